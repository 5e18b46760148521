"""The headings and words of a file of orders, in English and Hungarian, by rule set."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from domain.reference.securities import TICKER
from infrastructure.files import book
from infrastructure.files.table import Columns, plain
from infrastructure.files.text import quoted

_UNTIL = "Valid until, Érvényesség vége"
_HEADINGS = {name: book.HEADINGS[name] for name in ("id", "account", "time")} | {
    "side": "Buy/Sell, B/S, Direction, Irány, Oldal, Vétel/Eladás, Ajánlat iránya",
    "quantity": f"{book.HEADINGS['quantity']}, Size, Volume, Darab",
    "price": f"{book.HEADINGS['price']}, Limit, Limit price, Limitár",
    "dealer": f"{book.HEADINGS['dealer']}, Member, Tag, Szekciótag, Cég",
    "date": "Dátum",
    "action": "Művelet",
    "type": "Order type, Típus, Ajánlat típusa",
    "stop": "Stop price, Stop ár, Aktiválási ár",
    "condition": "Feltétel, Végrehajtási feltétel",
    "validity": "Time in force, TIF, Érvényesség, Időbeli hatály, Hatály",
    "until": f"{_UNTIL}, Expiry, Lejárat",
    "reference": book.REFERENCE_HEADINGS,
    "self_trade": "Self-trade prevention, STP, Önkötés, Önkötés megelőzése",
}
OF_A_PRODUCT = Columns(
    {
        "expiry": "Expiry date, Expiration, Maturity, Month, Lejárat, Hónap",
        "strike": "Strike price, Kötési ár, Lehívási ár",
        "right": "Call/Put, Put/Call, Jog",
    },
    (),
)
"""Columns that may tell apart what the product column does not."""
NO_PRICE = {"market", "mkt", "null", "piaci"}
IMMEDIATE = ("ioc", "fok", "boc")
"""The conditions, which may also stand as a validity."""
STOPS = {"stop", "stop-limit", "stop-market"}
FILLS = ("plain", "all-or-none", "minimum")
"""The conditions on an order's quantity."""
FLAGS = ("one_cancels_other", "at_closing_price", "all_or_none", "quote")
TYPE_NEEDS: dict[str | None, list[tuple[str, ...]]] = {
    "limit": [("price", "yield")],
    "iceberg": [("peak",)],
    "stop": [("stop",)],
    "stop-market": [("stop",)],
    "stop-limit": [("stop",), ("price", "yield")],
    "trailing-stop": [("trail", "trail_percent")],
    "one-cancels-other": [("stop",)],
}
"""A value in one column of each group."""


class Words:
    """Reads a cell that holds one of a few values. Their other names come separated by commas."""

    def __init__(self, names: Mapping[Any, str]) -> None:
        self.listed = ", ".join(str(value).lower() for value in names)
        self.values = {
            plain(word): value
            for value, others in names.items()
            for word in (value, *filter(None, others.split(",")))
        }

    def __call__(self, cell: object) -> Any:
        if (word := plain(cell)) not in self.values:
            raise ValueError(f"{quoted(cell)} should be one of {self.listed}")
        return self.values[word]


def symbol(cell: object) -> str:
    if not re.fullmatch(TICKER, found := book.text(cell).upper()):
        raise ValueError(
            f"{quoted(cell)} should be a symbol of up to 20 letters, digits and dashes"
        )
    return found


class Vocabulary(NamedTuple):
    """What a file can say under one rule set."""

    headings: Mapping[str, str]
    choices: Mapping[str, Callable[[object], object]]
    amendable: tuple[str, ...]
    required: tuple[str, ...] = ("side", "quantity")


_FLAG = Words({True: "yes, y, 1, x, igen, igaz", False: "no, n, 0, nem, hamis"})
ACTIONS = Words(
    {
        "enter": "new, add, új, bevitel, beadás",
        "amend": "modify, change, módosítás",
        "cancel": "delete, visszavonás, törlés",
    }
)
_CHOICES = dict.fromkeys(FLAGS, _FLAG) | {
    "side": Words({"buy": "b, bid, vétel, vételi, v", "sell": "s, ask, offer, eladás, eladási, e"}),
    "self_trade": Words(
        {"cancel-incoming": "incoming, beérkező", "cancel-resting": "resting, könyvben lévő"}
    ),
}
_TYPES = {"market": "mkt, piaci", "limit": "lmt, limitáras"}
_STOP_TYPES = {"stop": "", "stop-limit": "", "stop-market": "stop piaci"}
_VALIDITIES = {
    "day": "gfd, nap, napi",
    "until-date": "gtd, dátumig, adott dátumig, adott dátumig érvényes",
    "until-cancelled": "gtc, visszavonásig, visszavonásig érvényes",
}
_PHASE = "session, szakasz"
_AT_ONCE = {"ioc": "immediate or cancel, most", "fok": "fill or kill"}
_CONDITIONS = _AT_ONCE | {"boc": "book or cancel"}

