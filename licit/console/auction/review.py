"""The confirmation between a ticket and the book."""

from collections.abc import Iterable
from decimal import Decimal
from functools import reduce

from fastapi import Response

from domain.auction.valuation import Valuer
from domain.core.arithmetic import EXACT
from domain.core.phrases import Phrase, phrase
from licit.console.auction.bid_terms import Terms, sums, terms_of
from licit.console.auction.dealer import address_of
from licit.console.auction.heading import heading
from licit.console.auction.ticket_inputs import Typed
from licit.console.confirming import Confirmation
from licit.console.inputs import Form
from licit.console.page import Page
from licit.console.words import word_in
from licit.language import Language
from licit.services.auction.ticket import Reviewed

NOT_CARRIED = ("csrf", "key", "source", "step", "confirmed")
BUYING, SELLING = phrase("Confirm that you buy"), phrase("Confirm that you sell")
KEEPS_PRIORITY = phrase("It keeps its time priority.")
LOSES_PRIORITY = phrase("It loses its time priority.")
IS_FINAL = phrase("This is an extra period: what you enter cannot be amended or cancelled.")


async def review_page(
    page: Page, valuer: Valuer, form: Form, typed: Typed, rows: list[Reviewed], *, is_final: bool
) -> Response:
    name, language, first = valuer.form.auction, page.language, rows[0]
    page.source = address_of(name, form.typed)
    numbered = [
        (number, row, _warnings(language, row))
        for number, row in zip(typed.rows, rows, strict=True)
    ]
    flagged = sum(bool(warnings) for *_, warnings in numbered)
    carried = {field: value for field, value in form.typed.items() if field not in NOT_CARRIED}
    # A retry has to be the very same command.
    if "confirmed" in form.typed if form.key else any(row.beyond_limits for row in rows):
        carried["confirmed"] = "true"
    title = BUYING if valuer.form.side == "sell" else SELLING
    consequence = None
    if form.typed.get("id"):
        title = phrase("Confirm the amendment")
        consequence = KEEPS_PRIORITY if first.keeps_priority else LOSES_PRIORITY
    elif is_final:
        consequence = IS_FINAL
    if is_paste := any(typed.rows):
        record = _in_all(language, valuer, rows, typed.unused)
        summary = phrase("Rows with a warning, shown first: {number}.", number=flagged)
        warnings = [summary] if flagged else []
    else:
        record, warnings = _old_and_new(language, valuer, first), numbered[0][2]
    response = await Confirmation(
        title=language.say(title),
        record=list(record.items()),
        action=f"/auctions/{name}/ticket",
        back=page.source,
        # With the ticket's own key, going back to the review and confirming again adds nothing.
        form=Form((), {}, form.faults, form.typed.get("key")),
        carried=carried,
        consequence=None if form.key else consequence,
        warnings=warnings,
    ).render(
        page,
        "auction/review.html",
        rows=sorted(numbered, key=lambda row: not row[2]) if is_paste else [],
        is_retry=bool(form.key),
        **await heading(page, name),
    )
    if form.key:
        response.status_code = 503
    return response


def _warnings(language: Language, row: Reviewed) -> list[Phrase]:
    """Of a firm's limit, without the advice for programs."""
    beyond = (
        phrase(
            "{label}: {fault}",
            label=word_in(language, fault.field),
            fault=fault.phrase.values["what"],
        )
        for fault in row.beyond_limits
    )
    return [*row.slips, *beyond]


def _old_and_new(language: Language, valuer: Valuer, row: Reviewed) -> Terms:
    new = terms_of(language, valuer, row.offer)
    old = terms_of(language, valuer, row.before) if row.before else new
    return {
        label: value if value == old[label] else f"{old[label] or '–'} → {value or '–'}"
        for label, value in new.items()
    }


def _in_all(language: Language, valuer: Valuer, rows: list[Reviewed], unused: list[str]) -> Terms:
    def total(parts: Iterable[Decimal | None]) -> Decimal | None:
        known = [part for part in parts if part is not None]
        return reduce(EXACT.add, known) if len(known) == len(rows) else None

    value, amount = total(r.figures.value for r in rows), total(r.figures.amount for r in rows)
    return {
        language.say(phrase("Counteroffers")): language.number(len(rows)),
        word_in(language, "quantity"): language.number(sum(row.offer.quantity for row in rows)),
        **sums(language, valuer.form, value, amount),
        language.say(phrase("Columns that are not used")): ", ".join(unused),
    }
