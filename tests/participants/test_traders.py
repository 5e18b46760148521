import pytest

from domain.auction.bidding import CancelCounteroffer
from domain.core.messages import Actor
from domain.core.streams import REGISTER
from domain.participants.traders import ReinstateTrader, SuspendTrader
from domain.participants.users import AddUser, RemoveUser
from tests.scenario import at
from tests.site import Site, eventually

# Ten exchange days from Friday 20 March end on Thursday 2 April. Easter follows.
LAST_MOMENT, EXPIRY = "2026-04-06 23:59:59", "2026-04-07 00:00"


def test_a_trader_belongs_to_one_firm_for_good(office):
    assert office.refuses(AddUser(username="x", role="trader")) == ["one-firm-a-trader"]
    assert office.refuses(AddUser(username="A", role="trader", firm="B")) == ["name-taken"]
    office.record(RemoveUser(username="a"))
    assert office.refuses(AddUser(username="a", role="trader", firm="B")) == ["name-taken"]


def test_a_colleague_carries_on_for_a_suspended_trader(office):
    offer = office.open().bid("A", 10, "99")
    office.record(AddUser(username="a2", role="trader", firm="A"))
    office.record(SuspendTrader(username="a"))
    assert office.bar("A") == ["trader-suspended"]
    office.must(CancelCounteroffer(id=offer.id), Actor("a2", "trader", "A"))
    office.record(ReinstateTrader(username="a"))
    assert office.bar("A") == []


def test_a_suspension_starts_when_the_firm_asks(office):
    office.record(SuspendTrader(username="a", starts=at("10:30")))
    assert office.open().at("10:29:59").bar("A") == []
    assert office.at("10:30").bar("A") == ["trader-suspended"]


@pytest.mark.parametrize(
    ("starts", "expires"),
    [
        ("2026-03-20 16:00", EXPIRY),
        ("2026-03-21 12:00", "2026-04-08 00:00"),  # a Saturday counts from the Monday
        ("2026-03-23 00:00", "2026-04-08 00:00"),
        ("2026-03-02 09:00", EXPIRY),  # it cannot be backdated
    ],
)
def test_a_suspension_lasts_ten_exchange_days(office, starts, expires):
    suspended = office.record(SuspendTrader(username="a", starts=at(starts)))
    assert suspended.suspension.expires == at(expires)


def test_a_trader_whom_nobody_asks_back_is_removed(office):
    for username in ("a", "b"):
        office.record(SuspendTrader(username=username))
    assert office.refuses(SuspendTrader(username="a")) == ["trader-suspended"]
    office.at(LAST_MOMENT).record(ReinstateTrader(username="b"))
    assert set(office.register.users) == {"main", "a", "b"}
    assert set(office.at(EXPIRY).register.users) == {"main", "b"}
    assert office.refuses(ReinstateTrader(username="a")) == ["not-on-record"]


def test_only_traders_are_suspended(office):
    office.record(AddUser(username="audit", role="auditor"))
    assert office.refuses(SuspendTrader(username="audit")) == ["unknown-user"]


def logged_in(site, user):
    return site.call(user, "GET", "/v1/sessions/current").status_code == 200


def test_a_running_server_ends_the_login_at_the_expiry(site):
    site.post("operator", "/v1/trader-suspensions", {"username": "a"})
    assert logged_in(site.at(LAST_MOMENT), "a")
    site.clock.time = at(EXPIRY)
    eventually(lambda: not logged_in(site, "a"))
    assert logged_in(site, "a2")


def test_an_expiry_while_the_server_is_down_takes_effect_as_of_its_time(location):
    site = Site(location, "real")
    with site:
        site.post("operator", "/v1/trader-suspensions", {"username": "a"})
    site.clock.time = at("2026-04-09 08:00")
    with site:
        assert not logged_in(site, "a")
        assert site.get("a2", "/v1/trader-suspensions")["items"] == []
        *_, removal = site.store.read(REGISTER)
        assert (removal.event.username, removal.at) == ("a", at(EXPIRY))


def test_a_suspension_that_is_to_come_does_not_keep_off_one_now(office):
    office.record(SuspendTrader(username="a", starts=at("2199-01-04 09:00")))
    office.open().record(SuspendTrader(username="a"))
    assert office.bar("A") == ["trader-suspended"]
    assert office.refuses(SuspendTrader(username="a")) == ["trader-suspended"]
