"""quickfix#67: a server fails before or after a commit, and the dealer comes back."""

from copy import copy
from itertools import count

import pytest
from eventsourcing.persistence import OperationalError

from infrastructure.errors import Unavailable
from infrastructure.fix.tables import SENT, FixTables
from infrastructure.store.location import Location
from licit.fix import gateway
from tests.fix.dealer import FixSite
from tests.fix.sharing import again, body, fresh
from tests.site import MARKET, eventually

CROSSES, BOOK = "54=1 38=1 44=1000", "262=book 263=0 146=1 55=NAP"


class Outage:
    """From the chosen commit on, nothing more is stored, as if the process had died there."""

    def __init__(self, site, patch, when, is_chosen):
        self.when, self.is_chosen, self.commits, self.has_begun = when, is_chosen, [], False
        store, of_the_journal = site.store, FixTables.commit
        of_events, transaction = store.commit, store.database.writer_transaction

        def commit_events(records, entries):
            return self.around("event" if records else None, of_events, records, entries)

        def commit_a_round(tables, changes):
            kind = "report" if changes.rows[SENT] else any(changes.rows.values()) and "numbers"
            return self.around(kind, of_the_journal, tables, changes)

        def unless_dead():
            if self.has_begun:
                raise OperationalError("the server is dead")
            return transaction()

        patch.setattr(store, "commit", commit_events)
        patch.setattr(FixTables, "commit", commit_a_round)
        patch.setattr(store.database, "writer_transaction", unless_dead)

    def around(self, kind, commit, *arguments):
        self.commits += [kind] if kind else []
        if not (kind and self.is_chosen(self.commits)):
            return commit(*arguments)
        if self.when == "after":
            commit(*arguments)
        self.has_begun = True
        raise Unavailable("the server has died")


class Story:
    """A dealer logs on, buys a share, looks at the book and logs out. It keeps what it hears."""

    def __init__(self, site):
        self.site, self.dealer, self.heard, self.order = site, fresh(site), [], None

    def hears(self, is_awaited):
        for got in iter(self.dealer.next, None):
            self.heard.append(got)
            if is_awaited(got):
                return True
        return False

    def logs_on(self):
        self.dealer.port = self.site.fix_port
        self.dealer.ask_to_log_on()
        return self.hears(lambda got: got[35] == "A")

    def play(self):
        if not self.logs_on():
            return
        self.order = self.dealer.number
        self.dealer.order("one", CROSSES)
        is_connected = self.hears(lambda got: got.get(150) == "F")
        # The second snapshot takes its number without a commit.
        for request, fields, answer in (("V", BOOK, "W"), ("V", BOOK, "W"), ("5", "", None)):
            if is_connected:
                self.dealer.send(request, fields)
                is_connected = self.hears(lambda got, answer=answer: got[35] == answer)

    def recover(self):
        """Each side resends everything, which is more than either would ask for."""
        eventually(self.logs_on)
        dealer = self.dealer
        for number in range(1, dealer.number - 1):
            if number == self.order:
                dealer.order("one", CROSSES, header=again(), number=number)
            else:
                dealer.send("4", f"123=Y 36={number + 1}", again(), number=number)
        if self.order is None:
            dealer.order("one", CROSSES)
        self.heard += dealer.send("2", "7=1 16=0").all_so_far()
        dealer.log_out()

    def check(self):
        numbers = [int(got[34]) for got in self.heard if 43 not in got]
        assert numbers == sorted(set(numbers)), "a number was used twice"
        by_number = {}
        for got in (got for got in self.heard if got[35] != "4"):
            assert body(by_number.setdefault(int(got[34]), got)) == body(got)
        assert {got[35] for got in self.heard} <= set("A2458W")
        resent = [got for got in self.heard if got[35] == "8" and 43 in got and got[150] != "I"]
        id = resent[0][37]
        assert [(got[150], got[17]) for got in resent] == [("0", f"{id}-1"), ("F", f"{id}-2")]
        assert {got[37] for got in self.heard if 37 in got} == {id}


@pytest.fixture
def market(location, monkeypatch):
    monkeypatch.setattr(gateway, "RETRY_SECONDS", 0.02)
    monkeypatch.setattr(gateway, "WATCH_SECONDS", 0.005)
    with FixSite(location) as site:
        assert site.at("10:00").open_market().order("b", "sell", 1000, "1000").is_success
        yield site


def test_a_dealer_reconnects_after_a_failure_before_and_after_each_commit(market):
    stories = count(1)

    def survives(when, is_chosen, *, is_killed=False):
        eventually(lambda: market.venue.gateway.acceptor)
        story = Story(market)
        with pytest.MonkeyPatch.context() as patch:
            outage = Outage(market, patch, when, is_chosen)
            story.play()
            if is_killed:
                market.__exit__()
        market.__enter__() if is_killed else market.at("10:00")
        story.recover()
        story.check()
        assert len(market.get("a", f"{MARKET}/trades")["items"]) == next(stories)
        return outage.has_begun

    for when in ("before", "after"):
        for kind in ("event", "report"):
            assert survives(when, lambda commits, kind=kind: commits[-1] == kind, is_killed=True)
        nth = 1
        while survives(when, lambda commits, nth=nth: len(commits) == nth):
            nth += 1
        assert nth > 5


def test_a_server_that_follows_closes_at_once_and_later_goes_on_with_the_numbers(
    postgres, tmp_path, monkeypatch
):
    monkeypatch.setattr(FixSite, "is_shared", True)
    # It would wait so long for a gateway that is about to be ready.
    monkeypatch.setattr(gateway, "RETRY_SECONDS", 60)
    writer = FixSite(Location(tmp_path / "site", postgres.new_database()))
    follower = copy(writer)
    writer.__enter__()
    with follower:
        try:
            assert fresh(follower).connect().is_closed()
            a = writer.at("10:00").open_market().dealer()
            report = a.order("one", CROSSES).expect("8", "34=2")
            a.log_out()
        finally:
            writer.__exit__()
        eventually(lambda: follower.venue.gateway.acceptor)
        a.port = follower.fix_port
        a.log_on().logon.has("34=4")
        assert body(a.send("2", "7=2 16=2").expect("8")) == body(report)
        a.log_out()
