"""The public feed's readers share their work, and the writer's callers share their commits."""

import asyncio
from decimal import Decimal

import pytest

from domain.core.messages import Actor
from domain.market.orders import EnterOrder
from infrastructure.clock import random_id
from infrastructure.engine import write_queue
from infrastructure.store.location import Location
from licit.runtime.venue import accepted
from licit.services.market import broadcast, feeds
from tests.site import Site

DAY, NEVER = "NAP-2026-03-26", 3600


@pytest.fixture
def site(tmp_path):
    with Site(Location(tmp_path)) as running:
        yield running.at("10:00").open_market()


def run(site, story):
    loop = site.server.servers[0].get_loop()
    return asyncio.run_coroutine_threadsafe(story(), loop).result(30)


async def order(site, side, price=1000, **terms):
    command = EnterOrder(side=side, quantity=5, price=Decimal(price), account="A-1", **terms)
    actor = Actor("a", "trader", "A")
    return accepted(await site.venue.submit(f"market/{DAY}", command, actor, random_id()))


async def reader(site, market=DAY):
    """It has caught up."""
    feed = await feeds.follow_tape(site.venue, Actor("b", "trader", "B"), "b", market, 0)
    await anext(feed)
    return feed


async def next_news(feed):
    while not (news := await anext(feed)).messages:
        pass
    return news


def events(news):
    return [message.event for _, message in news.messages]


def test_readers_who_are_equally_far_share_their_news_and_each_keeps_its_own_ids(site):
    async def story():
        readers = [await reader(site, market) for market in (DAY, "NAP", DAY, "NAP")]
        await order(site, "buy")
        await order(site, "sell")
        await order(site, "buy", 990)
        return [await next_news(feed) for feed in readers]

    by_day, by_ticker, *others = run(site, story)
    assert others == [by_day, by_ticker]
    assert events(by_day) == events(by_ticker) == ["trade", "depth"]
    assert by_ticker.messages[0][0] - by_day.messages[0][0] == 20260326 * feeds.IDS_A_DAY


def test_readers_of_any_speed_get_each_trade_once_and_end_on_the_latest_depth(site):
    async def read(feed, pause):
        told = []
        while not told or '"990"' not in told[-1][1].data:
            told += (await next_news(feed)).messages
            await asyncio.sleep(pause)
        return [number for number, message in told if message.event == "trade"]

    async def story():
        stuck = await reader(site)
        reading = [asyncio.create_task(read(await reader(site), p)) for p in (0, 0, 0.01, 0.08)]
        for side in ("buy", "sell") * 30:
            await order(site, side)
        await order(site, "buy", 990)
        return [*await asyncio.gather(*reading), await read(stuck, 0)]

    found = run(site, story)
    assert found == [list(range(found[0][0], found[0][0] + 30))] * 5


def test_only_what_shows_uses_up_the_sends_that_go_at_once(site, monkeypatch):
    async def story():
        feed = await reader(site)
        told = []
        for side in ("buy", "sell"):
            waiting = asyncio.create_task(next_news(feed))
            for _ in range(3):
                await order(site, "buy", 990, condition="ioc")
            assert not waiting.done()
            await order(site, side)
            told.append(events(await waiting))
        await order(site, "buy")
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(next_news(feed), 0.1)
        return told

    site.venue.beats = NoBeats()
    monkeypatch.setattr(broadcast, "SENDS_A_SECOND", 1 / NEVER)
    monkeypatch.setattr(broadcast, "SENDS_AT_ONCE", 2)
    assert run(site, story) == [["depth"], ["trade", "depth"]]


class NoBeats:
    """A heartbeat would use up a send."""

    def __add__(self, _):
        return self


def test_a_caller_who_sends_one_command_after_another_waits_for_no_timer(site, monkeypatch):
    async def story():
        return [(await order(site, "buy")).version for _ in range(5)]

    monkeypatch.setattr(write_queue, "GATHER_SECONDS", NEVER)
    assert len(set(run(site, story))) == 5


def test_under_load_a_commit_waits_until_as_many_commands_have_come_again(site, monkeypatch):
    async def story():
        await asyncio.gather(*(order(site, "buy") for _ in range(3)))
        first = asyncio.create_task(order(site, "buy"))
        done, _ = await asyncio.wait([first], timeout=0.1)
        await asyncio.gather(first, order(site, "buy"), order(site, "buy"))
        return done

    monkeypatch.setattr(write_queue, "GATHER_SECONDS", NEVER)
    assert not run(site, story)


def test_a_command_that_finds_no_company_after_a_load_goes_alone(site):
    async def story():
        earlier = await asyncio.gather(*(order(site, "buy") for _ in range(3)))
        return (await order(site, "buy")).version - earlier[-1].version

    assert run(site, story) == 1
