"""The register's lists, and what each of their rows offers."""

import asyncio
from collections.abc import Iterator, Sequence

from fastapi import Response

from domain.core.denials import Failure
from domain.core.refusals import Fault, Refused
from domain.core.roles import FORM_FILLERS
from domain.core.time import day_of
from domain.core.values import Value
from domain.participants.importing import PARTS
from domain.participants.limits import SetLimits
from domain.participants.state import Application, Hearing, KillSwitch, Restriction, User
from domain.reference.derivatives import Listed
from domain.reference.instruments import Instrument
from domain.reference.master import RecordedSecurity
from licit.console.page import Page, ThePage, new_router
from licit.console.register import actions, code_terms, products
from licit.console.register.actions import ACTIONS, address_of, is_on_a_row, key_of, listing_of
from licit.console.register.records import FIRMS, FORINTS, caption_of, fields_of, said
from licit.console.tables import ROWS_ON_A_PAGE, After, paged
from licit.console.words import action
from licit.services.register.trial import try_out
from licit.services.subjects import LISTS
from projections.register.listings import LISTINGS

router = new_router()
TABS = [*LISTINGS, "calendar", "market-parameters", "totp", "trail"]
NOT_USUAL_FOR = {
    "trader": {
        "notices",
        "discounts",
        "futures",
        "options",
        "spots",
        "spreads",
        "restrictions",
        "totp",
        "trail",
    },
    "auctioneer": set(TABS) - {"firms", "users", "notices", "discounts", "calendar"},
}
NOT_USUAL_FOR["reader"] = NOT_USUAL_FOR["trader"]
"""A firm's user is offered these only while they hold something."""
NEWEST_FIRST = {"suspensions", "hearings", "sanctions", "notices", "discounts"}
PROSE = {"name", "reason", "facts", "comment", "missing"}
CODES = {*FIRMS, "code", "id", "username", "lei", "isin", "ticker", "auction", "keler_account"}
CODES |= {"contract", "symbol", "near", "far"}
Link = tuple[str, str]
"""Its title, as a key in `WORDS`, and its address."""


@router.get("/register/{listing}")
async def listing_page(page: ThePage, listing: str, q: str = "", after: After = 0) -> Response:
    if listing not in LISTINGS:
        raise Failure.NOT_FOUND.because("there is no such page")
    return await render(page, listing, q, after)


def tabs(page: Page) -> list[str]:
    actor, register = page.user, page.venue.register
    return [
        tab
        for tab in TABS
        if tab not in NOT_USUAL_FOR.get(actor.role, ())
        or (tab in LISTINGS and LISTINGS[tab].seen_by(actor, register))
    ]


async def render(page: Page, listing: str, search: str = "", after: int = 0) -> Response:
    actor, register = page.user, page.venue.register
    await page.follow(LISTS)
    names, rows = fields_of(LISTINGS[listing].kind), LISTINGS[listing].seen_by(actor, register)
    if listing in products.KINDS:
        names = [name for name in names if name != "kind"]
        rows.reverse()
    elif listing == "euro-rates":
        rows = [rate for _, rate in sorted(register.euro_rates.items(), reverse=True)]
    elif listing in NEWEST_FIRST:
        rows.reverse()
    if search.strip():
        firms = {} if actor.firm else {code: firm.name for code, firm in register.firms.items()}
        rows = await asyncio.to_thread(_found, page, rows, names, search, firms)
    after = min(after, max(len(rows) - 1, 0)) // ROWS_ON_A_PAGE * ROWS_ON_A_PAGE
    pages = paged(page, after, rows[after:])
    shown = pages.rows
    in_use = [name for name in names if any(getattr(row, name) is not None for row in shown)]
    bars = await _bars(page) if listing in ("limits", "kill-switches") else ()
    paths = actions.open_to(actor)
    return await page.render(
        "register/page.html",
        listing=listing,
        tabs=tabs(page),
        search=search,
        columns=[(name, caption_of(name), _kind_of(name)) for name in in_use or names],
        rows=[
            (row, list(_offers(page, paths, listing, row, is_barred=bool(bars)))) for row in shown
        ],
        after=after,
        total=len(rows),
        pages=pages,
        said=said,
        bars=bars,
        to_add=list(_additions(page, listing, is_barred=bool(bars))) if listing in paths else [],
    )


