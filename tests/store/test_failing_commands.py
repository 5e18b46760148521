"""A bug costs only the stream that it strikes, and only once."""

import pytest

from domain.auction.bidding import CounterofferEntered
from domain.auction.phases import Advance
from domain.core.streams import REGISTER
from domain.participants.firms import OpenAccount
from infrastructure.engine.answered_keys import Recalled
from infrastructure.engine.writer import STALLED_FOR, FailedBefore, Submission, Writer
from infrastructure.errors import Damaged
from infrastructure.store.freezing import freeze
from infrastructure.store.view_store import Filing, ViewStore
from projections.auction.view import AuctionView
from tests.scenario import OPERATOR, STREAM, at
from tests.store.bids import NOW, bid, entered, with_an_open_auction

UNLUCKY = 13


@pytest.fixture
def store(location):
    with with_an_open_auction(location) as opened:
        yield opened


@pytest.fixture
def writer(store, monkeypatch):
    """A bid for the unlucky quantity raises, after it has changed the book."""
    apply = CounterofferEntered.apply

    def half_way(event, auction, at):
        apply(event, auction, at)
        if event.quantity == UNLUCKY:
            raise ZeroDivisionError

    monkeypatch.setattr(CounterofferEntered, "apply", half_way)
    started = Writer(store)
    started.process([bid("first", 1)], NOW)
    return started


def account(id, now=NOW):
    return Submission(REGISTER, OpenAccount(firm="A", id=id, kind="own"), OPERATOR, id, now)


def test_the_rest_of_its_batch_stands_and_only_its_streams_tail_is_read(store, writer, reads_of):
    views = ViewStore(store)
    views.save(filing := Filing.of(views.load(STREAM)))
    register, read = writer.ledger.streams[REGISTER], reads_of(store)
    batch = [bid("one", 2), account("A-2"), bid("bad", UNLUCKY), bid("one", 2), bid("two", 3)]
    answers = writer.process(batch, NOW)
    assert [type(answer) for answer in answers] == [list, list, ZeroDivisionError, Recalled, list]
    assert read == [filing.version, answers[0][0].version]
    assert writer.ledger.streams[REGISTER] is register
    assert entered(store) == [1, 2, 3]
    whole = AuctionView().after(store.read(STREAM))
    assert freeze(writer.ledger.streams[STREAM].state) == freeze(whole.state)


def test_its_retry_reads_nothing_and_its_key_is_free_for_another_command(store, writer, reads_of):
    writer.process([bid("bad", UNLUCKY)], NOW)
    read = reads_of(store)
    [again] = writer.process([bid("bad", UNLUCKY)], NOW)
    assert (type(again), read) == (FailedBefore, [])
    writer.process([bid("bad", 2)], NOW)
    assert entered(store) == [1, 2]


def test_a_scheduled_step_that_raises_stops_only_its_stream(store, writer, monkeypatch, reads_of):
    late = at("14:00")
    with monkeypatch.context() as bug:
        bug.setattr(Advance, "decide", lambda *_: 1 / 0)
        writer.process([], late)
        read = reads_of(store)
        answers = writer.process([bid("k")._replace(at=late), account("A-2", late)], late)
    assert [type(answer) for answer in answers] == [FailedBefore, list]
    assert (read, writer.next_due()) == ([], None)
    writer.process([], late + STALLED_FOR)
    assert store.unfinished() == []


def test_a_damaged_finished_stream_fails_only_its_own_commands(store, writer):
    late = at("14:00")
    writer.process([], late)
    store.change(
        "DELETE FROM licit_events WHERE originator_id = ? AND originator_version = 2", STREAM
    )
    restarted = Writer(store)
    answers = restarted.process([bid("k")._replace(at=late), account("A-2", late)], late)
    assert [type(answer) for answer in answers] == [Damaged, list]
