"""Section 7: from the order form to an announced auction."""

from datetime import date, datetime
from functools import partial

from domain.allocation import Order
from domain.auction.form import OrderForm
from domain.auction.form_checks import form_faults
from domain.auction.recorded_terms import master_faults
from domain.auction.schedule import Schedule
from domain.auction.state import Auction, Check, Submission
from domain.auction.valuation import Valuer
from domain.auction.venue_checks import lateness_faults, paperwork_faults, venue_faults
from domain.core.fees import ADVANCE_DISCOUNT, FREE, Tariff
from domain.core.messages import Command, Context, Event, Origin
from domain.core.phrases import phrase
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.stated_times import happened
from domain.core.time import Instant, clock_face
from domain.core.unchanged import Unchanged
from domain.core.values import Flag, Text
from domain.participants.questions import Questions, ask
from domain.participants.standing import require_good_standing

SKIPPED_UNLESS_LIVE: tuple[Check, ...] = (
    *("notice", "deadline", "calendar", "hours", "register"),
    "off-market wait",
)


class FormSubmitted(Event, stored_as="form.submitted.v1"):
    id: str
    form: OrderForm
    on_paper: bool

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.form, auction.schedule = self.form, Schedule(self.form.periods)
        signed = self.on_paper or self.form.main_dealer is None
        auction.submission = Submission(id=self.id, at=at, on_paper=self.on_paper, signed=signed)
        auction.phase = "submitted"


class SignatureAwaited(Event, stored_as="form.unsigned.v1"):
    """The form that an operator has just keyed in came without the auctioneer's signature."""

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.submission = auction.submission.model_copy(update={"signed": False})


class DeparturesLapsed(Event, stored_as="departures.lapsed.v1"):
    """Those that were approved or proposed for a form do not pass to the one that replaces it."""

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.waived, auction.proposals = frozenset(), {}
        auction.tariff, auction.has_agreed_fees = None, False


class FormSigned(Event, stored_as="form.signed.v1"):
    def apply(self, auction: Auction, at: datetime) -> None:
        auction.submission = auction.submission.model_copy(update={"signed": True})


class KelerNoticeRecorded(Event, stored_as="keler-notice.recorded.v1"):
    received: datetime

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.submission = auction.submission.model_copy(update={"keler_notice": self.received})


class FormAccepted(Event, stored_as="form.accepted.v1"):
    origin: Origin
    skipped_checks: tuple[Check, ...]
    tariff: Tariff | None
    ex_date: date | None
    order: Order | None
    """An equilibrium auction's, which stands from the start (14.5.2)."""

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.origin, auction.order = self.origin, self.order
        auction.tariff, auction.ex_date = self.tariff, self.ex_date
        auction.waived |= set(self.skipped_checks)
        auction.enter_phase("announced", at)


class FormDeclined(Event, stored_as="form.declined.v1"):
    reason: str

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.phase = "declined"


class SubmitForm(Command, stored_as="form.submit.v1"):
    """Until the exchange accepts it, a form can be replaced by a corrected one."""

    form: OrderForm
    signed: Flag | None = None
    """Whether an operator's copy came signed on paper. Left out, it did."""

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        anothers = auction.phase and context.actor.firm not in (None, auction.form.submitter)
        if auction.accepted or anothers:
            raise Rule.FORM_ALREADY_DECIDED.refuse("an auction of this name exists", "auction")
        require_good_standing(context, None)
        faults = [*_contradictions(self.form, context), *form_faults(self.form, context.rules)]
        on_paper = context.actor.role == "operator"
        if self.signed is not None and not on_paper:
            raise Rule.INVALID_VALUE.refuse("is for an operator to state", "signed")
        lapse = context.rules >= 2 and _has_departures(auction) and self.form != auction.form
        # An operator's copy is kept even so, for a departure from the rules to refer to.
        if faults or not on_paper:
            waived = frozenset(_skipped(context)) if lapse else _waived(auction, context)
            faults += venue_faults(self.form, context.at, ask(context), waived)
        refuse_if_any(faults)
        if context.rules >= 2 and self._adds_nothing(auction, on_paper):
            return [Unchanged(id=auction.submission.id)]
        return [
            FormSubmitted(id=context.id, form=self.form, on_paper=on_paper),
            *([SignatureAwaited()] if self.signed is False else []),
            *([DeparturesLapsed()] if lapse else []),
        ]

    def _adds_nothing(self, auction: Auction, on_paper: bool) -> bool:
        if auction.phase != "submitted" or self.form != auction.form:
            return False
        submission = auction.submission
        if submission.signed:
            # An operator takes back its word that the form came signed.
            return not (self.signed is False and submission.on_paper)
        return not on_paper or self.signed is False


