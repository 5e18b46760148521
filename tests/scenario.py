"""An auction day told as a story, on the real ledger and a real store."""

from datetime import date, datetime, time

from domain.auction.approvals import Approve
from domain.auction.bidding import AmendCounteroffer, CancelCounteroffer, EnterCounteroffer
from domain.auction.decision import CountersignMinutes, RecordOrder, SignMinutes
from domain.auction.form_input import parse_form
from domain.auction.offering import AcceptForm, RecordKelerNotice, SignForm, SubmitForm
from domain.core.messages import Actor, Refusal
from domain.core.streams import REGISTER, auction_stream
from domain.core.time import in_budapest
from domain.participants.access import GrantAccess
from domain.participants.diary import ConfirmNotice, GiveNotice
from domain.participants.firms import OpenAccount, RegisterFirm
from domain.participants.users import AddUser
from infrastructure.audit.redecide import redecide
from infrastructure.engine.ledger import Ledger
from infrastructure.store.codec import decode_chain
from projections.auction.view import AuctionView
from projections.core.feeds import MESSAGES
from projections.core.trading_view import ORDER_IDS

DAY = date(2026, 3, 26)
NAME = "T-1"
STREAM = auction_stream(NAME)
OPERATOR = Actor("op", "operator")
SECOND_OPERATOR = Actor("op2", "operator")
AUCTIONEER = Actor("issuer", "auctioneer", "ISSUER")
BOND = {
    "name": "Test bond",
    "isin": "HU000DEMO011",
    "section": "debt",
    "face_value": 10_000,
    "coupon": "6.50",
    "issue": "2026-01-22",
    "first_coupon": "2027-01-22",
    "maturity": "2031-01-22",
}


SHARE = {
    "name": "Test share",
    "isin": "HU000DEMO045",
    "section": "equity",
    "traded_on_venue": False,
}


def period(kind, start, end):
    return {"kind": kind, "start": start, "end": end}


COMPETITIVE = period("competitive", "10:00", "11:00")
NON_COMPETITIVE = period("non-competitive", "11:00", "11:30")
TRANSACTION = period("transaction", "12:00", "14:00")
BOTH = [COMPETITIVE, NON_COMPETITIVE, TRANSACTION]
EQUILIBRIUM = {"algorithm": "equilibrium", "allocation": None, "limit_price": "98"}
EDITION_2022 = {"edition": "2022", "main_dealer": None, "main_dealer_account": None}


def form_fields(**changes):
    """A valid form. A change to None leaves the field out."""
    fields = {
        "auction": NAME,
        "date": DAY,
        "settlement_date": date(2026, 3, 30),
        "auctioneer": "ISSUER",
        "main_dealer": "MAIN",
        "main_dealer_account": "MAIN-1",
        "security": BOND,
        "side": "sell",
        "quantity": 100,
        "algorithm": "multiple-price",
        "allocation": "pro-rata",
        "book": "non-public",
        "tick": "0.01",
        "periods": [COMPETITIVE, TRANSACTION],
    } | changes
    return {name: value for name, value in fields.items() if value is not None}


def at(moment):
    """Budapest time: "10:30" on the auction's day, or "2026-03-25 12:00"."""
    if "-" in moment:
        day, hour = moment.split()
        return in_budapest(date.fromisoformat(day), time.fromisoformat(hour))
    return in_budapest(DAY, time.fromisoformat(moment))


def trader(firm):
    return Actor(firm.lower(), "trader", firm)


def enrolment(firm, *traders):
    return [
        RegisterFirm(code=firm, name=firm, keler_account=f"K-{firm}"),
        OpenAccount(firm=firm, id=f"{firm}-2", kind="own"),
        OpenAccount(firm=firm, id=f"{firm}-1", kind="own"),
        *(AddUser(username=name, role="trader", firm=firm) for name in traders),
        *(GrantAccess(firm=firm, section=s, basis="member") for s in ("debt", "equity")),
    ]


def codes(event):
    return [fault.code for fault in event.faults] if isinstance(event, Refusal) else []


def whole(view, lists, key):
    """One list of a view that has filed nothing."""
    positions = range(view.past.length(lists, key))
    return lists.items(view.past.in_memory(lists, lists.places(key, positions)), positions)


def messages(view, audience):
    return whole(view, MESSAGES, view.feeds.key_of(audience))


def every_order(view):
    """By id, of a view that has filed nothing."""
    gone = {at.key: row for at, row in view.past.unfiled.items() if at.table == view.GONE.name}
    return {id: view.orders.get(id) or gone[id] for id in whole(view, ORDER_IDS, "")}


