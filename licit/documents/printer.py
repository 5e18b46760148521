"""An auction's documents, as pages to print. Who may have which is up to the caller."""

from datetime import datetime

from domain.aggregates import REGISTER, auction_stream
from domain.auction.state import Auction
from infrastructure.store.store import Store
from licit.language import LanguageCode, environment
from licit.services.errors import Failure
from projections.charges import trade_fees_due
from projections.documents import as_announced, signatures, totals
from projections.register import register_at
from projections.result import published_result


class Printer:
    def __init__(self, store: Store, auction: Auction, language: LanguageCode) -> None:
        self.store, self.auction = store, auction
        self.stream = auction_stream(auction.form.auction)
        self.templates = environment("licit.documents", language)

    def announcement(self) -> str:
        if not self.auction.accepted:
            raise Failure.NOT_FOUND.because("the order form has not been accepted", "7.3.2")
        announced, at = as_announced(self.store.read(self.stream))
        return self._page("announcement", announced, at, periods=announced.schedule.periods)

    def minutes(self) -> str:
        auction = self.auction
        if auction.minutes is None:
            raise Failure.NOT_FOUND.because("the auctioneer has signed no minutes", "13.6.1")
        if auction.valid_minutes is None:
            raise Failure.NOT_FOUND.because("the book has changed, which voided the minutes")
        signed, countersigned = signatures(self.store.read(self.stream), auction.minutes)
        return self._page(
            "minutes",
            auction,
            signed.at,
            minutes=auction.minutes,
            signed=signed,
            countersigned=countersigned,
        )

    def result(self) -> str:
        auction, ended = self.auction, self._ended()
        return self._page(
            "result", auction, ended, ending=auction.ending, result=published_result(auction)
        )

    def confirmation(self, firm: str) -> str:
        auction, ended = self.auction, self._ended()
        trades = [trade for trade in auction.trades if trade.dealer == firm]
        if not trades:
            raise Failure.NOT_FOUND.because(f"{firm} has no trade in this auction")
        return self._page(
            "confirmation",
            auction,
            ended,
            dealer=firm,
            trades=trades,
            totals=totals(trades),
            fees_due=trade_fees_due(auction.form.date),
        )

    def _ended(self) -> datetime:
        if not self.auction.finished:
            raise Failure.NOT_FOUND.because("this is issued once the auction has ended")
        last = self.store.last(self.stream)
        assert last
        return last.at

    def _page(self, template: str, auction: Auction, at: datetime, **content: object) -> str:
        """Firms have the names that they had at that moment. An unregistered one has its code."""
        firms = register_at(self.store.read(REGISTER), at).firms
        return self.templates.get_template(f"{template}.html").render(
            form=auction.form,
            origin=auction.origin,
            at=at,
            name_of=lambda code: firms[code].name if code in firms else code,
            **content,
        )
