"""The commands that have no ticket. Each is confirmed first, with its record named."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from domain.core.messages import Command
from domain.core.phrases import Phrase, phrase
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.market import deals, orders, phases, quotes, removals
from domain.market.day import TradingDay
from domain.market.state import MarketDay
from licit.console.confirming import Lines
from licit.console.inputs import Input, Reader, account_input, inputs_of
from licit.console.market.tickets import CONFIRMED, MIFID, in_its_unit
from licit.console.market.versions import figures_of
from licit.console.market.wording import Wording
from licit.console.page import Page
from licit.console.words import Word
from licit.services.commands import own_field
from licit.services.day_ahead import is_for_the_next_day
from licit.services.market import desk, reading
from licit.services.market.slips import doubts_about
from licit.services.market.trial import faults_of
from projections.market.own import OwnDeal
from projections.market.view import MarketView

Applies = Callable[[TradingDay, str | None], bool]
"""It is given the product whose page this is."""


def product_asked(page: Page) -> str | None:
    """Of a derivatives contract. Every address of its pages and commands names it."""
    return page.request.query_params.get("product") or None


@dataclass(frozen=True)
class About:
    """The record that a step would act on."""

    lines: Lines = ()
    version: Mapping[str, object] = field(default_factory=dict)
    """What must not have changed by the time that it is confirmed."""
    warnings: Sequence[Phrase] = ()
    carried: Mapping[str, str] = field(default_factory=dict)
    orders: Sequence[str] = ()
    """Those that the market's page then names, if the command has no receipt to name them."""


@dataclass(frozen=True)
class Step:
    command: type[Command]
    title: Phrase
    consequence: Phrase
    about: Callable[[Page, MarketView, str], Awaitable[About]]
    """It is given the record's id, and refuses if there is no such record to act on."""
    is_destructive: bool = False
    has_receipt: bool = False
    implied: Mapping[str, object] = field(default_factory=dict)
    """The command's fields that choosing this step settles."""
    asks: Sequence[Input] = ()
    """In place of the command's own inputs of these names."""
    applies: Applies = lambda day, product: True
    """It is not offered where it would change nothing, or do just what another step does."""

    @property
    def is_for_the_day(self) -> bool:
        """And for none of its records."""
        return "id" not in self.command.model_fields and self.command is not quotes.WithdrawQuote

    def settled(self, page: Page) -> dict[str, object]:
        own, product = own_field(page.user.role, self.command), product_asked(page)
        named = {"product": product, "products": (product,) if product else ()}
        fields = {name: named[name] for name in named.keys() & self.command.model_fields}
        return fields | ({own: page.user.firm} if own else {}) | dict(self.implied)

    def blank(self, page: Page, id: str = "") -> Command:
        """Its command before anything has been typed."""
        typed = {input.name: () if input.kind == "choices" else None for input in self.asks}
        unknown = typed | {"reason": "", "id": id}
        return self.command.model_construct(None, **unknown | self.settled(page))

    def inputs(self, page: Page, day: TradingDay) -> list[Input]:
        own = {"id": Input("id", "hidden"), "account": account_input(page), "mifid": MIFID}
        own |= {input.name: in_its_unit(input, day) for input in self.asks}
        if "firm" in own:
            own["firm"] = replace(own["firm"], options=sorted(page.venue.register.firms))
        left_out = {CONFIRMED.name, *self.settled(page)}
        return [own.get(i.name, i) for i in inputs_of(self.command) if i.name not in left_out]

    def read(self, page: Page, day: TradingDay, reader: Reader) -> Command:
        """Faults go to the reader, or are raised."""
        inputs = self.inputs(page, day)
        fields = reader.read(inputs + [CONFIRMED] * (CONFIRMED.name in self.command.model_fields))
        asked = {input.name for input in self.asks if input.required}
        reader.require(input.name for input in inputs if input.name in asked)
        return self.command.model_validate(fields | self.settled(page))

    def obstacles(self, page: Page, day: MarketDay, id: str, *, ahead: bool) -> Sequence[Fault]:
        """Why it cannot succeed. `ahead` is whether the next day could take it."""
        command = self.blank(page, id)
        if day.finished:
            is_taken = ahead and is_for_the_next_day(day, page.user, command)
            return () if is_taken else [Rule.MARKET_CLOSED.fault("the market is closed")]
        faults = faults_of(page.venue, page.user, day, command) if self.is_for_the_day else ()
        # What is still to be typed is no obstacle.
        return [fault for fault in faults if fault.code != Rule.INVALID_VALUE.code]


