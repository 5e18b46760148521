"""The history of published results."""

from datetime import date
from typing import Annotated

from typer import Option, Typer

from licit.cli.options import DATA, Data, Database, Format, day_option
from licit.cli.output import Table, emit
from licit.services.boundary import Location
from projections.auction.public import Figures, PublicResult

app = Typer()
SHOWN = (
    *("auction", "date", "isin", "origin", "ending", "quote", "accepted", "bid_to_cover"),
    *("average_net_price", "average_yield", "tail", "tail_bp"),
)


@app.command()
def results(
    isin: Annotated[str | None, Option(help="Only this security's.")] = None,
    issuer: Annotated[str | None, Option(help="Only this issuer's.")] = None,
    first: Annotated[date | None, day_option("--from", "The first auction date.")] = None,
    last: Annotated[date | None, day_option("--to", "The last auction date.")] = None,
    data: Data = DATA,
    database: Database = None,
    format: Format = "table",
) -> None:
    """List the published results of the ended auctions."""
    from licit.services.auction import public

    wanted = public.Wanted.of(first, last, isin=isin, issuer=issuer)
    found = public.stored_results(Location(data, database), wanted)
    nested = Table.of("Results", PublicResult, found)
    figures = list(Figures.model_fields)
    rows = [
        (*own, *(result and getattr(result, name) for name in figures))
        for *own, result in nested.rows
    ]
    flat = Table("Results", [*nested.columns[:-1], *figures], rows)
    emit(format, {"results": nested}, flat if format == "csv" else flat.only(*SHOWN))
