"""An auction's events and proposals, in the reader's words and number format."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from domain.auction.schedule import Period
from domain.core.messages import Event
from domain.core.phrases import Phrase, phrase
from domain.core.time import day_of
from domain.core.values import Value
from licit.console.auction.records import proposed
from licit.console.auction.wording import lines
from licit.console.words import word_in
from licit.language import Language

TITLES = {
    "form.submitted": phrase("Order form submitted"),
    "form.signed": phrase("Order form signed"),
    "form.accepted": phrase("Order form accepted"),
    "form.declined": phrase("Order form declined"),
    "keler-notice.recorded": phrase("KELER's notice recorded"),
    "dealers.changed": phrase("Dealers changed"),
    "switch-prices.stated": phrase("Switch prices stated"),
    "phase.changed": phrase("Phase changed"),
    "counteroffer.entered": phrase("Counteroffer entered"),
    "counteroffer.amended": phrase("Counteroffer amended"),
    "counteroffer.cancelled": phrase("Counteroffer cancelled"),
    "counteroffer.refused": phrase("Counteroffer refused"),
    "counteroffer.removed": phrase("Counteroffer removed"),
    "counteroffer.trimmed": phrase("Counteroffer reduced"),
    "command.refused": phrase("Request refused"),
    "fault.reported": phrase("Fault reported"),
    "outage.declared": phrase("Outage declared"),
    "outage.ended": phrase("Outage ended"),
    "form.unsigned": phrase("Order form awaits its signature"),
    "departures.lapsed": phrase("Departures lapsed with the replaced form"),
    "command.unchanged": phrase("Sent again unchanged"),
    "periods.requested": phrase("More collection asked for"),
    "schedule.changed": phrase("Schedule changed"),
    "off-market.found": phrase("Off-market counteroffer found"),
    "deletion.requested": phrase("Deletion asked for"),
    "deletion.declined": phrase("Deletion declined"),
    "proposal.made": phrase("Proposal made"),
    "proposal.approved": phrase("Proposal approved"),
    "proposal.rejected": phrase("Proposal rejected"),
    "departure.recorded": phrase("Departure from the rules"),
    "book.shown": phrase("Book shown"),
    "minimum.lowered": phrase("Minimum lowered"),
    "order.amended": phrase("Auction order amended"),
    "minutes.signed": phrase("Minutes signed"),
    "minutes.countersigned": phrase("Minutes countersigned"),
    "order.recorded": phrase("Auction order recorded"),
    "trades.made": phrase("Trades made"),
    "fee.charged": phrase("Fee charged"),
    "rest.deleted": phrase("Unfilled rest deleted"),
    "auction.ended": phrase("Auction ended"),
}
ENDED_BY_THE_RULES = ("unsuccessful", "invalid")
"""The reason for one of these is a message of ours. Any other reason is what someone typed."""
GROUNDS = {
    "excluded": phrase("Excluded"),
    "suspension": phrase("Suspension"),
    "off-market": phrase("Off the market"),
}
STATES = ("phase", "ending", "scope", "authority", "role")
LABELLED = ("quantity", "value", "price", "minimum_total", "minimum_total_value", "exchange_rate")
PLAIN = ("dealer", "firm", "account", "in_exchange", "description")


def title(event: Event) -> Phrase:
    name = event.TYPE.rpartition(".")[0]
    return TITLES.get(name, Phrase(name))


def gist(event: Event, language: Language, quote: str) -> str:
    """What a reader looks for first. The page has the rest as it is stored."""
    return " · ".join(_parts(dict(event), language, quote))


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
            yield language.translate(value) if fields.get("ending") in ENDED_BY_THE_RULES else value
        elif name == "ground":
            yield language.say(GROUNDS[value])
        elif name == "periods":
            yield from (_period(period, language) for period in value)
        elif name == "received":
            yield f"{said(name)} {language.moment(value)}"
        elif name in ("dealers", "waives") and value:
            yield ", ".join(value if name == "dealers" else map(said, value))
        elif name == "form":
            yield f"{said(value.side)} {value.security.isin}"
            yield from _parts({"quantity": value.quantity, "value": value.value}, language, quote)
        elif name == "payable":
            yield language.money(value)
        elif name == "faults":
            yield from (language.say(fault.phrase) for fault in value)
        elif name == "gross_prices":
            yield from (f"{isin} {language.number(price)}" for isin, price in value.items())
        elif name == "trades":
            yield f"{said('quantity')} {language.number(sum(t.quantity for t in value))}"
        elif name == "proposal":
            yield from map(" ".join, lines(language, proposed(value), quote))
        elif name in ("order", "fee", "outage") and isinstance(value, Value):
            yield from _parts(dict(value), language, quote)


def _period(period: Period, language: Language) -> str:
    start, end = period.start, period.end
    until = language.time(end) if day_of(end) == day_of(start) else language.moment(end)
    return f"{word_in(language, period.kind)} {language.moment(start)} \N{EN DASH} {until}"
