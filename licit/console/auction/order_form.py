"""Filling in an order form, with every fault marked at once."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from fastapi import Response

from domain.allocation.editions import EDITIONS
from domain.auction.form import OrderForm
from domain.core.denials import Denied
from domain.core.identifiers import Isin
from domain.core.messages import Actor
from domain.core.phrases import Phrase, phrase
from domain.core.refusals import Refused, Rule, refuse_if_any
from domain.core.roles import FORM_FILLERS, require_role
from domain.core.time import BUDAPEST, day_of
from licit.console.auction.wording import fields_of, label, lines, version_of
from licit.console.confirming import Lines
from licit.console.inputs import Form, Input, Reader, inputs_of
from licit.console.page import Fields, Page, ThePage, go, new_router
from licit.console.seen import Seen
from licit.console.sending import key_in, went_through
from licit.language import Language
from licit.services.auction import auctions
from licit.services.register.securities import whole_form
from projections.auction.visibility import INSIDERS, require_party

router = new_router()
SECTIONS = {
    phrase("Parties"): "auction edition auctioneer main_dealer main_dealer_account dealers akk",
    phrase("Security"): "security",
    phrase(
        "The offering"
    ): "side quantity value maximum_quantity maximum_value limit_price minimum_total"
    " minimum_total_value eea_exemption may_accept_less issuance keler_confirmed",
    phrase(
        "Terms of bidding"
    ): "book algorithm allocation quote tick lot base_price minimum_size max_share"
    " non_competitive_share dealer_non_competitive_ratio dealer_non_competitive_quantity"
    " other_terms",
    phrase("Schedule"): "date settlement_date periods",
    phrase("Switch auction"): "switch",
}
USUAL = {
    "side": "sell",
    "book": "non-public",
    "algorithm": "multiple-price",
    "allocation": "pro-rata",
    "quote": "price",
    "tick": Decimal("0.0001"),
    "periods.0.kind": "competitive",
    "periods.1.kind": "transaction",
}


def _without_extra(input: Input) -> Input:
    return replace(
        input, parts=[_without_extra(part) for part in input.parts if part.label != "extra"]
    )


INPUTS = {input.name: _without_extra(input) for input in inputs_of(OrderForm)}
NAMING = "security.name", "security.isin", "security.section"
INPUTS["security"] = replace(
    INPUTS["security"],
    parts=sorted(INPUTS["security"].parts, key=lambda part: part.name not in NAMING),
)
REPLACES = "replaces"
"""The name of the form that this one started from, or nothing for a new one."""
SIGNED = Input("signed", "flag")
"""An operator is asked each time, so that its change to a form never passes for a signed one."""


class Section(NamedTuple):
    title: Phrase
    lines: Lines
    unstated: list[str]
    has_periods: bool


def in_sections(language: Language, form: OrderForm) -> list[Section]:
    """Every term, for those who sign or accept them. One that is left out is named as such."""
    fields, terms = fields_of(form), dict[Phrase, dict[str, object]]()
    for title, names in SECTIONS.items():
        own = (n for name in names.split() for n in fields if n.partition(".")[0] == name)
        terms[title] = {name: fields.pop(name) for name in sorted(own, key=_is_a_detail)}
    assert not fields, "every term has its section"
    return [
        Section(
            title,
            lines(language, own, form.quote),
            [
                label(language, name, form.quote)
                for name, value in own.items()
                if value in (None, ())
            ],
            has_periods="periods" in SECTIONS[title].split(),
        )
        for title, own in terms.items()
        if any(own.values())
    ]


def _is_a_detail(name: str) -> bool:
    """A security's name comes before its dates."""
    return name.startswith("security.") and name not in NAMING


def _as_typed(
    page: Page, value: Any, name: str = "", day: date | None = None
) -> Iterator[tuple[str, str]]:
    if name == "dealers" and value:
        yield name, ", ".join(value)
    elif isinstance(value, dict | tuple | list):
        for part, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _as_typed(page, inner, f"{name}.{part}".lstrip("."), day)
    elif isinstance(value, datetime):
        local = value.astimezone(BUDAPEST)
        yield name, ("" if local.date() == day else f"{local.date()} ") + local.time().isoformat()
    elif isinstance(value, date):
        yield name, f"{value:%Y.%m.%d.}" if page.language.code == "hu" else value.isoformat()
    elif isinstance(value, Decimal):
        yield name, format(value, "f").replace(".", page.language.point)
    elif value is not None:
        yield name, str(value).lower() if isinstance(value, bool) else str(value)