async def about_the_phase(page: Page, view: MarketView, _: str) -> About:
    wording, phase, halt = Wording(page.language), view.depth.phase, view.day.halt
    word, kind = wording.word, Word(f"halt/{halt.kind}") if halt else None
    reason = wording.cause(halt) if halt else view.reason
    lines = [(word("phase"), word(phase)), (word("halt"), kind and word(kind))]
    version = {"phase": Word(phase), "halt": kind, "reason": halt.reason if halt else view.reason}
    return About([*lines, (word("reason"), reason)], version)


async def about_a_halt(page: Page, view: MarketView, id: str) -> About:
    """It is meant whatever the phase has become."""
    return About((await about_the_phase(page, view, id)).lines)


async def about_the_call(page: Page, view: MarketView, _: str) -> About:
    word, depth = Wording(page.language).word, view.depth
    names = "reference_price", "indicative_price", "indicative_volume"
    figures = ((name, getattr(depth, name)) for name in names)
    lines = [(word(name), page.language.number(n)) for name, n in figures if n is not None]
    return About(lines, {"indicative_price": depth.indicative_price})


async def _about_an_order(page: Page, view: MarketView, id: str) -> About:
    venue, actor, wording = page.venue, page.user, Wording(page.language)
    found = await reading.find_order(venue, actor, view, id)
    if found is None:
        raise Rule.UNKNOWN_ORDER.refuse("no order in the book has this id")
    [placed] = await desk.placed(venue, actor, view, [found])
    if not (placed.is_changeable or placed.state == "carried"):
        raise Rule.UNKNOWN_ORDER.refuse(
            "this order is no longer open: {order}", order=wording.sentence(placed)
        )
    firm = wording.word("firm"), None if actor.firm else found.dealer
    return About(
        [firm, *wording.of_an_order(placed)], {"quantity": found.quantity, "price": found.price}
    )


async def about_the_quote(page: Page, view: MarketView, _: str) -> About:
    wording, sides = Wording(page.language), desk.quote_of(view, page.user.firm or "")
    if not sides:
        raise Rule.UNKNOWN_ORDER.refuse("your firm has no quote in the book")
    return About(
        [(wording.word("kind/quote"), wording.gist(order)) for order in sides],
        {order.side: figures_of(order) for order in sides},
        orders=[order.id for order in sides],
    )


async def _waiting_deal(page: Page, view: MarketView, id: str) -> OwnDeal:
    for deal in await reading.own_deals(page.venue, page.user, view.day.name):
        if deal.id == id:
            return deal
    raise Rule.UNKNOWN_ORDER.refuse("no such deal waits for your firm")


async def _about_a_deal(page: Page, view: MarketView, id: str, *, taking: bool = False) -> About:
    wording, deal = Wording(page.language), await _waiting_deal(page, view, id)
    return About(
        [
            (wording.word("kind/deal"), wording.deal(deal, page.user.firm, taking=taking)),
            wording.value(deal.quantity, deal.price, view.day),
        ]
    )


async def _about_taking_a_deal(page: Page, view: MarketView, id: str) -> About:
    about, venue, actor = await _about_a_deal(page, view, id, taking=True), page.venue, page.user
    accounts = venue.register.accounts.values()
    own = next((a.id for a in accounts if a.firm == actor.firm and a.kind == "own"), None)
    doubts = await doubts_about(venue, actor, view, deals.ConfirmDeal(id=id, account=own))
    # The account is still to be chosen.
    refuse_if_any(f for f in doubts.faults if not (f.field or "").startswith(("account", "mifid")))
    carried = {"confirmed": "true"} if doubts.is_beyond_limits else {}
    return About(about.lines, warnings=doubts.warnings, carried=carried)


STEPS = {
    "cancel": Step(
        orders.CancelOrder,
        phrase("Cancel the order"),
        phrase("What has not traded is taken out, and loses its priority."),
        _about_an_order,
        is_destructive=True,
        has_receipt=True,
    ),
    "confirm-deal": Step(
        deals.ConfirmDeal,
        phrase("Confirm the deal"),
        phrase("It trades at once. That cannot be undone."),
        _about_taking_a_deal,
        has_receipt=True,
    ),
    "end-deal": Step(
        deals.EndDeal,
        phrase("Call off the deal"),
        phrase("Nothing trades, and the proposal is gone for both firms."),
        _about_a_deal,
        is_destructive=True,
    ),
    "remove": Step(
        removals.RemoveOrder,
        phrase("Remove the order"),
        phrase("Its firm reads the reason. That cannot be undone."),
        _about_an_order,
        is_destructive=True,
    ),
    "next-phase": Step(
        phases.SkipMarketPhase,
        phrase("Skip to the next phase"),
        phrase("This phase ends now. The later ones keep their lengths."),
        about_the_phase,
    ),
}
