"""The tables that more than one command prints."""

from collections.abc import Iterable, Mapping, Sequence

from domain.allocation.ladder import Rung
from domain.allocation.trace import Step
from domain.rules import Fault
from infrastructure.files.book import BookLine
from infrastructure.files.orders import OrderLine
from licit.cli.options import FormatName
from licit.cli.output import Table, emit, figures, warn
from licit.services.pricing import Fees
from projections.audit import AuditRow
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


def refusals_table(refused: Iterable[tuple[BookLine | OrderLine, Sequence[Fault]]]) -> Table:
    rows = [
        (r.id, r.row, r.dealer, f.code, f.rule, f.detail) for r, faults in refused for f in faults
    ]
    return Table("Refused", ("id", "row", "dealer", "code", "rule", "detail"), rows)


def emit_trail(format: FormatName, heading: Mapping[str, object], rows: Iterable[AuditRow]) -> None:
    trail = Table.of("Audit trail", AuditRow, rows)
    brief = trail.only("version", "at", "user", "firm", "event", "details")
    emit(format, {**heading, "audit": trail}, brief if format == "table" else trail)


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
