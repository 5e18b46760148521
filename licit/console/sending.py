"""Sending a filled-in form, and what to tell its sender if it does not go through."""

import re
from collections.abc import Awaitable, Callable
from typing import TypeVar

from pydantic import ValidationError

from domain.core.denials import Failure
from domain.core.phrases import phrase
from domain.core.refusals import Fault, Refused, Rule, faults_in
from licit.console.inputs import Form, Reader
from licit.console.page import Fields
from licit.services.boundary import KeyReused, Overloaded, StoreError
from licit.services.uploads import FILE
from licit.web.parameters import KEY

T = TypeVar("T")
UNKNOWN = phrase(
    "storage did not answer, so the outcome is unknown; send it again as it is, and it counts once"
)
ALREADY_SENT = phrase(
    "this form was sent before with other values, which stand; sending it now is a new request"
)
_PLACE = re.compile(r"row (\d+)(?:, (\w+))?")


def key_in(typed: Fields) -> str:
    """Each form carries its own, so a double click or a reload gives its command once."""
    if not re.fullmatch(KEY, key := typed.get("key", "")):
        raise Failure.FORBIDDEN.because("this form is out of date; open the page again")
    return key


async def file_went_through(
    form: Form, reader: Reader, data: bytes, send: Callable[[bytes], Awaitable[T]]
) -> T | None:
    """Gives the answer. Without one, the form is left holding the reasons, each by its row."""
    answers: list[T] = []

    async def sending() -> None:
        if not data:
            raise Rule.INVALID_VALUE.refuse("is missing", FILE)
        answers.append(await send(data))

    await went_through(form, reader, sending())
    form.faults = list(map(_by_its_row, form.faults))
    return answers[0] if answers else None


def _by_its_row(fault: Fault) -> Fault:
    """As a form's faults name a row, so that it is said in the reader's language."""
    if not (place := _PLACE.fullmatch(fault.field or "")):
        return fault
    return fault.model_copy(update={"field": ".".join(filter(None, ("rows", *place.groups())))})


async def went_through(form: Form, reader: Reader, sending: Awaitable[object]) -> bool:
    """If not, the form is left holding the reasons."""
    faults: list[Fault]
    try:
        await sending
    except ValidationError as error:
        faults = faults_in(error)
    except Refused as refusal:
        faults = list(refusal.faults)
    except KeyReused:
        faults = [Rule.INVALID_VALUE.fault(ALREADY_SENT)]
    except (StoreError, Overloaded):
        faults, form.key = [Rule.INVALID_VALUE.fault(UNKNOWN)], form.typed["key"]
    else:
        return True
    form.faults = reader.with_faults(faults)
    return False