class SignForm(Command, stored_as="form.sign.v1"):
    """The auctioneer's signature (7.1.18), on exactly the submission that it names."""

    submission: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_submitted(auction, self.submission)
        if "deadline" not in _waived(auction, context):
            refuse_if_any(
                lateness_faults(phrase("the signature"), context.at, auction.form, ask(context))
            )
        return [FormSigned()]


class RecordKelerNotice(Command, stored_as="keler-notice.record.v1"):
    """Record that KELER will create and settle the new securities (7.3.2)."""

    received: Instant | None = None

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_submitted(auction)
        if context.rules >= 2 and auction.submission.keler_notice and self.received is None:
            return [Unchanged()]
        received = happened(self.received, context.at, context, "received")
        return [KelerNoticeRecorded(received=received)]


class AcceptForm(Command, stored_as="form.accept.v1"):
    """Accept the order form, which announces the auction (7.3.2)."""

    submission: Text | None = None
    """The one that was examined. If given, the form must not have been replaced since."""
    received: Instant | None = None
    """When a form on paper reached the exchange, if that was before it was keyed in."""

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_submitted(auction, self.submission)
        refuse_if_any(obstacles(auction, context, self.received))
        form, facts = auction.form, ask(context)
        ex_date = _ex_date(form, facts)
        return [
            FormAccepted(
                origin=context.origin,
                skipped_checks=_skipped(context),
                tariff=auction.tariff or _tariff(form, facts),
                ex_date=ex_date,
                order=_standing_order(form, ex_date),
            )
        ]


class DeclineForm(Command, stored_as="form.decline.v1"):
    """Decline the order form (7.3.3). A corrected one may follow."""

    reason: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_submitted(auction)
        return [FormDeclined(reason=self.reason)]


def obstacles(auction: Auction, context: Context, received: datetime | None = None) -> list[Fault]:
    """All that keeps a submitted form from being accepted now."""
    form, submission, waived = auction.form, auction.submission, _waived(auction, context)
    if context.rules >= 2 and received and not submission.on_paper:
        return [Rule.INVALID_VALUE.fault("is for a form that an operator keyed in", "received")]
    if context.at >= auction.schedule.start:
        start = clock_face(auction.schedule.start)
        return [Rule.FORM_TOO_LATE.fault("the auction was to start at {start}", start=start)]
    arrived = happened(
        received if submission.on_paper else None, submission.at, context, "received"
    )
    return [
        *_contradictions(form, context),
        # An earlier version, with fewer checks, may have taken it in.
        *(form_faults(form, context.rules) if context.rules >= 2 else ()),
        *venue_faults(form, arrived, ask(context), waived),
        *paperwork_faults(form, submission, context.at, ask(context), waived),
    ]


def _contradictions(form: OrderForm, context: Context) -> list[Fault]:
    return list(master_faults(form, partial(ask(context).security, context.actor.firm)))


def _require_submitted(auction: Auction, submission: str | None = None) -> None:
    if auction.phase is None:
        raise Rule.NO_FORM.refuse("no order form has been submitted for this auction")
    if auction.phase != "submitted":
        raise Rule.FORM_ALREADY_DECIDED.refuse("the order form has been decided already")
    if submission not in (None, auction.submission.id):
        raise Rule.NO_FORM.refuse("the form has been replaced; look again", "submission")


def _has_departures(auction: Auction) -> bool:
    return bool(auction.waived or auction.tariff or auction.proposals)


def _skipped(context: Context) -> tuple[Check, ...]:
    return () if context.origin == "live" else SKIPPED_UNLESS_LIVE


def _waived(auction: Auction, context: Context) -> frozenset[Check]:
    return auction.waived.union(_skipped(context))


def _ex_date(form: OrderForm, facts: Questions) -> date | None:
    coupon = form.security.next_coupon(form.settlement_date)
    return coupon and (form.security.ex_date or facts.shift("working", coupon, -1))


def _tariff(form: OrderForm, facts: Questions) -> Tariff | None:
    rules, security = form.rules, form.security
    if rules.tariffs is None:
        return None
    changes: dict[str, object] = {"dealer": FREE} if form.akk and rules.akk_trades_are_free else {}
    if form.can_earn_discount and facts.has_discount(form.auctioneer, form.date.year):
        changes["discount"] = ADVANCE_DISCOUNT
    return rules.tariffs[security.section].model_copy(update=changes)


def _standing_order(form: OrderForm, ex_date: date | None) -> Order | None:
    if form.algorithm != "equilibrium":
        return None
    assert form.limit_price is not None
    quantity = form.quantity or Valuer(form, ex_date).pieces_at(form.limit_price)
    return Order(quantity=quantity, price=form.on_tick(form.limit_price))
