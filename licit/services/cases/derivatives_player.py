"""Playing a case of the 2011 Code's derivatives. All its instruments are one contract's day.

After a day's end, a venue opens the next one early for the operator. A case does not know that
day's date yet. So a second day of the same date stands in, and is ended before it has begun.
"""

from collections.abc import Iterable, Iterator
from datetime import date, time
from typing import Literal

from domain.core.messages import SYSTEM, Actor, Event, Refusal
from domain.core.refusals import Rule
from domain.core.values import MAX_QUANTITY, part_of
from domain.market.book import Order
from domain.market.derivatives.adjustments import Adjust, Adjusted, CorporateAction
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.events import ClearingEnded, PricesSettled
from domain.market.derivatives.halts import FollowUnderlying
from domain.market.derivatives.logout import LogOut
from domain.market.derivatives.opening import OpenContractDay
from domain.market.derivatives.positions import Reflag, RestrictAccounts
from domain.market.derivatives.products import LIMITS_OF, SetProductLimits
from domain.market.derivatives.schedule import FOLLOWING, ContractDayEnded
from domain.market.derivatives.settlement import EndClearing, SetSettlementPrice
from domain.market.derivatives.standing import Standing
from domain.market.derivatives.state import book_of
from domain.market.events import OrderEntered
from domain.market.halting import EndDay, Pause, Resume, Suspend
from domain.market.orders import AmendMarketOrder, CancelOrder, EnterOrder
from domain.market.phases import SkipMarketPhase
from domain.participants.state import Account
from domain.reference.derivatives import (
    ContractHours,
    ContractTerms,
    Future,
    Option,
    Position,
    Product,
    Spot,
    Spread,
)
from domain.reference.instruments import Instrument
from domain.reference.makers import Duty
from licit.services.cases import derivatives_format as form
from licit.services.cases.code_format import Cancel
from licit.services.cases.code_format import Refusal as CaseRefusal
from licit.services.cases.stage import WHY, Stage
from licit.services.market.contracts import AdjustedTerms
from projections.market.contracts import product_depth
from projections.market.own import TradeSide

FIRM = "M"
KINDS = {"continuous": "book", "auction": "call"}
PRODUCTS: dict[str, type[Product]] = {"future": Future, "option": Option, "spot": Spot}
CONTRACT = Instrument(
    ticker="CASE",
    name="A case",
    market_makers=(FIRM,),
    rules="code-2011-derivatives",
    terms=ContractTerms(
        group="equity",
        kind="future",
        underlying="anything",
        hours=ContractHours(opening=time(4)),
    ).model_copy(update={"max_quantity": MAX_QUANTITY}),
)
Said = dict[str, object] | str | None
"""An answer, the code of a refusal, or neither."""


