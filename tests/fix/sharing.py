"""What the tests of sessions share. Many use one server, each under a SenderCompID of its own."""

from contextlib import contextmanager
from itertools import count

from infrastructure.store.location import Location
from tests.fix.dealer import Dealer, FixSite, now
from tests.site import USERS

BUY = "54=1 38=1 44=990"
"""It rests."""
_suffixes = count()


@contextmanager
def open_market(folder, **settings):
    with FixSite(Location(folder / "site"), **settings) as site:
        yield site.at("10:00").open_market()


def fresh(site, user="a", secret=None):
    """A session that has never logged on."""
    site.dealers.append(Dealer(site.fix_port, user, f"{USERS[user][1]}-{next(_suffixes)}", secret))
    return site.dealers[-1]


def twin(dealer, secret=None):
    return Dealer(dealer.port, dealer.user, dealer.comp_id, secret)


def again():
    """The header of a message that is resent."""
    time = now()
    return f"43=Y 52={time} 122={time}"


def until_closed(dealer):
    return list(iter(dealer.next, None))


def session_of(site, dealer):
    return site.venue.gateway.acceptor.sessions.get((dealer.firm, dealer.comp_id))


def body(got):
    """What a resend repeats."""
    return [(tag, value) for tag, value in got.pairs if tag not in (43, 52, 122)]
