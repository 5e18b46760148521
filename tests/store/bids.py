"""An open auction, and bids for its writer."""

from contextlib import contextmanager

from domain.auction.bidding import EnterCounteroffer
from infrastructure.engine.writer import Submission
from tests.scenario import STREAM, Scenario, at, trader
from tests.site import enrol

NOW = at("10:30")


@contextmanager
def with_an_open_auction(location):
    with location.open(create_as="rehearsal") as store:
        enrol(store)
        Scenario(store).open()
        yield store


def bid(key, quantity=10, firm="A"):
    command = EnterCounteroffer(quantity=quantity, price="99", account=f"{firm}-1")
    return Submission(STREAM, command, trader(firm), key, NOW)


def entered(store):
    return [r.event.quantity for r in store.read(STREAM) if "entered" in r.event.TYPE]