class Player(Stage):
    ended: ContractDayEnded

    def __init__(self, market: form.Market, phase: form.Phase) -> None:
        """A case that starts in `ended` has settled nothing, so its day is never begun."""
        super().__init__()
        self.market = market
        named = [each.id for each in market.instruments] + [each.id for each in market.spreads]
        self.symbols = {name: f"P{number}" for number, name in enumerate(named)}
        if len(self.symbols) < len(named):
            raise ValueError("market: an id is used more than once")
        self.instruments = {symbol: name for name, symbol in self.symbols.items()}
        self.accounts = {name: self._account(f"A{n}") for n, name in enumerate(market.accounts)}
        self.orders: dict[str, form.Order] = {}
        self.ids: dict[str, str] = {}
        """The venue's id of each order that it has taken, by the case's."""
        self.settled: dict[str, object] = {}
        self.first_of_the_day = 0
        """Among the trades."""
        self.open(self._first_day())
        if phase != "ended":
            self.begin()
            while self.day.phase != phase:
                self.give(SkipMarketPhase())

    @property
    def book(self) -> ContractBook:
        return book_of(self.day)

    @property
    def is_over(self) -> bool:
        return self.day.phase == "scheduled"

    def _account(self, id: str) -> str:
        self.register.accounts[FIRM, id] = Account(id=id, firm=FIRM, kind="own")
        return id

    def _symbol(self, name: str) -> str:
        if name not in self.symbols:
            raise ValueError(f"{name} is no instrument or spread of this case")
        return self.symbols[name]

    def _outright(self, name: str) -> str:
        if (symbol := self._symbol(name)) not in list(self.instruments)[
            : len(self.market.instruments)
        ]:
            raise ValueError(f"{name} is a spread, and an instrument is needed")
        return symbol

    def _first_day(self) -> OpenContractDay:
        market, accounts = self.market, self.market.accounts.items()
        return OpenContractDay(
            instrument=CONTRACT,
            day=market.date,
            reference_price=None,
            standings=tuple(map(self._standing, market.instruments)),
            spreads=tuple(
                Spread(
                    contract="CASE",
                    symbol=self.symbols[s.id],
                    near=self._outright(s.near),
                    far=self._outright(s.far),
                )
                for s in market.spreads
            ),
            positions=tuple(
                Position(
                    firm=FIRM,
                    account=self.accounts[name],
                    product=self._outright(id),
                    long=long,
                    short=short,
                )
                for name, account in accounts
                for id, (long, short) in account.positions.items()
            ),
            close_only=tuple((FIRM, self.accounts[name]) for name, a in accounts if a.close_only),
            clears_intraday=market.intraday_clearing,
        )

    def _standing(self, given: form.Instrument) -> Standing:
        """It is held to no check of a listing."""
        kind = PRODUCTS[given.kind]
        known = dict(given) | {
            "contract": "CASE",
            "symbol": self.symbols[given.id],
            "right": "call",
        }
        fields = {name: known.get(name) for name in kind.model_fields}
        standing = Standing.new(kind.model_construct(None, **fields), given.group).but(
            base=given.base_price
        )
        has_a_mid = standing.is_future and "mid" in given.model_fields_set
        return standing.but(mid=given.mid) if has_a_mid else standing

    def saw(self, event: Event) -> None:
        super().saw(event)
        if isinstance(event, PricesSettled | ClearingEnded):
            self.settled = {
                self.instruments[symbol]: price for symbol, price in event.prices.items()
            }
        elif isinstance(event, ContractDayEnded):
            self.ended = event

    def play(self, operation: form.Operation) -> Said:
        match operation:
            case form.Order():
                return self._enter(operation)
            case form.Amendment():
                return self._amend(operation)
            case Cancel():
                self.give(CancelOrder(id=self.ids.get(operation.cancel, "unknown")), _trader(""))
            case form.Move():
                return self.move(operation)
            case form.NextDay():
                self._next_day(operation.date)
            case form.Halting():
                self._halt(operation)
            case form.EndClearing():
                return self._end_clearing(operation.prices)
            case form.Setting():
                self._set(operation)
            case form.Restriction():
                accounts = tuple((FIRM, id) for id in self._known_accounts(operation.accounts))
                self.give(RestrictAccounts(accounts=accounts, on=operation.on), SYSTEM)
            case form.Logout():
                self._log_out(set(self._known_accounts(operation.accounts)))
            case form.Reflagging():
                return self._reflag(operation)
            case form.Adjustment():
                return self._adjust(operation)
            case form.Show():
                return self._show(operation.instrument)
        return None

    # The members.

    def _known_accounts(self, names: Iterable[str]) -> Iterator[str]:
        return (self.accounts[name] for name in names if name in self.accounts)

    def _enter(self, order: form.Order) -> Said:
        """An order without an account gets one of its own, and each order a trader of its own."""
        self.orders[order.id] = order
        number = str(len(self.orders))
        account = (
            self.accounts.get(order.account, "unknown") if order.account else self._account(number)
        )
        fields = order.model_dump(exclude={"id", "instrument", "account"})
        command = EnterOrder(**fields, product=self._symbol(order.instrument), account=account)
        first = self.give(command, _trader(number))
        if isinstance(first, OrderEntered):
            self.ids[order.id] = first.id
        return _code(first)

    def _amend(self, amendment: form.Amendment) -> Said:
        order, fields = self.orders.get(amendment.amend), amendment.model_dump(exclude={"amend"})
        fields["product"] = self._symbol(order.instrument) if order else None
        fields["account"] = amendment.account and self.accounts.get(amendment.account, "unknown")
        command = AmendMarketOrder(id=self.ids.get(amendment.amend, "unknown"), **fields)
        return _code(self.give(command, _trader("")))

    def _log_out(self, accounts: set[str]) -> None:
        for ticket in list(self.day.tickets.values()):
            if ticket.terms.account in accounts and ticket.terms.cancel_on_logout:
                self.give(LogOut(), _trader(ticket.user))

    def _reflag(self, asked: form.Reflagging) -> Said:
        """As a venue does, it looks for the trade among the day's."""
        if not self.first_of_the_day <= asked.trade < len(self.trades):
            return Rule.UNKNOWN_TRADE.code
        trade = self.trades[asked.trade]
        booking = TradeSide(asked.side, trade).booking
        if not (booking and trade.product) or booking.account not in self.accounts.values():
            return Rule.UNKNOWN_TRADE.code
        command = Reflag(
            trade=trade.id,
            side=asked.side,
            position=None,
            product=trade.product,
            quantity=trade.quantity,
            traded=booking,
        )
        return _code(self.give(command, _trader("")))

    # The clock.

    def move(self, move: form.Move) -> Said:
        if self.is_over:
            return None
        if move.phase != "ended":
            if move.phase == FOLLOWING[self.day.phase]:
                self.give(SkipMarketPhase())
            return None
        self._give_prices(move.prices, intraday=False)
        self.give(SkipMarketPhase() if self.day.phase == "closing-call" else EndDay(reason=WHY))
        figures = {name: self.book.figures[self.symbols[name]] for name in self.settled}
        average = {name: of_it.turnover.mean() for name, of_it in figures.items()}
        self._open_after(self.day.day)
        return {"settlement": self.settled, "average": average}

    def _next_day(self, day: date) -> None:
        self.require_later(day)
        self.move(form.Move(phase="ended"))
        self.give(EndDay(reason=WHY))
        self._open_after(day)
        self.begin()

    def _open_after(self, day: date) -> None:
        same = {"day": day, "close_only": tuple(sorted(self.book.close_only))}
        self.open(self._first_day().after(self.ended).model_copy(update=same))
        self.first_of_the_day = len(self.trades)

    # The operator. A venue refuses what would change nothing, and a case then still catches up.

    def _catch_up_after(self, first: Event | None) -> None:
        if first is None or isinstance(first, Refusal):
            self.give(FollowUnderlying(is_halted=False), SYSTEM)

    def _halt(self, halting: form.Halting) -> None:
        products = tuple(map(self._outright, halting.instruments))
        if halting.do == "resume":
            self._catch_up_after(self.give(Resume(products=products)) if products else None)
        elif products and halting.do == "suspend":
            self.give(Suspend(products=products, reason=WHY))
        elif products and not self.is_over:
            self.give(Pause(products=products, reason=WHY))

    def _give_prices(self, prices: form.Prices, *, intraday: bool) -> None:
        for name, price in prices.items():
            self.give(
                SetSettlementPrice(
                    product=self._outright(name), price=price, intraday=intraday, reason=WHY
                )
            )

    def _end_clearing(self, prices: form.Prices) -> Said:
        self.settled = {}
        self._give_prices(prices, intraday=True)
        self._catch_up_after(self.give(EndClearing()))
        return {"settlement": self.settled}

    def _set(self, setting: form.Setting) -> None:
        symbol = self._outright(setting.instrument)
        names = setting.model_fields_set & set(LIMITS_OF[self.book.standings[symbol].product.kind])
        given = setting.model_dump(include=names)
        remove = [name for name, new in given.items() if new is None]
        command = SetProductLimits.model_validate(
            given | {"product": symbol, "remove": remove, "reason": WHY}
        )
        self._catch_up_after(self.give(command))

    def _adjust(self, action: form.Adjustment) -> Said:
        if not self.is_over:
            return None
        products, adjusted = tuple(map(self._outright, action.instruments)), {}
        first = (
            self.give(Adjust(**dict(part_of(action, CorporateAction)), products=products))
            if products
            else None
        )
        for standing in first.standings if isinstance(first, Adjusted) else ():
            terms = AdjustedTerms.of(standing).model_dump(exclude={"mid"})
            adjusted[self.instruments[standing.product.symbol]] = form.Adjusted(**terms)
        return {"adjusted": adjusted}

    def _show(self, name: str) -> Said:
        symbol = self._symbol(name)
        depth = product_depth(self.day, symbol)
        limits: dict[str, object] = {"floor": depth.product.floor, "ceiling": depth.product.ceiling}
        if symbol in self.book.spreads:
            levels = {"buy": depth.generated_buy, "sell": depth.generated_sell}
            return limits | {
                side: level and form.Level(**level.model_dump(exclude={"orders"}))
                for side, level in levels.items()
            }
        maker = next(each.maker for each in self.market.instruments if each.id == name)
        return limits | {
            "quoting": maker and self.book.is_quoting(Duty(firm=FIRM, **dict(maker)), symbol)
        }

    def result(self, said: list[Said]) -> form.Result:
        book, names = self.book, {id: name for name, id in self.ids.items()}
        accounts = {id: name for name, id in self.accounts.items()}
        positions: dict[str, form.Positions] = {}
        for held in book.open_positions():
            if held.account in accounts:
                of_it = positions.setdefault(accounts[held.account], {})
                of_it[self.instruments[held.product]] = held.long, held.short
        live = (symbol for symbol, each in book.standings.items() if each.product.ends >= book.day)
        return form.Result.model_construct(
            trades=[
                form.Trade.model_construct(
                    instrument=self.instruments[trade.product or ""],
                    buy=names[trade.buy],
                    sell=names[trade.sell],
                    quantity=trade.quantity,
                    price=trade.price,
                    kind=KINDS.get(trade.kind, trade.kind),
                )
                for trade in self.trades
            ],
            refusals=[
                CaseRefusal(at=at, code=code)
                for at, code in enumerate(said)
                if isinstance(code, str)
            ],
            answers=[
                form.Answer.model_validate({"at": at} | keys)
                for at, keys in enumerate(said)
                if isinstance(keys, dict)
            ],
            left=[
                form.Left(id=name, quantity=order.open, state=_state(order))
                for name, id in self.ids.items()
                if (order := book.orders.get(id))
            ],
            positions=positions,
            halted=[self.instruments[symbol] for symbol in live if book.is_halted(symbol)],
        )


def _trader(user: str) -> Actor:
    return Actor(user, "trader", FIRM)


def _code(first: Event) -> str | None:
    return first.faults[0].code if isinstance(first, Refusal) else None


def _state(order: Order) -> Literal["booked", "waiting", "pending"]:
    return "pending" if order.pending else "waiting" if order.dormant else "booked"
