"""Whole auction days on a real store, where no check is skipped, through `Client` alone."""

import re
from contextlib import ExitStack
from decimal import Decimal

import pytest

from infrastructure.store.location import Location
from licit import Client, Refused
from tests.scenario import NAME, at, form_fields
from tests.site import Site, lei

AUCTION = f"auctions/{NAME}"
PASSWORD = "long enough password"


@pytest.fixture
def site(tmp_path):
    with Site(Location(tmp_path / "site"), "real") as running:
        yield running


@pytest.fixture
def connect(site):
    with ExitStack() as clients:
        yield lambda *login, **token: clients.enter_context(Client(site.url, *login, **token))


def refusal(call, *arguments, **options):
    with pytest.raises(Refused) as refused:
        call(*arguments, **options)
    return refused.value.code


def announce(operator, issuer, main, **changes):
    form = form_fields(**changes)
    issuer.post(
        "notices", {"auction": NAME, "auctioneer": form["auctioneer"], "start": at("10:00")}
    )
    assert refusal(main.post, "auctions", form) == "no-notice"
    operator.post("notices/confirm", {"auction": NAME})
    submission = main.post("auctions", form)["id"]
    assert [fault["code"] for fault in operator.auction(NAME).obstacles] == ["form-unsigned"]
    issuer.post(f"{AUCTION}/form/sign", {"submission": submission})
    operator.post(f"{AUCTION}/form/accept", {"submission": submission})


def match(operator, issuer, main):
    minutes = issuer.post(f"{AUCTION}/minutes", {"quantity": 100})
    main.post(f"{AUCTION}/minutes/countersign", {"id": minutes["id"]})
    operator.post(f"{AUCTION}/order")


def story(messages):
    return [(m.event, m.data.get("phase") or m.data.get("status")) for m in messages]


def test_from_registering_the_firms_to_the_trades(site, connect):
    operator = connect(token="operator")

    def register(firm, role, **settlement):
        user = {"username": firm.lower(), "password": PASSWORD, "role": role, "firm": firm}
        operator.post("firms", {"code": firm, "name": firm, "lei": lei(firm), **settlement})
        operator.post("users", user)
        if role == "trader":
            operator.post("accounts", {"firm": firm, "id": f"{firm}-1", "kind": "own"})
            operator.post("access", {"firm": firm, "section": "debt", "basis": "contract"})
        return connect(firm.lower(), PASSWORD)

    issuer = register("MILL", "auctioneer")
    north = register("NORTH", "trader", keler_account="K-NORTH")
    south = register("SOUTH", "trader", settles_through="NORTH")
    announce(
        operator,
        issuer,
        north,
        auctioneer="MILL",
        main_dealer="NORTH",
        main_dealer_account="NORTH-1",
    )
    south.post("limits", {"firm": "SOUTH", "max_quantity": 50})

    site.at("10:00")
    rivals = north.enter(NAME, quantity=60, price="99.50", account="NORTH-1")
    large = {"quantity": 70, "price": "99.00", "account": "SOUTH-1"}
    assert refusal(south.enter, NAME, **large) == "unconfirmed"
    own = south.enter(NAME, **large, confirmed=True)
    assert own.origin == "live"
    site.at("12:00")
    match(operator, issuer, north)

    [trade] = south.trades(NAME)
    assert (trade.counteroffer, trade.quantity, trade.price) == (own.id, 40, Decimal("99.00"))
    # 67 days of a 6.5% coupon have accrued, which is 1.1932% of the face value.
    assert (trade.value, round(trade.amount), trade.fee) == (396_000, 400_773, 70)
    assert (issuer.auction(NAME).fee.payable, south.auction(NAME).fee) == (75_000, None)
    messages = list(south.follow(NAME))
    assert story(messages) == [
        ("phase", "announced"),
        ("phase", "competitive"),
        ("refusal", None),
        ("counteroffer", "open"),
        ("phase", "closed"),
        ("phase", "transaction"),
        ("counteroffer", "partly-filled"),
        ("trade", None),
        ("phase", "ended"),
    ]
    assert [message.id for message in messages] == list(range(1, 10))
    assert not re.search(f"NORTH|{rivals.id}", str(messages))


def test_a_total_outage_with_bids_by_e_mail_and_a_new_schedule(site, connect):
    first, second, issuer, main, a, b = (
        connect(token=user) for user in ("operator", "operator2", "issuer", "main", "a", "b")
    )
    announce(first, issuer, main)
    site.at("10:20")
    b.post(f"{AUCTION}/faults", {"description": "B cannot connect"})
    first.post(
        f"{AUCTION}/outage", {"scope": "total", "reason": "a cut line", "since": at("10:05")}
    )

    def key_in(firm, received, quantity, price):
        offer = {"quantity": quantity, "price": price, "account": f"{firm}-1"}
        e_mail = {"dealer": firm, "received": at(received), "counteroffer": offer}
        return {"id": first.post(f"{AUCTION}/key-ins", e_mail)["id"]}

    assert refusal(key_in, "B", "10:08", 50, "99.001") == "off-tick"
    later, earlier = key_in("A", "10:15", 60, "99"), key_in("B", "10:10", 50, "99")
    assert refusal(first.post, f"{AUCTION}/proposals/approve", later) == "second-operator"
    assert (len(second.get(f"{AUCTION}/pending")["proposals"]), a.book(NAME)) == (2, [])
    for proposal in (later, earlier):
        second.post(f"{AUCTION}/proposals/approve", proposal)
    assert [entry.dealer for entry in second.book(NAME)] == ["B", "A"]

    periods = [
        {"kind": "competitive", "start": at("11:30"), "end": at("12:30")},
        {"kind": "transaction", "start": at("13:00"), "end": at("15:00")},
    ]
    first.post(f"{AUCTION}/schedule", {"periods": periods, "reason": "the line is being mended"})
    site.restart()
    site.at("11:30")
    first, issuer, main, a = (connect(token=user) for user in ("operator", "issuer", "main", "a"))
    assert (a.auction(NAME).outage.scope, a.auction(NAME).periods[-1].end) == ("total", at("15:00"))
    a.amend(NAME, later["id"], price="99.10")
    site.at("13:00")
    match(first, issuer, main)

    assert {t.dealer: t.quantity for t in issuer.trades(NAME)} == {"A": 60, "B": 40}
    messages = list(a.follow(NAME))
    assert story(messages) == [
        ("phase", "announced"),
        ("phase", "competitive"),
        ("outage", None),
        ("counteroffer", "open"),
        ("schedule", None),
        ("phase", "pause"),
        ("phase", "competitive"),
        ("counteroffer", "open"),
        ("phase", "closed"),
        ("phase", "transaction"),
        ("counteroffer", "filled"),
        ("trade", None),
        ("phase", "ended"),
    ]
    assert not re.search(rf"\bB\b|{earlier['id']}", str(messages))
