"""A firm's executions: one sequence, which nothing doubles, skips or renumbers."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from decimal import Decimal
from pathlib import Path

import pytest

from domain.core.denials import Denied
from domain.core.messages import Actor
from domain.core.refusals import Refused
from infrastructure.errors import Damaged, Unavailable
from infrastructure.store import executions as table_module
from infrastructure.store import notification_log
from infrastructure.store.executions import ExecutionTable
from infrastructure.store.location import Location
from licit.runtime import executions as runtime
from licit.runtime.venue import Venue
from licit.services.audit.backups import back_up, restore
from licit.services.audit.read_models import rebuild
from licit.services.audit.store_checks import check_store
from licit.services.executions import executions, wait_for_more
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
    return begin(site, executions(site.venue, actor(user), Span(after, limit))).result(30)


def waiting(site, user, after):
    return begin(site, wait_for_more(site.venue, actor(user), after))


def cross(site, seller, buyer, quantity, market=MARKET):
    for user, side in ((seller, "sell"), (buyer, "buy")):
        order = {"side": side, "quantity": quantity, "price": "1000"}
        site.post(user, f"{market}/orders", order | {"account": f"{USERS[user][1]}-1"})


def listed(store):
    table = ExecutionTable(store)
    return {firm: table.read(firm, 0, table.count(firm)) for firm in COUNTS}


def settled(store, counts=COUNTS):
    """Once a server has listed that many, and has recorded that it has."""
    table = ExecutionTable(store)
    eventually(lambda: {firm: table.count(firm) for firm in counts} == counts)
    [(logged,)] = store.query("SELECT MAX(logged) FROM licit_executions")
    eventually(lambda: table.tracked() >= logged)
    return listed(store)


def catch_up(store):
    table = ExecutionTable(store)
    table.add_if_missing()
    return list(table.extend(store.position()))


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
        assert [(n, e.symbol, e.kind, e.side, e.quantity, e.was_incoming) for n, e in mine] == [
            (1, "NAP", "continuous", "buy", 1, True),
            (2, "HOLD", "continuous", "sell", 2, False),
            (3, "T-1", "allotment", "buy", 60, None),
            (4, "NAP", "continuous", "buy", 3, True),
            (5, "NAP", "continuous", "sell", 3, False),
            (6, "HOLD", "negotiated", "sell", 40_000, None),
            (7, "NAP", "continuous", "buy", 5, True),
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
        assert (won.stream, won.price, won.at) == ("auction/T-1", Decimal("99.5"), site.clock.time)
        assert (won.allotment.account, won.allotment.value) == ("A-1", Decimal(trade["value"]))

        assert page(site, "a", 0, 3) == (mine[:3], 3)
        assert page(site, "a", 3, 4) == (mine[3:], None)
        assert page(site, "a", 7) == ([], None)

        site.restart()
        cross(site, "b", "a", 6)
        waiting(site, "a", 7).result(30)
        *before, (position, last) = page(site, "a").items
        assert (before, position, last.quantity) == (mine, 8, 6)


def test_a_rival_sees_nothing_and_is_not_woken(site):
    told = tell_the_story(site)
    shown = str([list(asdict(execution).values()) for execution in told["A"]])
    assert "'B" not in shown and not any(execution.order in shown for execution in told["B"])
    assert page(site, "outsider") == ([], None)
    for user in ("issuer", "operator", "auditor"):
        with pytest.raises(Denied):
            page(site, user)

    news, outsider = site.venue.executions.news("C"), waiting(site, "outsider", 0)
    cross(site, "b", "a", 6)
    waiting(site, "a", 7).result(30)
    settled(site.store, {"A": 8, "B": 6})
    assert not news.is_set() and not outsider.done()
    cross(site, "b", "outsider", 7)
    outsider.result(30)
    assert [(n, e.quantity) for n, e in page(site, "outsider").items] == [(1, 7)]


def test_a_wait_ends_when_the_server_stops(site):
    wait = waiting(site, "a", 0)
    page(site, "a")
    site.restart()
    assert wait.result(30) is None


def test_a_position_that_the_firm_has_not_reached_is_refused(site):
    eventually(lambda: site.venue.executions.has_caught_up)
    for after in (-1, 1):
        with pytest.raises(Refused):
            page(site, "a", after)
        with pytest.raises(Refused):
            waiting(site, "a", after).result(30)


def test_while_the_table_cannot_be_written_trading_goes_on_and_no_position_is_denied(
    site, monkeypatch
):
    monkeypatch.setattr(runtime, "RETRY_SECONDS", 0.01)
    eventually(lambda: site.venue.executions.has_caught_up)
    site.store.change(
        "CREATE TRIGGER t BEFORE INSERT ON licit_executions BEGIN SELECT RAISE(FAIL, 'full'); END"
    )
    cross(site.at("10:00").open_market(), "b", "a", 1)
    site.restart()
    with pytest.raises(Unavailable):
        page(site, "a", 1)
    site.store.change("DROP TRIGGER t")
    waiting(site, "a", 0).result(30)
    assert page(site, "a", 1) == ([], None)


def test_only_a_trade_makes_it_read_the_log_and_it_reads_no_part_twice(site, monkeypatch):
    recorder, read = site.store.database.recorder, []
    select = recorder.select_notifications

    def noted(start, limit, stop=None, topics=()):
        read.extend(range(start, stop + 1) if topics else ())
        return select(start, limit, stop, topics)

    eventually(lambda: site.venue.executions.has_caught_up)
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
    store.change("DROP TABLE licit_executions")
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
            store.change("DROP TABLE licit_executions")
            ExecutionTable(store).add_if_missing()
            list(threads.map(catch_up, (store, other)))
            assert listed(store) == told
        for seen in range(0, store.position(), 5):
            assert list(ExecutionTable(other).extend(seen))[-1].end == store.position()
    assert listed(store) == told


def test_a_server_that_follows_wakes_its_own_callers(postgres, tmp_path):
    location = Location(tmp_path / "store", postgres.new_database())

    async def follow(site, store):
        venue = Venue(store, location.key_file, site.settings, site.clock, address=site.url)
        async with venue.running(), asyncio.timeout(30):
            for taken in range(7, 12):
                wait = asyncio.create_task(wait_for_more(venue, actor("a"), taken))
                await asyncio.to_thread(cross, site, "b", "a", taken)
                await wait
            return await executions(venue, actor("a"), Span(0, 100))

    with Site(location) as site, location.open() as store:
        tell_the_story(site)
        found = asyncio.run(follow(site, store))
        assert [(n, e.quantity) for n, e in found.items[7:]] == [(n + 1, n) for n in range(7, 12)]
        assert found == page(site, "a")
        check_store(site.store, ())


def test_verify_finds_any_wrong_row_and_rebuild_gives_the_same_positions(traded):
    store, told = traded
    own = "WHERE firm = 'A' AND position"
    for damage in (
        f"UPDATE licit_executions SET data = replace(data, 'buy', 'sell') {own} = 1",
        f"UPDATE licit_executions SET logged = logged + 1 {own} = 2",
        f"UPDATE licit_executions SET firm = 'C' {own} = 3",
        f"DELETE FROM licit_executions {own} = 4",
        f"DELETE FROM licit_executions {own} = 7",
        f"INSERT INTO licit_executions SELECT firm, 8, 1, data FROM licit_executions {own} = 7",
        "INSERT INTO licit_executions VALUES ('C', 1, 1, '{}')",
        f"UPDATE {store.database.tracking_table} SET notification_id = 1000000",
    ):
        check_store(store, ())
        store.change(damage)
        with pytest.raises(Damaged, match=r"licit_executions: .* run `licit rebuild`"):
            check_store(store, ())
        rebuild(store)
        assert listed(store) == told
    assert not catch_up(store)
    store.change("DROP TABLE licit_executions")
    check_store(store, ())


def test_a_missing_or_unreadable_row_is_not_passed_over(traded):
    store, _ = traded
    store.change("DELETE FROM licit_executions WHERE firm = 'A' AND position = 2")
    store.change("UPDATE licit_executions SET data = '{}' WHERE firm = 'B'")
    for firm in ("A", "B"):
        with pytest.raises(Damaged, match="licit rebuild"):
            ExecutionTable(store).read(firm, 0, 3)


def test_positions_survive_a_backup_into_the_other_database(traded, location, postgres, tmp_path):
    _, told = traded
    back_up(location, tmp_path / "backup")
    assert b"licit_executions" not in (tmp_path / "backup").read_bytes()
    copy = Location(tmp_path / "copy", None if location.url else postgres.new_database())
    restore(tmp_path / "backup", copy)
    with copy.open() as store:
        catch_up(store)
        assert listed(store) == told


def test_an_imported_day_is_left_out(licit, tmp_path):
    licit("market", "run", SAMPLES / "orders.csv", "--date", "2026-03-25")
    with Location(tmp_path / "licit-data").open() as store:
        assert store.query("SELECT 1 FROM licit_events WHERE topic = 'market-trade.made.v1'")
        assert [stretch.rows for stretch in catch_up(store)] == [[]]


def test_a_store_of_the_first_format_gets_them_by_being_served(licit, tmp_path):
    location = Location(unpacked("demo.sqlite", tmp_path / "licit-data" / "licit.sqlite").parent)
    with DemoServer(location) as server, server.client("alfa") as alfa, location.open() as store:
        [trade], table = alfa.trades("DEMO-LIVE"), ExecutionTable(store)
        eventually(
            lambda: (
                (trade.id, 43_750)
                in [(e.trade, e.quantity) for e in table.read("ALFA", 0, table.count("ALFA"))]
            )
        )
    assert licit("verify").stdout.startswith("YES")
