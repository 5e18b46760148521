"""One suite for both databases."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Thread

import pytest
from msgspec.structs import replace

from domain.audit.log import ViewBook
from infrastructure.clock import Clock
from infrastructure.engine.access_log import append_to_log
from infrastructure.engine.views import Views
from infrastructure.engine.writer import Writer
from infrastructure.errors import Conflict, Damaged, KeyReused, StoreError, Unavailable, WriterBusy
from infrastructure.kinds import AUCTION
from tests.scenario import OPERATOR, STREAM, at, trader
from tests.store.bids import NOW, bid, entered, with_an_open_auction


@pytest.fixture
def store(location):
    with with_an_open_auction(location) as opened:
        yield opened


def test_a_batch_is_one_commit_and_answers_in_order(store, monkeypatch):
    commits, commit = [], store.commit
    monkeypatch.setattr(store, "commit", lambda *all: commits.append(commit(*all)))
    answers = Writer(store).process([bid(f"k{n}", n) for n in range(1, 2501)], NOW)
    assert [records[0].event.quantity for records in answers] == entered(store)
    assert (len(entered(store)), len(commits)) == (2500, 1)


def test_writes_go_on_after_each_restart(location, store):
    Writer(store).process([bid("one", 1)], NOW)
    store.database.close()
    with location.open() as again:
        Writer(again).process([bid("two", 2)], NOW)
    with location.open() as last:
        Writer(last).process([], at("11:00"))
        assert entered(last) == [1, 2]
        assert last.last(STREAM).event.phase == "closed"


def test_a_key_gives_its_first_answer_and_is_the_firms_own(store):
    first, twin = Writer(store).process([bid("k"), bid("k")], NOW)
    restarted = Writer(store)
    again, other, rival = restarted.process([bid("k"), bid("k", 11), bid("k", 12, "B")], NOW)
    assert first[0].line == twin[0].line == again[0].line
    assert isinstance(other, KeyReused)
    assert rival[0].event.dealer == "B"
    assert entered(store) == [10, 12]


@pytest.mark.parametrize("stored", [True, False], ids=["reply lost", "commit failed"])
def test_after_a_commit_error_each_command_is_there_once(store, monkeypatch, stored):
    def commit_once(*all):
        monkeypatch.undo()
        if stored:
            store.commit(*all)
        raise Unavailable

    monkeypatch.setattr(store, "commit", commit_once)
    answers = Writer(store).process([bid("one", 1), bid("two", 2)], NOW)
    assert [records[0].event.quantity for records in answers] == entered(store) == [1, 2]


def test_a_second_writer_is_refused_and_a_reader_is_not(location, store):
    with location.open() as second:
        with pytest.raises(WriterBusy, match="one writer"):
            second.become_writer()
        Writer(store).process([bid("k")], NOW)
        assert entered(second) == [10]


def test_a_commit_is_all_or_nothing_and_a_follower_goes_on_after_a_rollback(store):
    writer, position = Writer(store), store.position()
    [[taken]] = writer.process([bid("one", 1)], NOW)
    with pytest.raises(Conflict):
        store.commit([replace(taken, version=99), taken], [])
    writer.process([bid("two", 2)], NOW)
    assert [record.event.quantity for record in store.follow(position)[1]] == [1, 2]


def test_a_follower_misses_no_late_commit(location, store):
    ledger, position = Writer(store).load(), store.position()
    ledger.execute(STREAM, bid("k").command, trader("A"), NOW)
    with location.open() as other, ThreadPoolExecutor() as threads:
        with store.database.writer_transaction() as held:
            held.insert_events(ledger.pending)
            look = threads.submit(
                append_to_log, other, STREAM, ViewBook(what="book"), OPERATOR, Clock()
            )
            with suppress(TimeoutError):
                look.result(0.2)
            # PostgreSQL and SQLite both let this read pass the open transaction.
            position, early = threads.submit(other.follow, position).result()
        look.result()
        seen = early + other.follow(position)[1]
    assert [record.event.TYPE for record in seen] == ["counteroffer.entered.v1", "book.viewed.v1"]


def test_start_up_loads_only_unfinished_auctions(store):
    assert list(Writer(store).load().streams) == ["register", STREAM]
    Writer(store).process([], at("14:00"))
    assert list(Writer(store).load().streams) == ["register"]


def test_commits_are_synchronous(store):
    sqlite = not store.database.name.startswith("the database")
    with store.database.writer_transaction() as sql:
        setting = sql.execute("PRAGMA synchronous" if sqlite else "SHOW synchronous_commit")
    assert setting == [(2 if sqlite else "on",)]


def test_a_store_from_a_newer_version_is_refused(location, store):
    store.change("UPDATE licit_store SET format = format + 1")
    with pytest.raises(StoreError, match="newer version"):
        location.open(create_as="real")


@pytest.mark.parametrize("gap", [(4, 4), (5, 12), (9, 20)])
def test_a_gap_is_named_wherever_it_falls_among_the_pages(store, monkeypatch, gap):
    monkeypatch.setattr("infrastructure.store.store.PAGE", 4)
    Writer(store).process([bid(f"k{n}") for n in range(18)], NOW)
    assert [record.version for record in store.read(STREAM, 2, 99)] == list(range(3, 22))
    store.change(
        "DELETE FROM licit_events WHERE originator_id = ? AND originator_version BETWEEN ? AND ?",
        STREAM,
        *gap,
    )
    with pytest.raises(Damaged, match=f"event {gap[0]}: is missing"):
        list(store.read(STREAM))


def test_what_ends_while_the_views_load_is_not_kept_as_open(store, monkeypatch):
    listed = store.unfinished()
    Writer(store).process([], at("14:00"))
    monkeypatch.setattr(store, "unfinished", lambda: listed)
    assert (listed, Views(store).unfinished(AUCTION)) == ([STREAM], {})


def test_closing_waits_for_a_thread_that_is_still_at_the_database(store):
    closing = Thread(target=store.database.close)
    with store.database.transaction(write=False) as sql:
        closing.start()
        closing.join(0.1)
        assert sql.execute("SELECT purpose FROM licit_store") == [(store.purpose,)]
    closing.join()
