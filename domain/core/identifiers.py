"""ISINs and LEIs, with their check digits."""

import re
from typing import Annotated

from pydantic import AfterValidator, StringConstraints
from stdnum import isin, lei

from domain.core.phrases import Invalid

_EU = "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IT LT LU LV MT NL PL PT RO SE SI SK"
EEA = frozenset([*_EU.split(), "IS", "LI", "NO"])
_LEI = re.compile("[A-Z0-9]{18}[0-9]{2}")


def is_isin(text: str) -> bool:
    return isin.is_valid(text) and text == isin.compact(text)


def is_lei(text: str) -> bool:
    return bool(_LEI.fullmatch(text)) and lei.is_valid(text)


def _isin(text: str) -> str:
    if not is_isin(text):
        raise Invalid("is not a valid ISIN; check it for a typing error")
    return text


def _lei(text: str) -> str:
    if not is_lei(text):
        raise Invalid("is not a valid LEI; check it for a typing error")
    return text


Isin = Annotated[str, StringConstraints(max_length=40), AfterValidator(_isin)]
Lei = Annotated[str, StringConstraints(max_length=40), AfterValidator(_lei)]
Currency = Annotated[str, StringConstraints(pattern="^[A-Z]{3}$")]
