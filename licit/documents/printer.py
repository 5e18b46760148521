"""An auction's documents, as pages to print. Who may have which is up to the caller."""

from datetime import datetime

from domain.auction.state import Auction
from domain.core.denials import Failure
from domain.participants.firms import firms_at
from domain.participants.state import Register
from licit.language import LanguageCode, environment
from projections.auction.documents import Papers, totals
from projections.auction.result import published_result
from projections.register.charges import trade_fees_due


class Printer:
    def __init__(
        self, auction: Auction, papers: Papers, register: Register, language: LanguageCode
    ) -> None:
        self.auction, self.papers, self.register = auction, papers, register
        self.templates = environment("licit.documents", language)

    def announcement(self) -> str:
        if not (self.papers.accepted and self.papers.announced):
            raise Failure.NOT_FOUND.because("the order form has not been accepted", "7.3.2")
        form, periods = self.papers.announced
        return self._page("announcement", self.papers.accepted, form=form, periods=periods)

    def minutes(self) -> str:
        auction, signed = self.auction, self.papers.signed
        if auction.minutes is None or signed is None:
            raise Failure.NOT_FOUND.because("the auctioneer has signed no minutes", "13.6.1")
        if auction.valid_minutes is None:
            raise Failure.NOT_FOUND.because("the book has changed, which voided the minutes")
        return self._page(
            "minutes",
            signed.at,
            minutes=auction.minutes,
            signed=signed,
            countersigned=self.papers.countersigned,
        )

    def result(self) -> str:
        auction, ended = self.auction, self._ended()
        return self._page("result", ended, ending=auction.ending, result=published_result(auction))

    def confirmation(self, firm: str) -> str:
        auction, ended = self.auction, self._ended()
        trades = [trade for trade in auction.trades if trade.dealer == firm]
        if not trades:
            raise Failure.NOT_FOUND.because("{firm} has no trade in this auction", firm=firm)
        return self._page(
            "confirmation",
            ended,
            dealer=firm,
            trades=trades,
            totals=totals(trades),
            fees_due=trade_fees_due(auction.form.date),
        )

    def _ended(self) -> datetime:
        if self.papers.ended is None:
            raise Failure.NOT_FOUND.because("this is issued once the auction has ended")
        return self.papers.ended

    def _page(self, template: str, at: datetime, **content: object) -> str:
        """Firms have the names that they had at that moment. An unregistered one has its code."""
        firms = firms_at(self.register, at)
        return self.templates.get_template(f"{template}.html").render(
            {"form": self.auction.form} | content,
            origin=self.auction.origin,
            at=at,
            name_of=lambda code: firms[code].name if code in firms else code,
        )
