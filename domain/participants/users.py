"""Section 3: who acts for whom. Passwords are kept elsewhere, since events cannot be erased."""

from datetime import datetime

from domain.core.messages import Command, Context, Event
from domain.core.refusals import Rule
from domain.core.values import Code, Flag
from domain.participants.state import Register, User, UserRole

RESERVED = ("system", "import", "demo", "command-line")
"""The names under which Licit itself appears in an audit trail."""


class UserAdded(Event, stored_as="user.added.v1"):
    user: User

    def apply(self, register: Register, at: datetime) -> None:
        register.users[self.user.username] = self.user


class UserRemoved(Event, stored_as="user.removed.v1"):
    username: str

    def apply(self, register: Register, at: datetime) -> None:
        register.former_users[self.username] = register.users.pop(self.username)
        register.set_trader_suspension(self.username, None)


class TotpRequirementSet(Event, stored_as="totp-requirement.set.v1"):
    role: UserRole
    on: bool

    def apply(self, register: Register, at: datetime) -> None:
        register.totp_roles = register.totp_roles | {self.role: self.on}


class AddUser(Command, User, stored_as="user.add.v1"):
    def decide(self, register: Register, context: Context) -> list[Event]:
        # A name is never given out again, so that an audit trail has one meaning for it.
        taken = (*register.users, *register.former_users, *RESERVED)
        if self.username.casefold() in map(str.casefold, taken):
            raise Rule.NAME_TAKEN.refuse(
                "{username} is or was in use", "username", username=self.username
            )
        if (self.firm is None) != (self.role in ("operator", "auditor")):
            raise Rule.ONE_FIRM_A_TRADER.refuse(
                "operators and auditors belong to no firm, and every other user to one", "firm"
            )
        if self.firm is not None:
            register.firm(self.firm)
        return [UserAdded(user=User(username=self.username, role=self.role, firm=self.firm))]


class RemoveUser(Command, stored_as="user.remove.v1"):
    """Remove a user for good (3.12). Its sessions and API keys stop working."""

    username: Code

    def decide(self, register: Register, context: Context) -> list[Event]:
        operators = [user for user in register.users.values() if user.role == "operator"]
        if operators == [register.user(self.username)]:
            raise Rule.LAST_OPERATOR.refuse("add another operator first", "username")
        return [UserRemoved(username=self.username)]


class SetTotpRequirement(Command, stored_as="totp-requirement.set.v1"):
    """Require a second factor of a role, or stop. A user who has none must then enrol first."""

    role: UserRole
    on: Flag

    def decide(self, register: Register, context: Context) -> list[Event]:
        return [TotpRequirementSet(role=self.role, on=self.on)]