class Scenario:
    def __init__(self, store, origin="rehearsal"):
        self.store = store
        store.become_writer()
        self.ledger = Ledger(store, origin)
        self.now = at("2026-03-20 09:00")

    @property
    def register(self):
        return self.ledger.stream(REGISTER).state

    def enrol(self, *firms):
        """Each is a member of both sections, with a trader and an own account."""
        for firm in firms:
            if firm not in self.register.firms and self.ledger.origin != "imported":
                for command in enrolment(firm, firm.lower()):
                    self.must(command, stream=REGISTER)
        return self

    @property
    def auction(self):
        return self.ledger.stream(STREAM).state

    def at(self, moment):
        self.now = moment if isinstance(moment, datetime) else at(moment)
        for stream in (REGISTER, STREAM):
            self.ledger.catch_up(self.ledger.stream(stream), self.now, self.now)
        self.ledger.commit()
        return self

    def send(self, command, actor=OPERATOR, stream=STREAM):
        """The first event that the command leads to."""
        records = self.ledger.execute(stream, command, actor, self.now)
        self.ledger.commit()
        return records[0].event

    def must(self, command, actor=OPERATOR, stream=STREAM):
        event = self.send(command, actor, stream)
        assert not codes(event), event
        return event

    def announce(self, **changes):
        form = parse_form(form_fields(**changes))
        self.must(SubmitForm(form=form), trader(form.main_dealer or form.auctioneer))
        self.must(AcceptForm())
        return self

    def open(self, **changes):
        return self.announce(**changes).at("10:00")

    def bid(self, firm, quantity, price=None, **more):
        self.enrol(firm)
        fields = {"quantity": quantity, "price": price, "account": f"{firm}-1"} | more
        return self.send(EnterCounteroffer(**fields), trader(firm))

    def amend(self, offer, **changes):
        return self.send(AmendCounteroffer(id=offer.id, **changes), trader(offer.dealer))

    def cancel(self, offer):
        return self.send(CancelCounteroffer(id=offer.id), trader(offer.dealer))

    def sign(self, quantity, price=None, **more):
        return self.send(SignMinutes(quantity=quantity, price=price, **more), AUCTIONEER)

    def countersign(self):
        return self.send(CountersignMinutes(id=self.auction.minutes.id), trader("MAIN"))

    def match(self, quantity=None, price=None):
        self.at(max(self.now, self.auction.schedule.transaction.start))
        signed = self.sign(quantity or self.auction.form.quantity, price)
        assert not codes(signed), signed
        if self.auction.form.main_dealer:
            self.countersign()
        self.must(RecordOrder(), OPERATOR if self.auction.form.main_dealer else AUCTIONEER)
        return self.trades()

    def trades(self):
        return [(t.dealer, t.quantity, str(t.price)) for t in self.auction.trades]

    def book(self):
        return [(o.dealer, o.quantity) for o in self.auction.book.in_time_order()]

    def events(self):
        return [record.event for record in self.store.read(STREAM)]

    def view(self):
        return AuctionView().after(self.store.read(STREAM))

    def told(self, firm):
        """The kinds of message that a firm has been sent."""
        return [message.event for message in messages(self.view(), firm)]

    def give_notice(self, start="10:00"):
        self.enrol("ISSUER", "MAIN")
        notice = GiveNotice(auction=NAME, auctioneer="ISSUER", start=at(start))
        self.must(notice, AUCTIONEER, REGISTER)
        self.must(ConfirmNotice(auction=NAME), stream=REGISTER)
        return self

    def submit(self, by=None, **changes):
        form = parse_form(form_fields(**changes))
        return self.send(SubmitForm(form=form), by or trader(form.submitter))

    def sign_form(self):
        return self.send(SignForm(submission=self.auction.submission.id), AUCTIONEER)

    def announce_for_real(self, **changes):
        """With all the paperwork that a live store asks for."""
        self.give_notice(form_fields(**changes)["periods"][0]["start"])
        assert not codes(submitted := self.submit(**changes)), submitted
        self.sign_form()
        if self.auction.form.issuance:
            self.must(RecordKelerNotice())
        self.must(AcceptForm())
        return self

    def approved(self, command):
        """One operator proposes it, and another approves."""
        proposal = self.must(command)
        self.must(Approve(id=proposal.id), SECOND_OPERATOR)
        return proposal

    def check_replay(self):
        """The stream's bytes alone, with no store, decide to the state that is in memory."""
        lines = [record.line for record in self.store.read(STREAM)]
        replayed = redecide(STREAM, decode_chain(STREAM, lines))
        redecide(REGISTER, self.store.read(REGISTER))
        assert snapshot(replayed) == snapshot(self.auction) == snapshot(self.view().auction)


def snapshot(auction):
    state = vars(auction) | {"book": auction.book.in_time_order()}
    return state | {"schedule": getattr(state.get("schedule"), "periods", None)}
