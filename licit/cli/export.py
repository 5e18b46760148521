"""`licit export`: files for auditors and the regulator. Other modules add their kinds."""

from pathlib import Path
from typing import Annotated

from typer import BadParameter, Option, Typer

from infrastructure.store.location import is_part_of_a_store

app = Typer(
    name="export", help="Write a file for an auditor or the regulator.", no_args_is_help=True
)


def _harmless(path: Path) -> Path:
    if str(path) == "-":
        raise BadParameter("name a file; an export does not go to standard output")
    if is_part_of_a_store(path):
        raise BadParameter(f"{path} is part of the store; name another file")
    return path


Output = Annotated[
    Path, Option("--output", "-o", metavar="FILE", help="The file to write.", callback=_harmless)
]
