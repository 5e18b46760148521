"""Snapshots and tables, on both databases."""

import asyncio
import gzip

import pytest

from domain.auction.bidding import CancelCounteroffer
from domain.core.streams import refusals_stream
from infrastructure.engine import ledger
from infrastructure.engine.batch_router import BatchRouter
from infrastructure.engine.filer import file_what_is_due
from infrastructure.engine.stream import Stream
from infrastructure.engine.views import Views
from infrastructure.engine.writer import Writer
from infrastructure.errors import Damaged, KeyReused, Unavailable
from infrastructure.kinds import AUCTION
from infrastructure.store import snapshots, tables, view_store
from infrastructure.store.freezing import freeze
from infrastructure.store.view_store import Filing, ViewStore, is_due
from licit.services.audit.read_models import check_views, rebuild
from projections.auction.view import AuctionView
from projections.core.view import HistoryChanged
from tests.scenario import STREAM, at
from tests.site import eventually
from tests.store.bids import NOW, bid, entered, with_an_open_auction

pytestmark = pytest.mark.usefixtures("files_often")


@pytest.fixture
def store(location):
    with with_an_open_auction(location) as opened:
        yield opened


class Server:
    """The parts of one that write, fold and file."""

    def __init__(self, store):
        self.views, self.writer = Views(store), Writer(store)
        self.router = BatchRouter(self.writer, None, self.views.position)

    @property
    def view(self):
        return self.views.unfinished(AUCTION)[STREAM]

    def take(self, *batch):
        answers, committed, failure = self.router.take(list(batch), NOW)
        assert failure is None
        self.views.publish(committed)
        return answers

    def becomes_the_writer(self):
        _, committed, failure = self.router.take([], NOW)
        self.views.publish(committed)
        return failure is None

    def file(self):
        return asyncio.run(file_what_is_due(self.views, self.writer))

    def come_and_go(self, *keys):
        """Returns the answers to the entries."""
        answers = self.take(*(bid(key, 1) for key in keys))
        cancels = [CancelCounteroffer(id=records[0].event.id) for records in answers]
        self.take(*(bid(f"cancel {c.id}")._replace(command=c) for c in cancels))
        return answers


@pytest.fixture
def server(store):
    """It has filed three counteroffers that came and went, and one that stands."""
    started = Server(store)
    started.first = started.come_and_go("a", "b", "c")[0]
    started.take(bid("stands", 7))
    assert started.file()
    return started


def replayed(store):
    return freeze(AuctionView().after(store.read(STREAM)))


def test_memory_keeps_what_stands_and_a_filed_key_gives_its_first_answer(store, server):
    again, other, rival = server.take(bid("a", 1), bid("b", 2), bid("a", 3, "B"))
    assert [record.line for record in again] == [record.line for record in server.first]
    assert isinstance(other, KeyReused)
    assert (rival[0].event.dealer, entered(store)) == ("B", [1, 1, 1, 7, 3])
    assert [offer.quantity for offer in server.view.orders.values()] == [7, 3]
    assert list(server.writer.ledger.streams[STREAM].answers) == ["trader B a"]
    assert {place.key for place in server.view.past.unfiled} - {""} == {"B", "trader B a"}


def test_only_a_key_that_may_have_been_filed_is_looked_for_in_its_table(store, server):
    stream, new = Stream(STREAM, store.read(STREAM)), [f"trader A {n}" for n in range(1_000)]
    filed = list(stream.answers)
    stream.forget_keys(stream.version)
    assert (stream.answers, stream.may_have_filed(filed)) == ({}, filed)
    assert len(stream.may_have_filed(new)) < 5


def test_a_writer_that_never_saw_the_first_keys_still_finds_them(store, server):
    restarted = Server(store)
    restarted.come_and_go("d", "e", "f")
    assert restarted.file()
    restarted.take(bid("a", 1), bid("d", 1))
    assert entered(store) == [1, 1, 1, 7, 1, 1, 1]


