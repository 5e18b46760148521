"""What the register's events add up to."""

from typing import Literal

from domain.rules import Rule
from domain.values import Code, Text, Value

UserRole = Literal["operator", "auctioneer", "trader", "auditor"]


class Firm(Value):
    code: Code
    name: Text


class Account(Value):
    """A trading account, which says where a trade settles."""

    id: Code
    firm: Code
    kind: Literal["own", "client"]


class User(Value):
    username: Code
    role: UserRole
    firm: Code | None = None


class Register:
    finished = False
    due = None

    def __init__(self) -> None:
        self.firms: dict[str, Firm] = {}
        self.accounts: dict[tuple[str, str], Account] = {}
        self.users: dict[str, User] = {}
        self.former_users: set[str] = set()
        self.public_keys: dict[str, str] = {}
        """By id. The last one signs."""

    def firm(self, code: str, field: str = "firm") -> Firm:
        if code not in self.firms:
            raise Rule.UNKNOWN_FIRM.refuse(f"no firm is registered as {code}", field)
        return self.firms[code]

    def user(self, username: str) -> User:
        if username not in self.users:
            raise Rule.UNKNOWN_USER.refuse(f"no user is registered as {username}", "username")
        return self.users[username]
