"""`licit export orders`, `transactions`, `settlement` and `fees`."""

from datetime import date
from typing import Annotated, Literal

from typer import Argument, Exit, Option, Typer

from licit.cli.export import Output
from licit.cli.options import DATA, Data, Database, day_option
from licit.cli.output import warn
from licit.services.boundary import Location

app = Typer()

HELP = {
    "orders": "Every event in every order's life (RTS 24, auth.113).",
    "transactions": "Both sides of every trade (RTS 22, auth.016).",
    "settlement": "The settlement instructions of every auction's trades (sese.023).",
    "fees": "The lines of the firms' fee statements.",
}


def _add_command(kind: str) -> None:
    @app.command(kind, help=HELP[kind])
    def command(
        output: Output,
        auction: Annotated[str | None, Argument(help="One auction or market day.")] = None,
        first: Annotated[date | None, day_option("--from", "A period's first day.")] = None,
        last: Annotated[date | None, day_option("--to", "Its last day.")] = None,
        firm: Annotated[
            list[str] | None, Option(metavar="CODE", help="Only this firm's. It can be repeated.")
        ] = None,
        include_imported: Annotated[
            bool, Option("--include-imported", help="In a period, also what came from files.")
        ] = False,
        format: Annotated[
            Literal["csv", "xlsx", "xml"] | None,
            Option(help="By default as the file's name ends, or else csv."),
        ] = None,
        strict: Annotated[
            bool, Option("--strict", help="Exit with status 1 if the export is incomplete.")
        ] = False,
        data: Data = DATA,
        database: Database = None,
    ) -> None:
        from licit.exports.requests import save
        from licit.exports.selection import Selection

        selection = Selection(auction, first, last, tuple(firm or ()), include_imported)
        chosen = format or {".xlsx": "xlsx", ".xml": "xml"}.get(output.suffix.lower(), "csv")
        done = save(Location(data, database), selection, kind, chosen, output)
        warn(f"missing: {what}" for what in done.missing)
        count = {0: "no records", 1: "1 record"}.get(done.records, f"{done.records:,} records")
        print(f"Wrote {count} to {output}.")
        if not (done.records or auction or include_imported):
            print("Without --include-imported, a period leaves out what was run from files.")
        if done.sheets > 1:
            print(f"They pass Excel's row limit, so they are on {done.sheets} sheets.")
        if done.left_out:
            print(
                f"Left out {done.left_out:,} that the schema cannot hold without what is missing."
            )
        if done.missing:
            print("The export is INCOMPLETE; the warnings say what is missing.")
            if strict:
                raise Exit(1)


for name in HELP:
    _add_command(name)
