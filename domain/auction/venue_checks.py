"""What can be wrong with an order form, given the calendar, the register and the time.

A rehearsal or an import skips these checks, and a departure from the rules can waive each.
"""

from collections.abc import Iterable, Iterator
from datetime import datetime, time

from domain.allocation.terms import BGS_RULES
from domain.auction.form import OrderForm
from domain.auction.schedule import Period
from domain.auction.state import Check, Submission
from domain.core.identifiers import EEA
from domain.core.phrases import Phrase, phrase, term
from domain.core.refusals import Fault, Rule
from domain.core.time import clock_face, in_budapest
from domain.participants.questions import Questions

FORM_DUE, ANSWER_DUE = time(12), time(16)  # 7.3.1-2
BGS_HOURS = time(10), time(11), time(11), time(14)  # annexes 5 and 7


def venue_faults(
    form: OrderForm, received: datetime, facts: Questions, waived: frozenset[Check]
) -> Iterator[Fault]:
    if "notice" not in waived and form.rules.has_notice:
        yield from _notice(form, facts)
    if "deadline" not in waived:
        yield from lateness_faults(phrase("the order form"), received, form, facts)
    if "calendar" not in waived:
        yield from _calendar(form, facts)
    if "hours" not in waived:
        yield from hours_faults(form, form.periods)
        yield from _growth_bond_hours(form)
    if "register" not in waived:
        yield from _register(form, facts)
        yield from _particulars(form)


def paperwork_faults(
    form: OrderForm,
    submission: Submission,
    now: datetime,
    facts: Questions,
    waived: frozenset[Check],
) -> Iterator[Fault]:
    """What may follow the form, and has to be there before it is accepted."""
    if "register" not in waived:
        if not submission.signed:
            yield Rule.FORM_UNSIGNED.fault("the auctioneer has not signed the order form")
        if form.issuance and submission.keler_notice is None:
            yield Rule.NO_KELER_NOTICE.fault("new securities need KELER's notice; record it first")
    if "deadline" not in waived:
        if form.issuance and (arrived := submission.keler_notice):
            yield from _in_time(
                phrase("KELER's notice"), arrived, form, FORM_DUE, facts, Rule.NO_KELER_NOTICE
            )
        yield from _in_time(phrase("the answer"), now, form, ANSWER_DUE, facts, Rule.FORM_TOO_LATE)


def lateness_faults(
    what: Phrase, at: datetime, form: OrderForm, facts: Questions
) -> Iterator[Fault]:
    return _in_time(what, at, form, FORM_DUE, facts, Rule.FORM_TOO_LATE)


def _in_time(
    what: Phrase, at: datetime, form: OrderForm, hour: time, facts: Questions, rule: Rule
) -> Iterator[Fault]:
    due = in_budapest(facts.shift("exchange", form.date, -1), hour)
    if at > due:
        yield rule.fault("{what} was due by {due}", what=what, due=clock_face(due))


def _notice(form: OrderForm, facts: Questions) -> Iterator[Fault]:
    notice = facts.notice(form.auction)
    if notice is None or (notice.auctioneer, notice.status) != (form.auctioneer, "confirmed"):
        yield Rule.NO_NOTICE.fault("needs its auctioneer's notice, confirmed", "auction")
    elif form.periods and notice.start != form.periods[0].start:
        yield Rule.NO_NOTICE.fault(
            "the confirmed start is {start}", "periods.0", start=clock_face(notice.start)
        )


def _calendar(form: OrderForm, facts: Questions) -> Iterator[Fault]:
    if not facts.is_open("exchange", form.date):
        following = facts.shift("exchange", form.date, 1)
        yield Rule.NOT_AN_EXCHANGE_DAY.fault(
            "the next exchange day is {day}", "date", day=following
        )
    chosen_freely = form.issuance and form.allocation not in BGS_RULES
    days = [facts.shift("exchange", form.date, n) for n in (range(1, 8) if chosen_freely else [2])]
    if form.settlement_date not in days:
        wanted = phrase("T+2, {day}", day=days[0])
        if chosen_freely:
            wanted = phrase("an exchange day from {first} to {last}", first=days[0], last=days[-1])
        yield Rule.SETTLEMENT_DATE.fault("should be {wanted}", "settlement_date", wanted=wanted)


def hours_faults(form: OrderForm, periods: Iterable[Period]) -> Iterator[Fault]:
    for number, period in enumerate(periods):
        opens, closes = form.rules.collection_hours
        if period.kind == "transaction":
            opens, closes = form.rules.transaction_hours
        if period.start < in_budapest(form.date, opens) or period.end > in_budapest(
            form.date, closes
        ):
            yield Rule.OUTSIDE_HOURS.fault(
                "should lie within {opens}-{closes} on {date}",
                f"periods.{number}",
                opens=f"{opens:%H:%M}",
                closes=f"{closes:%H:%M}",
                date=form.date,
            )


def _growth_bond_hours(form: OrderForm) -> Iterator[Fault]:
    edges = [edge for period in form.periods for edge in (period.start, period.end)]
    rule = BGS_RULES.get(form.allocation)
    if rule and edges != [in_budapest(form.date, hour) for hour in BGS_HOURS]:
        yield rule.fault("its form collects 10:00-11:00 and transacts 11:00-14:00", "periods")


def unregistered_faults(field: str, firms: Iterable[str], facts: Questions) -> Iterator[Fault]:
    for firm in facts.unregistered(field, list(firms)):
        yield Rule.UNKNOWN_FIRM.fault("no firm is registered as {firm}", field, firm=firm)


def _register(form: OrderForm, facts: Questions) -> Iterator[Fault]:
    yield from unregistered_faults("auctioneer", [form.auctioneer], facts)
    yield from unregistered_faults("dealers", form.dealers or (), facts)
    firm, section = form.submitter, form.security.section
    field = "main_dealer" if form.main_dealer else "auctioneer"
    if not facts.has_access(firm, section):
        yield Rule.NO_ACCESS.fault(
            "{firm} has no access to the {section} section", field, firm=firm, section=term(section)
        )
    if facts.is_suspended(firm):
        yield Rule.FIRM_SUSPENDED.fault("{firm}'s access is suspended", field, firm=firm)
    account = form.main_dealer_account
    if account and not facts.account_kind(firm, account):
        yield Rule.UNKNOWN_ACCOUNT.fault("{firm} has no such one", "main_dealer_account", firm=firm)


def _particulars(form: OrderForm) -> Iterator[Fault]:
    """What only a real auction must state, since it will be settled and supervised."""
    security = form.security
    if security.section == "debt":
        if security.maturity is None and security.accrued_interest is None and not form.switch:
            yield Rule.FORM_INCOMPLETE.fault(
                "settlement needs it with the coupon, or else accrued_interest", "security.maturity"
            )
    elif form.rules.has_eea_limit and security.isin[:2] in EEA and security.traded_on_venue is None:
        yield Rule.EEA_SHARES.fault("say true or false", "security.traded_on_venue")
