"""`licit surveil`: the alerts of a store or a bundle."""

from datetime import date
from pathlib import Path
from typing import Annotated

from pydantic import ValidationError
from typer import Argument, Context, Option, Typer

from domain.audit.alerts import AlertKind, Status
from domain.core.refusals import Refused, faults_in
from domain.participants.thresholds import SetThresholds
from licit.cli.audit import bundle_or_store
from licit.cli.options import DATA, Data, Database, Format, day_option
from licit.cli.output import Table, emit, warn
from licit.cli.progress import progress
from licit.services.boundary import InputError

app = Typer()


@app.command()
def surveil(
    context: Context,
    file: Annotated[Path | None, Argument(help="A bundle. Without one, a whole store.")] = None,
    kind: AlertKind | None = None,
    status: Status | None = None,
    firm: str | None = None,
    auction: Annotated[str | None, Option(metavar="NAME")] = None,
    market: Annotated[str | None, Option(metavar="NAME", help="A ticker, or a day.")] = None,
    first: Annotated[date | None, day_option("--from", "The first day.")] = None,
    last: Annotated[date | None, day_option("--to", "The last day.")] = None,
    threshold: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="Try another value, such as wash_trades=3."),
    ] = None,
    data: Data = DATA,
    database: Database = None,
    format: Format = "table",
) -> None:
    """Look for wash trades and other signs of market abuse."""
    from licit.services.surveillance import offline
    from licit.services.surveillance.shapes import Alert, Wanted

    subject = bundle_or_store(context, file, data, database)
    wanted = Wanted.of(
        first, last, kind=kind, status=status, firm=firm, auction=auction, market=market
    )
    try:
        trying = SetThresholds.model_validate(dict(map(_setting, threshold or ())))
    except ValidationError as error:
        raise Refused(faults_in(error)) from None
    with progress() as step:
        if isinstance(subject, Path):
            found, unchecked = offline.in_a_bundle(subject, wanted, trying, step("Reading"))
        else:
            found, unchecked = offline.in_a_store(subject, wanted, trying, step("Reading")), []
    warn(unchecked)
    whole = Table.of("Alerts", Alert, (case.alert() for case in found))
    if format == "table":
        columns = "id", "kind", "auction", "market", "product", "status", "summary"
        emit(format, {}, whole.only(*columns))
    else:
        flat = Table("", whole.columns, [list(map(_cell, row)) for row in whole.rows])
        emit(format, {"alerts": whole}, flat)


def _setting(text: str) -> tuple[str, int | str]:
    name, _, value = (part.strip() for part in text.partition("="))
    if name not in SetThresholds.model_fields or not value:
        names = ", ".join(SetThresholds.model_fields)
        raise InputError(f"--threshold: should be NAME=VALUE, where the names are {names}")
    return name, int(value) if value.isdecimal() and len(value) < 20 else value


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        return "; ".join(str(getattr(each, "timeline", each)) for each in value)
    return value
