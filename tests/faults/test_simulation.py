"""A quick batch of the simulation, and proof that it can fail."""

import os
import re
import subprocess
import sys
from collections import Counter
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import get_args

import pytest

from domain.auction.bidding import CounterofferRefused
from domain.auction.state import Auction
from domain.market.day import Stoppage
from infrastructure.engine.answered_keys import AnsweredKeys
from infrastructure.engine.batch_router import BatchRouter
from infrastructure.engine.stream import Stream
from infrastructure.engine.writer import Writer
from infrastructure.errors import Damaged, Unavailable
from infrastructure.store import snapshots, tables
from infrastructure.store.store import Store
from infrastructure.store.view_store import ViewStore
from ops.simulation.checks import Violation
from ops.simulation.run import CASTS, simulate
from projections.core.view import HistoryChanged

# Which check sees it first depends on whether the key is sent again, and on when a crash comes.
A_KEY_WAS_FORGOTTEN = "stored twice|rows in licit_keys|the writer's .* is not the store's"
CONTRACTS_EVENTS = (
    *("products-added", "last-day-moved", "limits-changed", "order-activated", "logged-out"),
    *("positions-replaced", "reflagged", "accounts-restricted", "adjusted", "underlying-followed"),
    *("halted", "resumed", "clearing-ordered", "clearing-ended", "settled", "settlement-corrected"),
)
QUICK_BATCH = 0, 1, 2, 4, 5
DERIVATIVES = range(3, 60, len(CASTS))
"""Few seeds meet all of a contract's events, so these are played until together they have."""


def until_a_check_fails():
    for seed in range(8):
        # A lost command or a missed event can trip the server before any check has run.
        with suppress(IndexError, HistoryChanged):
            simulate(seed)


def test_a_quick_batch_passes_and_meets_every_kind_of_fault():
    wanted = {
        *("commands refused", "duplicates", "callers who give up", "ended traded", "ended invalid"),
        *("failed reads", "crashes before the replies", "filings held up"),
        *(
            f"{fault} {when} {commit}"
            for fault in ("failures", "crashes")
            for when in ("before", "after")
            for commit in ("events", "rows", "a snapshot")
        ),
        *(f"snapshots {how}" for how in ("deleted", "cut short", "of another schema")),
        *("retries of keys that have left memory", "stores verified straight after a crash"),
        *("clock jumps back", "clock jumps ahead", "clock jumps to a deadline"),
        *(f"market phases: {phase}" for phase in ("halted", "extended-volatility-call")),
        *(f"market trades: {kind}" for kind in ("continuous", "auction", "negotiated")),
        *(f"market orders {fate}" for fate in ("amended", "triggered", "removed: kill-switch")),
        *(f"market orders carried: {kind}" for kind in ("limit", "iceberg", "trailing-stop")),
        *(f"market phases: {phase}" for phase in ("collection", "reopening-call")),
        *(
            f"market halts: {kind}"
            for kind in (*get_args(Stoppage.model_fields["kind"].annotation), "automatic")
        ),
        *("market deals lapsed", "market orders removed: cleared", "commands between two days"),
        *(f"market trades: {kind}" for kind in ("spread", "generated")),
        *(f"contracts: {what}" for what in CONTRACTS_EVENTS),
    }
    counts = Counter()
    for seed in (*QUICK_BATCH, *DERIVATIVES):
        counts += simulate(seed).counts
        if wanted <= counts.keys():
            break
    assert wanted - counts.keys() == set()
    assert counts["commands accepted"] > 500
    assert sum(n for name, n in counts.items() if re.match("crashes.*in a load", name)) > 5


def test_a_seed_gives_the_same_bytes_in_any_process():
    output = subprocess.check_output(
        [sys.executable, "-m", "ops.simulation", "--runs", str(len(CASTS)), "--rounds", "20"],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONHASHSEED": "random"},
        text=True,
    )
    digests = [simulate(seed, rounds=20).digest for seed in range(len(CASTS))]
    assert sha256("".join(digests).encode()).hexdigest() in output
    assert len(set(digests)) == len(CASTS)


def a_failed_commit_is_taken_for_a_lost_reply(patch):
    commit = Store.commit

    def hopeful(store, records, entries):
        try:
            return commit(store, records, entries)
        except Unavailable:
            return 0

    patch(Store, "commit", hopeful)


def keys_are_forgotten_in_a_reload(patch):
    load = Writer.load

    def forgetful(writer, *loaded):
        if writer.ledger is None:
            for stream in load(writer, *loaded).streams.values():
                stream.answers.clear()
        return writer.ledger

    patch(Writer, "load", forgetful)


def a_refusal_changes_the_state(patch):
    def apply(_, auction, at):
        if isinstance(auction, Auction):
            auction.book.changes += 1

    patch(CounterofferRefused, "apply", apply)


def the_catalog_is_not_told_the_result(patch):
    commit = Store.commit

    def without_results(store, records, entries):
        blank = {"result": None}
        entries = [e._replace(summary=e.summary.model_copy(update=blank)) for e in entries]
        return commit(store, records, entries)

    patch(Store, "commit", without_results)


def readers_never_hear_of_a_commit_whose_reply_was_lost(patch):
    def own_commits_only(router):
        return router.writer.ledger.take_committed()

    patch(BatchRouter, "committed", own_commits_only)


def the_snapshot_is_written_before_its_rows(patch):
    def backwards(views, filing):
        snapshots.write_snapshot(views.store, filing.stream, filing.version, filing.frozen)
        tables.write_rows(views.store, filing.stream, filing.rows)

    patch(ViewStore, "_write", backwards)


def the_writer_forgets_keys_that_are_not_filed(patch):
    forget_keys = Stream.forget_keys

    def forget_all(stream, filed):
        forget_keys(stream, filed)
        stream.answers.clear()

    patch(Stream, "forget_keys", forget_all)


def the_writer_never_looks_in_the_table_of_keys(patch):
    patch(AnsweredKeys, "_in_table", lambda *_: {})


def readers_get_a_filed_list_backwards(patch):
    rows = ViewStore.items
    patch(ViewStore, "items", lambda *arguments: rows(*arguments)[::-1])


@pytest.mark.parametrize(
    ("plant", "finding"),
    [
        (the_snapshot_is_written_before_its_rows, "ahead of its rows|wrong or missing"),
        (the_writer_forgets_keys_that_are_not_filed, A_KEY_WAS_FORGOTTEN),
        (the_writer_never_looks_in_the_table_of_keys, A_KEY_WAS_FORGOTTEN),
        (readers_get_a_filed_list_backwards, "the past of"),
        (a_failed_commit_is_taken_for_a_lost_reply, "is lost|is missing|missed an event"),
        (keys_are_forgotten_in_a_reload, A_KEY_WAS_FORGOTTEN),
        (a_refusal_changes_the_state, "a refused command took effect"),
        (readers_never_hear_of_a_commit_whose_reply_was_lost, "missed an event"),
        (the_catalog_is_not_told_the_result, "the catalog's row"),
    ],
)
def test_a_planted_bug_is_caught(monkeypatch, plant, finding):
    plant(monkeypatch.setattr)
    with pytest.raises((Violation, Damaged), match=finding):
        until_a_check_fails()
