"""A market's tickets: one for each kind of order, with only the fields that this kind has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from domain.core.messages import Command
from domain.core.refusals import Rule
from domain.market import deals, orders
from licit.console.inputs import Input, Reader, account_input, inputs_of
from licit.console.page import Page

_FIELDS = {
    input.name: input
    for model in (deals.ProposeDeal, orders.Quote, orders.EnterOrder)
    for input in inputs_of(model)
}
_FIELDS["trail_percent"] = replace(_FIELDS["trail_percent"], kind="percent")
MIFID, CONFIRMED = _FIELDS["mifid"], _FIELDS["confirmed"]
AMENDABLE = ("quantity", "price", "peak", "stop")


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

    def line(self, page: Page) -> list[Input]:
        needed = (replace(_FIELDS[name], required=True) for name in self.needed)
        last = Input("id", "hidden") if self.amends else account_input(page)
        return [*needed, *(_FIELDS[name] for name in self.possible), last]

    def below(self) -> list[Input]:
        return [] if self.amends else [*(_FIELDS[name] for name in self.more), MIFID]

    def inputs(self, page: Page) -> list[Input]:
        return [*self.line(page), *self.below()]

    @property
    def amends(self) -> bool:
        return self.command is orders.AmendMarketOrder

    def read(self, page: Page, reader: Reader) -> dict[str, object]:
        """The command's fields. Faults go to the reader."""
        fields = reader.read([*self.inputs(page), CONFIRMED])
        missing = [i.name for i in self.line(page) if i.required and i.name not in fields]
        if self.needs_one and not fields.keys() & self.possible:
            missing.append(self.possible[0])
        needs = [Rule.INVALID_VALUE.fault("is missing", name) for name in missing]
        reader.faults = reader.with_faults(needs)
        return fields | dict(self.implied)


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


def amendment_ticket(figures: Mapping[str, object]) -> Ticket:
    """For those of an order's figures that are there."""
    return Ticket(orders.AmendMarketOrder, [name for name in AMENDABLE if name in figures])


QUOTE = Ticket(orders.Quote, ["buy", "sell"])
DEAL = Ticket(deals.ProposeDeal, ["side", "quantity", "price", "counterparty"])
