"""The forms that list a derivatives contract's products, or end them sooner."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from domain.core.time import day_of
from licit.console.inputs import Input
from licit.console.page import Page

LISTED_IN = {"future": "futures", "option": "options", "spot": "spots"}
"""By the kind of their contract."""
KINDS = {"spreads": "future", "last-days": None} | {path: k for k, path in LISTED_IN.items()}
"""Of the contracts that each form is for."""
CAPTIONS = {name: f"product/{name}" for name in ("contract", "size", "step", "band")}
_LAST = "size", "first_day", "isin"


def inputs(page: Page, path: str, usual: Sequence[Input]) -> Iterator[Input]:
    register, today = page.venue.register, day_of(page.venue.clock.now())
    contracts = sorted(
        ticker
        for ticker, listed in register.instruments.items()
        if listed.contract_terms and KINDS[path] in (None, listed.contract_terms.kind)
    )
    for input in sorted(usual, key=lambda input: input.name in _LAST):
        input = replace(input, called=CAPTIONS.get(input.name, ""))
        if input.name == "contract":
            yield replace(input, kind="choice", options=contracts, literal=True)
        elif input.name in ("near", "far"):
            live = [symbol for symbol, future in register.futures.items() if future.ends >= today]
            yield replace(input, kind="choice", options=live, literal=True)
        elif input.name != "kind":
            yield input
