"""A real server on loopback, in a thread, on a clock that the test moves."""

import json
from itertools import count
from threading import Thread
from time import monotonic, sleep

import httpx

from domain.core.messages import SYSTEM
from domain.core.streams import REGISTER
from domain.participants.access import GrantAccess
from domain.participants.firms import OpenAccount, RegisterFirm
from domain.participants.users import AddUser
from infrastructure.auth.credentials import NEVER, Credentials, Token, digest
from infrastructure.clock import Clock, random_id
from infrastructure.engine.ledger import Ledger
from infrastructure.settings import Settings
from licit.runtime.venue import Venue, accepted
from licit.server.process import Server, listen, url_of
from tests.scenario import NAME, at, form_fields

AUCTION = f"/v1/auctions/{NAME}"
OFFERS = f"{AUCTION}/counteroffers"
MARKET = "/v1/markets/NAP"
LISTING = {
    "ticker": "NAP",
    "isin": "HU000DEMO029",
    "name": "Test share",
    "reference_price": "1000",
    "market_makers": ["MAIN"],
}
USERS = {
    "operator": ("operator", None),
    "operator2": ("operator", None),
    "auditor": ("auditor", None),
    "issuer": ("auctioneer", "ISSUER"),
    "other-issuer": ("auctioneer", "OTHER"),
    "main": ("trader", "MAIN"),
    "a": ("trader", "A"),
    "a2": ("trader", "A"),
    "b": ("trader", "B"),
    "outsider": ("trader", "C"),
}


class SetClock(Clock):
    def __init__(self, time):
        self.time = time

    def now(self):
        return self.time


def eventually(holds):
    deadline = monotonic() + 30
    while not holds():
        assert monotonic() < deadline, "it never happened"
        sleep(0.005)


def lei(firm):
    """An invented one, with the right check digits."""
    body = f"DEMO00{firm:0>12}"
    number = int("".join(str(int(character, 36)) for character in f"{body}00"))
    return f"{body}{98 - number % 97:02}"


def enrol(store):
    """Each user's token is its name, which spares every test ten password hashes."""
    store.become_writer()
    ledger, now = Ledger(store, store.origin), at("2026-03-02 09:00")
    commands = []
    for firm in ("ISSUER", "OTHER", "MAIN", "A", "B", "C"):
        commands += [
            RegisterFirm(code=firm, name=firm, lei=lei(firm), keler_account=f"K-{firm}"),
            OpenAccount(firm=firm, id=f"{firm}-1", kind="own"),
        ]
    for name, (role, firm) in USERS.items():
        commands.append(AddUser(username=name, role=role, firm=firm))
        Credentials(store).add(Token(name, digest(name), name, "api-key", "", "", NEVER), now)
    for firm in ("MAIN", "A", "B", "C"):
        commands += [GrantAccess(firm=firm, section=s, basis="member") for s in ("debt", "equity")]
    for command in commands:
        accepted(ledger.execute(REGISTER, command, SYSTEM, now))
    ledger.commit()


class Site:
    is_shared = False
    """Whether other servers may follow it, or it them."""

    def __init__(self, location, purpose="rehearsal", new_id=random_id, **settings):
        self.location, self.new_id, self.settings = location, new_id, Settings(**settings)
        self.clock, self.keys = SetClock(at("2026-03-20 09:00")), count()
        with location.open(create_as=purpose) as store:
            enrol(store)

    def __enter__(self):
        self.store = self.location.open()
        self.url = url_of(listener := listen("127.0.0.1", 0))
        address = self.url if self.is_shared else None
        self.venue = Venue(
            self.store, self.location.key_file, self.settings, self.clock, self.new_id, address
        )
        self.server = Server(self.venue, self.gateway())
        self.http = httpx.Client(base_url=self.url, timeout=30, verify=False)
        self.thread = Thread(target=self.server.run, args=([listener],))
        self.thread.start()
        return self

    def gateway(self):
        return None

    def __exit__(self, *_):
        self.http.close()
        eventually(lambda: self.server.started)
        self.server.should_exit = True
        self.thread.join()
        self.store.database.close()

    def restart(self):
        self.__exit__()
        self.__enter__()

    def call(self, user, method, path, body=None, key=None, **headers):
        headers |= {"Idempotency-Key": key or f"key-{next(self.keys)}"}
        headers |= {"Authorization": f"Bearer {user}"} if user else {}
        content = None if body is None else json.dumps(body, default=str)
        headers |= {"Content-Type": "application/json"} if content else {}
        return self.http.request(method, path, content=content, headers=headers)

    def must(self, user, method, path, body=None, **options):
        answer = self.call(user, method, path, body, **options)
        assert answer.is_success, answer.text
        return answer.json() if answer.content else None

    def get(self, user, path):
        return self.must(user, "GET", path)

    def post(self, user, path, body=None, **options):
        return self.must(user, "POST", path, body, **options)

    def at(self, moment):
        """Move the clock, and wait until the timer has done what is due."""
        self.clock.time = at(moment)
        # Any command wakes the writer. This one is refused.
        self.call("operator", "POST", "/v1/users/remove", {"username": "nobody"})
        return self

    def announce(self, **changes):
        self.post("main", "/v1/auctions", form_fields(**{"dealers": ["A", "B"]} | changes))
        self.post("operator", f"{AUCTION}/form/accept")
        return self

    def open(self, **changes):
        return self.announce(**changes).at("10:00")

    def bid(self, user, quantity, price, **options):
        body = {"quantity": quantity, "price": price, "account": f"{USERS[user][1]}-1"}
        return self.call(user, "POST", OFFERS, body, **options)

    def match(self, quantity=100):
        minutes = self.at("12:00").post("issuer", f"{AUCTION}/minutes", {"quantity": quantity})
        self.post("main", f"{AUCTION}/minutes/countersign", {"id": minutes["id"]})
        self.post("operator", f"{AUCTION}/order")

    def open_market(self):
        """The clock must be within the trading day."""
        self.post("operator", "/v1/instruments", LISTING)
        eventually(lambda: self.call("operator", "GET", f"{MARKET}/depth").is_success)
        return self

    def order(self, user, side, quantity, price=None, key=None, **terms):
        body = {"side": side, "quantity": quantity, "price": price} | terms
        body["account"] = f"{USERS[user][1]}-1"
        return self.call(user, "POST", f"{MARKET}/orders", body, key)

    def pushed(self, user, after=0, path=f"{AUCTION}/events"):
        """All that the stream has for a user now, as (id, event, data)."""
        headers = {"Authorization": f"Bearer {user}", "Last-Event-ID": str(after)}
        with self.http.stream("GET", path, headers=headers) as answer:
            if answer.status_code != 200:
                return answer.status_code
            text = ""
            for chunk in answer.iter_text():
                if (text := text + chunk).endswith("\n\n"):
                    break
        frames = [[line.partition(": ")[2] for line in f.split("\n")] for f in text.split("\n\n")]
        return [(int(f[0]), f[1], json.loads(f[2])) for f in frames if len(f) == 3]
