"""Every route, with who may call it on a non-public auction that is collecting, and a market."""

from tests.scenario import at, form_fields
from tests.site import LISTING

PUBLIC = {None, "operator", "auditor", "issuer", "other-issuer", "main", "a", "outsider"}
USERS = PUBLIC - {None}
OPERATOR = {"operator"}
STAFF = {"operator", "auditor"}
DEALERS = {"main", "a"}
TRADERS = DEALERS | {"outsider"}
ON_ITS_WORD = {"operator", "issuer"}
A = "/v1/auctions/{auction}"
M = "/v1/markets/{market}"
STREAMS = ("/events", "/feed")
BID = {"quantity": 1, "price": "99", "account": "A-1"}
ORDER = {"side": "buy", "quantity": 1, "price": "990", "account": "A-1"}
QUOTE = {"buy": {"quantity": 1, "price": "900"}, "sell": {"quantity": 1, "price": "1100"}}
ACCOUNT = {"firm": "B", "id": "B-9"}
NEW_USER = {"username": "new", "role": "auditor", "password": "long enough password"}
PASSWORDS = {"password": "long enough password", "your_password": "the current password"}
SECTION = {"firm": "NEW", "section": "debt"}
YEAR = {"firm": "ISSUER", "year": 2026}
WHY = {"reason": "a reason"}
PRODUCT = {"contract": "C", "symbol": "F", "tick": "1", "last_day": "2026-06-19"}
SECURITY = {"isin": "US0378331005", "name": "New", "section": "equity"}
SPLIT = {"event": "split", "old": 1, "new": 2}
UNKNOWN = {"id": "x"}
LONG_CODE = {"trader": "a", "national_id": "ZZ1", "valid_from": "2026-01-01"}
NOON = at("12:00")
PERIODS = {"periods": [{"kind": "transaction", "start": NOON, "end": at("13:00")}]}

