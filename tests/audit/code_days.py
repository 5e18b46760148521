"""A served day of a share and two debt securities under the 2011 Code, with many a mishap."""

from tests.site import USERS, eventually

SHARE, BOND, UNDATED = (f"{ticker}-2026-03-26" for ticker in ("SHARE", "BOND", "UNDATED"))
MAKER = {"firm": "MAIN", "size": 10, "spread": "100", "allowance_minutes": 60}
COUPONS = {"coupon": "7.3", "issue": "2026-01-22", "first_coupon": "2027-01-22"}
LISTINGS = [
    ("SHARE", "HU000DEMO029", "1000", {"makers": [MAKER]}),
    ("BOND", "HU000NONE000", "100", {"kind": "debt", "maturity": "2031-01-22", **COUPONS}),
    ("UNDATED", "US0378331005", "100", {"kind": "debt"}),
]


class Desk:
    """It keeps each order's id by a name."""

    def __init__(self, site):
        self.site, self.ids, self.path = site, {}, "/v1/markets/SHARE"

    def send(self, name, user, route, **body):
        body = {"account": f"{USERS[user][1]}-1"} | body
        answer = self.site.call(user, "POST", f"{self.path}/{route}", body).json()
        self.ids[name] = answer.get("id") or answer["receipt"]["id"]

    def order(self, name, user, side, quantity, price=None, **terms):
        self.send(name, user, "orders", side=side, quantity=quantity, price=price, **terms)

    def propose(self, name, **more):
        terms = {"counterparty": "B", "side": "buy", "quantity": 900, "price": "1001"}
        self.send(name, "a", "deals", **terms | more)

    def amend(self, name, user, **changes):
        return self.site.call(user, "PATCH", f"{self.path}/orders/{self.ids[name]}", changes)

    def operator(self, route, **body):
        self.site.post("operator", f"{self.path}/{route}", body)


def code_days(site):
    site.at("08:40").post("operator", "/v1/accounts", {"firm": "A", "id": "A-C", "kind": "client"})
    for ticker, isin, price, terms in LISTINGS:
        listing = {"ticker": ticker, "isin": isin, "name": ticker, "reference_price": price}
        site.post("operator", "/v1/instruments", listing | {"rules": "code-2011", "terms": terms})
    eventually(lambda: len(site.get("operator", "/v1/markets")["items"]) == len(LISTINGS))
    share, debt = Desk(site), Desk(site)
    debt.ids = share.ids
    share.order("phase", "a", "buy", 10, "900", validity="phase")
    site.at("10:00")
    _debt(debt)
    _share(share)
    site.at("17:30")
    return share.ids


def _debt(desk):
    desk.path = "/v1/markets/BOND"
    desk.order("minimum", "a", "sell", 100, "99.5", minimum=40)
    desk.amend("minimum", "a", minimum=30)
    desk.order("bond", "b", "buy", 33, "99.5")
    desk.order("bad-yield", "b", "buy", 1, yield_percent="-5")
    desk.path = "/v1/markets/UNDATED"
    desk.order("undated", "a", "sell", 2, "99")
    desk.order("undated-buy", "b", "buy", 2, "99")


def _share(desk):
    site, order = desk.site, desk.order
    order("bid", "main", "buy", 10, "910", quote=True)
    order("ask", "main", "sell", 10, "1010", quote=True)
    order("whole", "a", "buy", 400, "905", all_or_none=True, validity="until-cancelled")
    order("killed", "b", "sell", 999, "1000", all_or_none=True, validity="ioc")
    order("amended", "a", "buy", 5, "890")
    desk.amend("amended", "a", validity="until-date", until="2026-04-01")
    desk.amend("amended", "a", account="A-C", mifid={"client": 1})
    desk.amend("amended", "a", validity="until-date", until="2026-12-01")
    desk.propose("fix")
    desk.send("accepted", "b", "deals/confirm", id=desk.ids["fix"])
    desk.propose("lapsing", minutes=5)
    site.at("11:00")
    order("stop", "b", "buy", 5, stop="1100")
    order("dear", "b", "sell", 5, "1110")
    order("market", "a", "buy", 10)
    order("jump", "a", "buy", 5, "1110")
    site.at("12:00")
    order("cleared", "b", "sell", 5, "1200")
    desk.operator("clear", firm="B", reason="a <b>split</b>")
    desk.send(
        "unwanted", "outsider", "deals", counterparty="B", side="buy", quantity=1, price="999"
    )
    site.post("outsider", f"{desk.path}/clear", {"firm": "C"})
    desk.operator("base-price", price="1100", reason="ex-day")
    desk.operator("entry-limit", percent=None, reason="thin")
    desk.operator("suspend", reason="news")
    site.at("13:00")
    desk.operator("resume")
    site.at("14:00")
    desk.operator("hours", closing="16:30", reason="holiday")
