"""Two served days of a future with a spread, and one of two grain series, one with no ISIN."""

from stdnum import isin

from tests.audit.code_days import Desk
from tests.market.derivatives.contracts import SEPTEMBER, SPREAD, contract, future, option
from tests.site import eventually

FIRST, SECOND, GRAIN = "FUT-2026-03-26", "FUT-2026-03-27", "OPT-2026-03-26"
JUN, SEP, CALL = (isin.from_natid("HU", f"TEST0000{number}") for number in range(3))
MAKER = {"firm": "MAIN", "size": 1, "spread": "20"}


def contract_days(site):
    site.at("08:00")
    for firm in ("MAIN", "A", "B"):
        for section in ("derivatives", "commodities"):
            site.post(
                "operator", "/v1/access", {"firm": firm, "section": section, "basis": "member"}
            )
    for path, body in (
        ("instruments", contract(makers=[MAKER])),
        ("futures", future(isin=JUN)),
        ("futures", future("SEP", SEPTEMBER, isin=SEP)),
        ("spreads", SPREAD),
        ("instruments", contract("OPT", kind="option", group="grain", size=100)),
        ("options", option(isin=CALL, base_price=None)),
        ("options", option("C110", "110", base_price=None)),
    ):
        site.post("operator", f"/v1/{path}", body)
    site.at("08:40")
    eventually(lambda: site.call("a", "GET", "/v1/markets/OPT/depth?product=C110").is_success)
    eventually(lambda: site.call("a", "GET", "/v1/markets/FUT/depth?product=JUN-SEP").is_success)
    desk = Desk(site)
    desk.path = "/v1/markets/FUT"
    _cross(desk, "call", "JUN", 4, "100")
    site.at("10:00")
    _spreads(desk)
    _mishaps(desk)
    desk.path = "/v1/markets/OPT"
    desk.order("series-sell", "b", "sell", 2, "8", product="C100", mifid={"reduces_risk": True})
    desk.order("series-buy", "a", "buy", 2, "8", product="C100")
    desk.order("stray", "a", "buy", 1, "8", product="NONE")
    _cross(desk, "nameless", "C110", 1, "7")
    site.at("17:30").at("2026-03-27 08:40")
    eventually(lambda: site.call("a", "GET", f"/v1/markets/{SECOND}/depth").is_success)
    site.at("2026-03-27 10:00").post("operator", "/v1/markets/FUT/resume", {})
    return desk.ids


def _cross(desk, name, product, quantity, price):
    desk.order(f"{name}-sell", "b", "sell", quantity, price, product=product)
    desk.order(name, "a", "buy", quantity, price, product=product)


def _spreads(desk):
    _cross(desk, "zero", "JUN-SEP", 1, "0")
    desk.order("near", "b", "sell", 5, "99", product="JUN")
    desk.order("far", "b", "buy", 3, "101", product="SEP")
    desk.order("spread", "a", "buy", 4, "-1", product="JUN-SEP")
    desk.site.call("b", "DELETE", f"{desk.path}/orders/{desk.ids['far']}")
    desk.site.call("b", "DELETE", f"{desk.path}/orders/{desk.ids['near']}")


def _mishaps(desk):
    site, order = desk.site, desk.order
    site.at("11:00")
    order("stop", "a", "sell", 8, "95", product="JUN", stop="98", position="close")
    order("closing", "a", "sell", 1, "109", product="JUN", position="close")
    _cross(desk, "reflagged", "SEP", 1, "101")
    trade = site.get("a", f"{desk.path}/trades")["items"][-1]["id"]
    site.post("a", f"{desk.path}/trades/reflag", {"trade": trade, "side": "buy"})
    order("low", "b", "buy", 1, "98", product="JUN")
    order("trigger", "main", "sell", 1, "98", product="JUN")
    order("tied", "a2", "buy", 1, "91", product="JUN", cancel_on_logout=True)
    site.must("a2", "DELETE", "/v1/sessions/current")
    order("lasting", "a", "buy", 1, "92", product="SEP", validity="until-cancelled")
    site.at("12:00")
    _cross(desk, "break", "SEP", 1, "106")
    site.at("13:00").post("operator", "/v1/intraday-clearing", {"on": True})
    _cross(desk, "clearing", "JUN", 1, "106")
    site.at("14:00")
    desk.operator("end-clearing")
    desk.operator("settlement-price", product="JUN", price="103", reason="the <b>committee</b>")
    desk.operator("limits", product="SEP", remove=["band"], reason="thin")
    desk.operator("suspend", products=["SEP"], reason="news")
