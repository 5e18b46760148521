"""A market maker's two-sided quotes."""

from domain.core.messages import Context, Event, OnAccounts
from domain.core.mifid import Mifid
from domain.core.references import Reference
from domain.core.refusals import Fault, Rule
from domain.core.values import Flag, Positive, Quantity, Text, Value
from domain.market.book import SelfTrade
from domain.market.day import DayCommand, TradingDay
from domain.market.decision import Decision, removal
from domain.market.entry import member, order_id, refusal
from domain.market.orders import checked_entry, require_maker
from domain.market.terms import Side, Terms
from domain.reference.securities import Ticker

SIDES: tuple[Side, ...] = ("buy", "sell")


class QuoteWithdrawn(Event, stored_as="market.quote-withdrawn.v1"):
    firm: str


class QuoteSide(Value):
    quantity: Quantity
    price: Positive


class Quote(OnAccounts, stored_as="market.quote.v1"):
    """A market maker's two orders for the day. They replace its earlier quote, both or neither."""

    buy: QuoteSide
    sell: QuoteSide
    account: Text | None = None
    mifid: Mifid = Mifid()
    confirmed: Flag = False
    product: Ticker | None = None
    reference: Reference | None = None
    """Your firm's own name for both orders."""
    self_trade: SelfTrade | None = None

    def accounts_in(self, day: TradingDay, firm: str) -> list[str | None]:
        replaced = day.quotes_of(firm, self.product)
        return [self.account, *(day.account_of(firm, order) for order in replaced)]

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        firm = member(day, context)
        require_maker(day, firm)
        if self.buy.price >= self.sell.price:
            raise Rule.ORDER_TERMS.refuse("should be above the price to buy at", "sell.price")
        new = [
            checked_entry(
                day,
                context,
                order_id(context, s),
                day.rules.completed(day, firm, self._terms(s), True),
                confirmed=self.confirmed,
                quote=True,
            )
            for s in SIDES
        ]
        with Decision(day, context) as decision:
            for order in day.quotes_of(firm, self.product):
                decision.remove(order, "cancelled")
            for entered in new:
                decision.enter(entered)
        return decision.events

    def refused(self, day: TradingDay, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        return [
            refusal(day, "enter", order_id(context, s), self._terms(s), context, faults)
            for s in SIDES
        ]

    def _terms(self, side: Side) -> Terms:
        mifid = self.mifid.model_copy(update={"liquidity_provision": True})
        return Terms(
            side=side,
            account=self.account,
            mifid=mifid,
            product=self.product,
            quote=self.product is not None,
            reference=self.reference,
            self_trade=self.self_trade,
            **dict(self.buy if side == "buy" else self.sell),
        )


class WithdrawQuote(DayCommand, OnAccounts, stored_as="market.withdraw-quote.v1"):
    """Cancel what is left of your firm's quotes, or of those in one product."""

    product: Ticker | None = None

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        day.require_running()
        firm = context.actor.firm or ""
        if self.product and self.product not in day.book.products:
            day.rules.require_open(day, self.product)
        own = (
            ids
            for key, ids in day.quotes.items()
            if key[0] == firm and self.product in (None, key[1])
        )
        wanted = (id for ids in own for id in ids if context.may_use(day.account_of(firm, id)))
        removed = (removal(day, order, "cancelled") for order in wanted)
        return [QuoteWithdrawn(firm=firm), *removed]