XTEND = Vocabulary(
    _HEADINGS
    | {
        "peak": "Peak size, Peak quantity, Display quantity, Csúcs, Látható mennyiség",
        "trail": "Követés, Követési távolság",
        "trail_percent": "Követés százalékban",
        "only_in": "Restriction, Korlátozás",
        "one_cancels_other": "OCO",
        "at_closing_price": "Záróáron",
    },
    _CHOICES
    | {
        "type": Words(
            {
                **_TYPES,
                "iceberg": "jéghegy",
                **_STOP_TYPES,
                "trailing-stop": "követő stop",
                "one-cancels-other": "oco",
            }
        ),
        "condition": Words(_CONDITIONS),
        "validity": Words(_VALIDITIES | _CONDITIONS),
        "only_in": Words(
            {"opening": "nyitó", "intraday": "napközi", "closing": "záró", "auctions": "aukció"}
        ),
    },
    amendable=("quantity", "price", "peak", "stop"),
)
CODE_2011 = Vocabulary(
    _HEADINGS
    | {
        "condition": f"{_HEADINGS['condition']}, Fajta, Ajánlat fajtája, Ajánlati fajta",
        "all_or_none": "AON, Mind",
        "minimum": "Min, Min qty, Min quantity, Minimum qty, Minimum quantity, "
        "Minimális mennyiség, Min. mennyiség",
        "yield": f"{book.HEADINGS['yield']}, Yield percent",
        "quote": "Árjegyzés, Árjegyzői, Árjegyzői ajánlat",
    },
    _CHOICES
    | {
        "type": Words(_TYPES | _STOP_TYPES),
        "condition": Words(
            {
                "plain": "partial, rész",
                "all-or-none": "aon, mind",
                "minimum": "min, minimum quantity, minimális, minimális mennyiségű",
                **_AT_ONCE,
            }
        ),
        "validity": Words({"phase": _PHASE, **_VALIDITIES, **_AT_ONCE}),
    },
    amendable=("quantity", "price", "yield", "stop", "minimum", "validity", "until", "account"),
)
DERIVATIVES = Vocabulary(
    _HEADINGS
    | {
        "product": "Symbol, Instrument, Series, Contract, Termék, Instrumentum, Sorozat, "
        "Kontraktus",
        "position": "Open/Close, O/C, Position effect, Pozíció, Nyitó/Záró, Nyitás/Zárás",
        "until": _UNTIL,
        "quote": CODE_2011.headings["quote"],
    },
    {
        **CODE_2011.choices,
        "product": symbol,
        "position": Words(
            {
                "open": "o, opening, nyitó, nyitás, nyit, ny",
                "close": "c, closing, záró, zárás, zár, z",
            }
        ),
        "condition": Words({"ioc": _AT_ONCE["ioc"]}),
        "validity": Words({"phase": _PHASE, **_VALIDITIES, "ioc": _AT_ONCE["ioc"]}),
    },
    amendable=("quantity", "price", "stop", "validity", "until", "account", "position"),
    required=("product", "side", "quantity"),
)
VOCABULARIES = {"xtend": XTEND, "code-2011": CODE_2011, "code-2011-derivatives": DERIVATIVES}


def other_rules_hints(unread: Sequence[str], rules: str) -> Iterator[str]:
    found = {n: set(Columns(its.headings, ()).found_in(unread)) for n, its in VOCABULARIES.items()}
    readers: dict[tuple[str, int], list[str]] = {}
    for other, columns in found.items():
        for column in sorted(columns - found[rules]):
            readers.setdefault(column, []).append(other)
    for others in dict.fromkeys(map(" or ".join, readers.values())):
        yield f"has columns that only --rules {others} reads"