# Where `{username}` is "a2", `{id}` is a counteroffer or an order of firm A.
ROUTES = {
    "GET /healthz": (PUBLIC, None),
    "GET /readyz": (PUBLIC, None),
    "GET /metrics": (PUBLIC, None),
    "GET /v1/keys": (PUBLIC, None),
    "GET /v1/public/results": (PUBLIC, None),
    "GET /v1/public/calendar": (PUBLIC, None),
    "POST /v1/sessions": (PUBLIC, {"username": "operator", "password": "the current password"}),
    "GET /v1/sessions/current": (USERS, None),
    "POST /v1/api-keys": (USERS, {"name": "program"}),
    "GET /v1/users/{username}/tokens": (OPERATOR, None),
    "DELETE /v1/users/{username}/tokens/{id}": (OPERATOR, None),
    "PUT /v1/users/{username}/password": (OPERATOR, PASSWORDS),
    "GET /v1/fix-sessions": (STAFF, None),
    "DELETE /v1/fix-sessions/{firm}/{comp_id}": (OPERATOR, None),
    "GET /v1/users": (USERS, None),
    "GET /v1/firms": (USERS, None),
    "GET /v1/accounts": (USERS, None),
    "GET /v1/applications": (USERS, None),
    "GET /v1/access": (USERS, None),
    "GET /v1/suspensions": (USERS, None),
    "GET /v1/trader-suspensions": (USERS, None),
    "GET /v1/hearings": (USERS, None),
    "GET /v1/sanctions": (USERS, None),
    "GET /v1/limits": (USERS, None),
    "GET /v1/notices": (USERS, None),
    "GET /v1/discounts": (USERS, None),
    "GET /v1/calendar": (USERS, None),
    "GET /v1/register": (STAFF, None),
    "GET /v1/register/trail": (STAFF, None),
    "GET /v1/statements": (USERS, None),
    "POST /v1/users": (OPERATOR, NEW_USER),
    "POST /v1/users/remove": (OPERATOR, {"username": "new"}),
    "POST /v1/firms": (OPERATOR, {"code": "NEW", "name": "New"}),
    "POST /v1/firms/change": (OPERATOR, {"code": "NEW", "name": "Newer"}),
    "POST /v1/accounts": (OPERATOR, ACCOUNT | {"kind": "client"}),
    "POST /v1/accounts/close": (OPERATOR, ACCOUNT),
    "POST /v1/trader-suspensions": (OPERATOR, {"username": "b"}),
    "POST /v1/trader-suspensions/lift": (OPERATOR, {"username": "b"}),
    "POST /v1/applications": (OPERATOR, SECTION),
    "POST /v1/applications/decline": (OPERATOR, SECTION | WHY),
    "POST /v1/access": (OPERATOR, SECTION | {"basis": "member"}),
    "POST /v1/access/end": (OPERATOR, SECTION),
    "POST /v1/suspensions": (OPERATOR, {"firm": "NEW", "ground": "own-request"} | WHY),
    "POST /v1/suspensions/lift": (OPERATOR, UNKNOWN),
    "POST /v1/hearings": (OPERATOR, {"firm": "NEW", "facts": "what happened"}),
    "POST /v1/hearings/comment": (OPERATOR, UNKNOWN | {"comment": "an answer"}),
    "POST /v1/sanctions": (OPERATOR, {"firm": "NEW", "kind": "warning", "urgent": True} | WHY),
    "POST /v1/sanctions/revoke": (OPERATOR, UNKNOWN | WHY),
    "POST /v1/limits": ({"operator", "a"}, {"firm": "A", "max_quantity": 10**6}),
    "POST /v1/calendar": (OPERATOR, {"kind": "exchange", "day": "2026-12-12", "open": True}),
    "POST /v1/notices": (ON_ITS_WORD, {"auction": "T-3", "auctioneer": "ISSUER", "start": NOON}),
    "POST /v1/notices/confirm": (OPERATOR, {"auction": "T-3"}),
    "POST /v1/notices/decline": (OPERATOR, {"auction": "T-3"} | WHY),
    "POST /v1/discounts": (OPERATOR, YEAR),
    "POST /v1/discounts/settle": (OPERATOR, YEAR | {"listing_fees": 1}),
    "GET /v1/exports": (STAFF, None),
    "GET /v1/exports/{kind}": (STAFF, None),
    "POST /v1/transaction-reports": (OPERATOR, {"corrections": True}),
    "GET /v1/transaction-reports": (STAFF, None),
    "GET /v1/transaction-reports/{number}/file": (STAFF, None),
    "GET /v1/long-codes": (STAFF | {"a"}, None),
    "POST /v1/long-codes": ({"operator", "a"}, {"firm": "A", "codes": [LONG_CODE]}),
    "GET /v1/long-codes/waiting": (USERS, None),
    "GET /v1/long-codes/changes": (STAFF | {"a"}, None),
    "POST /v1/long-codes/approve": (OPERATOR, {"firm": "A", "ids": [1]}),
    "POST /v1/long-codes/reject": (OPERATOR, {"firm": "A", "ids": [1]}),
    "POST /v1/long-codes/erase": (OPERATOR, {"firm": "A", "trader": "a"}),
    "GET /v1/auctions": (USERS, None),
    "POST /v1/auctions": ({"operator", "main"}, form_fields(auction="T-2")),
    f"GET {A}": (USERS, None),
    f"GET {A}/draft": (STAFF | {"issuer", "main"}, None),
    f"GET {A}/result": (USERS, None),
    f"GET {A}/events": (USERS, None),
    f"GET {A}/book": (STAFF | DEALERS, None),
    f"GET {A}/book/levels": (STAFF | DEALERS, None),
    f"GET {A}/trades": (STAFF | DEALERS, None),
    f"GET {A}/documents/{{kind}}": (USERS, None),
    f"GET {A}/settlement": (STAFF | DEALERS | {"issuer"}, None),
    f"GET {A}/settlement/{{id}}": (STAFF | DEALERS | {"issuer"}, None),
    f"GET {A}/ladder": (STAFF, None),
    f"GET {A}/preview": (STAFF, None),
    f"GET {A}/pending": (STAFF, None),
    f"GET {A}/counteroffers/{{id}}/explanation": (STAFF | DEALERS, None),
    f"GET {A}/proofs": (DEALERS | {"outsider"}, None),
    f"GET {A}/receipts": (DEALERS | {"outsider"}, None),
    f"GET {A}/what-if": (STAFF | {"issuer"}, None),
    f"GET {A}/bundle": (STAFF, None),
    "GET /v1/checkpoint": (STAFF, None),
    f"GET {A}/audit": (STAFF, None),
    f"GET {A}/counteroffers": (STAFF | DEALERS, None),
    f"GET {A}/counteroffers/{{id}}": (STAFF | DEALERS, None),
    f"POST {A}/counteroffers": (DEALERS, BID),
    f"POST {A}/counteroffers/batch": (DEALERS, {"enter": [BID]}),
    f"PATCH {A}/counteroffers/{{id}}": (DEALERS, {"quantity": 2}),
    f"DELETE {A}/counteroffers/{{id}}": (DEALERS, None),
    f"POST {A}/form/accept": (OPERATOR, None),
    f"POST {A}/form/decline": (OPERATOR, {"reason": "no"}),
    f"POST {A}/order/amend": (ON_ITS_WORD, {"quantity": 100, "price": "99"}),
    f"POST {A}/minutes": ({"issuer"}, {"quantity": 100}),
    f"POST {A}/minutes/countersign": ({"main"}, {"id": "x"}),
    f"POST {A}/order": (OPERATOR, None),
    f"POST {A}/form/sign": ({"issuer"}, {"submission": "x"}),
    f"POST {A}/form/keler-notice": (OPERATOR, None),
    f"POST {A}/dealers": (ON_ITS_WORD, {"dealers": ["A"]}),
    f"POST {A}/switch-prices": (ON_ITS_WORD, {"gross_prices": {}}),
    f"POST {A}/withdraw": (ON_ITS_WORD, WHY),
    f"POST {A}/book/exclude": ({"issuer"}, UNKNOWN | WHY),
    f"POST {A}/book/remove": (OPERATOR, UNKNOWN | WHY),
    f"POST {A}/minimum": ({"issuer"}, None),
    f"POST {A}/unsuccessful": (ON_ITS_WORD, None),
    f"POST {A}/faults": (DEALERS, {"description": "no connection"}),
    f"POST {A}/outage": (OPERATOR, {"scope": "partial"} | WHY),
    f"POST {A}/outage/end": (OPERATOR, WHY),
    f"POST {A}/abandon": (OPERATOR, WHY),
    f"POST {A}/fee/waive": (OPERATOR, WHY),
    f"POST {A}/schedule": (OPERATOR, PERIODS | WHY),
    f"POST {A}/schedule/request": ({"issuer", "main"}, PERIODS),
    f"POST {A}/schedule/extend": (OPERATOR, {"until": at("14:30")} | WHY),
    f"POST {A}/deletions": (DEALERS, UNKNOWN | {"mistake": "price"}),
    f"POST {A}/deletions/decide": (OPERATOR, UNKNOWN | WHY | {"granted": False}),
    f"POST {A}/key-ins": (OPERATOR, {"dealer": "A", "received": NOON, "counteroffer": BID}),
    f"POST {A}/departures": (OPERATOR, {"authority": "17.2"} | WHY),
    f"POST {A}/proposals/approve": (OPERATOR, UNKNOWN),
    f"POST {A}/proposals/reject": (OPERATOR, UNKNOWN | WHY),
    "GET /v1/securities": (USERS, None),
    "POST /v1/securities": (OPERATOR, SECURITY),
    "POST /v1/securities/change": (OPERATOR, SECURITY | {"name": "Newer"}),
    "POST /v1/securities/remove": (OPERATOR, {"isin": SECURITY["isin"]}),
    "GET /v1/instruments": (USERS, None),
    "GET /v1/euro-rates": (USERS, None),
    "GET /v1/kill-switches": (USERS, None),
    "GET /v1/market-parameters": (USERS, None),
    "GET /v1/markets": (USERS, None),
    "GET /v1/ratios": (STAFF | TRADERS, None),
    "GET /v1/market-makers": (STAFF | TRADERS, None),
    "POST /v1/instruments": (OPERATOR, LISTING),
    **{f"GET /v1/{name}": (USERS, None) for name in ("futures", "options", "spots", "spreads")},
    "GET /v1/restrictions": (USERS, None),
    "GET /v1/positions": (STAFF | TRADERS, None),
    "POST /v1/positions": (OPERATOR, "no table"),
    "GET /v1/clearings": (STAFF, None),
    "GET /v1/clearings/{id}": (STAFF, None),
    "GET /v1/alerts": (STAFF, None),
    "POST /v1/futures": (OPERATOR, PRODUCT),
    "POST /v1/options": (OPERATOR, PRODUCT | {"right": "put", "strike": "9", "step": "1"}),
    "POST /v1/spots": (OPERATOR, PRODUCT),
    "POST /v1/spreads": (OPERATOR, {"contract": "C", "symbol": "S", "near": "N", "far": "F"}),
    "POST /v1/last-days": (OPERATOR, {"contract": "C", "last_day": "2026-06-01"}),
    "POST /v1/restrictions": (OPERATOR, {"firm": "B", "ground": "default", "on": True}),
    "POST /v1/intraday-clearing": (OPERATOR, {"on": True}),
    "POST /v1/instruments/delist": (OPERATOR, {"ticker": "NAP"}),
    "POST /v1/euro-rates": (OPERATOR, {"day": "2026-03-25", "forints": "400"}),
    "POST /v1/kill-switches": ({"operator", "a"}, {"firm": "A", "on": False}),
    "POST /v1/market-parameters": (OPERATOR, {}),
    f"GET {M}/bundle": (STAFF, None),
    f"GET {M}/depth": (USERS, None),
    f"GET {M}/book": (USERS, None),  # Xtend has none. Under the 2011 Code it is for members.
    f"GET {M}/tape": (USERS, None),
    f"GET {M}/feed": (USERS, None),
    f"GET {M}/events": (USERS, None),
    f"GET {M}/orders": (STAFF | TRADERS, None),
    f"GET {M}/orders/{{id}}": (STAFF | TRADERS, None),
    f"GET {M}/trades": (STAFF | TRADERS, None),
    f"GET {M}/deals": (STAFF | TRADERS, None),
    f"POST {M}/orders": (TRADERS, ORDER),
    f"POST {M}/orders/batch": (TRADERS, {"actions": [{"enter": ORDER}]}),
    f"PATCH {M}/orders/{{id}}": (TRADERS, {"quantity": 2}),
    f"DELETE {M}/orders/{{id}}": (TRADERS, None),
    f"POST {M}/quotes": ({"main"}, QUOTE | {"account": "MAIN-1"}),
    f"POST {M}/quotes/withdraw": (TRADERS, None),
    f"POST {M}/deals": (TRADERS, ORDER | {"quantity": 8000, "counterparty": "C"}),
    f"POST {M}/deals/confirm": (TRADERS, UNKNOWN),
    f"POST {M}/deals/end": (TRADERS, UNKNOWN),
    f"POST {M}/book/remove": (OPERATOR, UNKNOWN | WHY),
    f"POST {M}/halt": (OPERATOR, WHY),
    f"POST {M}/resume": (OPERATOR, None),
    f"POST {M}/end-call": (OPERATOR, None),
    f"POST {M}/next-phase": (OPERATOR, None),
    f"POST {M}/clear": ({"operator", "main"}, {"firm": "MAIN"}),
    f"POST {M}/pause": (OPERATOR, WHY),
    f"POST {M}/suspend": (OPERATOR, WHY),
    f"POST {M}/repair-failed": (OPERATOR, WHY),
    f"POST {M}/base-price": (OPERATOR, {"price": "1"} | WHY),
    f"POST {M}/entry-limit": (OPERATOR, {"percent": "1"} | WHY),
    f"POST {M}/hours": (OPERATOR, WHY),
    f"GET {M}/products": (USERS, None),
    f"POST {M}/trades/reflag": (TRADERS, {"trade": "x", "side": "buy"}),
    f"GET {M}/contract-forms": (STAFF | TRADERS, None),
    f"GET {M}/contract-forms/{{id}}": (STAFF | TRADERS, None),
    f"POST {M}/contract-forms/sign": (OPERATOR | TRADERS, {"trade": "x", "side": "buy"}),
    f"POST {M}/limits": (OPERATOR, {"product": "F", "band": "1"} | WHY),
    f"POST {M}/settlement-price": (OPERATOR, {"product": "F", "price": "1"} | WHY),
    f"POST {M}/end-clearing": (OPERATOR, None),
    f"POST {M}/adjustments": (OPERATOR, SPLIT),
    f"POST {M}/adjustments/preview": (STAFF, SPLIT),
    f"POST {M}/end-day": (OPERATOR, WHY),
    # These change what the rows above would find, so they come last.
    f"POST {A}/book/show": (OPERATOR, None),
    f"POST {A}/next-phase": (OPERATOR, None),
    "DELETE /v1/sessions/current": (USERS, None),
}
QUERIES = {
    "/v1/exports/{kind}": "?auction=T-1",
    "/v1/long-codes": "?firm=A",
    "/v1/long-codes/changes": "?firm=A",
    "/v1/clearings": "?day=2026-03-26",
    "/v1/calendar": "?month=2026-03",
    "/v1/statements": "?month=2026-03",
    "/v1/ratios": "?month=2026-03",
    "/v1/market-makers": "?month=2026-03",
    f"{A}/ladder": "?step=10",
    f"{A}/preview": "?quantity=100",
}


def call(site, user, route, offer):
    method, path = route.split()
    kind = "announcement" if "/documents/" in path else "orders"
    path = path.replace("{firm}/{comp_id}", "A/A").replace("{number}", "1")
    url = path.format(auction="T-1", market="NAP", username="a2", kind=kind, id=offer)
    url += QUERIES.get(path, "") if method == "GET" else ""
    if path.endswith(STREAMS):
        headers = {"Authorization": f"Bearer {user}"} if user else {}
        with site.http.stream(method, url, headers=headers) as answer:
            return answer
    return site.call(user, method, url, ROUTES[route][1])
