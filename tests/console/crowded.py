"""A venue with something on every page: long names, and amounts of fifteen digits.

What its users have typed is in no language, so that any English on a Hungarian page is Licit's.
"""

from tests.market.derivatives.contracts import SEPTEMBER, contract, future, option
from tests.scenario import BOND, EQUILIBRIUM, SHARE, at, form_fields, period
from tests.site import LISTING, eventually, lei

LONG_NAME = "Kitalált Dunamenti Településfejlesztési Kötvénykibocsátó Zrt. 2031/XYZ"
REASON = "Lorem ipsum dolor sit amet, consectetur adipiscing elit, sed eiusmod tempor incididunt"
HUGE = 123_456_789_012_345
ACCOUNT = "A-SZAMLA-0123456789-0123456789-0123"
FIRM = "HOSSZUNEVUKITALALTBEFEKTETESI-ZRT-1"
TICKER = "HOSSZUNEVURESZVENY"
MARKET = f"/v1/markets/{TICKER}"
FUTURE, OPTIONS, GRAIN = CONTRACTS = "HOSSZUNEVUHATARIDOS", "HOSSZUNEVUOPCIO", "HOSSZUNEVUGABONA"
NEAR, FAR, SPREAD = (f"HOSSZUNEVULEJARAT-{end}" for end in ("06", "09", "69"))
EARLY = [period("competitive", "10:00", "10:30"), period("transaction", "10:30", "14:00")]
LATE = [period("competitive", "10:00", "13:00"), period("transaction", "13:00", "14:00")]
AUCTIONS = {
    "ENDED": {"periods": EARLY},
    "DECIDING": {"periods": EARLY, "quote": "yield"},
    "SIGNED": {"periods": EARLY},
    "SEALED": {"periods": LATE},
    "PUBLIC": {"periods": LATE, "book": "public", "security": SHARE | {"name": LONG_NAME}}
    | EQUILIBRIUM,
    "OUTAGE": {"periods": LATE},
    "ANNOUNCED": {"date": "2026-03-27", "settlement_date": "2026-03-31"},
}


def auction_name(kind):
    return f"{kind}-KOTVENYAUKCIO-2026-0123456789-ABC"[:35]


def crowd(site):
    fill_the_register(site)
    site.at("2026-03-25 10:00").post("operator", "/v1/instruments", _listing())
    _wait_for_the_market(site, "2026-03-25")
    _trade(site)
    paths = {kind: _announce(site, kind, **terms) for kind, terms in AUCTIONS.items()}
    site.post("operator", "/v1/auctions?signed=false", _form("SUBMITTED"))
    site.at("10:00")
    _wait_for_the_market(site, "2026-03-26")
    _trade(site.at("10:10"))
    for kind in AUCTIONS.keys() - {"ANNOUNCED"}:
        _bid(site, paths[kind], "6.61" if kind == "DECIDING" else "99.61")
    _trade_derivatives(site)
    site.at("10:31")
    for kind in ("ENDED", "SIGNED"):
        minutes = site.post("issuer", f"{paths[kind]}/minutes", {"quantity": HUGE})
        if kind == "ENDED":
            site.post("main", f"{paths[kind]}/minutes/countersign", {"id": minutes["id"]})
            site.post("operator", f"{paths[kind]}/order")
    outage = paths["OUTAGE"]
    site.post("a", f"{outage}/faults", {"description": REASON})
    site.post("operator", f"{outage}/outage", {"scope": "total", "reason": REASON})
    offer = {"quantity": HUGE, "price": "99", "account": ACCOUNT}
    keyed_in = {"dealer": "A", "received": at("10:31"), "counteroffer": offer}
    site.post("operator2", f"{outage}/key-ins", keyed_in)
    _raise_an_alert(site)
    site.call("auditor", "GET", f"/v1/exports/orders?auction={auction_name('ENDED')}")
    return site


def _form(kind, **terms):
    usual = {"security": BOND | {"name": LONG_NAME, "face_value": 1}, "other_terms": REASON}
    return form_fields(auction=auction_name(kind), quantity=HUGE, **usual | terms)


def _announce(site, kind, **terms):
    site.post("main", "/v1/auctions", _form(kind, **terms))
    site.post("operator", f"/v1/auctions/{auction_name(kind)}/form/accept")
    return f"/v1/auctions/{auction_name(kind)}"