def _editions(actor: Actor) -> list[str]:
    """In which this user may hand a form in, the latest first."""
    by_a_dealer = actor.role == "trader"
    return [
        name
        for name, edition in sorted(EDITIONS.items(), reverse=True)
        if actor.role == "operator" or edition.has_main_dealer == by_a_dealer
    ]


async def _render(page: Page, form: Form, status: int = 200) -> Response:
    inputs = INPUTS | {"edition": replace(INPUTS["edition"], options=_editions(page.user))}
    sections = {
        title: [inputs[name] for name in names.split()] for title, names in SECTIONS.items()
    }
    return await page.render(
        "auction/order_form.html", status, action=form, sections=sections, signed=SIGNED
    )


@router.get("/order-form")
async def order_form_page(
    page: ThePage, like: str | None = None, after: str | None = None, isin: Isin | None = None
) -> Response:
    """`like` names a form to correct, and `after` an auction to copy as the draft of the next."""
    require_role(page.user, *FORM_FILLERS)
    own = {"trader": "main_dealer", "auctioneer": "auctioneer"}.get(page.user.role, "")
    usual = USUAL | {own: page.user.firm, "security.isin": isin, "edition": _editions(page.user)[0]}
    form = Form(list(INPUTS.values()), dict(_as_typed(page, usual)))
    if like and like.isprintable():
        earlier = (await auctions.view(page.venue, page.user, like)).auction.form
        require_party(page.user, earlier, *INSIDERS)
        typed = _as_typed(page, earlier.model_dump(), day=earlier.date)
        form.typed = dict(typed) | _seen(page, earlier).version | {REPLACES: like}
        form.faults = (await auctions.details(page.venue, page.user, like)).obstacles
    elif after and after.isprintable():
        form.typed = dict(_as_typed(page, await auctions.draft(page.venue, page.user, after)))
    return await _render(page, form)


def _seen(page: Page, form: OrderForm) -> Seen:
    return version_of(page, fields_of(form), form.quote)


async def _require_seen(page: Page, form: Form, new: OrderForm) -> None:
    """A form replaces another of its name only as its sender has seen it."""
    try:
        view = await auctions.view(page.venue, page.user, new.auction)
    except Denied:
        return
    standing = view.auction.form
    if view.auction.accepted or standing == new:
        return
    seen = _seen(page, standing)
    if form.typed[REPLACES] != new.auction:
        form.typed = {**form.typed, **seen.version, REPLACES: new.auction}
        raise Rule.NAME_TAKEN.refuse(
            "an order form of this name has been submitted already; submit again to replace it",
            "auction",
        )
    try:
        await seen.require_current(view, form, fields_of(new))
    except Refused:
        # It now has a colleague's changes too, which the paper may lack.
        form.typed = {**form.typed, SIGNED.name: ""}
        raise


def _section_of(page: Page, typed: Fields) -> str:
    """Left empty, it is the master's, or else debt."""
    recorded = page.venue.register.security(typed.get("security.isin", "").strip(), page.user.firm)
    return typed.get("security.section") or (recorded.section if recorded else "debt")


def _inputs_for(section: str) -> list[Input]:
    """A bond's price or yield is never in the thousands, so 99.125 has one reading."""
    is_debt = section == "debt"
    return [
        replace(input, kind="percent") if is_debt and input.name.endswith("_price") else input
        for input in INPUTS.values()
    ]


@router.post("/order-form")
async def submit(page: ThePage) -> Response:
    require_role(page.user, *FORM_FILLERS)
    typed, day = await page.posted(), day_of(page.venue.clock.now())
    day = Reader(typed, page.language, day).value(INPUTS["date"]) or day
    section = _section_of(page, typed)
    form, reader = Form(_inputs_for(section), typed), Reader(typed, page.language, day)

    async def send() -> None:
        fields = reader.read(form.inputs)
        if "name" in fields["security"]:
            fields["security"]["section"] = section
        order_form = await whole_form(page.venue, page.user, fields, typed.get("key", ""))
        refuse_if_any(reader.faults)
        if REPLACES in typed:
            await _require_seen(page, form, order_form)
        signed = bool(reader.value(SIGNED)) if page.user.role == "operator" else None
        await auctions.submit_form(page.venue, page.user, order_form, key_in(typed), signed)

    if await went_through(form, reader, send()):
        return go(f"/auctions/{typed['auction'].strip()}")
    return await _render(page, form, 422)
