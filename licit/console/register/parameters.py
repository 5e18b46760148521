"""The market's parameters: reading them, and loading new ones from a form or from JSON."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cache

from fastapi import Response
from pydantic import ValidationError

from domain.core.phrases import phrase
from domain.core.refusals import Refused, Rule, faults_in, refuse_if_any
from domain.core.roles import require_role
from domain.participants.listing import LoadParameters
from domain.reference.xtend import Parameters
from licit.console.confirming import Confirmation
from licit.console.inputs import Form, Input, Reader, inputs_of, names_in
from licit.console.page import Page, ThePage, go, new_router
from licit.console.register.lists import tabs
from licit.console.register.records import change, said
from licit.console.register.slips import far_from
from licit.console.seen import Seen, flat
from licit.console.sending import key_in, went_through
from licit.console.tables import MOST_ROWS
from licit.console.words import word_in
from licit.services.commands import change_register, is_answered, register_view
from licit.services.register.trial import try_out
from licit.services.subjects import LISTS

router = new_router()
HERE = "/register/market-parameters"
TABLES = {"tick_table", "securities"}
"""Only JSON changes these."""
PASTED = Input("parameters", "prose", required=True)


def _captioned(input: Input) -> Input:
    parts = _in_order(input.parts)
    return replace(input, called=f"parameter/{input.label}", parts=parts, required=True)


def _in_order(inputs: Iterable[Input]) -> list[Input]:
    """The groups come last, since a form gives each its own line."""
    return sorted(map(_captioned, inputs), key=lambda input: bool(input.parts))


@cache
def inputs() -> list[Input]:
    return _in_order(input for input in inputs_of(Parameters) if input.name not in TABLES)


def captions(of: Iterable[Input]) -> Iterator[str]:
    for input in of:
        yield from (input.label, *captions(input.parts)) if input.parts else (input.caption,)


@router.get(HERE)
async def parameters_page(page: ThePage) -> Response:
    actor = page.user
    await page.follow(LISTS)
    parameters = page.venue.register.parameters
    return await page.render(
        "register/parameters.html",
        listing="market-parameters",
        tabs=tabs(page),
        parameters=parameters,
        inputs=inputs(),
        values=dict(flat(parameters.model_dump(exclude=TABLES))),
        said=said,
        securities=sorted(parameters.securities.items()),
        most=MOST_ROWS,
        may_load=actor.role == "operator",
    )


@router.get(f"{HERE}/load")
async def load_page(page: ThePage, pasted: bool = False) -> Response:
    require_role(page.user, "operator")
    seen = _seen(page)
    if not pasted:
        return await _render(page, Form(inputs(), seen.typed))
    as_json = page.venue.register.parameters.model_dump_json(indent=1)
    return await _render(page, Form([PASTED], seen.version | {PASTED.name: as_json}))


@router.post(f"{HERE}/load")
async def load(page: ThePage, pasted: bool = False) -> Response:
    venue, actor = page.venue, page.user
    require_role(actor, "operator")
    form = Form([PASTED] if pasted else inputs(), await page.posted())
    reader, key = Reader.for_today(page, form.typed), key_in(form.typed)
    answer = go(HERE, done="true")

    async def send() -> None:
        nonlocal answer
        values = reader.read(form.inputs)
        command = _from_json(values.get(PASTED.name, "")) if pasted else _from_form(page, values)
        await _seen(page).require_current(register_view(venue), form, _comparable(command))
        was_sent = await is_answered(venue, register_view(venue), actor, key)
        if form.typed.get("step") == "send" or was_sent:
            await change_register(venue, actor, command, key)
        else:
            await try_out(venue, actor, command)
            answer = await _review(page, form, command)

    return answer if await went_through(form, reader, send()) else await _render(page, form)


async def _render(page: Page, form: Form) -> Response:
    return await page.render("register/load.html", 422 if form.faults else 200, form=form)


def _from_form(page: Page, values: dict[str, object]) -> LoadParameters:
    """An empty field must not quietly bring back the figure of 2024."""
    standing = page.venue.register.parameters
    blank = dict(flat(standing.model_dump(exclude=TABLES))).keys() - dict(flat(values)).keys()
    refuse_if_any(Rule.INVALID_VALUE.fault("is missing", name) for name in blank)
    return LoadParameters.model_validate(values | {n: getattr(standing, n) for n in TABLES})


def _from_json(text: str) -> LoadParameters:
    try:
        values = json.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise Rule.INVALID_VALUE.refuse(
            "cannot be read as JSON, from line {line}",
            PASTED.name,
            line=getattr(error, "lineno", 1),
        ) from None
    try:
        return LoadParameters.model_validate(values)
    except ValidationError as error:
        raise Refused(
            Rule.INVALID_VALUE.fault(
                "“{place}”: {fault}", PASTED.name, place=fault.field or "JSON", fault=fault.phrase
            )
            for fault in faults_in(error)
        ) from None


def _comparable(parameters: Parameters) -> dict[str, object]:
    """A row of a table counts as one value."""
    values = dict(flat(parameters.model_dump(exclude=TABLES)))
    values |= {
        f"tick_table.{row.from_price.normalize():f}": row.ticks for row in parameters.tick_table
    }
    return values | {
        f"securities.{ticker}": tuple(dict(terms).values())
        for ticker, terms in parameters.securities.items()
    }


def _label(page: Page, name: str) -> str:
    first, _, row = name.partition(".")
    if first in TABLES:
        return f"{word_in(page.language, first)}, {row}"
    *groups, last = name.split(".")
    return ", ".join(word_in(page.language, part) for part in (*groups, f"parameter/{last}"))


def _seen(page: Page) -> Seen:
    values = _comparable(page.venue.register.parameters)
    return Seen(page, values, **{name: _label(page, name) for name in values})


async def _review(page: Page, form: Form, new: Parameters) -> Response:
    language = page.language
    before, after = _comparable(page.venue.register.parameters), _comparable(new)
    changes = [
        (_label(page, name), before.get(name), after.get(name))
        for name in before | after
        if before.get(name) != after.get(name)
    ]
    if not changes:
        raise Rule.INVALID_VALUE.refuse("these are the parameters that stand; nothing would change")
    return await Confirmation(
        title=word_in(language, "market-parameters/load"),
        record=[
            (label, change(language, said(language, "", old), said(language, "", now)))
            for label, old, now in changes
        ],
        action=page.here,
        back=page.source,
        form=Form((), form.typed),
        carried={n: form.typed[n] for n in names_in(form.inputs) if n in form.typed}
        | {"step": "send"},
        consequence=phrase("They apply to the days that open from now on."),
        warnings=[slip for label, old, now in changes for slip in far_from(label, now, old)],
    ).render(page)