def _bid(site, path, price):
    bids = [("a", HUGE, ACCOUNT), ("a", 1, "A-1"), ("b", HUGE // 2, "B-1"), ("a", 7, "A-1")]
    for user, quantity, account in bids:
        offer = {"quantity": quantity, "price": price, "account": account}
        last = site.post(user, f"{path}/counteroffers", offer)
    site.must("a", "DELETE", f"{path}/counteroffers/{last['id']}")


def _listing():
    return LISTING | {
        "ticker": TICKER,
        "name": LONG_NAME,
        "reference_price": "1",
        "terms": {"band": 4},
    }


def _wait_for_the_market(site, day):
    eventually(lambda: site.call("a", "GET", f"{MARKET}-{day}/depth").is_success)


def _trade(site):
    orders = [
        ("b", "sell", HUGE, {"price": "1.002"}),
        ("a", "buy", HUGE // 3, {"price": "1.002"}),
        ("a", "buy", HUGE, {"price": "0.998", "validity": "until-date", "until": "2026-04-30"}),
        ("a", "sell", HUGE, {"price": "1.01", "peak": HUGE // 5}),
        ("a", "sell", 10, {"stop": "0.95"}),
        ("a", "sell", 10, {"trail_percent": "2.5"}),
        ("a", "buy", 10, {"price": "0.99", "only_in": "closing", "at_closing_price": True}),
        ("a", "buy", 10, {"price": "0.99", "condition": "ioc"}),
    ]
    for user, side, quantity, terms in orders:
        account = ACCOUNT if user == "a" else "B-1"
        site.post(
            user,
            f"{MARKET}/orders",
            {"side": side, "quantity": quantity, "account": account} | terms,
        )
    deal = {"side": "sell", "quantity": HUGE, "price": "1", "account": "B-1"}
    site.post("b", f"{MARKET}/deals", deal | {"counterparty": "A"})


def _raise_an_alert(site):
    site.post("operator", "/v1/alert-thresholds", {"wash_trades": 1})
    site.post(
        "b", f"{MARKET}/orders", {"side": "buy", "quantity": 1, "price": "1.002", "account": "B-1"}
    )
    [alert] = site.get("auditor", "/v1/alerts?kind=wash-trade")["items"]
    site.post("auditor", f"/v1/alerts/{alert['id']}/status", {"status": "reported", "note": REASON})


def _trade_derivatives(site):
    named, big = {"name": LONG_NAME}, {"base_price": "123456", "max_move": "1000", "band": "500"}
    terms = {"underlying": LONG_NAME, "size": 1}
    for path, body in [
        ("instruments", contract(FUTURE, **terms) | named),
        ("futures", future(NEAR, contract=FUTURE, **big)),
        ("futures", future(FAR, SEPTEMBER, FUTURE, **big)),
        ("spreads", {"contract": FUTURE, "symbol": SPREAD, "near": NEAR, "far": FAR}),
        ("instruments", contract(OPTIONS, kind="option", **terms) | named),
        ("options", option("HOSSZUNEVUOPCIO-C", "123456", OPTIONS)),
        ("instruments", contract(GRAIN, group="grain", kind="spot", **terms) | named),
        ("spots", {"contract": GRAIN, "symbol": "HOSSZUNEVUBUZA", "tick": "1"}),
        ("restrictions", {"firm": FIRM, "ground": "default", "on": True}),
    ]:
        site.post("operator", f"/v1/{path}", body)
    for ticker in CONTRACTS:
        eventually(lambda t=ticker: site.call("a", "GET", f"/v1/markets/{t}/products").is_success)
    for user, ticker, product, side, price in [
        ("b", FUTURE, NEAR, "sell", "123450"),
        ("b", FUTURE, FAR, "buy", "123460"),
        ("a", FUTURE, SPREAD, "buy", "-10"),
        ("a", FUTURE, SPREAD, "buy", "-20"),
        ("b", OPTIONS, "HOSSZUNEVUOPCIO-C", "buy", "8"),
        ("b", GRAIN, "HOSSZUNEVUBUZA", "sell", "123456"),
        ("a", GRAIN, "HOSSZUNEVUBUZA", "buy", "123456"),
    ]:
        size, account = (123_456, ACCOUNT) if user == "a" else (999_999, "B-1")
        order = {"product": product, "side": side, "quantity": size, "price": price}
        site.post(user, f"/v1/markets/{ticker}/orders", order | {"account": account})


def fill_the_register(site):
    section, why = {"firm": FIRM, "section": "debt"}, {"reason": REASON}
    long_code = {"trader": "a", "national_id": "ZZ1", "valid_from": "2026-01-01"}
    notice = {"auction": auction_name("NOTICE"), "auctioneer": "ISSUER"}
    for path, body in [
        ("firms", {"code": FIRM, "name": LONG_NAME, "lei": lei("X"), "keler_account": "0123"}),
        ("accounts", {"firm": "A", "id": ACCOUNT, "kind": "own"}),
        ("accounts", {"firm": FIRM, "id": "X-1", "kind": "own"}),
        ("users", {"username": FIRM.lower(), "role": "trader", "firm": FIRM, "password": REASON}),
        ("applications", section | {"section": "equity"}),
        ("access", section | {"basis": "member"}),
        ("suspensions", {"firm": FIRM, "ground": "own-request"} | why),
        ("trader-suspensions", {"username": "a2"}),
        ("hearings", {"firm": FIRM, "facts": REASON}),
        ("sanctions", {"firm": FIRM, "kind": "warning", "urgent": True} | why),
        ("limits", {"firm": "A", "max_quantity": 8 * HUGE}),
        ("notices", notice | {"start": at("2026-04-20 10:00")}),
        ("discounts", {"firm": "ISSUER", "year": 2026}),
        ("securities", BOND | {"isin": "US0378331005", "name": LONG_NAME, "known_to": ["MAIN"]}),
        ("euro-rates", {"day": "2026-03-19", "forints": "400.25"}),
        ("kill-switches", {"firm": "C", "on": True}),
        ("long-codes", {"firm": "A", "codes": [long_code]}),
        ("market-parameters", {"max_quantity": 8 * HUGE, "max_value": 8 * HUGE}),
    ]:
        site.post("operator", f"/v1/{path}", body)
    corrected = long_code | {"national_id": "ZZ2", "last_name": LONG_NAME}
    site.post("a", "/v1/long-codes", {"firm": "A", "codes": [corrected]})
