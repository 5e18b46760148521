"""What each step acts on. Its confirmation shows all of this, and is refused if any has changed."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from domain.auction.ending import FeeCharged
from domain.auction.form import OrderForm
from domain.auction.schedule import Period
from domain.auction.state import Auction, Proposal
from domain.core.denials import Denied
from domain.core.messages import Event
from domain.core.phrases import phrase
from domain.core.refusals import Refused
from licit.console.auction.choices import WAIVE, current_ids
from licit.console.auction.wording import fields_of, version_of
from licit.console.page import Page
from licit.console.seen import Seen
from licit.console.words import Word
from licit.services.auction import books
from projections.auction.view import AuctionView

ON_A_COUNTEROFFER = ("book/exclude", "book/remove", "deletions", "deletions/decide")
DESTRUCTIVE = {"form/decline", "withdraw", "unsuccessful", "abandon", "proposals/reject"}
DESTRUCTIVE |= {"book/exclude", "book/remove"}
_SECOND_OPERATOR = phrase("Another operator has to approve it.")
_LEAVES_THE_BOOK = phrase(
    "It leaves the book for good, and its dealer reads the reason. Signed minutes become void."
)
_ENDS = phrase("This ends the auction without a trade, and cannot be undone.")
CONSEQUENCES = {
    "form/sign": phrase("You sign exactly these terms."),
    "form/accept": phrase("This announces the auction on exactly these terms."),
    "form/decline": phrase("Its sender reads the reason, and may send a corrected form."),
    "dealers": phrase("With no list, every firm with access may bid."),
    "withdraw": _ENDS,
    "unsuccessful": _ENDS,
    "abandon": _ENDS,
    "book/show": phrase("A firm that has been shown the book can never bid in this auction again."),
    "book/exclude": _LEAVES_THE_BOOK,
    "book/remove": _LEAVES_THE_BOOK,
    "minimum": phrase("A minimum that is left empty is dropped."),
    "minutes": phrase("Once this order is recorded, its trades cannot be undone."),
    "minutes/countersign": phrase("You sign exactly these minutes."),
    "order": phrase("This makes the trades and ends the auction, and cannot be undone."),
    "outage": phrase("Everyone is told at once. The schedule runs on until a new one is set."),
    "schedule": phrase("These periods replace the rest of the schedule, for everyone at once."),
    "key-ins": _SECOND_OPERATOR,
    "departures": _SECOND_OPERATOR,
    "proposals/approve": phrase("It takes effect at once, and cannot be undone."),
    WAIVE: phrase("A waiver cannot be taken back."),
}


@dataclass
class Shown:
    ids: Mapping[str, str]
    quote: str
    facts: dict[str, object] = field(default_factory=dict)
    editable: Mapping[str, object] = field(default_factory=dict)
    """What the form's inputs start from."""
    periods: Sequence[Period] = ()
    terms: OrderForm | None = None

    def seen(self, page: Page) -> Seen:
        periods = {"periods": list(map(fields_of, self.periods))}
        shown = fields_of(self.terms) if self.terms else self.facts | periods
        return version_of(page, {"shown": shown, **self.editable}, self.quote)


async def shown_for(
    page: Page, view: AuctionView, path: str, id: str, events: Sequence[Event]
) -> Shown:
    """`events` are those that the step would cause."""
    auction = view.auction
    form = auction.form
    shown = Shown(current_ids(auction, path, id), form.quote)
    if path.startswith("form/"):
        shown.terms = form
        return shown
    if path.startswith("schedule"):
        shown.periods = auction.schedule.periods
    shown.editable = _editable(page, auction, path)
    shown.facts = {"auction": form.auction, "security": form.security.name}
    shown.facts |= _facts(view, path, id, events)
    if path in ON_A_COUNTEROFFER and id:
        # If it cannot be shown, the rules say why.
        with suppress(Denied, Refused):
            offer = (await books.counteroffer(page.venue, page.user, form.auction, id))._asdict()
            offer["price"] = Word("non_competitive") if offer["price"] is None else offer["price"]
            named = "dealer", "quantity", "price", "account", "in_exchange", "changed_at"
            shown.facts |= {name: offer[name] for name in named}
    return shown


def proposed(proposal: Proposal) -> dict[str, object]:
    return fields_of(proposal.proposed, exclude_defaults=True)


def _facts(view: AuctionView, path: str, id: str, events: Sequence[Event]) -> dict[str, object]:
    auction = view.auction
    form, minutes, outage = auction.form, auction.valid_minutes, auction.outage
    match path:
        case "withdraw" | "unsuccessful" | "fee/waive":
            fee = next((e.fee for e in events if isinstance(e, FeeCharged)), auction.fee)
            return {
                "auctioneer": form.auctioneer,
                "date": form.date,
                "fee_in_forints": fee.payable if fee else 0,
            }
        case "book/show":
            return {"firm": form.submitter if form.rules.shows_main_dealer else form.auctioneer}
        case "minutes" | "minutes/countersign" | "order" if minutes and view.papers.signed:
            user, at = view.papers.signed
            order = {"quantity": minutes.order.quantity, "limit_price": minutes.order.price}
            signed = order | {"signed_by": user, "signed_at": at}
            return {"replaced_minutes": signed} if path == "minutes" else signed
        case "outage" | "outage/end" | "abandon" | "key-ins" | "schedule" if outage:
            return {"outage": fields_of(outage)}
        case "deletions/decide" if id in auction.deletion_requests:
            return {"off_market": id == auction.off_market}
        case "proposals/approve" | "proposals/reject" if id in auction.proposals:
            return {"proposed_by": auction.proposals[id].by} | proposed(auction.proposals[id])
        case "next-phase":
            # With its end, since one phase may follow another of its kind.
            return {"phase": Word(auction.phase), "until": auction.due}
    return {}


def _editable(page: Page, auction: Auction, path: str) -> Mapping[str, object]:
    """A change starts from what stands, or from what has been asked for."""
    form = auction.form
    match path:
        case "dealers":
            return {"dealers": form.dealers}
        case "order/amend" if auction.order:
            return fields_of(auction.order)
        case "switch-prices":
            prices = {old.isin: old.gross_price for old in form.switch}
            return {"gross_prices": prices, "accrued_interest": form.security.accrued_interest}
        case "minimum":
            return dict(zip(("minimum_total", "minimum_total_value"), auction.minimum, strict=True))
        case "schedule" | "schedule/request":
            periods = next(iter(auction.requested_periods.values()), ())
            if path == "schedule" and not periods:
                now = page.venue.clock.now()
                periods = tuple(p for p in auction.schedule.periods if p.end > now)
            return {"periods": list(map(fields_of, periods))}
    return {}
