"""Section 5: the hearing, and the sanctions with their bounds."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Annotated

from pydantic import Field

from domain.core.calendar import add_months
from domain.core.fees import Forints
from domain.core.messages import Command, Context, Event
from domain.core.phrases import listed, phrase, term
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.time import day_of
from domain.core.values import MAX_QUANTITY, Code, Flag, Prose, Text
from domain.participants.access import AccessEnded, FirmSuspended, SuspensionLifted
from domain.participants.questions import ask
from domain.participants.state import Hearing, Register, Sanction, SanctionKind, Suspension

DAYS_FOR_COMMENTS = 5  # 5.6
FINES = range(100_000, 2_000_001)  # 5.14
DAYS_TO_PAY = timedelta(days=8)  # 5.15
BAN_MONTHS = range(6, 37)  # 5.22
FOR_FIRMS: tuple[SanctionKind, ...] = ("warning", "fine", "suspension", "exclusion")  # 5.2
FOR_TRADERS: tuple[SanctionKind, ...] = ("warning", "ban")  # 5.4
PUBLIC: tuple[SanctionKind, ...] = ("suspension", "exclusion", "ban")  # 5.18-20


class HearingOpened(Event, stored_as="hearing.opened.v1"):
    id: str
    hearing: Hearing

    def apply(self, register: Register, at: datetime) -> None:
        register.hearings[self.id] = self.hearing


class CommentRecorded(Event, stored_as="hearing.commented.v1"):
    id: str
    comment: str

    def apply(self, register: Register, at: datetime) -> None:
        hearing = register.hearings[self.id]
        comment = "\n\n".join(filter(None, (hearing.comment, self.comment)))
        register.hearings[self.id] = hearing.model_copy(update={"comment": comment})


class SanctionImposed(Event, stored_as="sanction.imposed.v1"):
    id: str
    sanction: Sanction

    def apply(self, register: Register, at: datetime) -> None:
        _put(register, self.sanction)


class SanctionRevoked(Event, stored_as="sanction.revoked.v1"):
    id: str
    reason: str

    def apply(self, register: Register, at: datetime) -> None:
        sanction = register.sanctions[self.id]
        revoked = {"revoked": True, "ended": sanction.ended or day_of(at)}
        _put(register, sanction.model_copy(update=revoked))


def _put(register: Register, sanction: Sanction) -> None:
    register.sanctions[sanction.id] = sanction
    bans = (s for s in register.sanctions.values() if s.kind == "ban" and not s.revoked)
    # Sorted, so that of a trader's several bans the longest counts.
    register.bans = dict(sorted((s.username, s.until) for s in bans if s.username and s.until))


class OpenHearing(Command, stored_as="hearing.open.v1"):
    """Record that a firm, or its trader, has been told of a possible sanction (5.5)."""

    firm: Code
    username: Code | None = None
    facts: Prose

    def decide(self, register: Register, context: Context) -> list[Event]:
        _require_subject(register, self.firm, self.username)
        due = ask(context).shift("exchange", day_of(context.at), DAYS_FOR_COMMENTS)
        hearing = Hearing(
            id=context.id,
            comments_due=due,
            firm=self.firm,
            username=self.username,
            facts=self.facts,
        )
        return [HearingOpened(id=context.id, hearing=hearing)]


class RecordComment(Command, stored_as="hearing.comment.v1"):
    """Record the answer to a hearing (5.6). A late or further one is recorded too (5.7)."""

    id: Text
    comment: Prose

    def decide(self, register: Register, context: Context) -> list[Event]:
        if self.id not in register.hearings:
            raise Rule.NOT_ON_RECORD.refuse("no hearing has this id", "id")
        return [CommentRecorded(id=self.id, comment=self.comment)]


class ImposeSanction(Command, stored_as="sanction.impose.v1"):
    """Sanction a firm, or with `username` its trader, after a hearing or urgently (5.9)."""

    kind: SanctionKind
    firm: Code
    username: Code | None = None
    reason: Prose
    hearing: Text | None = None
    urgent: Flag = False
    amount: Forints | None = None
    months: Annotated[int, Field(strict=True, ge=-MAX_QUANTITY, le=MAX_QUANTITY)] | None = None

    def decide(self, register: Register, context: Context) -> list[Event]:
        _require_subject(register, self.firm, self.username)
        refuse_if_any([*self._bounds_faults(), *self._hearing_faults(register, context)])
        id, today = context.id, day_of(context.at)
        until = today + DAYS_TO_PAY if self.kind == "fine" else None
        if self.months:
            until = add_months(today, self.months) - timedelta(days=1)
        named = self.model_dump(include={"kind", "firm", "username", "reason", "amount"})
        events: list[Event] = [
            SanctionImposed(id=id, sanction=Sanction(id=id, day=today, until=until, **named))
        ]
        if self.kind == "suspension":
            suspension = Suspension(id=id, firm=self.firm, ground="sanction", reason=self.reason)
            events.append(FirmSuspended(id=id, suspension=suspension))
        elif self.kind == "exclusion":
            held = (section for firm, section in register.access if firm == self.firm)
            events += (AccessEnded(firm=self.firm, section=s, day=today) for s in held)
        return events

    def _bounds_faults(self) -> Iterator[Fault]:
        kinds = FOR_TRADERS if self.username else FOR_FIRMS
        if self.kind not in kinds:
            whom = phrase("a trader") if self.username else phrase("a firm")
            yield Rule.WRONG_SANCTION.fault(
                "for {whom}, one of: {kinds}", "kind", whom=whom, kinds=listed(map(term, kinds))
            )
        figures: tuple[tuple[SanctionKind, str, int | None, range, Rule], ...] = (
            ("fine", "amount", self.amount, FINES, Rule.FINE_OUT_OF_BOUNDS),
            ("ban", "months", self.months, BAN_MONTHS, Rule.BAN_OUT_OF_BOUNDS),
        )
        for kind, field, value, bounds, rule in figures:
            if self.kind == kind and (value or 0) not in bounds:
                yield rule.fault(
                    "should be from {least} to {most}", field, least=bounds[0], most=bounds[-1]
                )
            elif self.kind != kind and value is not None:
                yield Rule.WRONG_SANCTION.fault("is for a {kind} only", field, kind=term(kind))

    def _hearing_faults(self, register: Register, context: Context) -> Iterator[Fault]:
        if self.urgent and (self.hearing is None or context.rules < 2):
            return
        hearing = register.hearings.get(self.hearing or "")
        if hearing is None or (hearing.firm, hearing.username) != (self.firm, self.username):
            if self.urgent:
                yield Rule.NO_HEARING.fault("is no hearing of this party", "hearing")
            else:
                yield Rule.NO_HEARING.fault("name this party's hearing, or say urgent", "hearing")
        elif not (self.urgent or hearing.comment) and day_of(context.at) <= hearing.comments_due:
            yield Rule.NO_HEARING.fault(
                "it may comment until {comments_due}", "hearing", comments_due=hearing.comments_due
            )


class RevokeSanction(Command, stored_as="sanction.revoke.v1"):
    """Revoke a sanction (5.7); to change one, impose another. Access is granted anew."""

    id: Text
    reason: Prose

    def decide(self, register: Register, context: Context) -> list[Event]:
        if self.id not in register.sanctions or register.sanctions[self.id].revoked:
            raise Rule.NOT_ON_RECORD.refuse("no standing sanction has this id", "id")
        lifted = [SuspensionLifted(id=self.id)] if self.id in register.suspensions else []
        return [SanctionRevoked(id=self.id, reason=self.reason), *lifted]


def _require_subject(register: Register, firm: str, username: str | None) -> None:
    register.firm(firm)
    if username is not None:
        user = register.former_users.get(username) or register.user(username)
        if (user.role, user.firm) != ("trader", firm):
            raise Rule.UNKNOWN_USER.refuse(
                "{username} is no trader of {firm}", "username", username=username, firm=firm
            )
