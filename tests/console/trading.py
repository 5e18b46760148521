"""What tests do on a market's pages, through plain HTTP."""

from tests.console.visitor import MARKET, Visitor

API = f"/v1{MARKET}"


def send(site, user, path, language="en", **fields):
    usual = {"side": "buy", "quantity": "20000", "account": f"{user.upper()}-1"}
    return Visitor(site, user, language).post(f"{MARKET}/do/{path}", usual | fields)


def submit(visitor, form, **typed):
    return visitor.post(form.action, dict(form.form_values()) | typed)


def orders(site, user):
    return site.get(user, f"{API}/orders")["items"]


def enter(site, user, side, quantity, price=None, **terms):
    """Through the API. Returns its id."""
    order = {"side": side, "quantity": quantity, "price": price, "account": f"{user.upper()}-1"}
    return site.post(user, f"{API}/orders", order | terms)["id"]
