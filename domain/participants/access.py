"""Sections 1, 2 and 4: gaining, suspending and ending a firm's access to a section."""

from datetime import date, datetime
from typing import Literal

from domain.core.fees import MarketSection
from domain.core.messages import Command, Context, Event
from domain.core.refusals import Rule, refuse_if_any
from domain.core.time import day_of
from domain.core.values import Code, Text
from domain.participants.questions import ask
from domain.participants.state import Access, Application, Basis, Register, Suspension

DAYS_FOR_DOCUMENTS = 10  # 2.3


class ApplicationRecorded(Event, stored_as="application.recorded.v1"):
    application: Application

    def apply(self, register: Register, at: datetime) -> None:
        register.applications[self.application.firm, self.application.section] = self.application


class ApplicationDeclined(Event, stored_as="application.declined.v1"):
    firm: str
    section: MarketSection
    reason: str

    def apply(self, register: Register, at: datetime) -> None:
        del register.applications[self.firm, self.section]


class AccessGranted(Event, stored_as="access.granted.v1"):
    access: Access

    def apply(self, register: Register, at: datetime) -> None:
        key = self.access.firm, self.access.section
        register.applications.pop(key, None)
        register.access[key] = self.access


class AccessEnded(Event, stored_as="access.ended.v1"):
    firm: str
    section: MarketSection
    day: date

    def apply(self, register: Register, at: datetime) -> None:
        access = register.access.pop((self.firm, self.section))
        register.past_access.append(access.model_copy(update={"until": self.day}))


class FirmSuspended(Event, stored_as="firm.suspended.v1"):
    id: str
    suspension: Suspension

    def apply(self, register: Register, at: datetime) -> None:
        register.suspensions[self.id] = self.suspension


class SuspensionLifted(Event, stored_as="suspension.lifted.v1"):
    id: str

    def apply(self, register: Register, at: datetime) -> None:
        del register.suspensions[self.id]
        if sanction := register.sanctions.get(self.id):
            register.sanctions[self.id] = sanction.model_copy(update={"ended": day_of(at)})


class RecordApplication(Command, stored_as="application.record.v1"):
    """Record an application for access. With `missing`, documents are asked for (2.2)."""

    firm: Code
    section: MarketSection
    missing: Text | None = None

    def decide(self, register: Register, context: Context) -> list[Event]:
        register.firm(self.firm)
        due = None
        if self.missing:
            due = ask(context).shift("exchange", day_of(context.at), DAYS_FOR_DOCUMENTS)
        return [
            ApplicationRecorded(
                application=Application(
                    firm=self.firm, section=self.section, missing=self.missing, documents_due=due
                )
            )
        ]


class DeclineApplication(Command, stored_as="application.decline.v1"):
    """Decline an application for access (1.7). The decision is not public."""

    firm: Code
    section: MarketSection
    reason: Text

    def decide(self, register: Register, context: Context) -> list[Event]:
        if (self.firm, self.section) not in register.applications:
            raise Rule.NOT_ON_RECORD.refuse(
                "{firm} has no open application for this section", firm=self.firm
            )
        return [ApplicationDeclined(firm=self.firm, section=self.section, reason=self.reason)]


class GrantAccess(Command, stored_as="access.grant.v1"):
    """Admit a member (1.2) or a contracted firm (1.3) to a section, or change its basis."""

    firm: Code
    section: MarketSection
    basis: Basis

    def decide(self, register: Register, context: Context) -> list[Event]:
        firm, today = register.firm(self.firm), day_of(context.at)
        before = register.access.get((self.firm, self.section))
        if before and before.basis == self.basis:
            raise Rule.NAME_TAKEN.refuse(
                "{firm} has this access already", "section", firm=self.firm
            )
        faults = []
        if not (firm.keler_account or firm.settles_through):
            faults.append(Rule.NO_SETTLEMENT.fault("give it keler_account or settles_through"))
        traders = (u for u in register.users.values() if (u.role, u.firm) == ("trader", self.firm))
        if all(register.is_banned(trader.username, today) for trader in traders):
            faults.append(Rule.NO_TRADER.fault("register a trader for it who is not banned"))
        refuse_if_any(faults)
        granted = AccessGranted(
            access=Access(firm=self.firm, section=self.section, basis=self.basis, since=today)
        )
        if before is None:
            return [granted]
        return [AccessEnded(firm=self.firm, section=self.section, day=today), granted]


class EndAccess(Command, stored_as="access.end.v1"):
    """End a firm's access to a section (4.6). Its counteroffers and debts stand (4.7)."""

    firm: Code
    section: MarketSection

    def decide(self, register: Register, context: Context) -> list[Event]:
        if (self.firm, self.section) not in register.access:
            raise Rule.NO_ACCESS.refuse(
                "{firm} has no access to this section", "section", firm=self.firm
            )
        return [AccessEnded(firm=self.firm, section=self.section, day=day_of(context.at))]


class SuspendFirm(Command, stored_as="firm.suspend.v1"):
    """Suspend a firm's access, on one more ground (4.4). A sanction has a route of its own."""

    firm: Code
    ground: Literal[
        "own-request", "condition-missing", "unpaid-fees", "keler", "direct-participant"
    ]
    reason: Text

    def decide(self, register: Register, context: Context) -> list[Event]:
        firm = register.firm(self.firm)
        if self.ground == "keler" and not firm.keler_account:
            raise Rule.WRONG_GROUND.refuse("KELER suspends direct participants only", "ground")
        if self.ground == "direct-participant" and not firm.settles_through:
            raise Rule.WRONG_GROUND.refuse("this one is for indirect participants", "ground")
        return [
            FirmSuspended(
                id=context.id,
                suspension=Suspension(
                    id=context.id, firm=self.firm, ground=self.ground, reason=self.reason
                ),
            )
        ]


class LiftSuspension(Command, stored_as="suspension.lift.v1"):
    """Lift one suspension (4.3). The firm bids again once it has none."""

    id: Text

    def decide(self, register: Register, context: Context) -> list[Event]:
        if self.id not in register.suspensions:
            raise Rule.NOT_ON_RECORD.refuse("no suspension in force has this id", "id")
        return [SuspensionLifted(id=self.id)]
