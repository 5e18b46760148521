"""`licit export orders`, `transactions`, `settlement` and `fees`."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Exit, Option, Typer

from domain.audit.reports import Profile
from licit.cli.export import Output
from licit.cli.options import DATA, Data, Database, day_option
from licit.cli.output import warn
from licit.services.boundary import InputError, Location

if TYPE_CHECKING:
    from licit.exports.reports import Asked
    from licit.exports.selection import Selection
    from licit.exports.writing import Exported

app = Typer()

Auction = Annotated[str | None, Argument(help="One auction or market day.")]
First = Annotated[date | None, day_option("--from", "A period's first day.")]
Last = Annotated[date | None, day_option("--to", "Its last day.")]
Firms = Annotated[
    list[str] | None, Option(metavar="CODE", help="Only this firm's. It can be repeated.")
]
Imported = Annotated[
    bool, Option("--include-imported", help="In a period, also what came from files.")
]
Format = Annotated[
    Literal["csv", "xlsx", "xml"] | None,
    Option(help="By default as the file's name ends, or else csv."),
]
Strict = Annotated[bool, Option("--strict", help="Exit with status 1 if the export is incomplete.")]
FORMATS = {".csv": "csv", ".xlsx": "xlsx", ".xml": "xml"}


def _add_command(kind: str, help: str) -> None:
    @app.command(kind, help=help)
    def command(
        output: Output,
        auction: Auction = None,
        first: First = None,
        last: Last = None,
        firm: Firms = None,
        include_imported: Imported = False,
        format: Format = None,
        strict: Strict = False,
        data: Data = DATA,
        database: Database = None,
    ) -> None:
        from licit.exports.requests import save
        from licit.exports.selection import Selection

        selection = Selection(auction, first, last, tuple(firm or ()), include_imported)
        chosen = format or FORMATS.get(output.suffix.lower(), "csv")
        done = save(Location(data, database), selection, kind, chosen, output)
        _tell(done, selection, output, strict)


_add_command("orders", "Every event in every order's life (RTS 24, auth.113).")


@app.command()
def transactions(
    output: Output,
    auction: Auction = None,
    first: First = None,
    last: Last = None,
    firm: Firms = None,
    include_imported: Imported = False,
    format: Format = None,
    strict: Strict = False,
    record: Annotated[
        bool, Option("--record", help="Write what is not yet reported, as the report of record.")
    ] = False,
    corrections: Annotated[
        bool, Option("--corrections", help="Cancel and report anew what has changed since, once.")
    ] = False,
    profile: Annotated[
        Profile | None, Option(help="esma: in ESMA's envelope, and checked by its rules.")
    ] = None,
    schema: Annotated[
        Path | None, Option(metavar="FILE", help="Validate against your copy of the XML schema.")
    ] = None,
    data: Data = DATA,
    database: Database = None,
) -> None:
    """Both sides of every trade (RTS 22, auth.016)."""
    from licit.exports.reports import Asked
    from licit.exports.requests import save
    from licit.exports.selection import Selection

    selection = Selection(auction, first, last, tuple(firm or ()), include_imported)
    usual = "xml" if record or corrections or profile or schema else "csv"
    location, chosen = Location(data, database), format or FORMATS.get(output.suffix.lower(), usual)
    if schema and schema.resolve() == output.resolve():
        raise InputError(f"{output} is the schema; name another file to write")
    if record and corrections:
        raise InputError("give --record or --corrections; corrections are marked without --record")
    if record or corrections:
        if chosen != "xml":
            raise InputError(f"a report of record and its corrections are XML, and not {chosen}")
        _report(location, selection, Asked(corrections, profile, schema, strict), output)
    else:
        done = save(location, selection, "transactions", chosen, output, profile, schema)
        if profile == "esma" or schema:
            _tell_not_checked(done.not_checked)
        _tell(done, selection, output, strict)


_add_command("settlement", "The settlement instructions of every auction's trades (sese.023).")
_add_command("fees", "The lines of the firms' fee statements.")


def _count(number: int, thing: str) -> str:
    return {0: f"no {thing}s", 1: f"1 {thing}"}.get(number, f"{number:,} {thing}s")


def _tell_not_checked(things: Iterable[object]) -> None:
    for what in things:
        print(f"Not checked: {what}.")


def _tell(done: "Exported", selection: "Selection", output: Path, strict: bool) -> None:
    warn(f"missing: {what}" for what in done.missing)
    warn(str(failed.phrase) for failed in done.failures)
    print(f"Wrote {_count(done.records, 'record')} to {output}.")
    if not (done.records or selection.auction or selection.include_imported):
        print("Without --include-imported, a period leaves out what was run from files.")
    if done.sheets > 1:
        print(f"They pass Excel's row limit, so they are on {done.sheets} sheets.")
    if done.left_out:
        print(f"Left out {done.left_out:,} that the schema cannot hold without what is missing.")
    if done.missing:
        print("The export is INCOMPLETE; the warnings say what is missing.")
    if done.failures:
        print(f"The file FAILED {_count(len(done.failures), 'check')}; the warnings name each.")
    if done.failures or (strict and done.missing):
        raise Exit(1)


def _report(location: Location, selection: "Selection", asked: "Asked", output: Path) -> None:
    from licit.exports.report_requests import save_report
    from licit.exports.reports import FailedChecks

    try:
        report = save_report(location, selection, asked, output)
    except FailedChecks as failed:
        warn(map(str, failed.faults))
        print(f"It FAILED {_count(len(failed.faults), 'check')}. Nothing was written or marked.")
        raise Exit(1) from None
    warn(f"missing: {what}" for what in report.missing)
    count = _count(report.records, "correction" if asked.corrections else "record")
    if report.id:
        if report.profile == "esma" or asked.schema:
            _tell_not_checked(report.not_checked)
        print(f"Wrote {count} to {output}, as report {report.id} in the profile {report.profile}.")
    elif report.left_out:
        print(f"Nothing can be reported yet, so {output} was not written.")
    else:
        print(f"There are {count} to report, so {output} was not written.")
    if before := report.unchanged + report.changed:
        print(f"Passed over {_count(before, 'record')} reported before.")
    elif asked.corrections and not (report.records or report.left_out):
        print("Nothing of this has been reported yet; --record makes the report of record.")
    if report.changed:
        print(f"Of those, {report.changed:,} changed since; write them with --corrections.")
    if report.more:
        print("The report is full. Run this again, with another file's name, for the rest.")
    if report.left_out:
        print(f"Left out {report.left_out:,}, which wait for what is missing.")
    if report.missing:
        print("The report is INCOMPLETE; the warnings say what is missing.")
