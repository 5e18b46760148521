"""`licit fix`."""

from typer import Typer

app = Typer(name="fix", help="For dealers who connect by FIX.", no_args_is_help=True)


@app.command()
def dictionary() -> None:
    """Print the gateway's messages and fields as a QuickFIX dictionary."""
    from licit.fix.dictionary import for_quickfix

    print(for_quickfix())
