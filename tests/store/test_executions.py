"""A firm's executions: one sequence, which nothing doubles, skips or renumbers."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path

import pytest

from domain.core.messages import Actor
from infrastructure.errors import Damaged, Unavailable
from infrastructure.store import executions as table_module
from infrastructure.store import notification_log
from infrastructure.store.executions import ExecutionTable
from infrastructure.store.location import Location
from infrastructure.store.view_store import Filing, ViewStore
from licit.runtime import executions as runtime
from licit.runtime.venue import Venue
from licit.services.audit.backups import back_up, restore
from licit.services.audit.read_models import rebuild
from licit.services.audit.store_checks import check_store
from licit.services.fills import Wanted, fills
from licit.services.paging import Span
from ops.process import DemoServer
from tests.audit.test_format_1 import unpacked
from tests.site import AUCTION, LISTING, MARKET, USERS, Site, eventually

HOLD = "/v1/markets/HOLD"
SAMPLES = Path(__file__).parents[2] / "samples"
COUNTS = {"A": 7, "B": 5, "C": 0, "ISSUER": 0}


def actor(user):
    return Actor(user, *USERS[user])


def begin(site, work):
    eventually(lambda: site.server.started)
    return asyncio.run_coroutine_threadsafe(work, site.server.servers[0].get_loop())


def page(site, user, after=0, limit=100):
    return begin(site, fills(site.venue, actor(user), Wanted(), Span(after, limit))).result(30)


def cross(site, seller, buyer, quantity, market=MARKET):
    for user, side in ((seller, "sell"), (buyer, "buy")):
        order = {"side": side, "quantity": quantity, "price": "1000"}
        site.post(user, f"{market}/orders", order | {"account": f"{USERS[user][1]}-1"})


def listed(store):
    table = ExecutionTable(store)
    return {firm: [e for _, e in table.read(firm, 0, 100)] for firm in COUNTS}


def settled(store, counts=COUNTS):
    """Once a server has listed that many, and has recorded that it has."""
    table = ExecutionTable(store)
    eventually(lambda: {firm: table.count(firm) for firm in counts} == counts)
    [(logged,)] = store.query("SELECT MAX(logged) FROM licit_fills")
    eventually(lambda: table.tracked() >= logged)
    return listed(store)


def catch_up(store):
    table = ExecutionTable(store)
    table.add_if_missing()
    return list(table.extend())


def tell_the_story(site):
    """An auction between the trades of two markets, whose names sort in another order."""
    site.open().open_market()
    second = {"ticker": "HOLD", "isin": "HU000DEMO045", "terms": {}}
    site.post("operator", "/v1/instruments", LISTING | second)
    eventually(lambda: site.call("operator", "GET", f"{HOLD}/depth").is_success)
    site.bid("a", 60, "99.5").raise_for_status()
    site.bid("b", 40, "99").raise_for_status()
    cross(site, "b", "a", 1)
    cross(site, "a", "b", 2, HOLD)
    site.match()
    cross(site, "a", "a2", 3)
    deal = {"counterparty": "B", "side": "sell", "quantity": 40_000, "price": "1000"}
    proposed = site.post("a", f"{HOLD}/deals", deal | {"account": "A-1"})
    site.post("b", f"{HOLD}/deals/confirm", {"id": proposed["id"], "account": "B-1"})
    cross(site, "b", "a", 5)
    return settled(site.store)


@pytest.fixture
def short_stretches(monkeypatch):
    monkeypatch.setattr(notification_log, "PAGE", 7)
    monkeypatch.setattr(table_module, "ROWS_A_COMMIT", 1)


@pytest.fixture
def traded(location, short_stretches):
    """The store of a server that has stopped, and what that server listed."""
    with Site(location) as site:
        told = tell_the_story(site)
    with location.open() as store:
        yield store, told


def test_an_auction_and_two_markets_make_one_sequence_that_a_restart_goes_on_with(location):
    with Site(location) as site:
        told = tell_the_story(site)
        mine = page(site, "a").items
        assert [(e.cursor, e.symbol, e.kind, e.side, e.quantity) for e in mine] == [
            (1, "NAP", "continuous", "buy", 1),
            (2, "HOLD", "continuous", "sell", 2),
            (3, "Test bond", "allotment", "buy", 60),
            (4, "NAP", "continuous", "buy", 3),
            (5, "NAP", "continuous", "sell", 3),
            (6, "HOLD", "negotiated", "sell", 40_000),
            (7, "NAP", "continuous", "buy", 5),
        ]
        assert page(site, "a2").items == mine
        for path, symbol, isin in ((MARKET, "NAP", "HU000DEMO029"), (HOLD, "HOLD", "HU000DEMO045")):
            assert [
                (t["id"], t["order"], Decimal(t["price"]), isin, "HUF")
                for t in site.get("a", f"{path}/trades")["items"]
            ] == [
                (e.trade, e.order, e.price, e.isin, e.currency)
                for e in told["A"]
                if e.symbol == symbol
            ]
        [trade], won = site.get("a", f"{AUCTION}/trades")["items"], told["A"][2]
        assert (won.trade, won.order) == (trade["id"], trade["counteroffer"])
        assert (won.name, won.price, won.at) == ("T-1", Decimal("99.5"), site.clock.time)
        assert (won.account, won.value) == ("A-1", Decimal(trade["value"]))

        assert page(site, "a", 0, 3) == (mine[:3], 3)
        assert page(site, "a", 3, 4) == (mine[3:], None)
        assert page(site, "a", 7) == ([], None)

        site.restart()
        cross(site, "b", "a", 6)
        *before, last = page(site, "a").items
        assert (before, last.cursor, last.quantity) == (mine, 8, 6)


def test_while_the_table_cannot_be_written_trading_goes_on_and_no_fill_is_passed_over(
    site, monkeypatch
):
    monkeypatch.setattr(runtime, "RETRY_SECONDS", 0.01)
    page(site, "a")
    site.store.change(
        "CREATE TRIGGER t BEFORE INSERT ON licit_fills BEGIN SELECT RAISE(FAIL, 'full'); END"
    )
    cross(site.at("10:00").open_market(), "b", "a", 1)
    with monkeypatch.context() as patch, pytest.raises(Unavailable):
        patch.setattr(runtime, "PATIENCE_SECONDS", 0.2)
        page(site, "a")
    site.store.change("DROP TRIGGER t")
    assert [fill.account for fill in page(site, "a").items] == ["A-1"]


@pytest.mark.parametrize("most_seen", [0, 10])
def test_a_trade_is_replayed_only_if_the_views_have_not_handed_it_over(
    site, monkeypatch, most_seen
):
    monkeypatch.setattr(runtime, "MOST_SEEN", most_seen)
    site.at("10:00").open_market().order("a", "buy", 5, "1000").raise_for_status()
    day = "market/NAP-2026-03-26"
    views = ViewStore(site.store)
    views.save(Filing.of(filed := views.load(day)))
    site.restart()
    page(site, "a")
    read, starts = site.store.read, []
    monkeypatch.setattr(site.store, "read", lambda *asked: starts.append(asked) or read(*asked))
    site.order("b", "sell", 2, "1000").raise_for_status()
    assert [(fill.account, fill.quantity) for fill in page(site, "a").items] == [("A-1", 2)]
    replays = [after for stream, after, *_ in starts if stream == day]
    assert replays[-1:] == ([] if most_seen else [filed.version])
    ExecutionTable(site.store).check()


def test_only_a_trade_makes_it_read_the_log_and_it_reads_no_part_twice(site, monkeypatch):
    recorder, read = site.store.database.recorder, []
    select = recorder.select_notifications

    def noted(start, limit, stop=None, topics=()):
        read.extend(range(start, stop + 1) if topics else ())
        return select(start, limit, stop, topics)

    page(site, "a")
    monkeypatch.setattr(recorder, "select_notifications", noted)
    site.open().open_market()
    for _ in range(20):
        site.order("a", "buy", 1, "990").raise_for_status()
    assert not read
    for count in (1, 2, 3):
        cross(site, "b", "a", 1)
        settled(site.store, {"A": count})
    assert read == list(range(read[0], site.store.position() + 1))


def test_a_crash_before_any_commit_loses_and_doubles_nothing(traded, monkeypatch):
    store, told = traded
    store.change("DROP TABLE licit_fills")
    ExecutionTable(store).add_if_missing()
    crashed = []

    def crashing_once(commit):
        def attempt(*arguments):
            if arguments in crashed:
                return commit(*arguments)
            crashed.append(arguments)
            raise KeyboardInterrupt

        return attempt

    tracking = store.database.tracking
    monkeypatch.setattr(store, "change", crashing_once(store.change))
    monkeypatch.setattr(tracking, "insert_tracking", crashing_once(tracking.insert_tracking))
    while True:
        try:
            catch_up(store)
            break
        except KeyboardInterrupt:
            ExecutionTable(store).check()
    assert len(crashed) > sum(COUNTS.values())
    assert listed(store) == told


def test_servers_that_list_at_once_or_overtake_each_other_agree(traded, location):
    store, told = traded
    with location.open() as other, ThreadPoolExecutor(2) as threads:
        for _ in range(3):
            store.change("DROP TABLE licit_fills")
            ExecutionTable(store).add_if_missing()
            list(threads.map(catch_up, (store, other)))
            assert listed(store) == told
        table = ExecutionTable(other)
        for behind in range(1, store.position(), 5):
            store.change(f"UPDATE {store.database.tracking_table} SET notification_id = {behind}")
            assert list(table.extend())[-1].end == store.position()
    assert listed(store) == told


def test_a_server_that_follows_gives_what_the_writer_has_just_acknowledged(postgres, tmp_path):
    location = Location(tmp_path / "store", postgres.new_database())

    async def follow(site, store):
        venue = Venue(store, location.key_file, site.settings, site.clock, address=site.url)
        async with venue.running(), asyncio.timeout(30):
            for taken in range(7, 12):
                await asyncio.to_thread(cross, site, "b", "a", taken)
                [new] = (await fills(venue, actor("a"), Wanted(), Span(taken, 100))).items
                assert (new.cursor, new.quantity) == (taken + 1, taken)
            return await fills(venue, actor("a"), Wanted(), Span(0, 100))

    with Site(location) as site, location.open() as store:
        tell_the_story(site)
        found = asyncio.run(follow(site, store))
        assert found == page(site, "a")
        check_store(site.store, ())


def test_verify_finds_any_wrong_row_and_rebuild_gives_the_same_positions(traded):
    store, told = traded
    own = "WHERE firm = 'A' AND position"
    for damage in (
        f"UPDATE licit_fills SET data = replace(data, 'buy', 'sell') {own} = 1",
        f"UPDATE licit_fills SET logged = logged + 1 {own} = 2",
        f"UPDATE licit_fills SET firm = 'C' {own} = 3",
        f"DELETE FROM licit_fills {own} = 4",
        f"DELETE FROM licit_fills {own} = 7",
        f"UPDATE licit_fills SET account = 'A-2' {own} = 5",
        f"INSERT INTO licit_fills SELECT firm, 8, 1, '', '', '', data FROM licit_fills {own} = 7",
        "INSERT INTO licit_fills VALUES ('C', 1, 1, '', '', '', '{}')",
        f"UPDATE {store.database.tracking_table} SET notification_id = 1000000",
    ):
        check_store(store, ())
        store.change(damage)
        with pytest.raises(Damaged, match=r"licit_fills: .* run `licit rebuild`"):
            check_store(store, ())
        rebuild(store)
        assert listed(store) == told
    assert not catch_up(store)
    store.change("DROP TABLE licit_fills")
    check_store(store, ())


def test_a_missing_or_unreadable_row_is_not_passed_over(traded):
    store, _ = traded
    store.change("DELETE FROM licit_fills WHERE firm = 'A' AND position = 2")
    store.change("UPDATE licit_fills SET data = '{}' WHERE firm = 'B'")
    for firm in ("A", "B"):
        with pytest.raises(Damaged, match="licit rebuild"):
            ExecutionTable(store).read(firm, 0, 3)


def test_positions_survive_a_backup_into_the_other_database(traded, location, postgres, tmp_path):
    _, told = traded
    back_up(location, tmp_path / "backup")
    assert b"licit_fills" not in (tmp_path / "backup").read_bytes()
    copy = Location(tmp_path / "copy", None if location.url else postgres.new_database())
    restore(tmp_path / "backup", copy)
    with copy.open() as store:
        catch_up(store)
        assert listed(store) == told


def test_an_imported_day_is_marked(licit, tmp_path):
    licit("market", "run", SAMPLES / "orders.csv", "--date", "2026-03-25")
    with Location(tmp_path / "licit-data").open() as store:
        [(trades,)] = store.query(
            "SELECT COUNT(*) FROM licit_events WHERE topic = 'market-trade.made.v1'"
        )
        [stretch] = catch_up(store)
        assert sum('"imported"' in row.data for row in stretch.rows) == 2 * trades > 0


def test_a_store_of_the_first_format_gets_them_by_being_served(licit, tmp_path):
    location = Location(unpacked("demo.sqlite", tmp_path / "licit-data" / "licit.sqlite").parent)
    with DemoServer(location) as server, server.client("alfa") as alfa:
        [trade], found = alfa.trades("DEMO-LIVE"), list(alfa.fills())
        assert (trade.id, 43_750) in [(fill.trade, fill.quantity) for fill in found]
        assert all(fill.account for fill in found if fill.origin != "imported")
        assert trade.id in [each.trade for each in alfa.settlements(status="unsettled")]
    assert licit("verify").stdout.startswith("YES")
