"""Every route, with who may call it on a non-public auction that is collecting."""

from tests.scenario import form_fields

PUBLIC = {None, "operator", "auditor", "issuer", "other-issuer", "main", "a", "outsider"}
USERS = PUBLIC - {None}
OPERATOR = {"operator"}
STAFF = {"operator", "auditor"}
DEALERS = {"main", "a"}
A = "/v1/auctions/{auction}"
BID = {"quantity": 1, "price": "99", "account": "A-1"}
ACCOUNT = {"firm": "B", "id": "B-9"}
NEW_USER = {"username": "new", "role": "auditor", "password": "long enough password"}
PASSWORDS = {"password": "long enough password", "your_password": "the current password"}

# Where `{username}` is "a2", `{id}` is a counteroffer of firm A.
ROUTES = {
    "GET /healthz": (PUBLIC, None),
    "GET /readyz": (PUBLIC, None),
    "GET /metrics": (PUBLIC, None),
    "GET /v1/keys": (PUBLIC, None),
    "POST /v1/sessions": (PUBLIC, {"username": "operator", "password": "the current password"}),
    "GET /v1/sessions/current": (USERS, None),
    "POST /v1/api-keys": (USERS, {"name": "program"}),
    "GET /v1/users/{username}/tokens": (OPERATOR, None),
    "DELETE /v1/users/{username}/tokens/{id}": (OPERATOR, None),
    "PUT /v1/users/{username}/password": (OPERATOR, PASSWORDS),
    "GET /v1/users": (USERS, None),
    "GET /v1/firms": (USERS, None),
    "GET /v1/accounts": (USERS, None),
    "POST /v1/users": (OPERATOR, NEW_USER),
    "POST /v1/users/remove": (OPERATOR, {"username": "new"}),
    "POST /v1/firms": (OPERATOR, {"code": "NEW", "name": "New"}),
    "POST /v1/firms/change": (OPERATOR, {"code": "NEW", "name": "Newer"}),
    "POST /v1/accounts": (OPERATOR, ACCOUNT | {"kind": "client"}),
    "POST /v1/accounts/close": (OPERATOR, ACCOUNT),
    "GET /v1/auctions": (USERS, None),
    "POST /v1/auctions": ({"operator", "main"}, form_fields(auction="T-2")),
    f"GET {A}": (USERS, None),
    f"GET {A}/result": (USERS, None),
    f"GET {A}/events": (USERS, None),
    f"GET {A}/book": (STAFF | DEALERS, None),
    f"GET {A}/book/levels": (STAFF | DEALERS, None),
    f"GET {A}/trades": (STAFF | DEALERS, None),
    f"GET {A}/ladder": (STAFF, None),
    f"GET {A}/preview": (STAFF, None),
    f"GET {A}/audit": (STAFF, None),
    f"GET {A}/counteroffers": (STAFF | DEALERS, None),
    f"GET {A}/counteroffers/{{id}}": (STAFF | DEALERS, None),
    f"POST {A}/counteroffers": (DEALERS, BID),
    f"POST {A}/counteroffers/batch": (DEALERS, {"enter": [BID]}),
    f"PATCH {A}/counteroffers/{{id}}": (DEALERS, {"quantity": 2}),
    f"DELETE {A}/counteroffers/{{id}}": (DEALERS, None),
    f"POST {A}/form/accept": (OPERATOR, None),
    f"POST {A}/form/decline": (OPERATOR, {"reason": "no"}),
    f"POST {A}/order/amend": ({"operator", "issuer"}, {"quantity": 100, "price": "99"}),
    f"POST {A}/minutes": ({"issuer"}, {"quantity": 100}),
    f"POST {A}/minutes/countersign": ({"main"}, {"id": "x"}),
    f"POST {A}/order": (OPERATOR, None),
    # These change what the rows above would find, so they come last.
    f"POST {A}/book/show": (OPERATOR, None),
    f"POST {A}/next-phase": (OPERATOR, None),
    "DELETE /v1/sessions/current": (USERS, None),
}
QUERIES = {f"{A}/ladder": "?step=10", f"{A}/preview": "?quantity=100"}


def call(site, user, route, offer):
    method, path = route.split()
    url = path.format(auction="T-1", username="a2", id=offer) + QUERIES.get(path, "")
    if path.endswith("/events"):
        headers = {"Authorization": f"Bearer {user}"} if user else {}
        with site.http.stream(method, url, headers=headers) as answer:
            return answer
    return site.call(user, method, url, ROUTES[route][1])
