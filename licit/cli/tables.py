"""The tables that more than one command prints."""

from collections.abc import Iterable, Mapping

from domain.allocation.ladder import Rung
from domain.allocation.trace import Step
from licit.cli.options import FormatName
from licit.cli.output import Table, emit, figures, warn
from licit.services.pricing import Fees
from projections.book import BookRow
from projections.result import DealerTotal, Outcome


def trades_table(outcome: Outcome, fees: Fees | None) -> Table:
    columns = ("id", "dealer", "quantity", "price")
    rows = [(m.offer.id, m.offer.dealer, m.quantity, m.price) for m in outcome.matches]
    if fees is None:
        return Table("Trades", columns, rows)
    return Table(
        "Trades", (*columns, "fee"), [(*r, f) for r, f in zip(rows, fees.trades, strict=True)]
    )


def book_table(rows: Iterable[BookRow]) -> Table:
    return Table.of("Book (no price: non-competitive)", BookRow, rows)


def ladder_table(rungs: Iterable[Rung]) -> Table:
    return Table.of("Ladder", Rung, rungs)


def steps_table(steps: Iterable[Step]) -> Table:
    return Table("Steps", ("rule", "text"), [(step.rule, step.worded()) for step in steps])


def emit_outcome(
    format: FormatName, outcome: Outcome, more: Mapping[str, object] = {}, fees: Fees | None = None
) -> None:
    trades, dealers = trades_table(outcome, fees), Table.of("Dealers", DealerTotal, outcome.dealers)
    headline = vars(outcome.result) | ({"auctioneer_fee": fees.auctioneer} if fees else {})
    document = {
        **more,
        **headline,
        "warnings": outcome.warnings,
        "dealers": dealers,
        "trades": trades,
    }
    emit(format, document, trades, dealers, figures("Result", headline))
    warn(outcome.warnings)
