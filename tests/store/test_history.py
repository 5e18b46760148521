"""What a stored auction still says long after, on both databases."""

import pytest

from infrastructure.audit.redecide import redecide
from infrastructure.store.codec import decode_chain
from tests.scenario import STREAM, Scenario
from tests.site import AUCTION, Site


@pytest.mark.parametrize(("date", "hour"), [("2026-03-27", "11"), ("2026-03-30", "10")])
def test_a_trade_keeps_its_microsecond_on_both_sides_of_a_clock_change(location, date, hour):
    with location.open(create_as="rehearsal") as store:
        day = Scenario(store).announce(date=date, settlement_date="2026-04-01")
        day.at(f"{date} 10:00").bid("A", 10, "99")
        assert day.at(f"{date} 12:00:00.000123").match() == [("A", 10, "99.00")]
    with location.open() as reopened:
        [made] = [r for r in reopened.read(STREAM) if r.event.TYPE.startswith("trades.made")]
    assert made.at.isoformat() == f"{date}T{hour}:00:00.000123+00:00"


def test_an_auction_is_decided_again_without_the_register_that_has_changed_since(location):
    with Site(location) as site:
        site.open().bid("a", 10, "99")
        site.match()
        [trade] = site.get("a", f"{AUCTION}/trades")["items"]
        site.post("operator", "/v1/accounts/close", {"firm": "A", "id": "A-1"})
        lines = [record.line for record in site.store.read(STREAM)]
    [again] = redecide(STREAM, decode_chain(STREAM, lines)).trades
    assert (again.dealer, again.quantity, str(again.price)) == ("A", 10, trade["price"])
