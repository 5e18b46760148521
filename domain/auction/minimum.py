"""13.6.8 and 14.5.3: the auctioneer's choice when counteroffers miss the minimum total."""

from datetime import datetime
from decimal import Decimal

from domain.auction.ending import end, least_fee
from domain.auction.order_checks import missed_minimum
from domain.auction.state import Auction, Minimum
from domain.core.messages import Command, Context, Event
from domain.core.phrases import phrase
from domain.core.refusals import Rule
from domain.core.values import Positive, Quantity


class MinimumLowered(Event, stored_as="minimum.lowered.v1"):
    minimum_total: int | None
    minimum_total_value: Decimal | None

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.lowered_minimum = Minimum(self.minimum_total, self.minimum_total_value)


class LowerMinimum(Command, stored_as="minimum.lower.v1"):
    """Lower a missed minimum so that the book reaches it (13.6.8.1). One left out is dropped."""

    minimum_total: Quantity | None = None
    minimum_total_value: Positive | None = None

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_missed(auction)
        lowered, trial = (
            MinimumLowered(
                minimum_total=self.minimum_total, minimum_total_value=self.minimum_total_value
            ),
            auction.copy(),
        )
        lowered.apply(trial, context.at)
        if still := missed_minimum(trial):
            raise Rule.MINIMUM_TOTAL.refuse("that is still too high: {still}", still=still)
        return [lowered]


class DeclareUnsuccessful(Command, stored_as="auction.declare-unsuccessful.v1"):
    """End an auction whose counteroffers miss the minimum total. It costs the minimum fee."""

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_missed(auction)
        if auction.proposals:
            raise Rule.PROPOSAL_WAITING.refuse("the exchange has something to decide first")
        return end(
            auction, "unsuccessful", str(phrase("the minimum total was missed")), least_fee(auction)
        )


def _require_missed(auction: Auction) -> None:
    auction.require_closed()
    if not missed_minimum(auction):
        raise Rule.MINIMUM_TOTAL.refuse("the counteroffers miss no minimum; sign the minutes")
