"""What a decision may ask of the register. Each answer is stored with the decision."""

from __future__ import annotations  # or each bid would evaluate those of the inner functions

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Any, TypeVar

import msgspec

from domain.core.calendar import DayKind
from domain.core.facts import Facts, UnrecordedFact
from domain.core.fees import MarketSection
from domain.core.messages import Context
from domain.core.stored import stored
from domain.core.time import day_of
from domain.core.values import Value
from domain.participants.state import Limits, Notice, Owner, Register
from domain.reference.master import RecordedSecurity, Terms

T = TypeVar("T")


def _plain(value: Value | None, without: set[str] | None = None) -> dict[str, Any] | None:
    return value.model_dump(mode="json", exclude=without, exclude_none=True) if value else None


def _bar(register: Register, username: str, at: datetime) -> str | None:
    if username in register.bans and register.is_banned(username, day_of(at)):
        return "banned"
    suspension = register.trader_suspensions.get(username)
    return "suspended" if suspension and suspension.starts <= at else None


class Questions(msgspec.Struct, frozen=True):
    """The names of the answers are part of the stored format."""

    _facts: Facts

    def _ask(self, name: str, answer: Callable[[Register], T]) -> T:
        facts = self._facts
        found: T
        if name in facts.read:
            found = facts.read[name]
        elif facts.register is None:
            raise UnrecordedFact(name)
        else:
            found = facts.read[name] = answer(facts.register)
        return found

    def account_kind(self, firm: str, account: str) -> str | None:
        """None if the firm has no such account."""

        def answer(register: Register) -> str | None:
            found = register.accounts.get((firm, account))
            return found.kind if found else None

        return self._ask(f"account {firm} {account}", answer)

    def is_cleared(self, firm: str, account: str, day: date) -> bool:
        """Whether the clearing house has reported it. Before its first file, any will do."""

        def answer(register: Register) -> bool:
            file = register.clearing_file(day)
            return file is None or (firm, account) in register.cleared_accounts[file.day]

        return self._ask("cleared", answer)

    def unregistered(self, field: str, firms: list[str]) -> list[str]:
        return self._ask(f"unregistered {field}", lambda r: [f for f in firms if f not in r.firms])

    def has_access(self, firm: str, section: MarketSection) -> bool:
        return self._ask(f"access {firm}", lambda r: (firm, section) in r.access)

    def is_suspended(self, firm: str) -> bool:
        return self._ask(
            f"suspended {firm}", lambda r: bool(r.suspensions and r.suspensions_of(firm))
        )

    def trader_bar(self, username: str, at: datetime) -> str | None:
        """ "suspended", "banned", or None for a trader who may act."""
        return self._ask("trader", lambda r: _bar(r, username, at))

    def proposer_bar(self, username: str, at: datetime) -> str | None:
        """The same of a trader who acted earlier, and so may also be "removed" by now."""
        return self._ask(
            "proposer", lambda r: "removed" if username in r.former_users else _bar(r, username, at)
        )

    def limits(self, firm: str, isin: str | None, owner: Owner = "firm") -> Limits | None:
        def answer(register: Register) -> dict[str, Any] | None:
            kept = register.limits
            in_force = kept.get((firm, isin, owner)) or kept.get((firm, None, owner))
            return _plain(in_force, {"owner", "set_by"}) if in_force else None

        found = self._ask(f"limits {firm}" if owner == "firm" else f"{owner} limits {firm}", answer)
        return None if found is None else stored(Limits, found)

    def notice(self, auction: str) -> Notice | None:
        found = self._ask("notice", lambda r: _plain(r.notices.get(auction)))
        return None if found is None else stored(Notice, found)

    def security(self, firm: str | None, isin: str) -> Terms | None:
        """No answer is stored where there is no record, as in decisions from before the master."""
        facts, name = self._facts, f"security {isin}"
        if facts.register and (found := facts.register.security(isin, firm)):
            facts.read[name] = _plain(found, {"known_to"})
        return stored(RecordedSecurity, facts.read[name]).terms if name in facts.read else None

    def has_discount(self, firm: str, year: int) -> bool:
        return self._ask("discount", lambda r: (firm, year) in r.discounts)

    def is_killed(self, firm: str) -> bool:
        return self._ask(f"killed {firm}", lambda r: bool(r.kill_switches and r.killed_by(firm)))

    def is_killed_by_the_exchange(self, firm: str) -> bool:
        return self._ask(f"exchange killed {firm}", lambda r: "exchange" in r.killed_by(firm))

    def euro_rate(self, day: date) -> Decimal | None:
        """The one that counts on this day."""

        def answer(register: Register) -> str | None:
            rate = register.euro_rates.get(register.calendar.shift("working", day, -1))
            return format(rate.forints, "f") if rate else None

        found = self._ask("euro rate", answer)
        return Decimal(found) if found else None

    def is_open(self, kind: DayKind, day: date) -> bool:
        return self._ask(f"{kind} day {day}", lambda r: r.calendar.is_open(kind, day))

    def shift(self, kind: DayKind, day: date, days: int) -> date:
        return date.fromisoformat(
            self._ask(
                f"{kind} day {day}{days:+}", lambda r: r.calendar.shift(kind, day, days).isoformat()
            )
        )


def ask(context: Context) -> Questions:
    return Questions(context.facts)
