"""The options that several commands share."""

from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal

from pydantic import ValidationError
from typer import Argument, BadParameter, Option

from domain.core.refusals import faults_in
from domain.reference.makers import Duty
from licit.services import typed_input
from licit.services.market.import_rules.choices import OrNone

DATA = Path("licit-data")
DEMO_DATA = Path("licit-demo")


def _quantity(text: object) -> int:
    try:
        return typed_input.quantity(str(text).replace("_", ""))
    except ValueError as error:
        raise BadParameter(str(error).partition(". Name")[0]) from None


def _number(text: object) -> Decimal:
    try:
        return typed_input.number(str(text))
    except ValueError as error:
        raise BadParameter(str(error).partition(". Name")[0]) from None


def _positive(text: object) -> Decimal:
    if (number := _number(text)) <= 0:
        raise BadParameter("should be above 0")
    return number


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise BadParameter("should be a date such as 2026-03-27") from None


def _or_none(text: object) -> OrNone:
    return OrNone(None if str(text).casefold() in ("none", "nincs") else _positive(text))


def _contract(text: str) -> Duty:
    if text.count(":") != 2:
        raise BadParameter("should be a firm, a size and a spread, such as ALFA:100:20")
    firm, size, spread = text.split(":")
    try:
        return Duty(firm=firm, size=_quantity(size), spread=_number(spread))
    except ValidationError as error:
        raise BadParameter(str(faults_in(error)[0])) from None


def or_none_option(help: str) -> object:
    return Option(help=help, parser=_or_none, metavar="X|none")


def contract_option(help: str) -> object:
    return Option(help=help, parser=_contract, metavar="FIRM:SIZE:SPREAD")


def day_option(name: str, help: str) -> object:
    return Option(name, parser=_day, metavar="DATE", help=help)


def positive_option(help: str) -> object:
    return Option(help=help, parser=_positive, metavar="X")


def quantity_option(help: str) -> object:
    return Option(help=help, parser=_quantity, metavar="N")


def number_option(help: str, *names: str) -> object:
    return Option(*names, help=help, parser=_number, metavar="X")


FormatName = Literal["table", "json", "csv"]
Format = Annotated[FormatName, Option("--format", help="How to print the data.")]
Data = Annotated[Path, Option(envvar="LICIT_DATA", metavar="DIR", help="The store's folder.")]
Database = Annotated[
    str | None,
    Option(envvar="LICIT_DATABASE", metavar="URL", help="A store in PostgreSQL instead."),
]
Book = Annotated[Path, Argument(help="The counteroffers, as CSV or xlsx.")]
AuctionName = Annotated[str, Argument(help="The auction's name.")]
StoredName = Annotated[str, Argument(help="An auction's name, or a market day's: TICKER-DATE.")]
DecimalMark = Annotated[
    Literal[".", ","] | None,
    Option(help="The file's decimal mark, if it leaves a number like 1.234 open."),
]
