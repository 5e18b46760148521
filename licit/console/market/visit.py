"""A request to one of a market's pages, and the addresses that lead on from it."""

from dataclasses import dataclass
from typing import Annotated
from urllib.parse import urlencode

from fastapi import Depends

from licit.console.inputs import names_in
from licit.console.market.code2011 import CODE_2011
from licit.console.market.derivatives import DERIVATIVES
from licit.console.market.manners import Manners
from licit.console.market.steps import product_asked
from licit.console.market.tickets import MIFID, Ticket
from licit.console.market.wording import Wording
from licit.console.market.xtend import XTEND
from licit.console.page import Fields, Page, ThePage
from licit.services.market import desk, markets, reading
from licit.web.parameters import Name
from projections.market.public import Depth, summary
from projections.market.view import MarketView

MANNERS = {"xtend": XTEND, "code-2011": CODE_2011, "code-2011-derivatives": DERIVATIVES}
"""By the name of their rule set."""
_KEPT = "account", *names_in(MIFID.parts)


def kept_in(fields: Fields) -> dict[str, str]:
    """Whom the last order was for. The next is likely for the same."""
    return {name: fields[name] for name in _KEPT if fields.get(name)}


@dataclass
class Visit:
    page: Page
    view: MarketView
    market: str
    """As its links name it. By its ticker, a page goes on to the next day."""
    kept: Fields
    is_between_days: bool
    """Whether its day has ended, and a command can open the next."""

    @property
    def manners(self) -> Manners:
        return MANNERS[self.view.day.rule_set]

    @property
    def product(self) -> str | None:
        return product_asked(self.page)

    @property
    def depth(self) -> Depth:
        return self.view.depth_of(self.product)

    @property
    def wording(self) -> Wording:
        return Wording(self.page.language)

    @property
    def tickets(self) -> dict[str, Ticket]:
        """By their paths, the amendment's too. Each offers only what this firm could send."""
        day, manners = self.view.day, self.manners
        is_a_maker = self.page.user.firm in day.instrument.market_makers
        withheld = {*manners.withheld(day, self.product), *(() if is_a_maker else ["quote"])}
        tickets = {**manners.tickets, "amend": manners.amendment}
        return {
            path: ticket.without(withheld).of(self.product, day) for path, ticket in tickets.items()
        }

    def may_amend(self, placed: desk.Placed) -> bool:
        return placed.is_changeable and (placed.order.kind != "quote" or self.manners.amends_quotes)

    def home(self, **query: object) -> str:
        return self._address(self.market, query)

    def listing(self, name: str, **query: object) -> str:
        return self._address(f"{self.market}/{name}", query)

    def of_its_day(self, path: str, **query: object) -> str:
        """So that a form which is sent again cannot reach the next."""
        return self._address(f"{self.view.day.name}/{path}", query)

    def do(self, path: str, **query: object) -> str:
        return self.of_its_day(f"do/{path}", **query)

    def ticket(self, path: str) -> str:
        """Where a new order is posted. It has the account among its own fields."""
        return self.do(path, **dict.fromkeys(self.kept))

    def line(self) -> tuple[str, str]:
        """Of a confirmation."""
        day = self.view.day
        named = day.instrument.ticker, day.instrument.name, self.page.language.day(day.day)
        label = "product/contract" if day.instrument.contract_terms else "security"
        return self.wording.word(label), " · ".join(named)

    async def order(self, id: str) -> desk.Placed | None:
        venue, actor = self.page.venue, self.page.user
        found = await reading.find_order(venue, actor, self.view, id)
        return (await desk.placed(venue, actor, self.view, [found]))[0] if found else None

    def _address(self, path: str, query: dict[str, object]) -> str:
        usual = {"product": self.product, **self.kept}
        given = {name: value for name, value in (query | usual | query).items() if value}
        return f"/markets/{path}" + (f"?{urlencode(given, doseq=True)}" if given else "")


async def visit_to(page: Page, market: str) -> Visit:
    view = await markets.view(page.venue, page.user, market)
    if product := product_asked(page):
        markets.require_product(view.day, product)
    is_between_days = await desk.is_between_days(page.venue, page.user, view)
    return Visit(page, view, market, kept_in(page.request.query_params), is_between_days)


async def _acting(page: ThePage, market: Name) -> Visit:
    """A command names its day. Afterwards its trader is back at the instrument's latest."""
    visit = await visit_to(page, market)
    visit.market = summary(visit.view.day).address
    return visit


Acting = Annotated[Visit, Depends(_acting)]
