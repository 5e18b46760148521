"""The commands that ask why, and what if, of a stored auction."""

from decimal import Decimal
from typing import Annotated

from typer import Argument, Option, Typer

from domain.allocation.editions import EditionName
from domain.allocation.terms import Algorithm, Method
from licit.cli.options import DATA, AuctionName, Data, Database, Format, quantity_option
from licit.cli.output import Table, emit
from licit.cli.tables import steps_table
from licit.cli.what_if import MaxShare, Price, Share
from licit.services import history
from licit.services.boundary import Location
from licit.services.cases import comparing
from projections.auction.view import AuctionView

app = Typer()


@app.command()
def explain(
    auction: AuctionName,
    counteroffer: Annotated[str, Argument(help="The counteroffer's id.")],
    as_dealer: Annotated[
        bool, Option("--as-dealer", help="Only what its dealer may know.")
    ] = False,
    data: Data = DATA,
    database: Database = None,
    format: Format = "table",
) -> None:
    """Show the steps, numbers and rules behind a fill."""
    from licit.services.auction import explaining

    records = history.auction_records(Location(data, database), auction, "explain")
    offer, steps = explaining.explain_stored(records, counteroffer, as_dealer=as_dealer)
    table = steps_table(steps)
    facts = {name: getattr(offer, name) for name in ("id", "dealer", "quantity", "price", "filled")}
    heading = Table("Counteroffer", list(facts), [list(facts.values())])
    emit(format, facts | {"steps": table}, *([heading] if format == "table" else []), table)


@app.command("what-if")
def what_if(
    auction: AuctionName,
    quantity: Annotated[int | None, quantity_option("Another auction order.")] = None,
    price: Price = None,
    algorithm: Algorithm | None = None,
    allocation: Method | None = None,
    max_share: MaxShare = None,
    non_competitive_share: Share = None,
    edition: EditionName | None = None,
    data: Data = DATA,
    database: Database = None,
    format: Format = "table",
) -> None:
    """Show who would gain and lose under other terms. Writes nothing."""
    changes: dict[str, str | Decimal | None] = {
        "algorithm": algorithm,
        "allocation": allocation,
        "max_share": max_share,
        "non_competitive_share": non_competitive_share,
        "edition": edition,
    }
    state = (
        AuctionView()
        .after(history.auction_records(Location(data, database), auction, "what-if"))
        .auction
    )
    found = comparing.what_if_stored(state, quantity, price, changes)
    dealers = Table.of("Dealers", comparing.Change, found.dealers)
    rows = [(n.replace("_", " "), v, getattr(found.what_if, n)) for n, v in found.actual]
    figures = Table("Result", ("figure", "actual", "what_if"), rows)
    emit(format, dict(found) | {"dealers": dealers}, dealers, figures)
