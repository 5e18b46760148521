"""Section 7: from the order form to an announced auction."""

from datetime import datetime

from domain.allocation import Order
from domain.auction.form import OrderForm
from domain.auction.form_checks import form_faults
from domain.auction.schedule import Schedule
from domain.auction.state import Auction
from domain.messages import Command, Context, Event, Origin
from domain.rules import Rule, refuse_if_any
from domain.time import clock_face


class FormSubmitted(Event, stored_as="form.submitted.v1"):
    form: OrderForm

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.form, auction.schedule = self.form, Schedule(self.form.periods)
        auction.phase, auction.phase_since = "submitted", at


class FormAccepted(Event, stored_as="form.accepted.v1"):
    origin: Origin
    skipped_checks: tuple[str, ...]

    def apply(self, auction: Auction, at: datetime) -> None:
        form = auction.form
        auction.origin = self.origin
        auction.enter_phase("announced", at)
        if form.algorithm == "equilibrium":
            auction.order = Order(quantity=form.quantity, price=form.on_tick(form.limit_price))


class SubmitForm(Command, stored_as="form.submit.v1"):
    """Until the exchange accepts it, a form can be replaced by a corrected one."""

    form: OrderForm

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        if auction.phase not in (None, "submitted"):
            raise Rule.FORM_ALREADY_DECIDED.refuse("an auction of this name exists", "auction")
        refuse_if_any(form_faults(self.form))
        return [FormSubmitted(form=self.form)]


class AcceptForm(Command, stored_as="form.accept.v1"):
    def decide(self, auction: Auction, context: Context) -> list[Event]:
        if auction.phase is None:
            raise Rule.NO_FORM.refuse("no order form has been submitted for this auction")
        if auction.phase != "submitted":
            raise Rule.FORM_ALREADY_DECIDED.refuse("the order form has been decided already")
        if context.at >= auction.schedule.start:
            raise Rule.FORM_TOO_LATE.refuse(
                f"the auction was to start at {clock_face(auction.schedule.start)}"
            )
        skipped = () if context.origin == "live" else SKIPPED_UNLESS_LIVE
        return [FormAccepted(origin=context.origin, skipped_checks=skipped)]


SKIPPED_UNLESS_LIVE = ("notice", "deadline", "calendar", "hours", "register", "off-market wait")
