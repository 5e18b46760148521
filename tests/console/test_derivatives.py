"""A derivatives contract in the console: its traders, and the operator's day and night."""

from playwright.sync_api import expect

from tests.console.browsing import click, downloaded, fill
from tests.console.test_pages import ODD
from tests.console.trading import submit
from tests.console.visitor import Visitor, open_market, parsed, text
from tests.market.derivatives.contracts import JUNE, SEPTEMBER, contract, option
from tests.market.derivatives.test_api import FUT, opened, order
from tests.site import eventually

HOME, WHY = "/markets/FUT", {"reason": "a reason"}


def form_in(page):
    return page.xpath("//main//form[@method='post']")[0]


def through(visitor, address, **typed):
    """Fills the page's form in, and confirms whatever asks for that."""
    answer = submit(visitor, form_in(visitor.read(address)), **typed)
    if answer.status_code == 200:
        answer = submit(visitor, form_in(parsed(answer)))
    assert answer.status_code == 303, text(parsed(answer))
    return visitor.read(answer.headers["location"])


def step(visitor, product, path, **typed):
    page = visitor.read(f"{HOME}?product={product}")
    return through(visitor, page.get_element_by_id(f"{path}-button").get("href"), **typed)


def states(site, market=FUT):
    return {row["symbol"]: row for row in site.get("a", f"{market}/products")["items"]}


def await_day(site, ticker):
    eventually(lambda: site.call("a", "GET", f"/v1/markets/{ticker}/products").is_success)


def test_a_spread_is_traded_amended_and_reflagged_on_a_phone(site, screen):
    order(opened(site), "b", "sell", 5, "99")
    order(site, "b", "buy", 3, "101", "SEP")
    page = screen("a", HOME)
    page.set_viewport_size({"width": 390, "height": 800})
    expect(page.locator("#spread-rows")).to_contain_text("-23 · generated")
    click(page, "JUN-SEP", "link")
    assert page.get_attribute("#f-price", "inputmode") is None
    page.click("#sell-generated--2")
    page.fill("#f-quantity", "4")
    page.check("#f-cancel_on_logout")
    click(page, "Send ↵")
    expect(page.locator("#stored")).to_contain_text("Buy 4 JUN-SEP @ -2 · Cancel on logout")
    expect(page.locator("#fill-rows tbody tr")).to_contain_text(["Leg of JUN-SEP @ -2"] * 2)
    click(page, "Amend", "link")
    fill(page, {"price": "0"})
    click(page, "Amend ↵")
    click(page, "Confirm despite the warnings")
    expect(page.locator("#buy-at-0")).to_be_visible()
    expect(page.locator("#stored")).to_contain_text("Buy 4 JUN-SEP @ 0")

    order(site, "b", "buy", 2, "98")
    order(site, "a", "sell", 2, "98")
    expect(page.locator("#fill-rows tbody tr")).to_have_count(3)
    click(page, "Reflag", "link")
    click(page, "Reflag the trade")
    expect(page.locator("#fill-rows tbody tr").first).to_contain_text("Closes a position")
    held = site.get("a", "/v1/positions")["items"]
    assert [(p["product"], p["long"], p["short"]) for p in held] == [("JUN", 1, 0), ("SEP", 0, 3)]


def test_a_ticket_offers_what_its_product_takes_and_doubts_by_its_book(site):
    order(open_market(opened(site)), "b", "sell", 5, "100")
    trader, operator = Visitor(site, "a"), Visitor(site, "operator")

    def fields(visitor, address):
        return set(form_in(visitor.read(address)).inputs.keys())

    own = {"position", "cancel_on_logout"}
    assert own | {"validity"} <= fields(trader, f"{HOME}?product=JUN")
    assert "validity" not in fields(trader, f"{HOME}?product=JUN-SEP")
    assert not own & fields(trader, "/markets/MINTA")
    assert "products" not in fields(operator, "/markets/MINTA/do/halt")
    assert not any(
        "products" in name for name in fields(operator, "/register/do/instruments?rules=code-2011")
    )
    for address in (f"{HOME}?product=NONE", "/markets/MINTA?product=JUN"):
        assert trader.get(address).status_code == 404

    def send(product, ticket="limit", **typed):
        form = form_in(trader.read(f"{HOME}?product={product}&ticket={ticket}"))
        return submit(trader, form, **{"side": "buy", "quantity": "1"} | typed)

    assert send("JUN", "market").status_code == 303
    assert "other side is empty" in send("SEP", "market").text
    assert "1,090" in text(parsed(send("JUN", price="109")))
    assert "difference of the legs' prices, 0" in text(parsed(send("JUN-SEP", price="7")))
    refused = parsed(send("SEP", price="100", position="close"))
    assert "0 of SEP left to close" in text(refused, "e-quantity")
    assert text(refused, "heading").startswith("FUT › SEP")


