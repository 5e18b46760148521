"""The tables that more than one command prints."""

from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Protocol

from domain.allocation.ladder import Rung
from domain.allocation.trace import Step
from domain.auction.state import Auction
from domain.core.refusals import Fault
from licit.cli.options import FormatName
from licit.cli.output import Table, emit, figures, warn
from licit.services.cases.pricing import Fees
from projections.auction.book import BookRow
from projections.auction.result import DealerTotal, Outcome, outcome_of
from projections.core.audit import AuditRow


class Line(Protocol):
    """A row of a file, which stood for an order."""

    @property
    def row(self) -> int: ...
    @property
    def id(self) -> str: ...
    @property
    def dealer(self) -> str: ...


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


def refusals_table(refused: Iterable[tuple[Line, Sequence[Fault]]]) -> Table:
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
    charged = {"auctioneer_fee": fees.auctioneer} if fees else {}
    _emit(format, outcome, more, charged, trades=trades_table(outcome, fees))


def emit_stored(format: FormatName, auction: Auction, more: Mapping[str, object]) -> None:
    """Its trades read as a what-if's do, so that the two compare. The money stands apart."""
    outcome, columns = outcome_of(auction), ["dealer", "net_price", "value", "amount", "fee"]
    if auction.form.switch:
        columns += "in_exchange", "pieces_in_exchange"
    rows = map(attrgetter("counteroffer", *columns), auction.trades)
    ended = {"ending": auction.ending, "auctioneer_fee": auction.fee and auction.fee.payable}
    amounts = Table("Amounts", ("id", *columns), list(rows))
    _emit(format, outcome, more, ended, trades=trades_table(outcome, None), amounts=amounts)


def _emit(
    format: FormatName,
    outcome: Outcome,
    more: Mapping[str, object],
    more_figures: Mapping[str, object],
    **tables: Table,
) -> None:
    dealers = Table.of("Dealers", DealerTotal, outcome.dealers)
    headline = {**dict(outcome.result), **more_figures}
    warnings = list(map(str, outcome.warnings))
    document = {**more, **headline, "warnings": warnings, "dealers": dealers, **tables}
    emit(format, document, *tables.values(), dealers, figures("Result", headline))
    warn(warnings)
