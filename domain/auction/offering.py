"""Section 7: from the order form to an announced auction."""

from collections.abc import Iterator
from datetime import datetime

from domain.allocation import Order
from domain.auction.form import OrderForm
from domain.auction.form_checks import form_faults
from domain.auction.schedule import Schedule
from domain.auction.state import Auction
from domain.facts import Facts
from domain.messages import Command, Context, Event, Origin
from domain.rules import Fault, Rule, refuse_if_any
from domain.time import clock_face
from domain.values import Text

SKIPPED_UNLESS_LIVE = ("notice", "deadline", "calendar", "hours", "register", "off-market wait")


class FormSubmitted(Event, stored_as="form.submitted.v1"):
    id: str
    form: OrderForm

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.form, auction.schedule = self.form, Schedule(self.form.periods)
        auction.phase, auction.submission = "submitted", self.id


class FormAccepted(Event, stored_as="form.accepted.v1"):
    origin: Origin
    skipped_checks: tuple[str, ...]

    def apply(self, auction: Auction, at: datetime) -> None:
        form = auction.form
        auction.origin = self.origin
        auction.enter_phase("announced", at)
        if form.algorithm == "equilibrium":
            auction.order = Order(quantity=form.quantity, price=form.on_tick(form.limit_price))


class FormDeclined(Event, stored_as="form.declined.v1"):
    reason: str

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.phase = "declined"


class SubmitForm(Command, stored_as="form.submit.v1"):
    """Until the exchange accepts it, a form can be replaced by a corrected one."""

    form: OrderForm

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        anothers = auction.phase and context.actor.firm not in (None, auction.form.submitter)
        if auction.accepted or anothers:
            raise Rule.FORM_ALREADY_DECIDED.refuse("an auction of this name exists", "auction")
        refuse_if_any([*form_faults(self.form), *_venue_faults(self.form, context)])
        return [FormSubmitted(id=context.id, form=self.form)]


class AcceptForm(Command, stored_as="form.accept.v1"):
    """Accept the order form, which announces the auction (7.3.2)."""

    submission: Text | None = None
    """The one that was examined. If given, the form must not have been replaced since."""

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_submitted(auction)
        if self.submission not in (None, auction.submission):
            raise Rule.NO_FORM.refuse("the form has been replaced; look again", "submission")
        if context.at >= auction.schedule.start:
            raise Rule.FORM_TOO_LATE.refuse(
                f"the auction was to start at {clock_face(auction.schedule.start)}"
            )
        refuse_if_any(_venue_faults(auction.form, context))
        skipped = () if context.origin == "live" else SKIPPED_UNLESS_LIVE
        return [FormAccepted(origin=context.origin, skipped_checks=skipped)]


class DeclineForm(Command, stored_as="form.decline.v1"):
    """Decline the order form (7.3.3). A corrected one may follow."""

    reason: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_submitted(auction)
        return [FormDeclined(reason=self.reason)]


def _require_submitted(auction: Auction) -> None:
    if auction.phase is None:
        raise Rule.NO_FORM.refuse("no order form has been submitted for this auction")
    if auction.phase != "submitted":
        raise Rule.FORM_ALREADY_DECIDED.refuse("the order form has been decided already")


def _venue_faults(form: OrderForm, context: Context) -> Iterator[Fault]:
    if context.origin == "live" and context.facts:
        yield from _register_faults(form, context.facts)


def _register_faults(form: OrderForm, facts: Facts) -> Iterator[Fault]:
    for field, firms in (
        ("auctioneer", [form.auctioneer]),
        ("main_dealer", [form.main_dealer] if form.main_dealer else []),
        ("dealers", list(form.dealers or ())),
    ):
        for firm in facts.unregistered(field, firms):
            yield Rule.UNKNOWN_FIRM.fault(f"no firm is registered as {firm}", field)
    account = form.main_dealer_account
    if account and not facts.has_account(form.submitter, account):
        yield Rule.UNKNOWN_ACCOUNT.fault(f"{form.submitter} has no such one", "main_dealer_account")
