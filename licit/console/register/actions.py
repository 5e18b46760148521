"""The register's commands: who may give each, which record it is about, and what follows it."""

from collections import defaultdict
from collections.abc import Mapping
from operator import attrgetter, itemgetter
from typing import NamedTuple
from urllib.parse import urlencode

from pydantic import BaseModel

from domain.core.messages import Actor, Command
from domain.core.phrases import Phrase, phrase
from domain.core.time import day_of
from domain.core.values import Value
from domain.participants.listing import ListInstrument, SetKillSwitch
from domain.participants.standing import owner_of
from domain.participants.state import DiscountYear, KillSwitch, Notice, OwnedLimits, Sanction, User
from licit.console.page import Page
from licit.services.commands import ON_THE_REGISTER, own_field
from licit.web.bodies import NewUser
from projections.register.listings import LISTINGS

_AS_THEY_STAND: dict[str, type[Command]] = {
    "kill-switches": SetKillSwitch,
    "instruments": ListInstrument,
    **ON_THE_REGISTER,
}
COMMANDS: dict[str, type[BaseModel]] = {"users": NewUser, **_AS_THEY_STAND}
KEYS = {
    "firms": ("code",),
    "users": ("username",),
    "accounts": ("firm", "id"),
    "applications": ("firm", "section"),
    "access": ("firm", "section"),
    "suspensions": ("id",),
    "trader-suspensions": ("username",),
    "hearings": ("id",),
    "sanctions": ("id",),
    "limits": ("firm", "isin"),
    "notices": ("auction",),
    "securities": ("isin",),
    "instruments": ("ticker",),
    **dict.fromkeys(("futures", "options", "spots", "spreads"), ("symbol",)),
    "restrictions": ("firm", "ground"),
    "euro-rates": ("day",),
    "kill-switches": ("firm",),
    "discounts": ("firm", "year"),
}
"""The fields that name a row of each list."""


class Action(NamedTuple):
    consequence: Phrase | None = None
    is_confirmed: bool = False
    """A command on a row always is."""
    is_destructive: bool = False
    replaces: bool = False
    """Given for a record that stands, it takes that one's place."""


def _grave(consequence: Phrase | None = None) -> Action:
    return Action(consequence, is_confirmed=True, is_destructive=True)


_NEW_PRODUCT = Action(
    phrase("It trades as soon as it can. Its symbol is never used again."), is_confirmed=True
)
_TERMS_ARE_KEPT = phrase("Accepted auctions and standing listings keep their terms.")
ACTIONS = dict.fromkeys(COMMANDS, Action()) | {
    "firms/change": Action(replaces=True),
    "accounts/close": _grave(
        phrase("The account takes nothing new. Counteroffers that name it stand.")
    ),
    "users/remove": _grave(
        phrase(
            "The user's sessions and API keys stop working. This cannot be undone, "
            "and the username is never given out again."
        )
    ),
    "totp-roles": Action(is_confirmed=True),
    "trader-suspensions": _grave(
        phrase(
            "The trader cannot trade while it is suspended. Unless it is reinstated within "
            "10 exchange days, it is removed for good."
        )
    ),
    "trader-suspensions/lift": Action(
        phrase("This suspension ends, and no longer leads to the trader's removal.")
    ),
    "applications": Action(replaces=True),
    "applications/decline": _grave(phrase("The application is closed. The firm may apply again.")),
    "access": Action(replaces=True),
    "access/end": _grave(
        phrase("The firm can no longer trade in this section. Its counteroffers and debts stand.")
    ),
    "suspensions": _grave(
        phrase(
            "The firm cannot trade until this is lifted. A suspension by KELER also stops "
            "the firms that settle through it. What is in the books stays there."
        )
    ),
    "suspensions/lift": Action(
        phrase("The firm can trade again, unless it has another suspension.")
    ),
    "hearings": Action(
        phrase(
            "The firm can read the facts, and has 5 exchange days to comment. "
            "A hearing stays on record."
        ),
        is_confirmed=True,
    ),
    "hearings/comment": Action(
        phrase("The comment stays on record. From then on, a sanction may be imposed.")
    ),
    "sanctions": _grave(),
    "sanctions/revoke": _grave(
        phrase(
            "The sanction stays on record as revoked. A suspension or a ban ends at once; "
            "after an exclusion, access has to be granted anew."
        )
    ),
    "limits": Action(
        phrase("An empty field means no limit. Empty them all to remove these limits."),
        replaces=True,
    ),
    "calendar": Action(
        phrase(
            "Deadlines that are worked out from now on follow it. "
            "Accepted auctions keep their days."
        ),
        is_confirmed=True,
    ),
    "notices": Action(replaces=True),
    "notices/confirm": Action(phrase("The auctioneer may then publish this date and time.")),
    "notices/decline": _grave(
        phrase("The auctioneer can read the reason, and has to give notice anew.")
    ),
    "discounts": Action(phrase("A discount cannot be taken back."), is_confirmed=True),
    "discounts/settle": _grave(
        phrase("This makes the year's final invoice, and cannot be undone.")
    ),
    "securities": Action(
        phrase("Order forms and listings of this ISIN will take these terms, and be held to them."),
        is_confirmed=True,
    ),
    "securities/change": Action(_TERMS_ARE_KEPT, is_confirmed=True, replaces=True),
    "securities/remove": _grave(_TERMS_ARE_KEPT),
    "instruments": Action(
        phrase(
            "It applies to the days that open from now on. "
            "The reference price is for the first day only."
        ),
        is_confirmed=True,
        replaces=True,
    ),
    "instruments/delist": _grave(
        phrase(
            "No more days open for it. One that is open runs to its end, "
            "but under the 2011 Code its orders are deleted at once."
        )
    ),
    **dict.fromkeys(("futures", "options", "spots", "spreads"), _NEW_PRODUCT),
    "last-days": _grave(
        phrase(
            "With no product named, it is for all of the contract's. From the day after, "
            "their orders and positions are gone. A last day cannot be put off again."
        )
    ),
    "restrictions": Action(is_confirmed=True),
    "intraday-clearing": Action(is_confirmed=True),
    "euro-rates": Action(
        phrase("The rate counts on the working day after its own."), replaces=True
    ),
    "kill-switches": Action(is_confirmed=True),
}
FOR_A_CONTRACT = ACTIONS["instruments"]._replace(
    consequence=phrase("It applies to the days that open from now on.")
)