def test_positions_and_trades_are_a_firms_own(site):
    order(opened(site), "b", "sell", 5, "100")
    order(site, "a", "buy", 2, "100")
    [row] = Visitor(site, "a").read("/positions").xpath("//tbody/tr")
    assert [cell.text_content() for cell in row[:4]] == ["JUN", "A-1", "2", "0"]
    assert Visitor(site, "a").get("/positions?firm=B").status_code == 403
    assert all(a in text(Visitor(site, "auditor").read("/positions")) for a in ("A-1", "B-1"))
    [link] = Visitor(site, "a").read(HOME).xpath("//a[.='Reflag']/@href")
    assert [Visitor(site, u).get(link).status_code for u in ("b", "auditor")] == [404, 403]
    refused = submit(Visitor(site, "a"), form_in(Visitor(site, "a").read(link)))
    assert "0 of JUN left to close" in text(parsed(refused))
    assert not Visitor(site, "auditor").read(f"{HOME}?product=JUN").find_class("button")


def test_the_operator_lists_options_which_come_as_a_chain(site):
    operator = Visitor(site.at("10:00"), "operator", "hu")
    terms = {"terms.group": "equity", "terms.kind": "option", "terms.underlying": "An index"}
    address = "/register/do/instruments?rules=code-2011-derivatives"
    listed = through(operator, address, ticker="opt", name="Options", **terms)
    [adding] = listed.xpath("//a[starts-with(@href, '/register/do/options')]/@href")
    for symbol, right, strike, day in [
        ("P100", "put", "100", JUNE),
        ("C90", "call", "90", JUNE),
        ("C100", "call", "100", JUNE),
        ("LATE", "put", "100", SEPTEMBER),
    ]:
        series = {"symbol": symbol, "right": right, "strike": strike, "last_day": day}
        through(operator, adding, tick="1", step="5", **series)
    await_day(site, "OPT")
    eventually(lambda: len(states(site, "/v1/markets/OPT")) == 4)

    def chain(query=""):
        rows = operator.read(f"/markets/OPT{query}").xpath("//*[@id='chain']//tbody/tr")
        return [[link.partition("=")[2] for link in row.xpath(".//@href")] for row in rows]

    assert (chain(), chain(f"?expiry={SEPTEMBER}")) == ([["C90"], ["C100", "P100"]], [["LATE"]])
    assert "An index" in text(operator.read("/markets/OPT"), "heading")
    through(operator, "/register/do/instruments?ticker=OPT", **{"terms.size": "7"})
    assert site.get("a", "/v1/instruments")["items"][0]["terms"]["size"] == 7
    link = operator.read("/register/options").xpath("//a[contains(@href, 'last-days')]/@href")[0]
    through(operator, link, last_day=JUNE)
    assert chain() == [["C90"], ["C100", "P100"], ["LATE"]]


def test_the_operator_halts_limits_clears_and_settles(site):
    operator, trader = Visitor(opened(site), "operator"), Visitor(site, "a")
    step(operator, "JUN", "suspend", **WHY)
    assert [state["halted_by"] for state in states(site).values()] == ["halt", None, "leg"]
    assert "halted" in text(trader.read(f"{HOME}?product=JUN-SEP"), "bar")
    step(operator, "JUN", "resume")
    step(operator, "SEP", "limits", max_move="20", remove="band", **WHY)
    assert (states(site)["SEP"]["ceiling"], states(site)["SEP"]["terms"]["band"]) == ("120", None)

    through(operator, "/register/do/intraday-clearing?on=true")
    for price in ("106", "110"):
        order(site, "b", "sell", 1, price), order(site, "a", "buy", 1, price)
        assert "clearing is running" in text(trader.read(HOME), "clearing")
        step(operator, "JUN", "clearing-price", price="101", **WHY)
        through(operator, operator.read("/clearing").xpath("//*[@id='contracts']//@href")[1])
        assert states(site)["JUN"]["mid"] == "101"
    assert "number 2 upwards" in text(Visitor(site, "auditor").read("/clearing"))
    assert "Alerts" in text(operator.read("/")) and "upwards" not in text(trader.read(HOME))

    through(operator, "/register/do/restrictions?on=true", firm="a", ground="default")
    assert "May only close" in text(trader.read(HOME), "positions")
    through(operator, operator.read("/register/restrictions").xpath("//tbody//@href")[0])
    assert "May only close" not in text(trader.read(HOME), "positions")

    step(operator, "SEP", "settlement-price", price="103", **WHY)
    step(operator, "SEP", "withdraw-settlement-price", **WHY)
    assert "104" in text(step(operator, "JUN", "settlement-price", price="104", **WHY), "given")
    step(operator, "", "end-day", **WHY)
    assert [state["settlement_price"] for state in states(site).values()] == ["104", "100", None]
    step(operator, "JUN", "correct-settlement-price", price="105", **WHY)
    assert states(site)["JUN"]["base_price"] == "105"


