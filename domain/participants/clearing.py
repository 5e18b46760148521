"""What the clearing house tells the exchange: accounts, positions, defaults and its requests."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import chain, islice
from typing import Annotated

from pydantic import Field

from domain.core.messages import Command, Context, Event
from domain.core.refusals import MOST_FAULTS, Fault, Rule, refuse_if_any
from domain.core.time import Day, day_of, in_budapest
from domain.core.values import Flag, part_of
from domain.participants.firms import AccountOpened
from domain.participants.state import Account, ClearingFile, Register, Restriction
from domain.reference.derivatives import Position, Spot

MOST_ROWS = 20_000


class PositionsLoaded(Event, stored_as="positions.loaded.v1"):
    file: ClearingFile

    def apply(self, register: Register, at: datetime) -> None:
        in_force = register.clearing_file(day_of(at))
        for day in [day for day in register.clearing_files if in_force and day < in_force.day]:
            del register.clearing_files[day], register.cleared_accounts[day]
        register.clearing_files[self.file.day] = self.file
        register.cleared_accounts[self.file.day] = set(self.file.accounts)


class RestrictionSet(Event, stored_as="restriction.set.v1"):
    restriction: Restriction
    on: bool

    def apply(self, register: Register, at: datetime) -> None:
        key = self.restriction.firm, self.restriction.ground
        if self.on:
            register.restrictions[key] = self.restriction
        else:
            del register.restrictions[key]


class IntradayClearingSet(Event, stored_as="intraday-clearing.set.v1"):
    on: bool

    def apply(self, register: Register, at: datetime) -> None:
        register.intraday_clearing = self.on


def next_start(register: Register, context: Context) -> date:
    """The first day on which no contract has begun to trade. A rehearsal trades on every day."""
    contracts = filter(None, (listed.contract_terms for listed in register.instruments.values()))
    day = day_of(context.at)
    if any(in_budapest(day, terms.hours.opening) <= context.at for terms in contracts):
        day += timedelta(days=1)
    is_open = context.origin == "rehearsal" or register.calendar.is_open("exchange", day)
    return day if is_open else register.calendar.shift("exchange", day, 1)


class LoadPositions(Command, stored_as="positions.load.v1"):
    """17.1: all accounts and positions, for the next day to start. A new account is opened."""

    day: Day | None = None
    """If it is given, it must be that day."""
    accounts: Annotated[tuple[Account, ...], Field(min_length=1, max_length=MOST_ROWS)]
    positions: Annotated[tuple[Position, ...], Field(max_length=MOST_ROWS)] = ()

    def decide(self, register: Register, context: Context) -> list[Event]:
        day = next_start(register, context)
        if self.day not in (None, day):
            fault = Rule.INVALID_VALUE.fault(
                "should be the next day to start, {day}", "day", day=day
            )
            refuse_if_any([fault.citing("Code 17.1")])
        faults = chain(self._account_faults(register), self._position_faults(register, day))
        refuse_if_any(islice(faults, MOST_FAULTS))
        keys = tuple((account.firm, account.id) for account in self.accounts)
        new = (a for a in self.accounts if (a.firm, a.id) not in register.accounts)
        loaded = PositionsLoaded(
            file=ClearingFile(day=day, accounts=keys, positions=self.positions)
        )
        return [loaded, *(AccountOpened(account=account) for account in new)]

    def _account_faults(self, register: Register) -> Iterator[Fault]:
        seen = set()
        for index, account in enumerate(self.accounts):
            key, field = (account.firm, account.id), f"accounts.{index}"
            known = register.accounts.get(key)
            if account.firm not in register.firms:
                yield Rule.UNKNOWN_FIRM.fault(
                    "no firm is registered as {firm}", f"{field}.firm", firm=account.firm
                )
            elif key in seen:
                yield Rule.INVALID_VALUE.fault("is given twice", f"{field}.id")
            elif known and known.kind != account.kind:
                yield Rule.INVALID_VALUE.fault(
                    "is registered as {kind}", f"{field}.kind", kind=known.kind
                )
            seen.add(key)

    def _position_faults(self, register: Register, day: date) -> Iterator[Fault]:
        accounts, seen = {(account.firm, account.id) for account in self.accounts}, set()
        for index, held in enumerate(self.positions):
            key, field = (held.firm, held.account, held.product), f"positions.{index}"
            product = register.product(held.product)
            if key[:2] not in accounts:
                yield Rule.INVALID_VALUE.fault("is not among the accounts", f"{field}.account")
            elif (
                product is None
                or isinstance(product, Spot)
                or not product.first_day <= day <= product.ends
            ):
                yield Rule.UNKNOWN_PRODUCT.fault(
                    "is no future or option that trades on {day}", f"{field}.product", day=day
                )
            elif key in seen:
                yield Rule.INVALID_VALUE.fault("is given twice", f"{field}.product")
            seen.add(key)


class SetRestriction(Command, Restriction, stored_as="restriction.set.v1"):
    """Let a firm only close positions, or lift that. Its orders on those accounts are deleted.

    A default covers all its accounts and those of the firms that it clears for.
    `agency-only` covers its own accounts.
    """

    on: Flag

    def decide(self, register: Register, context: Context) -> list[Event]:
        register.firm(self.firm)
        if self.on == ((self.firm, self.ground) in register.restrictions):
            raise Rule.INVALID_VALUE.refuse("is so already", "on")
        return [RestrictionSet(restriction=part_of(self, Restriction), on=self.on)]


class SetIntradayClearing(Command, stored_as="intraday-clearing.set.v1"):
    """17.6: while the clearing house asks for it, a trade outside the band orders a clearing."""

    on: Flag

    def decide(self, register: Register, context: Context) -> list[Event]:
        return [IntradayClearingSet(on=self.on)]
