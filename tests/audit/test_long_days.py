"""What is made of a market day takes no more memory for orders that have come and gone."""

import gc
import tracemalloc
from contextlib import contextmanager

import pytest

from domain.core.messages import COMMAND_LINE
from infrastructure.audit.bundle import open_bundle
from infrastructure.auth.keys import SigningKey
from infrastructure.settings import Settings
from infrastructure.store.location import Location
from licit.exports.selection import Selection, Source
from licit.exports.writing import export
from licit.services.audit.evidence import export_bundle
from licit.services.audit.verifying import check_bundle
from ops.benchmarks.bundles import NAME, store_a_day

SHORT, LONG = 500, 3_000
BYTES_AN_EVENT = 40
"""Keeping just the trades, or just the orders' ids, would take more."""


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    folders = [tmp_path_factory.mktemp("days") / "day" for _ in range(2)]
    for folder, events in zip(folders, (SHORT, LONG), strict=True):
        store_a_day(folder, events)
    return [Location(folder / "licit-data") for folder in folders]


@contextmanager
def full_free_lists():
    """Python keeps 2,000 dead tuples of each length, which tracemalloc counts as in use.

    Fill those lists beforehand, and put off the full collection that would empty them.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(*thresholds[:2], 1_000_000)
    [(None,) * length for length in range(1, 21) for _ in range(2_000)]
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def peak(work, location):
    path = location.folder / "file"
    with location.open() as store, path.open("w+b") as file, full_free_lists():
        tracemalloc.start()
        try:
            work(location, store, file)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()


def bundled_and_verified(location, store, file):
    export_bundle(store, SigningKey.read(location.key_file), COMMAND_LINE, NAME, file)
    with open_bundle(location.folder / "file") as files:
        assert check_bundle(files, ()).events > SHORT


def exported(kind, format):
    def work(_, store, file):
        source = Source(store, Selection(NAME), COMMAND_LINE)
        assert export(source, kind, format, Settings(), file).records >= SHORT * 2 // 5

    return work


WORK = {
    "bundle": bundled_and_verified,
    "orders": exported("orders", "xml"),
    "transactions": exported("transactions", "xlsx"),
}


@pytest.mark.parametrize("name", WORK)
def test_memory_does_not_grow_with_the_day(days, monkeypatch, name):
    # These two bounds are reached only in a longer day than a test has time for.
    monkeypatch.setattr("infrastructure.store.store.PAGE", 100)
    monkeypatch.setattr("domain.market.book.SPARE_PLACES", 10)
    _with_imports, short, long = (peak(WORK[name], day) for day in (days[0], *days))
    assert long - short < BYTES_AN_EVENT * (LONG - SHORT)
