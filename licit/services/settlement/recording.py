"""Recording that instructions have settled or failed, one or a file of them, all or nothing."""

import asyncio
from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path

from pydantic import Field
from pydantic_core import to_json

from domain.auction.settling import Outcome, RecordOutcomes, is_news, outcome_fault
from domain.core.messages import Actor
from domain.core.record import Record, scoped
from domain.core.refusals import MOST_FAULTS, Rule, refuse_if_any
from domain.core.roles import require_role
from domain.core.time import day_of
from domain.core.values import Value
from infrastructure.auth.idempotency import LIGHT, Write, first_answer, once
from infrastructure.engine.access_log import decided, end_of, until_no_conflict
from infrastructure.files.settlements import outcomes_in
from infrastructure.store.database import Transaction
from infrastructure.store.view_store import ViewStore
from licit.runtime.venue import Venue
from licit.services.settlement import stored
from licit.services.uploads import FILE, refusing_a_bad_file
from projections.auction.settlement import id_of, legs


class Tally(Value):
    recorded: int
    unchanged: int = Field(description="How many were on record like that already.")
    unread_columns: tuple[str, ...] = ()
    unread_rows: int = Field(default=0, description="Those whose status is `due` or `overdue`.")


async def record(venue: Venue, actor: Actor, outcome: Outcome, key: str) -> Tally:
    require_role(actor, "operator")
    count = await asyncio.to_thread(_record, venue, actor, {"": outcome}, key)
    return Tally(recorded=count, unchanged=1 - count)


async def record_file(venue: Venue, actor: Actor, data: bytes, key: str) -> Tally:
    """A fault's field is its place in the file, such as `row 7, status`."""
    require_role(actor, "operator")
    with refusing_a_bad_file():
        file = await asyncio.to_thread(outcomes_in, data, Path(FILE), day_of(venue.clock.now()))
    placed = {f"row {row}, ": outcome for row, outcome in file.outcomes.items()}
    count = await asyncio.to_thread(_record, venue, actor, placed, key)
    return Tally(
        recorded=count,
        unchanged=len(placed) - count,
        unread_columns=tuple(file.unread_columns),
        unread_rows=file.unread_rows,
    )


@until_no_conflict
def _record(venue: Venue, actor: Actor, outcomes: Mapping[str, Outcome], key: str) -> int:
    """Returns how many were news. Each comes under what goes before its faults' fields."""
    body = to_json(list(outcomes.values())).decode()
    write = Write(f"settlements {scoped(actor, key)}", body, LIGHT)
    if (first := first_answer(venue.store, write)) is not None:
        return first
    records = _decide(venue, actor, outcomes)

    def append(sql: Transaction) -> int:
        if records:
            sql.insert_events(records)
        return len(records)

    return once(venue.store, write, append)


def _decide(venue: Venue, actor: Actor, outcomes: Mapping[str, Outcome]) -> list[Record]:
    """Each log's end is taken before it is read, so whatever comes between makes a conflict."""
    store, views, now = venue.store, venue.views.stored, venue.clock.now()
    auctions = _auctions_of(views, {outcome.id for outcome in outcomes.values()})
    logs = {name: end_of(store, stored.log_of(name)) for name in set(auctions.values())}
    known = {name: stored.outcomes(store, name) for name in logs}
    faults, news = [], defaultdict(list)
    for place, outcome in outcomes.items():
        if (name := auctions.get(outcome.id)) is None:
            faults.append(
                Rule.UNKNOWN_INSTRUCTION.fault("there is no such instruction", f"{place}id")
            )
            continue
        before, traded = known[name].get(outcome.id), stored.ended(views, name).form.date
        if fault := outcome_fault(outcome, before, traded, day_of(now)):
            faults.append(fault.model_copy(update={"field": f"{place}{fault.field}"}))
        elif is_news(outcome, before):
            news[name].append(outcome)
    refuse_if_any(faults[:MOST_FAULTS])
    return [
        record
        for name, own in news.items()
        for record in decided(
            logs[name], RecordOutcomes(outcomes=tuple(own)), actor, store.origin, now
        )
    ]


def _auctions_of(views: ViewStore, ids: Collection[str]) -> dict[str, str]:
    """By instruction. The latest auctions are the likeliest, so they are looked at first."""
    found: dict[str, str] = {}
    for row in reversed(stored.traded(views.store)):
        if len(found) == len(ids):
            break
        auction = stored.ended(views, row.auction)
        found |= {id: row.auction for leg in legs(auction) if (id := id_of(auction, leg)) in ids}
    return found
