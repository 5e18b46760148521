"""`licit export`: files for auditors and the regulator. Other modules add their kinds."""

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

app = Typer(
    name="export", help="Write a file for an auditor or the regulator.", no_args_is_help=True
)
Output = Annotated[Path, Option("--output", "-o", metavar="FILE", help="The file to write.")]
