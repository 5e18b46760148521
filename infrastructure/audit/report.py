"""The report in a bundle of format 1. Its bytes are part of that format: see `bundle`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any, NamedTuple

from domain.auction.state import Auction
from domain.record import Record
from domain.time import BUDAPEST
from projections.book import book_rows
from projections.curve import demand_curve
from projections.result import outcome_of

if TYPE_CHECKING:
    from jinja2 import Template


class Moment(NamedTuple):
    at: datetime
    versions: str
    who: str
    what: str


def report(auction: Auction, records: Sequence[Record]) -> bytes:
    outcome, rows = outcome_of(auction), book_rows(auction)
    page = template("report-v1.html").render(
        auction=auction,
        form=auction.form,
        outcome=outcome,
        rows=rows,
        curve=demand_curve(rows, outcome.result.accepted),
        timeline=timeline(records),
        head=records[-1],
    )
    return page.encode()


def timeline(records: Sequence[Record]) -> Iterator[Moment]:
    """Each event, except that a run of dealers' orders is counted in one line."""
    run: list[Record] = []
    for record in records:
        if record.event.TYPE.startswith(("counteroffer.", "market-order.", "market-trade.")):
            run.append(record)
            continue
        if run:
            counts = Counter(_name(counted) for counted in run)
            what = ", ".join(f"{count:,} × {name}" for name, count in counts.items())
            yield Moment(run[0].at, f"{run[0].version}–{run[-1].version}", "", what)
            run = []
        data, (user, _, firm) = vars(record.event), record.actor
        details = [str(data[name]) for name in ("phase", "ending", "reason") if data.get(name)]
        who = f"{user} ({firm})" if firm else user
        yield Moment(record.at, str(record.version), who, ": ".join([_name(record), *details]))


def _name(record: Record) -> str:
    return record.event.TYPE.rpartition(".")[0].replace(".", " ")


def _shown(value: Any) -> Any:
    if isinstance(value, datetime):
        return f"{value.astimezone(BUDAPEST):%Y-%m-%d %H:%M:%S}"
    if isinstance(value, Decimal):
        return f"{value:,f}"
    if type(value) is int:
        return f"{value:,}"
    assert not isinstance(value, float | Fraction)
    return "–" if value is None else value


@cache
def template(name: str) -> "Template":
    from jinja2 import Environment, StrictUndefined

    environment = Environment(
        autoescape=True, undefined=StrictUndefined, finalize=_shown, trim_blocks=True
    )
    return environment.from_string((files("infrastructure.audit") / name).read_text("utf-8"))
