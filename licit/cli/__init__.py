"""The `licit` command. Exit status: 0 done, 1 a check found a difference, 2 bad input."""

import io
import os
import sys
from typing import Annotated, NoReturn

import typer

from domain.auction.state import Auction
from domain.core.refusals import Refused
from domain.market.state import RULE_SETS
from domain.participants.state import Register
from licit.cli import (
    auctions,
    audit,
    backups,
    export,
    fix,
    importing,
    market,
    pricing,
    regulator,
    replay,
    results,
    surveil,
    venue,
    what_if,
)
from licit.services.boundary import Damaged, InputError, StoreError

CUT_SHORT = 141
"""What a shell reports for a command that a closed pipe has ended."""

app = typer.Typer(
    help="Auctions and order-book markets by the Budapest Stock Exchange's rule books.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(auctions.app)
app.add_typer(market.app)
app.add_typer(what_if.app)
app.add_typer(pricing.app)
app.add_typer(replay.app)
app.add_typer(results.app)
app.add_typer(audit.app)
app.add_typer(surveil.app)
app.add_typer(venue.app)
app.add_typer(importing.app)
app.add_typer(backups.app)
app.add_typer(fix.app)
export.app.add_typer(regulator.app)
app.add_typer(export.app)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        in_use = {Auction.rules_version, Register.rules_version}
        in_use |= {rules.version for rules in RULE_SETS.values()}
        numbers = "/".join(map(str, sorted(in_use)))
        print(f"Licit {version('licit-auctions')}, with version {numbers} of the rules' code")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        _run()
    except (InputError, Refused, StoreError) as error:
        _fail(error, 2)
    except Damaged as error:
        _fail(error, 1)
    except BrokenPipeError:
        _drop_output()
        sys.exit(CUT_SHORT)
    except OSError as error:
        _drop_output()
        _fail(error, 2)


def _run() -> None:
    try:
        app(prog_name="licit")
    except SystemExit as stop:
        # Typer ends with 1 when the reader has had enough, as `head` does. That is a "no" here.
        if isinstance(stop.__context__, BrokenPipeError):
            raise stop.__context__ from None
        print(end="", flush=True)
        raise


def _drop_output() -> None:
    """Or Python would try to write it again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(error: Exception, status: int) -> NoReturn:
    sys.stderr.writelines(f"error: {line}\n" for line in str(error).split("\n"))
    sys.exit(status)
