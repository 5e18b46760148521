"""A second rule set, as small as one can be. It imports nothing of Xtend's.

Its day is a call from 10:00, and continuous trading from 11:00 to noon. The call takes the lowest
of the best prices, the incoming limit prices a trade, and a price may be zero or negative.
"""

from datetime import time
from types import SimpleNamespace

from pydantic import field_validator

from domain.core.refusals import Rule
from domain.market.call import Uncrossing, best_prices
from domain.market.carry_over import close_the_book
from domain.market.decision import Decision
from domain.market.events import MarketPhaseChanged, TradeMade
from domain.market.matching import Matcher
from domain.market.orders import EnterOrder
from domain.market.phases import DayEnded, DayOpened, Opening
from domain.market.rule_set import RuleSet
from domain.reference.securities import Security


class TinyMatcher(Matcher):
    def match(self, order):
        if self.book.mode == "continuous":
            self.walk(order, refusable=True)

    def settle(self):
        pass

    def opposite(self, order):
        found = super().opposite(order)
        return found and (found[0], order.price)


def call_price(day):
    best = best_prices(day.book)
    return Uncrossing(best[0].price, best[0].volume) if best else None


def advance(day, context):
    def begin(phase, mode, ends):
        decision.begin(MarketPhaseChanged(phase=phase, mode=mode, not_before=ends, due=ends))

    with Decision(day, context) as decision:
        if day.phase == "scheduled":
            begin("opening-call", "opening", day.hours["continuous"])
        elif day.phase == "opening-call":
            if found := call_price(day):
                decision.uncross(found)
            begin("continuous", "continuous", day.hours["end"])
        else:
            carried = close_the_book(decision)
            decision.events.append(Ended(reference_price=day.book.reference, carried=carried))
    return decision.events


def order_faults(day, context, terms, *_):
    if terms.price is None:
        yield Rule.ORDER_TERMS.fault("this kind of order needs one", "price")


def tally(day, event, at):
    if isinstance(event, TradeMade):
        day.own.volume += event.trade.quantity


def never(*_):
    raise Rule.NOT_IN_THIS_PHASE.refuse("this market has no such thing")


TINY = RuleSet(
    name="tiny",
    version=7,
    sections={},
    advance=advance,
    halt=never,
    resume=never,
    last_day=lambda day, ticket: None if ticket.terms.side == "buy" else day.day,
    cut_short=never,
    completed=lambda day, firm, terms, has_validity: terms,
    require_open=lambda day, product: None,
    price_at=never,
    require_amendable=lambda *_: None,
    deadlines=never,
    order_faults=order_faults,
    amendment_faults=order_faults,
    require_fit=lambda day, order: None,
    deal_faults=never,
    proposal_faults=never,
    matcher=lambda day, context, budget: TinyMatcher(day.book, budget),
    interruption=never,
    call_price=call_price,
    tally=tally,
)


# These set TYPE in place of `stored_as`, so that they are known only to a test that asks for them.
class Opened(DayOpened):
    TYPE = "tiny.day-opened.v1"

    def hours(self):
        return {"call": time(10), "continuous": time(11), "end": time(12)}

    def traded(self):
        return Security("HUF", "debt")

    def own_state(self):
        return SimpleNamespace(volume=0)


class Ended(DayEnded):
    TYPE = "tiny.day-ended.v1"


class Open(Opening):
    TYPE = "tiny.open-day.v1"
    RULES = TINY

    def opened(self, context):
        return Opened(
            rule_set=TINY.name,
            instrument=self.instrument,
            day=self.day,
            origin=context.origin,
            reference_price=self.reference_price,
        )


class Enter(EnterOrder):
    TYPE = "tiny.enter.v1"

    @field_validator("price")
    @classmethod
    def _is_above_zero(cls, price):
        return price
