"""Which steps a page offers now, and why not another. The rules themselves are asked."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from pydantic import BaseModel

from domain.auction.state import Auction
from domain.core.messages import Actor, Command
from domain.core.refusals import Fault
from licit.console.auction.news import outage_is_overtaken
from licit.console.page import Page
from licit.console.words import action
from licit.services.auction.auctions import waiver_faults
from licit.services.auction.foresight import Foreseen, foresee
from licit.services.commands import ON_AN_AUCTION, may_give
from licit.web.bodies import Waiver
from projections.auction.book import BookRow
from projections.auction.view import AuctionView

WAIVE = "fee/waive"
COMMANDS: dict[str, type[BaseModel]] = {**ON_AN_AUCTION, WAIVE: Waiver}
IDS = ("id", "submission")
"""The fields that name a step's record. Nobody types them."""
LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)
BLANKS: dict[str, object] = {
    **dict.fromkeys(("reason", "description", "dealer"), ""),
    **dict.fromkeys(("until", "received"), LONG_AGO),
    **dict.fromkeys(("dealers", "counteroffer", "price")),
    "scope": "total",
    "authority": "17.2",
    "mistake": "price",
    "granted": False,
    "gross_prices": {},
}
"""In place of what is still to be typed. The rules look at the auction before they look at it."""


class Choice(NamedTuple):
    path: str
    title: str
    is_next: bool
    """The step that the auction is waiting for."""
    obstacles: Sequence[Fault]


async def offered(page: Page, view: AuctionView, *, fee_waived: bool) -> list[Choice]:
    """The steps that this user may expect in this phase."""
    auction = view.auction
    form, phase, minutes = auction.form, auction.phase, auction.valid_minutes
    submitted, running = phase == "submitted", auction.accepted and not auction.finished
    announced, closed = phase == "announced", running and auction.closed
    outage = auction.outage if running else None
    is_total, overtaken = bool(outage and outage.scope == "total"), outage_is_overtaken(view)
    has_minimum = bool(form.minimum_total or form.minimum_total_value)
    signed = bool(minutes and (minutes.countersigned or not form.main_dealer))
    awaited = {
        "form/sign": submitted and not auction.submission.signed,
        "form/keler-notice": submitted and form.issuance and not auction.submission.keler_notice,
        "form/accept": submitted,
        "switch-prices": announced and form.lacks_switch_prices,
        "minutes/countersign": closed and bool(minutes) and not signed,
        "order": closed and signed and phase != "frozen",
        "schedule/extend": phase == "frozen",
        "schedule": is_total and not overtaken,
        "outage/end": bool(outage) and overtaken,
        "next-phase": running
        and auction.origin == "rehearsal"
        and phase not in ("transaction", "frozen"),
    }
    expected = {
        "form/decline": submitted,
        "dealers": announced,
        "switch-prices": announced and bool(form.switch),
        "withdraw": announced,
        "order/amend": running and not closed and form.algorithm == "equilibrium",
        "minimum": closed and has_minimum,
        "unsuccessful": closed and has_minimum,
        "book/show": running and form.book == "non-public" and not auction.shown_to,
        "faults": running,
        "schedule/request": closed and form.rules.has_extra_periods,
        "schedule/extend": closed,
        "outage": running,
        "outage/end": bool(outage),
        "schedule": running,
        "key-ins": bool(outage),
        "abandon": bool(outage),
        "departures": submitted or running,
        WAIVE: not (waiver_faults(auction) or fee_waived),
    }
    paths = [
        path
        for path, now in (awaited | expected).items()
        if (now or awaited.get(path)) and _may_take(page.user, path, auction)
    ]
    found = await tried(page, auction, [(path, "") for path in paths])
    choices = []
    for path, (_, obstacles) in zip(paths, found, strict=True):
        # These can succeed only once a minimum is missed, and then nothing else can.
        is_due = path in ("minimum", "unsuccessful") and not obstacles
        choices.append(Choice(path, action(path), awaited.get(path, is_due), obstacles))
    return choices


async def removable(page: Page, auction: Auction, rows: Sequence[BookRow]) -> set[str]:
    """The dealers whose counteroffers an operator can remove."""
    one_each = {row.dealer: row.id for row in rows if row.dealer and row.id}
    found = await tried(page, auction, [("book/remove", id) for id in one_each.values()])
    return {dealer for dealer, each in zip(one_each, found, strict=True) if not each.faults}


async def tried(page: Page, auction: Auction, steps: Sequence[tuple[str, str]]) -> list[Foreseen]:
    """For each path and id, the faults are those that no typing could mend."""
    trials = {step: _trial(auction, *step) for step in steps if step[0] != WAIVE}
    found = await foresee(page.venue, page.user, auction, list(trials.values()))
    by_step = dict(zip(trials, found, strict=True))
    waiver = Foreseen(faults=waiver_faults(auction))
    return [_untyped(COMMANDS[step[0]], by_step.get(step, waiver)) for step in steps]


def current_ids(auction: Auction, path: str, id: str) -> dict[str, str]:
    """A signature is for the form or the minutes that stand. Any other record is asked for."""
    if path == "minutes/countersign":
        id = auction.minutes.id if auction.minutes else ""
    known = {"id": id, "submission": auction.submission.id}
    return {name: known[name] for name in IDS if name in COMMANDS[path].model_fields}


def _trial(auction: Auction, path: str, id: str) -> Command:
    kind = ON_AN_AUCTION[path]
    asked = next(iter(auction.requested_periods.values()), ())
    blanks = BLANKS | {"quantity": auction.form.lot, "periods": asked}
    fields: dict[str, Any] = {
        name: blanks.get(name) for name, field in kind.model_fields.items() if field.is_required()
    }
    if path == "minutes":
        fields["book_hash"] = ""  # That of no book, so the rules stop before they judge the order.
    if path == "order" and auction.form.security.currency == "HUF":
        fields["exchange_rate"] = 1  # None is taken, so the rules stop before they match the book.
    if path == "form/accept" and auction.submission.on_paper:
        fields["received"] = LONG_AGO  # It may have come in time.
    return kind.model_construct(None, **fields | current_ids(auction, path, id))


def _untyped(kind: type[BaseModel], foreseen: Foreseen) -> Foreseen:
    typed = kind.model_fields.keys() - set(IDS)
    return foreseen._replace(
        faults=[f for f in foreseen.faults if (f.field or "").partition(".")[0] not in typed]
    )


def _may_take(actor: Actor, path: str, auction: Auction) -> bool:
    if path == WAIVE:
        return actor.role == "operator"
    return may_give(actor, ON_AN_AUCTION[path], auction)
