"""The commands that make evidence, and check it."""

from pathlib import Path
from shlex import quote
from typing import Annotated

from typer import Argument, Context, Exit, Option, Typer

from licit.cli import export
from licit.cli.options import DATA, Data, Database, Format, FormatName, StoredName
from licit.cli.output import Table, emit
from licit.cli.progress import progress
from licit.services.audit import read_models, verdicts
from licit.services.audit.verifying import Verified
from licit.services.boundary import Damaged, InputError, Location

app = Typer()


@export.app.command()
def bundle(
    auction: StoredName, output: export.Output, data: Data = DATA, database: Database = None
) -> None:
    """A finished auction or day, as a zip file to verify."""
    from licit.services.audit.evidence import save_bundle

    with progress() as step:
        public_key = save_bundle(Location(data, database), auction, output, step("Reading"))
    print(f"Wrote {output}. Check it with:")
    print(f"  licit verify {quote(str(output))} --key {public_key}")


@export.app.command()
def checkpoint(output: export.Output, data: Data = DATA, database: Database = None) -> None:
    """The signed head of every stream, to keep elsewhere."""
    from licit.services.audit.evidence import save_checkpoint

    taken = save_checkpoint(Location(data, database), output)
    print(f"Wrote {output}, which covers {len(taken['heads']):,} streams.")


@app.command()
def verify(
    context: Context,
    file: Annotated[Path | None, Argument(help="A bundle. Without one, a whole store.")] = None,
    key: Annotated[
        list[str] | None,
        Option(metavar="PUBLIC_KEY", help="The venue's, as `licit keys` gives it."),
    ] = None,
    receipt: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Receipts whose counteroffers or orders must be there."),
    ] = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="An earlier one, all of which a store must hold.")
    ] = None,
    data: Data = DATA,
    database: Database = None,
    format: Format = "table",
) -> None:
    """Check hashes and signatures, and decide every command again. Exits with 1 on "no"."""
    subject = bundle_or_store(context, file, data, database)
    try:
        with progress() as step:
            found = verdicts.verify(
                subject, key or (), receipt or (), checkpoint, step("Verifying")
            )
    except Damaged as no:
        verdict = {"verified": False, "cause": "damaged", "where": no.where, "event": no.version}
        _say(format, verdict | {"problem": str(no)}, [f"NO: {no}"])
        raise Exit(1) from None
    _say(format, {"verified": True} | found._asdict(), _worded(found))


def bundle_or_store(
    context: Context, file: Path | None, data: Path, database: str | None
) -> Path | Location:
    if file and file.is_dir():
        raise InputError(f"{file} is a folder; give a bundle's zip file, or a store with --data")
    for option in ("checkpoint", "data", "database") if file else ():
        # Not a variable, which is set for every command at once.
        if getattr(context.get_parameter_source(option), "name", None) == "COMMANDLINE":
            raise InputError(f"--{option} is for a store, not a bundle")
    return file or Location(data, database)


def _worded(found: Verified) -> list[str]:
    keys = ", ".join(found.signers) or "none yet"
    signer = f"Signed with the key you gave, fingerprint {keys}."
    if not found.signer_checked:
        signer = f"The signer was not checked: pass --key. Key fingerprint: {keys}."
    return [
        f"YES: {found.what} verifies. Its {found.events:,} events are chained and sealed, and "
        "deciding every command again gives the same.",
        signer,
        *(f"{note[0].upper()}{note[1:]}." for note in found.notes),
    ]


def _say(format: FormatName, verdict: dict[str, object], lines: list[str]) -> None:
    if format == "table":
        print(*lines, sep="\n")
    else:
        cells = [
            "; ".join(value) if isinstance(value, list) else value for value in verdict.values()
        ]
        emit(format, verdict, Table("", list(verdict), [cells]))


@app.command()
def rebuild(data: Data = DATA, database: Database = None) -> None:
    """Drop every read model, and build it again from the events. Stop the server first."""
    with progress() as step:
        count = read_models.rebuild_at(Location(data, database), step("Rebuilding"))
    print(f"Rebuilt the read models from the events. Auctions and market days: {count:,}.")
