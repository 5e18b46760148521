"""An auction's events and proposals, in the reader's words and number format."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Any

from domain.auction.state import Proposal
from domain.core.messages import Event
from domain.core.values import Value
from licit.console.words import word_in
from licit.language import Language

TITLES = {
    "form.submitted": "Order form submitted",
    "form.signed": "Order form signed",
    "form.accepted": "Order form accepted",
    "form.declined": "Order form declined",
    "keler-notice.recorded": "KELER's notice recorded",
    "dealers.changed": "Dealers changed",
    "switch-prices.stated": "Switch prices stated",
    "phase.changed": "Phase changed",
    "counteroffer.entered": "Counteroffer entered",
    "counteroffer.amended": "Counteroffer amended",
    "counteroffer.cancelled": "Counteroffer cancelled",
    "counteroffer.refused": "Counteroffer refused",
    "counteroffer.removed": "Counteroffer removed",
    "counteroffer.trimmed": "Counteroffer reduced",
    "command.refused": "Request refused",
    "fault.reported": "Fault reported",
    "outage.declared": "Outage declared",
    "outage.ended": "Outage ended",
    "form.unsigned": "Order form awaits its signature",
    "departures.lapsed": "Departures lapsed with the replaced form",
    "command.unchanged": "Sent again unchanged",
    "periods.requested": "More collection asked for",
    "schedule.changed": "Schedule changed",
    "off-market.found": "Off-market counteroffer found",
    "deletion.requested": "Deletion asked for",
    "deletion.declined": "Deletion declined",
    "proposal.made": "Proposal made",
    "proposal.approved": "Proposal approved",
    "proposal.rejected": "Proposal rejected",
    "departure.recorded": "Departure from the rules",
    "book.shown": "Book shown",
    "minimum.lowered": "Minimum lowered",
    "order.amended": "Auction order amended",
    "minutes.signed": "Minutes signed",
    "minutes.countersigned": "Minutes countersigned",
    "order.recorded": "Auction order recorded",
    "trades.made": "Trades made",
    "fee.charged": "Fee charged",
    "rest.deleted": "Unfilled rest deleted",
    "auction.ended": "Auction ended",
}
STATES = ("phase", "ending", "scope", "authority")
LABELLED = ("quantity", "price", "minimum_total", "minimum_total_value", "exchange_rate")
PLAIN = ("dealer", "firm", "account", "in_exchange", "description")


def title(event: Event) -> str:
    name = event.TYPE.rpartition(".")[0]
    return TITLES.get(name, name)


def gist(event: Event, language: Language, quote: str) -> str:
    """What a reader looks for first. The page has the rest as it is stored."""
    return " · ".join(_parts(vars(event), language, quote))


def _parts(fields: Mapping[str, Any], language: Language, quote: str) -> Iterator[str]:
    said = partial(word_in, language)

    for name, value in fields.items():
        if value is None:
            continue
        if name in STATES:
            yield said(value)
        elif name in LABELLED:
            yield f"{said(quote if name == 'price' else name)} {language.number(value)}"
        elif name in PLAIN:
            yield value
        elif name == "reason":
            yield language.translate(value) if "ending" in fields else value
        elif name == "payable":
            yield language.money(value)
        elif name == "faults":
            yield from (language.sentence(fault.detail) for fault in value)
        elif name == "gross_prices":
            yield from (f"{isin} {language.number(price)}" for isin, price in value.items())
        elif name == "trades":
            yield f"{said('quantity')} {language.number(sum(t.quantity for t in value))}"
        elif name == "proposal":
            yield from map(" ".join, particulars(value, language, quote))
        elif name in ("order", "fee", "outage") and isinstance(value, Value):
            yield from _parts(vars(value), language, quote)


def particulars(proposal: Proposal, language: Language, quote: str) -> list[tuple[str, str]]:
    """All of it, with times in Budapest's, for the operator who checks it against an e-mail."""

    said = partial(word_in, language)

    def shown(name: str, value: Any) -> str:
        if isinstance(value, bool) or name in ("authority", "capacity"):
            return said(value)
        if isinstance(value, int | Decimal):
            return language.number(value)
        if isinstance(value, tuple):
            return ", ".join(map(said, value))
        return language.moment(value) if isinstance(value, datetime) else str(value)

    def lines(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
        for name, value in fields.items():
            label = prefix + said(quote if name == "price" else name)
            if isinstance(value, dict):
                yield from lines(value, "" if name == "counteroffer" else f"{label} · ")
            else:
                yield label, shown(name, value)

    return list(lines(proposal.proposed.model_dump(exclude_defaults=True)))
