"""A running venue's alerts, for operators and auditors."""

from collections.abc import Iterable

from domain.audit.alerts import ReviewAlert, Verdict
from domain.audit.log import ViewBook
from domain.core.denials import Failure
from domain.core.messages import Actor
from domain.core.refusals import Rule
from domain.core.roles import require_role
from domain.reference.thresholds import Thresholds
from infrastructure.audit.reviews import Review
from infrastructure.audit.surveillance import Found
from infrastructure.clock import Clock
from infrastructure.engine.access_log import append_to_log
from infrastructure.kinds import AUCTION, MARKET
from infrastructure.store.store import Store
from licit.runtime.venue import Venue
from licit.services.paging import Part, Span
from licit.services.surveillance.shapes import Alert, Case, Wanted, cases


async def listed(
    venue: Venue, actor: Actor, wanted: Wanted, span: Span, *, newest_first: bool = False
) -> Part[Case]:
    require_role(actor, "operator", "auditor")

    def work() -> Part[Case]:
        found, chosen = _cases(venue, wanted)
        require_known(venue.store, wanted, found)
        rows = [(case.key, case) for case in (chosen[::-1] if newest_first else chosen)]
        # That there is a next page tells of one more alert.
        told_of = span._replace(limit=span.limit + 1).keyed(rows, backwards=newest_first)
        record_looks(venue.store, found, told_of.items, actor, venue.clock)
        return span.keyed(rows, backwards=newest_first)

    return await venue.watchers.thread.run(work)


async def alerts(venue: Venue, actor: Actor, wanted: Wanted, span: Span) -> Part[Alert]:
    part = await listed(venue, actor, wanted, span)
    return Part(await venue.watchers.thread.run(list, map(Case.alert, part.items)), part.next)


async def one(venue: Venue, actor: Actor, id: str) -> Case:
    require_role(actor, "operator", "auditor")
    return await venue.watchers.thread.run(_look_at, venue, actor, id)


async def review(venue: Venue, actor: Actor, id: str, verdict: Verdict, key: str) -> Review:
    require_role(actor, "operator", "auditor")

    def work() -> Review:
        command = ReviewAlert(finding=_look_at(venue, actor, id).finding, **dict(verdict))
        return venue.watchers.reviews.add(command, actor, key, venue.clock)

    return await venue.watchers.thread.run(work)


def thresholds(venue: Venue, actor: Actor) -> Thresholds:
    """A firm that knew them could stay just below."""
    require_role(actor, "operator", "auditor")
    return venue.register.thresholds


def _cases(venue: Venue, wanted: Wanted) -> tuple[Found, list[Case]]:
    found = venue.watchers.surveillance.find(*wanted.days)
    return found, cases(found.findings, venue.watchers.reviews.current(), wanted)


def _look_at(venue: Venue, actor: Actor, id: str) -> Case:
    found, every = _cases(venue, Wanted.of(None, None))
    for case in every:
        if case.finding.id == id:
            record_looks(venue.store, found, [case], actor, venue.clock)
            return case
    raise Failure.NOT_FOUND.because("there is no such alert")


def require_known(store: Store, wanted: Wanted, found: Found) -> None:
    """A misspelt name must not pass for a clean record. An imported book names its own firms."""
    if wanted.auction and not store.known_version(AUCTION.stream(wanted.auction)):
        raise Rule.INVALID_VALUE.refuse("there is no such auction", "auction")
    if (name := wanted.market) and not (
        store.known_version(MARKET.stream(name)) or store.days_of(MARKET, name)
    ):
        raise Rule.INVALID_VALUE.refuse("there is no such market", "market")
    if wanted.firm and not any(wanted.firm in each.firms for each in found.findings):
        found.register.firm(wanted.firm)


def record_looks(
    store: Store, found: Found, shown: Iterable[Case], actor: Actor, clock: Clock
) -> None:
    """Before anything is shown. An alert that names firms tells something of their orders."""
    streams = {case.finding.stream for case in shown if case.finding.firms}
    for stream in sorted(streams & found.unfinished):
        append_to_log(store, stream, ViewBook(what="alerts"), actor, clock)
