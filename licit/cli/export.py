"""`licit export`: files for auditors and the regulator. Other modules add their kinds."""

from pathlib import Path
from typing import Annotated

from typer import BadParameter, Option, Typer

from licit.services.audit.exporting import require_outside_the_store
from licit.services.boundary import InputError

app = Typer(
    name="export", help="Write a file for an auditor or the regulator.", no_args_is_help=True
)


def _harmless(path: Path) -> Path:
    if str(path) == "-":
        raise BadParameter("name a file; an export does not go to standard output")
    try:
        require_outside_the_store(path)
    except InputError as error:
        raise BadParameter(str(error)) from None
    return path


Output = Annotated[
    Path, Option("--output", "-o", metavar="FILE", help="The file to write.", callback=_harmless)
]
