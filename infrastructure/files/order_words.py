"""The headings and words of a file of orders, in English and Hungarian."""

from collections.abc import Mapping
from typing import Any

from infrastructure.files import book
from infrastructure.files.table import plain
from infrastructure.files.text import quoted

HEADINGS = {name: book.HEADINGS[name] for name in ("id", "account", "time")} | {
    "side": "Buy/Sell, B/S, Direction, Irány, Oldal, Vétel/Eladás, Ajánlat iránya",
    "quantity": f"{book.HEADINGS['quantity']}, Size, Volume, Darab",
    "price": f"{book.HEADINGS['price']}, Limit, Limit price, Limitár",
    "dealer": f"{book.HEADINGS['dealer']}, Member, Tag, Szekciótag, Cég",
    "date": "Dátum",
    "action": "Művelet",
    "type": "Order type, Típus, Ajánlat típusa",
    "peak": "Peak size, Peak quantity, Display quantity, Csúcs, Látható mennyiség",
    "stop": "Stop price, Stop ár, Aktiválási ár",
    "trail": "Követés, Követési távolság",
    "trail_percent": "Követés százalékban",
    "condition": "Feltétel, Végrehajtási feltétel",
    "validity": "Time in force, TIF, Érvényesség, Időbeli hatály, Hatály",
    "until": "Valid until, Expiry, Lejárat, Érvényesség vége",
    "only_in": "Restriction, Korlátozás",
    "one_cancels_other": "OCO",
    "at_closing_price": "Záróáron",
}
NO_PRICE = {"market", "mkt", "null", "piaci"}
IMMEDIATE = ("ioc", "fok", "boc")
"""The conditions, which may also stand as a validity."""
STOPS = {"stop", "stop-limit", "stop-market"}
FLAGS = ("one_cancels_other", "at_closing_price")
TYPE_NEEDS: dict[str | None, list[tuple[str, ...]]] = {
    "limit": [("price",)],
    "iceberg": [("peak",)],
    "stop": [("stop",)],
    "stop-market": [("stop",)],
    "stop-limit": [("stop",), ("price",)],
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


_CONDITIONS = {"ioc": "immediate or cancel", "fok": "fill or kill", "boc": "book or cancel"}
_FLAG = Words({True: "yes, y, 1, x, igen, igaz", False: "no, n, 0, nem, hamis"})
ACTIONS = Words(
    {
        "enter": "new, add, új, bevitel, beadás",
        "amend": "modify, change, módosítás",
        "cancel": "delete, visszavonás, törlés",
    }
)
CHOICES = {
    "side": Words({"buy": "b, bid, vétel, vételi, v", "sell": "s, ask, offer, eladás, eladási, e"}),
    "type": Words(
        {
            "market": "mkt, piaci",
            "limit": "lmt, limitáras",
            "iceberg": "jéghegy",
            "stop": "",
            "stop-limit": "",
            "stop-market": "stop piaci",
            "trailing-stop": "követő stop",
            "one-cancels-other": "oco",
        }
    ),
    "condition": Words(_CONDITIONS),
    "validity": Words(
        {
            "day": "gfd, nap, napi",
            "until-date": "gtd, dátumig, adott dátumig",
            "until-cancelled": "gtc, visszavonásig",
            **_CONDITIONS,
        }
    ),
    "only_in": Words(
        {"opening": "nyitó", "intraday": "napközi", "closing": "záró", "auctions": "aukció"}
    ),
    **dict.fromkeys(FLAGS, _FLAG),
}