def test_a_start_reads_only_the_tail(store, server, reads_of):
    filed = server.view.version
    server.take(bid("late", 8))
    read = reads_of(store)
    restarted = Server(store)
    [again] = restarted.take(bid("late", 8))
    assert set(read) == {filed, filed + 1}
    assert (again[0].version, freeze(restarted.view)) == (filed + 1, replayed(store))


def test_a_take_over_reads_only_the_tail(location, store, server, reads_of):
    with location.open() as other:
        heir, filed = Server(other), server.view.version
        server.take(bid("late", 8))
        store.database.close()
        read = reads_of(other)
        eventually(heir.becomes_the_writer)
        assert set(read) == {filed, filed + 1}
        heir.take(bid("a", 1), bid("late", 8), bid("new", 9))
        assert entered(other) == [1, 1, 1, 7, 8, 9]


def cut_short(store):
    [(state,)] = store.query("SELECT state FROM licit_snapshots WHERE originator_id = ?", STREAM)
    return "UPDATE licit_snapshots SET state = ? WHERE originator_id = ?", state[:-9], STREAM


def edited(old, new):
    def statement(store):
        [(state,)] = store.query(
            "SELECT state FROM licit_snapshots WHERE originator_id = ?", STREAM
        )
        assert old in gzip.decompress(state)
        state = gzip.compress(gzip.decompress(state).replace(old, new))
        return "UPDATE licit_snapshots SET state = ? WHERE originator_id = ?", state, STREAM

    return statement


def of_other_events(store):
    return edited(store.last(STREAM).hash.encode(), b"f" * 64)(store)


UNUSABLE = {
    "cut short": cut_short,
    "of another shape": edited(b'"competitive",', b"[],"),
    "of other events": of_other_events,
    "ahead": lambda _: ["UPDATE licit_snapshots SET originator_version = 999"],
}


@pytest.mark.parametrize("spoil", UNUSABLE.values(), ids=UNUSABLE)
def test_a_snapshot_that_does_not_fit_is_named_by_verify_and_thrown_away(store, server, spoil):
    store.change(*spoil(store))
    with pytest.raises(Damaged, match=r"its snapshot .*licit rebuild"):
        check_views(store)
    restarted = Server(store)
    restarted.take(bid("a", 1))
    assert (freeze(restarted.view), entered(store)) == (replayed(store), [1, 1, 1, 7])
    check_views(store)


def test_a_snapshot_of_another_schema_is_no_damage_and_is_replaced(store, server, monkeypatch):
    store.change("UPDATE licit_messages SET data = '\"as another version wrote it\"'")
    monkeypatch.setattr(snapshots, "SCHEMA", snapshots.SCHEMA + 1)
    check_views(store)
    assert Server(store).view.past.filed == snapshots.snapshot_version(store, STREAM) > 0
    check_views(store)


WRONG = {
    "snapshot": edited(b'"A",7,', b'"A",70,'),
    "edited": lambda _: ["UPDATE licit_gone_counteroffers SET data = REPLACE(data, '99', '98')"],
    "unreadable": lambda _: ["UPDATE licit_keys SET data = '['"],
    "missing": lambda _: ["DELETE FROM licit_messages WHERE position = 2"],
    "extra": lambda _: ["INSERT INTO licit_keys VALUES (?, 'trader B x', 0, '[4,1]')", STREAM],
    "orphan": lambda _: ["INSERT INTO licit_trades VALUES ('market/X', '', 0, '{}')"],
    "of no kind": lambda _: ["INSERT INTO licit_trades VALUES ('X', '', 0, '{}')"],
}


@pytest.mark.parametrize("spoil", WRONG.values(), ids=WRONG)
def test_verify_finds_what_differs_from_the_events_and_rebuild_mends_it(store, server, spoil):
    check_views(store)
    store.change(*spoil(store))
    with pytest.raises(Damaged, match="licit rebuild"):
        check_views(store)
    rebuild(store)
    check_views(store)
    assert snapshots.snapshot_version(store, STREAM) == server.view.version


