"""The results in a store that lacks their table: an earlier version's, or a restored one."""

import logging
from collections.abc import Iterator

from infrastructure.engine.stream import Stream
from infrastructure.errors import Damaged
from infrastructure.kinds import AUCTION
from infrastructure.store.results import make_results
from infrastructure.store.store import Store
from projections.auction.public import PublicResult


def replayed_results(store: Store) -> Iterator[PublicResult]:
    """A damaged auction is left out, so that the venue starts all the same."""
    for name in store.versions():
        if name.startswith(AUCTION.stream("")):
            try:
                state = Stream(name, store.read(name)).state
            except Damaged as error:
                logging.getLogger("licit").warning(f"{error}, so its result is left out")
                continue
            if result := AUCTION.published(state):
                yield result


def add_results_if_missing(store: Store) -> None:
    """For the writer, so that no auction ends meanwhile."""
    if not store.has_results():
        results = list(replayed_results(store))
        with store.guarded(), store.database.writer_transaction() as sql:
            make_results(sql, results)
