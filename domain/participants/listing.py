"""What the register holds for the market: instruments, parameters, rates and kill switches."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from domain.core.messages import Actor, Command, Context, Event
from domain.core.record import NeedsItsActor
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.time import Day, day_of
from domain.core.values import Code, Flag, Positive, part_of
from domain.participants.products import (
    brought_forward,
    isin_faults,
    require_a_free_symbol,
    symbols_with,
)
from domain.participants.standing import owner_of, require_trader_may_act
from domain.participants.state import OWNERS, EuroRate, KillSwitch, Owner, Register
from domain.reference.code2011 import CodeTerms
from domain.reference.derivatives import ContractTerms
from domain.reference.instruments import Instrument
from domain.reference.master import supplied
from domain.reference.recorded_terms import master_faults
from domain.reference.securities import Ticker
from domain.reference.xtend import Parameters
from domain.reference.yields import debt_faults


class InstrumentListed(Event, stored_as="instrument.listed.v1"):
    instrument: Instrument

    def apply(self, register: Register, at: datetime) -> None:
        register.instruments[self.instrument.ticker] = self.instrument


class InstrumentDelisted(Event, stored_as="instrument.delisted.v1"):
    ticker: str

    def apply(self, register: Register, at: datetime) -> None:
        del register.instruments[self.ticker]
        register.delisted[self.ticker] = at


class ParametersLoaded(Event, stored_as="parameters.loaded.v1"):
    parameters: Parameters

    def apply(self, register: Register, at: datetime) -> None:
        register.parameters = self.parameters


class RateRecorded(Event, stored_as="euro-rate.recorded.v1"):
    day: date
    forints: Decimal

    def apply(self, register: Register, at: datetime) -> None:
        register.euro_rates[self.day] = EuroRate(day=self.day, forints=self.forints)


class KillSwitchSet(Event, stored_as="kill-switch.set.v2"):
    firm: str
    on: bool
    owner: Owner
    set_by: str
    still_on: Owner | None = None
    """The other owner, if its switch is on."""

    def apply(self, register: Register, at: datetime) -> None:
        before = register.kill_switches.get((self.firm, self.owner))
        pulled = at if self.on else before.pulled if before else None
        register.kill_switches[self.firm, self.owner] = KillSwitch(
            firm=self.firm, on=self.on, pulled=pulled, owner=self.owner, set_by=self.set_by
        )


class SharedKillSwitchSet(NeedsItsActor, stored_as="kill-switch.set.v1"):
    """A firm and the exchange had one switch between them, which now belongs to who set it last."""

    firm: str
    on: bool

    def apply_by(self, actor: Actor, register: Register, at: datetime) -> None:
        switches, owner = register.kill_switches, owner_of(actor)
        for earlier in OWNERS:
            # When it was pulled still decides over the orders that wait overnight.
            if taken_over := switches.pop((self.firm, earlier), None):
                switches[self.firm, owner] = taken_over
        KillSwitchSet(firm=self.firm, on=self.on, owner=owner, set_by=actor.user).apply(
            register, at
        )


class ListInstrument(Command, Instrument, stored_as="instrument.list.v1"):
    """List an instrument, or change one from its next day on. Its days then open by themselves."""

    model_config = supplied("name")

    def decide(self, register: Register, context: Context) -> list[Event]:
        instrument = part_of(self, Instrument)
        refuse_if_any(master_faults(instrument, register.master(), register.parameters))
        for firm in self.market_makers:
            register.firm(firm, "market_makers")
        if self.terms is None and self.ticker not in register.parameters.securities:
            raise Rule.UNKNOWN_INSTRUMENT.refuse(
                "are needed, since the parameters have none", "terms"
            )
        require_a_free_symbol(register, self.ticker, "ticker")
        if context.rules >= 2 and self.isin:
            self._require_its_own_isin(register)
            refuse_if_any(isin_faults(symbols_with(register, self.isin, day_of(context.at))))
        if (listed := register.instruments.get(self.ticker)) and listed.rules != self.rules:
            raise Rule.OTHER_RULES.refuse(
                "it is listed under {rules}, which only a delisting ends",
                "rules",
                rules=listed.rules,
            )
        if terms := self.terms_by_the_code:
            refuse_if_any(self._code_faults(terms, register, day_of(context.at)))
            makers = tuple(dict.fromkeys(maker.firm for maker in terms.makers))
            instrument = instrument.model_copy(update={"market_makers": makers})
        return [InstrumentListed(instrument=instrument)]

    def _require_its_own_isin(self, register: Register) -> None:
        """Two books of one security would split its orders, and give it two prices."""
        holders = {i.ticker: i for i in register.instruments.values() if i.isin == self.isin}
        # The first release could list an ISIN twice, and either may still be changed.
        if holders.pop(self.ticker, None) and not self.code_terms:
            return
        for holder in holders.values():
            if not self.may_share_its_isin(holder):
                raise Rule.NAME_TAKEN.refuse(
                    "is listed already, as {ticker}", "isin", ticker=holder.ticker
                )

    def _code_faults(
        self, terms: CodeTerms | ContractTerms, register: Register, today: date
    ) -> Iterator[Fault]:
        for index, maker in enumerate(terms.makers):
            register.firm(maker.firm, f"terms.makers.{index}.firm")
        if set(self.market_makers) - {maker.firm for maker in terms.makers}:
            yield Rule.INVALID_VALUE.fault(
                "each needs its contract in terms.makers", "market_makers"
            )
        if isinstance(terms, ContractTerms):
            yield from self._contract_faults(terms, register, today)
            return
        if terms.underlying:
            listed = register.instruments.get(terms.underlying)
            share = listed.code_terms if listed and listed.ticker != self.ticker else None
            if share is None or share.is_debt or share.underlying:
                yield Rule.UNKNOWN_INSTRUMENT.fault(
                    "should be a share that is listed under these rules", "terms.underlying"
                ).citing("Code 13.3.2")
        yield from debt_faults(terms, max(today, terms.issue or today), terms.ex_date, "terms.")

    def _contract_faults(
        self, terms: ContractTerms, register: Register, today: date
    ) -> Iterator[Fault]:
        underlying, listed = map(register.instruments.get, (terms.underlying, self.ticker))
        if underlying and not underlying.code_terms:
            yield Rule.PRODUCT_TERMS.fault(
                "is listed here, but not in the 2011 Code's cash market", "terms.underlying"
            )
        before = listed.contract_terms if listed else None
        for field in ("group", "kind", "currency"):
            if before and getattr(before, field) != getattr(terms, field):
                yield Rule.PRODUCT_TERMS.fault("cannot change while it is listed", f"terms.{field}")
        live = {product.symbol for product in register.products_of(self.ticker, today)}
        known = (
            {symbol for maker in before.makers for symbol in maker.products} if before else set()
        )
        for index, maker in enumerate(terms.makers):
            if set(maker.products) - live - known:
                yield Rule.UNKNOWN_PRODUCT.fault(
                    "is no product of this contract that is still listed",
                    f"terms.makers.{index}.products",
                )


class DelistInstrument(Command, stored_as="instrument.delist.v1"):
    """Open no more days for an instrument. One that is open runs to its end.

    Under the 2011 Code its orders go at once, and today is the last day of any derivatives on it.
    """

    ticker: Ticker

    def decide(self, register: Register, context: Context) -> list[Event]:
        if self.ticker not in register.instruments:
            raise Rule.UNKNOWN_INSTRUMENT.refuse("is not listed", "ticker")
        today = day_of(context.at)
        if any(product.ends > today for product in register.products_of(self.ticker, today)):
            raise Rule.PRODUCT_TERMS.refuse("bring its products' last day forward first", "ticker")
        ended = (
            brought_forward(register, listed.ticker, today)  # 25.5
            for listed in register.instruments.values()
            if listed.contract_terms and listed.contract_terms.underlying == self.ticker
        )
        return [InstrumentDelisted(ticker=self.ticker), *filter(None, ended)]


class LoadParameters(Command, Parameters, stored_as="parameters.load.v1"):
    """Replace the parameters for the days that open from now. What is left out is as in 2024."""

    def decide(self, register: Register, context: Context) -> list[Event]:
        for instrument in register.instruments.values():
            if instrument.terms is None and instrument.ticker not in self.securities:
                raise Rule.UNKNOWN_INSTRUMENT.refuse(
                    "should cover {ticker}", "securities", ticker=instrument.ticker
                )
        return [ParametersLoaded(parameters=Parameters(**dict(self)))]


class RecordEuroRate(Command, stored_as="euro-rate.record.v1"):
    """Record the European Central Bank's rate of a day. It counts on the working day after."""

    day: Day
    forints: Positive

    def decide(self, register: Register, context: Context) -> list[Event]:
        return [RateRecorded(day=self.day, forints=self.forints)]


class SetKillSwitch(Command, stored_as="kill-switch.set.v1"):
    """On: cancel a firm's orders in every instrument, and refuse new ones until it is off.

    A trader sets its firm's own switch, and an operator the exchange's. Either bars new orders.
    """

    firm: Code
    on: Flag

    def decide(self, register: Register, context: Context) -> list[Event]:
        register.firm(self.firm)
        if not self.on:
            require_trader_may_act(context)
        if context.rules < 2:
            return [SharedKillSwitchSet(firm=self.firm, on=self.on)]
        owner, user = owner_of(context.actor), context.actor.user
        other = next((other for other in register.killed_by(self.firm) if other != owner), None)
        return [KillSwitchSet(firm=self.firm, on=self.on, owner=owner, set_by=user, still_on=other)]
