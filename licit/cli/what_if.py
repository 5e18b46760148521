"""The commands that need no store."""

from decimal import Decimal
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from domain.allocation.editions import EditionName
from domain.allocation.ladder import Ladder
from domain.allocation.terms import Algorithm, Method, Quote, Side
from domain.core.fees import Section
from licit.cli.options import Book, DecimalMark, Format, number_option, quantity_option
from licit.cli.output import Table, emit, warn
from licit.cli.progress import progress
from licit.cli.tables import emit_outcome, ladder_table, steps_table
from licit.services.boundary import InputError
from licit.services.cases import comparing, pricing, what_if
from licit.services.cases.cases import check_cases
from projections.auction.explanation import traced

app = Typer()

SideOption = Annotated[Side, Option(help="What the auctioneer does.")]
Price = Annotated[Decimal | None, number_option("The worst price that the auctioneer accepts.")]
Allocation = Annotated[Method | None, Option(help="How a level is shared. [default: pro-rata]")]
MaxShare = Annotated[Decimal | None, number_option("The most for one dealer, in % of the order.")]
Share = Annotated[Decimal | None, number_option("The most that trades non-competitively, in %.")]
Tick = Annotated[Decimal | None, number_option("The price step. [default: 0.0001]")]
QuoteOption = Annotated[Quote, Option(help="What the book's prices are.")]
Edition = Annotated[EditionName, Option(help="The rule book's edition.")]


@app.command()
def allocate(
    book: Book,
    side: SideOption,
    quantity: Annotated[int, quantity_option("The auction order's quantity.")],
    price: Price = None,
    algorithm: Annotated[Algorithm, Option(help="How prices are set.")] = "multiple-price",
    allocation: Allocation = None,
    max_share: MaxShare = None,
    non_competitive_share: Share = None,
    tick: Tick = None,
    lot: Annotated[int, quantity_option("Equilibrium only: the quantity step.")] = 1,
    base_price: Annotated[Decimal | None, number_option("Equilibrium only: breaks a tie.")] = None,
    quote: QuoteOption = "price",
    edition: Edition = "2026",
    section: Annotated[Section | None, Option(help="Adds the fees, in forints.")] = None,
    face_value: Annotated[Decimal | None, number_option("Of one piece of debt.")] = None,
    explain: Annotated[
        str | None, Option(metavar="ID", help="Show how this counteroffer is filled.")
    ] = None,
    compare: Annotated[
        Path | None,
        Option(
            metavar="TRADES", help="Check another system's trades. Exits with 1 if they differ."
        ),
    ] = None,
    decimal_mark: DecimalMark = None,
    format: Format = "table",
) -> None:
    """Match a book against an auction order. Stores nothing."""
    terms, order = what_if.parse_terms_and_order(
        {"quantity": quantity, "price": price},
        side=side,
        algorithm=algorithm,
        allocation=allocation,
        max_share=max_share,
        non_competitive_share=non_competitive_share,
        tick=tick,
        lot=lot,
        base_price=base_price,
        quote=quote,
        edition=edition,
    )
    schedule = pricing.fee_schedule(terms, section, face_value)
    tables = {"--section": section, "--compare": compare, "--explain": explain}
    asked = [option for option, value in tables.items() if value is not None]
    if format == "csv" and len(asked) > 1:
        raise InputError(f"--format csv: holds one table, so give one of {' and '.join(asked)}")
    with progress() as step:
        offers = what_if.offers_in_file(book, terms, decimal_mark, step("Reading"), warn)
        outcome = what_if.what_if(terms, offers, order)
    more: dict[str, Table] = {}
    if compare:
        found = comparing.differences_from(
            compare, terms.quote, decimal_mark, offers, outcome.matches, warn
        )
        more["differences"] = Table.of("Differences", comparing.Difference, found)
    if explain is not None:
        offer = what_if.offer_to_explain(offers, explain)
        more["steps"] = steps_table(traced(terms, offers, order, offer))
    if format == "json" or schedule or not more:
        emit_outcome(format, outcome, more, schedule.of(outcome.matches) if schedule else None)
    if format != "json" and more:
        emit(format, {}, *more.values())
    raise Exit(1 if compare and more["differences"].rows else 0)


@app.command()
def ladder(
    book: Book,
    side: SideOption,
    step: Annotated[int, quantity_option("The quantity from one row to the next.")],
    start: Annotated[int | None, quantity_option("The first row. [default: the step]")] = None,
    price: Price = None,
    allocation: Allocation = None,
    max_share: MaxShare = None,
    non_competitive_share: Share = None,
    tick: Tick = None,
    quote: QuoteOption = "price",
    edition: Edition = "2026",
    decimal_mark: DecimalMark = None,
    format: Format = "table",
) -> None:
    """Show the worst and the average price for each quantity."""
    terms, order = what_if.parse_terms_and_order(
        {"quantity": step, "price": price},
        side=side,
        allocation=allocation,
        max_share=max_share,
        non_competitive_share=non_competitive_share,
        tick=tick,
        quote=quote,
        edition=edition,
    )
    with progress() as stage:
        offers = what_if.offers_in_file(book, terms, decimal_mark, stage("Reading"), warn)
        rungs = Ladder(terms, offers, order.price)
        table = ladder_table(map(rungs.row, stage("Rows")(rungs.quantities(step, start))))
    emit(format, {"rows": table}, table)


@app.command()
def check(
    cases: Annotated[Path, Argument(help="A file with one JSON case a line.")],
    format: Format = "table",
) -> None:
    """Run worked examples, and show each difference."""
    with progress() as step:
        checked = check_cases(cases, step("Checking"))
    rows = [(case.name, *difference) for case in checked for difference in case.differences]
    table = Table("Differences", ("case", "what", "expected", "actual"), rows)
    matching = sum(not case.differences for case in checked)
    emit(format, {"cases": len(checked), "matching": matching, "differences": table}, table)
    if format == "table":
        print(f"{matching} of {len(checked)} cases match.")
    raise Exit(1 if rows else 0)