def _kind_of(name: str) -> str:
    if name in FORINTS or name.startswith(("max_", "min_", "forints", "reference_price")):
        return "n"
    if name in ("tick", "size", "base_price", "band", "strike", "step"):
        return "n"
    return "prose" if name in PROSE else "code" if name in CODES else "text"


def _found(
    page: Page, rows: Sequence[Value], names: Sequence[str], search: str, firms: dict[str, str]
) -> list[Value]:
    """Each word may be in any column, as it is shown or typed, or in the name of the row's firm."""
    words = set(search.casefold().split())

    def text_of(row: Value) -> Iterator[str]:
        for name in names:
            if (value := getattr(row, name)) is not None:
                yield from (said(page.language, name, value), firms.get(str(value), str(value)))

    texts = (" ".join(text_of(row)).casefold() for row in rows)
    return [row for row, text in zip(rows, texts, strict=True) if all(w in text for w in words)]


async def _bars(page: Page) -> Sequence[Fault]:
    """Why a trader may not loosen its firm's controls just now."""
    try:
        if page.user.role == "trader" and page.user.firm:
            await try_out(page.venue, page.user, SetLimits(firm=page.user.firm))
    except Refused as refusal:
        return refusal.faults
    return ()


def _additions(page: Page, listing: str, *, is_barred: bool) -> Iterator[Link]:
    firm = page.user.firm
    if firm and listing == "kill-switches":
        if "firm" not in page.venue.register.killed_by(firm):
            yield "kill-switches/on", address_of(listing, firm=firm, on=True)
    elif listing == "restrictions":
        yield "restrictions/on", address_of(listing, on=True)
    elif not is_barred:
        yield action(listing), address_of(listing)
        if listing in (part.listing for part in PARTS.values()):
            yield "register/import", "/register/import"
        if listing == "instruments":
            for rules in code_terms.RULES:
                yield f"instruments/{rules}", address_of(listing, rules=rules)
        if firm and listing == "limits":
            yield "limits/isin", address_of(listing, choose=True)


def _offers(
    page: Page, paths: Sequence[str], listing: str, row: Value, *, is_barred: bool
) -> Iterator[Link]:
    if not actions.is_own_sides(page.user, row):
        return
    match row:
        case KillSwitch() if listing in paths and not (row.on and is_barred):
            title = "kill-switches/off" if row.on else "kill-switches/on"
            yield title, address_of(listing, firm=row.firm, on=not row.on)
        case User() if "users" in paths:
            yield "account/logins", f"/account?user={row.username}"
            known = page.venue.register.trader_suspensions.get(row.username)
            if row.role == "trader" and (not known or known.starts > page.venue.clock.now()):
                path = "trader-suspensions"
                yield action(path), address_of(path, username=row.username)
        case Restriction() if listing in paths:
            yield "restrictions/off", address_of(listing, **dict(row), on=False)
        case Instrument() if row.contract_terms and listing in paths:
            for path in (products.LISTED_IN[row.contract_terms.kind], "last-days"):
                yield action(path), address_of(path, contract=row.ticker)
        case Listed() if listing in paths and row.ends > day_of(page.venue.clock.now()):
            named = {"contract": row.contract, "product": row.symbol}
            yield action("last-days"), address_of("last-days", **named, next=page.request.url.path)
        case RecordedSecurity() if page.user.role in FORM_FILLERS:
            yield "securities/auction", f"/order-form?isin={row.isin}"
        case Application() if "access" in paths:
            yield action("access"), address_of("access", firm=row.firm, section=row.section)
        case Hearing() if "sanctions" in paths:
            yield action("sanctions"), address_of("sanctions", hearing=row.id)
    for path in paths:
        if listing_of(path) != listing or is_barred or actions.obstacle(page, path, row):
            continue
        if is_on_a_row(path):
            yield path, address_of(path, **key_of(path, row))
        elif ACTIONS[path].replaces:
            yield actions.change_of(path), address_of(path, **key_of(path, row))