def test_a_key_that_points_at_a_rivals_event_shows_nothing_of_it(store, server):
    row = STREAM, "trader B x", 0, f"[{server.first[0].version},1]"
    store.change("INSERT INTO licit_keys VALUES (?, ?, ?, ?)", *row)
    stolen = bid("x", 1, "B")._replace(command=bid("a", 1).command)
    assert [type(answer) for answer in Server(store).take(stolen, bid("y"))] == [Damaged, list]


def test_the_loss_of_a_table_voids_the_snapshots(store, server):
    store.change("DROP TABLE licit_keys")
    Server(store).take(bid("a", 1))
    assert entered(store) == [1, 1, 1, 7]


@pytest.mark.parametrize("step", [(tables, "write_rows"), (snapshots, "write_snapshot")])
def test_a_filing_that_fails_loses_nothing_and_is_made_up_for(store, server, monkeypatch, step):
    def down(*_):
        raise Unavailable

    server.come_and_go("d", "e", "f")
    with monkeypatch.context() as outage:
        outage.setattr(*step, down)
        assert not server.file()
        check_views(store)
        for either in (server, Server(store)):
            either.take(bid("a", 1), bid("d", 1))
    assert server.file()
    assert (server.view.past.unfiled, len(entered(store))) == ({}, 7)
    check_views(store)


def test_rows_that_a_vanished_snapshot_vouched_for_are_written_again(store, server):
    tables.drop_tables(store)
    tables.add_tables(store)
    server.come_and_go("d", "e", "f")
    assert server.file()
    assert snapshots.snapshot_version(store, STREAM) == server.view.version
    check_views(store)


def test_a_view_that_is_ahead_of_the_store_is_not_filed(store, server):
    server.come_and_go("d", "e", "f")
    filing = Filing.of(server.view)
    statement = "DELETE FROM licit_events WHERE originator_id = ? AND originator_version = ?"
    store.change(statement, STREAM, filing.version)
    with pytest.raises(Unavailable, match="has lost events"):
        ViewStore(store).save(filing)
    check_views(store)


def test_a_view_does_not_go_on_with_events_in_place_of_those_that_it_has_seen(store, server):
    [[lost]] = server.take(bid("lost", 666))
    statement = "DELETE FROM licit_events WHERE originator_id = ? AND originator_version = ?"
    store.change(statement, STREAM, lost.version)
    server.writer.ledger = None
    with pytest.raises(HistoryChanged):
        server.take(bid("in its place", 8), bid("next", 9))
    restarted = Server(store)
    restarted.take(bid("in its place", 8))
    assert (freeze(restarted.view), entered(store)[-3:]) == (replayed(store), [7, 8, 9])


def test_when_a_view_is_filed_depends_on_a_secret(monkeypatch):
    def threshold(salt):
        view = AuctionView(salt=salt)
        while not is_due(view):
            view.version += 1
        return view.version

    monkeypatch.setattr(view_store, "EVENTS_A_FILING", 1_000)
    thresholds = [threshold(f"hash {n}") for n in range(50)]
    assert 500 <= min(thresholds) < 600 < 900 < max(thresholds) <= 1_000


def test_late_commands_do_not_pile_up_in_the_writer(store, monkeypatch):
    monkeypatch.setattr(ledger, "EVENTS_A_FILING", 5)
    writer, late = Writer(store), [bid(f"k{n}")._replace(at=at("14:00")) for n in range(23)]
    firsts = [writer.process([submission], at("14:00"))[0][0].line for submission in late]
    assert len(writer.ledger.stream(refusals_stream(STREAM)).answers) == 3
    assert [records[0].line for records in writer.process(late, at("14:00"))] == firsts
