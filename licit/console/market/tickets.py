"""A market's tickets: one for each kind of order, with only the fields that this kind has."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace

from domain.core.messages import Command
from domain.core.phrases import Phrase, phrase
from domain.market import deals, orders, quotes
from domain.market.day import TradingDay
from domain.market.derivatives.state import book_of
from licit.console.inputs import Input, Reader, account_input, inputs_of
from licit.console.page import Page

CAPTIONS = {
    "yield_percent": "ticket/yield",
    "quote": "ticket/quote",
    "trader": "ticket/trader",
    "minutes": "ticket/minutes",
    "settlement": "ticket/settlement",
}
_FIELDS = {
    input.name: replace(input, called=CAPTIONS.get(input.name, ""))
    for model in (deals.ProposeDeal, quotes.Quote, orders.EnterOrder)
    for input in inputs_of(model)
}
_FIELDS |= {n: replace(_FIELDS[n], kind="percent") for n in ("trail_percent", "yield_percent")}
_FIELDS["position"] = replace(_FIELDS["position"], called="ticket/position", family="position/")
_FOR_GOODS, CONFIRMED = _FIELDS["mifid"], _FIELDS["confirmed"]
MIFID = replace(_FOR_GOODS, parts=[p for p in _FOR_GOODS.parts if p.label != "reduces_risk"])
OF_EVERY_ORDER = ["self_trade", "reference", "mifid"]
FIGURES = ("quantity", "price", "peak", "stop", "minimum")
"""An amendment can change those that its order has."""


def in_its_unit(input: Input, day: TradingDay) -> Input:
    """Debt's prices are percentages."""
    is_percentage = day.security.par and input.name in ("price", "stop")
    return replace(input, kind="percent") if is_percentage else input


@dataclass(frozen=True)
class Ticket:
    command: type[Command]
    needed: Sequence[str]
    """So a forgotten price never makes a market order."""
    possible: Sequence[str] = ()
    more: Sequence[str] = ()
    """Those below its first line."""
    needs_one: bool = False
    """Of the possible ones."""
    implied: Mapping[str, object] = field(default_factory=dict)
    hint: Phrase | None = None
    """In place of the one for an order."""
    withheld: Set[str] = frozenset()
    """The fields and validities that it does not offer. One that is sent anyway is still read."""
    is_signed: bool = False
    """Whether its price may be negative."""

    @property
    def amends(self) -> bool:
        return self.command is orders.AmendMarketOrder

    @property
    def proposes(self) -> bool:
        return self.command is deals.ProposeDeal

    def without(self, names: Iterable[str]) -> "Ticket":
        return replace(self, withheld={*self.withheld, *names})

    def of(self, product: str | None, day: TradingDay) -> "Ticket":
        """An amendment's product is its order's."""
        if product is None:
            return self
        named = {} if self.amends else {"product": product}
        is_a_spread = product in book_of(day).spreads
        return replace(self, implied={**self.implied, **named}, is_signed=is_a_spread)

    def amending(self, figures: Iterable[str]) -> "Ticket":
        """For an order with these figures. A yield stands for a price."""
        has, prices = set(figures), {"price", "yield_percent"}
        return self.without({*FIGURES, *prices} - has - (prices if has & prices else set()))

    def line(self, page: Page, day: TradingDay) -> list[Input]:
        last = Input("id", "hidden") if self.amends else account_input(page)
        return [*self._inputs(page, day, self._offered([*self.needed, *self.possible])), last]

    def below(self, page: Page, day: TradingDay) -> list[Input]:
        last = [] if self.amends else ["mifid"] if self.proposes else OF_EVERY_ORDER
        return self._inputs(page, day, [*self._offered(self.more), *last])

    def inputs(self, page: Page, day: TradingDay) -> list[Input]:
        return [*self.line(page, day), *self.below(page, day)]

    def read(self, page: Page, day: TradingDay, reader: Reader) -> dict[str, object]:
        """The command's fields. Faults go to the reader."""
        fields = reader.read([*replace(self, withheld=set()).inputs(page, day), CONFIRMED])
        reader.require(i.name for i in self.inputs(page, day) if i.required and not i.parts)
        possible = self._offered(self.possible)
        if self.needs_one and possible[1:] and not any(map(reader.has, possible)):
            reader.require(possible[:1])
        return fields | dict(self.implied)

    def _offered(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if name not in self.withheld]

    def _inputs(self, page: Page, day: TradingDay, names: Iterable[str]) -> list[Input]:
        possible = self._offered(self.possible)
        needed = {*self.needed, *(possible if self.needs_one and len(possible) == 1 else ())}
        validities = self._offered(_FIELDS["validity"].options)
        fields = _FIELDS | {
            "account": account_input(page),
            "mifid": _FOR_GOODS if day.security.section == "commodities" else MIFID,
            "price": replace(_FIELDS["price"], signed=self.is_signed),
            "position": replace(_FIELDS["position"], required=self.amends),
            "validity": replace(_FIELDS["validity"], options=validities, required=self.amends),
        }
        found = (in_its_unit(fields[name], day) for name in names)
        return [replace(input, required=True) if input.name in needed else input for input in found]


def order_ticket(
    needed: Sequence[str],
    possible: Sequence[str] = (),
    more: Sequence[str] = (),
    *,
    needs_one: bool = False,
    **implied: object,
) -> Ticket:
    return Ticket(
        orders.EnterOrder, ["side", "quantity", *needed], possible, more, needs_one, implied
    )


def deal_ticket(*more: str) -> Ticket:
    return Ticket(
        deals.ProposeDeal,
        ["side", "quantity", "price", "counterparty"],
        more=more,
        hint=phrase("Name the other firm by its code. The deal trades when that firm confirms it."),
    )