def test_a_carried_order_waits_and_a_maker_is_reported_by_product(site):
    maker = {"firm": "A", "size": 1, "spread": "2", "allowance_minutes": 5, "products": ["JUN"]}
    trader = Visitor(opened(site, ("instruments", contract(makers=[maker]))), "a")
    through(Visitor(site, "operator"), "/register/do/instruments?ticker=FUT", name="Renamed")
    id = order(site, "a", "buy", 1, "109", validity="until-cancelled")
    site.post("operator", f"{FUT}/settlement-price", {"product": "JUN", "price": "95"} | WHY)
    site.at("2026-03-27 10:00")
    await_day(site, "FUT-2026-03-27")
    assert "Pending" in text(trader.read(HOME), "own")
    through(trader, trader.read(HOME).get_element_by_id(f"amend-{id}").get("href"), price="95")
    assert "In the book" in text(trader.read(HOME), "own")
    site.at("2026-03-27 18:00")
    assert "JUN" in text(trader.read("/reports/makers"), "makers")


def test_bad_input_is_no_server_error_and_a_forged_upload_is_refused(site):
    operator, trader = Visitor(opened(site), "operator"), Visitor(site, "a")
    names = "trade", "side", "firm", "day", "expiry", "old", "new", "preview", "position", "price"
    for visitor, path in [
        (operator, "/clearing"),
        (operator, "/positions"),
        (operator, f"{HOME}/adjustment"),
        (operator, f"{HOME}/do/limits"),
        (trader, f"{HOME}/reflag"),
        (trader, f"{HOME}/do/limit"),
    ]:
        for odd in ODD[:3]:
            fields = dict.fromkeys(names, odd)
            for answer in (visitor.get(path, params=fields), visitor.post(path, fields)):
                assert answer.status_code < 500 and "<b>" not in answer.text, (path, odd)
    upload = {"files": {"file": b"firm,account,product,long,short\nA,A-1,JUN,1,0"}}
    for csrf, status in ((trader.csrf, 403), (operator.csrf, 200)):
        sent = {"data": {"csrf": csrf, "key": "a-key"}, "headers": operator.headers} | upload
        assert site.http.post("/clearing/positions", **sent).status_code == status


def test_a_corporate_action_is_applied_once_and_only_as_previewed(site):
    opened(site, ("instruments", contract("OPT", kind="option")), ("options", option()))
    await_day(site, "OPT")
    operator, preview = Visitor(site, "operator"), "/markets/OPT/adjustment?preview=true&event="
    split = f"{preview}split&old=1&new=2"
    assert "still running" in text(operator.read(split), "preview")
    assert "too small" in text(operator.read(f"{preview}dividend&amount=1&average=100"), "preview")
    assert "missing" in text(parsed(operator.get(f"{preview}bonus&p=1")), "e-q")
    assert "100 → 80" in text(operator.read(f"{preview}committee&product=C100&strike=80"))
    assert not operator.read(split).xpath("//*[@id='confirmed']")
    site.at("18:00")
    assert not Visitor(site, "auditor").read(split).xpath("//*[@id='confirmed']")
    assert Visitor(site, "a").get(split).status_code == 403
    first, second = (form_in(operator.read(split)) for _ in range(2))
    assert [submit(operator, first).status_code for _ in range(2)] == [303, 303]
    assert "changed meanwhile" in text(parsed(submit(operator, second)))
    assert states(site, "/v1/markets/OPT")["C100"]["terms"]["strike"] == "50"


def test_the_clearing_houses_files_go_out_and_come_in(site, screen):
    order(opened(site), "b", "sell", 5, "100")
    order(site, "a", "buy", 2, "100")
    site.at("18:00")
    page = screen("operator", "/clearing")
    sent = downloaded(page, page.locator("#clearings a").last).read_bytes()
    click(page, "Load accounts and positions", "link")

    def load(name, content):
        page.set_input_files("#f-file", {"name": name, "mimeType": "", "buffer": content})
        click(page, "Load accounts and positions")

    load("bad.csv", b"firm,account,product,long,short\r\nA,A-1,NONE,1,0\r\n")
    expect(page.locator(".faults")).to_contain_text("Row 2, product: is no future or option")
    load("clearing.xlsx", sent)
    expect(page.locator("#stored")).to_contain_text("for the start of 27 March 2026")
    expect(page.locator(".pairs")).to_contain_text("Positions2")


def test_each_side_records_the_signing_of_its_own_contract_form(site):
    spot = {"contract": "WHEAT", "symbol": "MILLING", "tick": "1"}
    opened(site, ("instruments", contract("WHEAT", group="grain", kind="spot")), ("spots", spot))
    await_day(site, "WHEAT")
    for user, side in (("a", "buy"), ("b", "sell")):
        order(site, user, side, 1, "100", "MILLING", "/v1/markets/WHEAT")
    address = "/markets/WHEAT/contract-forms"

    def links(user):
        return Visitor(site, user).read(address).xpath("//tbody//@href")

    assert [len(links(user)) for user in ("a", "operator", "auditor", "main")] == [2, 3, 1, 0]
    (own, printed), rivals = links("a"), links("b")[0]
    assert [Visitor(site, "a").get(link).status_code for link in (printed, rivals)] == [200, 404]
    assert "Not valid yet" in text(through(Visitor(site, "a"), own))
    assert "Signed by both" in text(through(Visitor(site, "operator"), rivals))
