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
from domain.market import knock_on
from domain.market.code2011.book import CodeBook
from domain.market.code2011.matching import CodeMatcher
from domain.market.day import Stoppage
from domain.market.events import OrderRemoved
from domain.market.xtend.opening import OpenDay
from infrastructure.engine.answered_keys import AnsweredKeys
from infrastructure.engine.batch_router import BatchRouter
from infrastructure.engine.ledger import Ledger
from infrastructure.engine.stream import Stream
from infrastructure.engine.writer import Writer
from infrastructure.errors import Damaged, Unavailable
from infrastructure.store import snapshots, tables
from infrastructure.store.store import Store
from infrastructure.store.view_store import ViewStore
from ops.simulation.checks import Violation
from ops.simulation.run import simulate
from projections.core.view import HistoryChanged
from projections.market.view import MarketView

# Which check sees it first depends on whether the key is sent again, and on when a crash comes.
A_KEY_WAS_FORGOTTEN = "stored twice|rows in licit_keys|the writer's .* is not the store's"
XTEND, CODE = 1, 2


def until_a_check_fails():
    for seed in range(8):
        # A lost command or a missed event can trip the server before any check has run.
        with suppress(IndexError, HistoryChanged):
            simulate(seed)


@pytest.fixture(scope="module")
def batch():
    return [simulate(seed) for seed in range(8)]


def test_a_quick_batch_passes_and_meets_every_kind_of_fault(batch):
    counts = sum((outcome.counts for outcome in batch), Counter())
    assert counts["commands accepted"] > 500
    assert sum(n for name, n in counts.items() if re.match("crashes.*in a load", name)) > 5
    assert set(counts) >= {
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
    }


def test_a_seed_gives_the_same_bytes_in_any_process(batch):
    output = subprocess.check_output(
        [sys.executable, "-m", "ops.simulation", "--runs", "3"],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONHASHSEED": "random"},
        text=True,
    )
    digests = [outcome.digest for outcome in batch]
    assert sha256("".join(digests[:3]).encode()).hexdigest() in output
    assert len(set(digests)) == len(batch)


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


def orders_lose_their_priority_overnight(patch):
    decide = OpenDay.decide

    def backwards(opening, day, context):
        return decide(opening.model_copy(update={"carried": opening.carried[::-1]}), day, context)

    patch(OpenDay, "decide", backwards)


def the_depth_outlives_a_cancellation(patch):
    fold = MarketView.fold

    def lazy(view, record):
        before = dict(view._depths)
        fold(view, record)
        if isinstance(record.event, OrderRemoved):
            view._depths = before

    patch(MarketView, "fold", lazy)


def a_view_depends_on_who_looked(patch):
    depth = MarketView.depth.fget

    def noted(view):
        view.tell("A", "depth", {})
        return depth(view)

    patch(MarketView, "depth", property(noted))


def a_receipt_trades_through_its_shares_pause(patch):
    patch(knock_on, "stands_still", lambda *_: True)


def linked_days_keep_their_own_time(patch):
    patch(Ledger, "_link", lambda *_: None)


def a_resting_order_misses_what_leaves_its_reach(patch):
    count = CodeBook._count
    patch(CodeBook, "_count", lambda book, plain, pieces: count(book, plain, max(pieces, 0)))


def the_book_does_not_settle(patch):
    patch(CodeMatcher, "settle", lambda _: None)


@pytest.mark.parametrize(
    ("seed", "plant", "finding"),
    [
        (XTEND, orders_lose_their_priority_overnight, "did not start with what was left"),
        (XTEND, the_depth_outlives_a_cancellation, "is out of date"),
        (
            XTEND,
            a_view_depends_on_who_looked,
            "the (live view|snapshot) of market/|rows in licit_messages",
        ),
        (CODE, a_receipt_trades_through_its_shares_pause, "did not join a pause"),
        (CODE, linked_days_keep_their_own_time, "ran ahead of"),
        (CODE, a_resting_order_misses_what_leaves_its_reach, "is miscounted"),
        (CODE, the_book_does_not_settle, "is crossed"),
    ],
)
def test_a_bug_planted_in_a_market_is_caught(monkeypatch, seed, plant, finding):
    plant(monkeypatch.setattr)
    with pytest.raises((Violation, Damaged), match=finding):
        simulate(seed)
