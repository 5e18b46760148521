"""One instrument's market day, as a kind of stream."""

from functools import partial
from operator import attrgetter

from domain.core.denials import Failure
from domain.market import batch, deals, halting, orders, phases, quotes, removals
from domain.market.code2011 import base_price, halts
from domain.market.code2011.hours import ChangeHours
from domain.market.code2011.opening import OpenCodeDay
from domain.market.derivatives import positions, products, settlement
from domain.market.derivatives.adjustments import Adjust
from domain.market.derivatives.events import ProductTraded
from domain.market.derivatives.halts import FollowUnderlying
from domain.market.derivatives.logout import LogOut
from domain.market.derivatives.opening import OpenContractDay
from domain.market.events import TradeMade
from domain.market.halting import EndDay
from domain.market.state import MarketDay
from domain.market.xtend import opening, schedule
from infrastructure.kinds.grants import Opening, ToRole, ToTheExchange, ToTheVenue
from infrastructure.kinds.kind import Sealing, TradingKind
from infrastructure.reports.market import MARKET_REPORT
from projections.market.executions import executions
from projections.market.exports import MARKET_EXPORTS
from projections.market.public import MarketSummary, summary
from projections.market.receipts import attested
from projections.market.view import MarketView
from projections.surveillance.market import MarketWatch

_trader, _operator = partial(ToRole, "trader"), partial(ToRole, "operator")

MARKET = TradingKind[MarketDay, MarketView, MarketSummary](
    name="market",
    view=MarketView,
    when_due=phases.AdvanceDay(),
    is_daily=True,
    exists_for=lambda actor, day: True,
    unknown=lambda: Failure.NOT_FOUND.because("there is no such market"),
    day=attrgetter("day"),
    summary=summary,
    summary_type=MarketSummary,
    published=lambda day: None,
    attested=attested,
    trade_events=(TradeMade, ProductTraded),
    executions=executions,
    # The book is no secret, so the seal of the day's end has no leaves.
    sealing=Sealing(
        moment=lambda day: "end" if day.finished else None,
        listed=lambda day, registered: (),
        must_be_listed=lambda day: (),
        holdings=lambda day: (),
    ),
    report=MARKET_REPORT,
    exports=MARKET_EXPORTS,
    watch=MarketWatch,
    commands={
        phases.AdvanceDay: ToTheVenue(),
        opening.OpenDay: Opening(),
        opening.FormerOpenDay: Opening(),
        orders.EnterOrder: _trader(),
        orders.AmendMarketOrder: _trader(),
        orders.CancelOrder: _trader(),
        removals.CancelOrders: _trader(),
        removals.CancelOnDisconnect: ToTheVenue(),
        batch.OrderBatch: _trader(),
        batch.BatchStep: _trader(),
        quotes.Quote: _trader(),
        quotes.WithdrawQuote: _trader(path="quotes/withdraw"),
        deals.ProposeDeal: _trader(),
        deals.ConfirmDeal: _trader(),
        deals.EndDeal: _trader(path="deals/end"),
        removals.KillOrders: ToTheExchange(or_own=("trader", "firm")),
        removals.RemoveOrder: _operator(path="book/remove"),
        halting.Halt: _operator(path="halt"),
        halting.Resume: _operator(path="resume"),
        schedule.EndCall: _operator(path="end-call"),
        removals.ClearOrders: ToTheExchange(or_own=("trader", "firm"), path="clear"),
        OpenCodeDay: Opening(),
        halting.Pause: _operator(path="pause"),
        halts.PauseAlongside: ToTheVenue(),
        halting.Suspend: _operator(path="suspend"),
        halts.GiveUpRepair: _operator(path="repair-failed"),
        base_price.SetBasePrice: _operator(path="base-price"),
        base_price.SetEntryLimit: _operator(path="entry-limit"),
        ChangeHours: _operator(path="hours"),
        EndDay: ToTheExchange(path="end-day"),
        OpenContractDay: Opening(),
        products.AddProducts: ToTheVenue(),
        products.MoveLastDay: ToTheVenue(),
        products.SetProductLimits: _operator(path="limits"),
        positions.RestrictAccounts: ToTheVenue(),
        positions.ReplacePositions: ToTheVenue(),
        positions.Reflag: _trader(),
        settlement.SetSettlementPrice: _operator(path="settlement-price"),
        settlement.RequestClearing: ToTheVenue(),
        settlement.JoinClearing: ToTheVenue(),
        settlement.EndClearing: ToTheExchange(path="end-clearing"),
        FollowUnderlying: ToTheVenue(),
        Adjust: _operator(path="adjustments"),
        LogOut: _trader(),
        phases.SkipMarketPhase: _operator(path="next-phase"),
    },
)
