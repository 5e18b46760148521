"""`licit price`."""

from decimal import Decimal
from typing import Annotated

from typer import Option, Typer

from licit.cli.options import Format, number_option
from licit.cli.output import Table, emit
from licit.services.cases.pricing import price_and_yield

app = Typer()


def _day(help: str) -> object:
    return Option(metavar="DATE", help=help)


@app.command()
def price(
    maturity: Annotated[str, _day("When it is repaid, such as 2031-01-22.")],
    settlement: Annotated[str, _day("When it is paid for.")],
    percent: Annotated[Decimal | None, number_option("In % a year.", "--yield")] = None,
    price: Annotated[Decimal | None, number_option("Net, in % of face value.")] = None,
    coupon: Annotated[Decimal | None, number_option("A bond's, in % a year.")] = None,
    issue: Annotated[str | None, _day("When a bond's interest starts.")] = None,
    first_coupon: Annotated[str | None, _day("When it first pays.")] = None,
    ex_date: Annotated[str | None, _day("From when its next coupon is left out.")] = None,
    format: Format = "table",
) -> None:
    """Turn a bill's or a bond's yield into its price, or back."""
    found = price_and_yield(
        maturity=maturity,
        settlement=settlement,
        percent=percent,
        price=price,
        coupon=coupon,
        issue=issue,
        first_coupon=first_coupon,
        ex_date=ex_date,
    )
    emit(format, found, Table("Per 100 of face value", list(found), [list(found.values())]))