def listing_of(path: str) -> str:
    return path.partition("/")[0]


def is_on_a_row(path: str) -> bool:
    return "/" in path and not ACTIONS[path].replaces


def change_of(path: str) -> str:
    """The title of a command that replaces a record, as a key in `WORDS`."""
    return f"{listing_of(path)}/change"


def address_of(path: str, **values: object) -> str:
    given = {
        n: str(v).lower() if isinstance(v, bool) else v for n, v in values.items() if v is not None
    }
    return f"/register/do/{path}" + (f"?{urlencode(given)}" if given else "")


def key_of(path: str, row: Value) -> dict[str, object]:
    return {name: getattr(row, name) for name in KEYS[listing_of(path)]}


def own_field_of(actor: Actor, path: str) -> str | None:
    """The field that names the firm, if the user may give the command for its own."""
    return own_field(actor.role, _AS_THEY_STAND[path]) if path in _AS_THEY_STAND else None


def open_to(actor: Actor) -> list[str]:
    return [path for path in COMMANDS if actor.role == "operator" or own_field_of(actor, path)]


def is_own_sides(actor: Actor, row: Value) -> bool:
    """A firm and the exchange each have their own limits and kill switch."""
    return not isinstance(row, OwnedLimits | KillSwitch) or row.owner == owner_of(actor)


def find(page: Page, path: str, values: Mapping[str, object]) -> Value | None:
    """The row that these values name, among those that the user may see."""
    if (listing := listing_of(path)) not in LISTINGS:
        return None
    key = attrgetter(*KEYS[listing])
    wanted = itemgetter(*KEYS[listing])(defaultdict(lambda: None, values))
    rows = LISTINGS[listing].seen_by(page.user, page.venue.register)
    return next((r for r in rows if key(r) == wanted and is_own_sides(page.user, r)), None)


def obstacle(page: Page, path: str, row: Value) -> Phrase | None:
    """Why a command on that row cannot succeed."""
    match row:
        case User(role="operator"):
            users = page.venue.register.users.values()
            if not any(user.role == "operator" and user != row for user in users):
                return phrase("add another operator first")
        case Sanction(revoked=True):
            return phrase("this sanction has been revoked already")
        case Notice() if is_on_a_row(path) and row.status != "given":
            return phrase("no notice of this auction waits for an answer")
        case DiscountYear() if row.settled or row.year >= day_of(page.venue.clock.now()).year:
            return phrase("a discount is settled once, after its year is over")
    return None
