"""The pages of a market under the 2011 Code, for its members, its staff, and those outside."""

import pytest
from playwright.sync_api import expect

from tests.console.browsing import click, press
from tests.console.test_every_page import complaints
from tests.console.test_market import choose, type_order
from tests.console.test_pages import MARKUP, ODD
from tests.console.trading import submit
from tests.console.visitor import MARKET, Visitor, open_market, parsed, text
from tests.site import eventually

SHARE, BOND = "/markets/RESZVENY", "/markets/KOTVENY"
MAKER = {"firm": "MAIN", "size": 10, "spread": "20", "allowance_minutes": 60}
COUPONS = {"coupon": "6.5", "issue": "2024-06-24", "first_coupon": "2025-06-24"}
LISTINGS = [
    ("RESZVENY", "HU000DEMO052", "1000", {"kind": "a", "makers": [MAKER]}),
    ("KOTVENY", "HU000DEMO060", "99.5", {"kind": "debt", "maturity": "2031-06-24", **COUPONS}),
]
WHY = {"reason": "Lorem"}


@pytest.fixture
def market(site):
    site.at("10:00")
    for ticker, isin, price, terms in LISTINGS:
        listing = {"ticker": ticker, "isin": isin, "name": ticker.title(), "rules": "code-2011"}
        site.post(
            "operator", "/v1/instruments", listing | {"reference_price": price, "terms": terms}
        )
    eventually(lambda: site.call("a", "GET", f"/v1{BOND}/depth").is_success)
    eventually(lambda: site.call("a", "GET", f"/v1{SHARE}/depth").is_success)
    return site.at("10:00")


def enter(site, user, side, quantity, price=None, at=SHARE, **terms):
    order = {"side": side, "quantity": quantity, "price": price, "account": f"{user.upper()}-1"}
    return site.post(user, f"/v1{at}/orders", order | terms)["id"]


def orders(site, user, at=SHARE):
    return site.get(user, f"/v1{at}/orders")["items"]


def depth(site):
    return site.get("a", f"/v1{SHARE}/depth")


def after(visitor, page, **typed):
    """The page that sending the form on this one leads to."""
    answer = submit(visitor, page.xpath("//main//form[@method='post']")[0], **typed)
    assert answer.status_code in (200, 303, 422), answer.text
    return visitor.read(answer.headers["location"]) if answer.is_redirect else parsed(answer)


def step(visitor, path, **typed):
    [link] = visitor.read(SHARE).xpath(f"//a[@id='{path}-button']/@href")
    return after(visitor, visitor.read(link), **typed)


def steps(visitor, at=SHARE):
    ids = visitor.read(at).xpath("//*[@id='controls']//a/@id")
    return {id.removesuffix("-button") for id in ids}


def offered(visitor, at):
    """The tickets' paths, and all their fields and validities."""
    tabs = visitor.read(at).xpath("//nav[@class='tabs']/a/@href")
    names = "//form[@id='market-ticket']//@name|//*[@name='validity']/option/@value"
    found = {name for tab in tabs for name in visitor.read(tab).xpath(names)}
    return found | {f"tab {tab.rpartition('=')[2]}" for tab in tabs}


def test_a_ticket_offers_only_what_its_instrument_takes(market):
    open_market(market)
    a, maker = Visitor(market, "a"), Visitor(market, "main")
    share, bond, xtend = offered(a, SHARE), offered(a, BOND), offered(maker, MARKET)
    assert share - bond == {"settlement", "until", "until-date", "until-cancelled"}
    assert bond - share == {"minimum", "yield_percent"}
    assert offered(maker, SHARE) - share == {"quote"}
    own = {"all_or_none", "ioc", "phase", "trader", "minutes", "settlement"}
    assert share - xtend == own | {"tab stop-limit", "tab stop-market", "tab fix"}
    assert not xtend & {"minimum", "yield_percent", "quote"}
    operator = Visitor(market, "operator")
    assert steps(operator, MARKET) == {"halt", "next-phase"}
    market.post("operator", f"/v1{MARKET}/halt", WHY)
    assert not operator.read(f"{MARKET}/do/resume").xpath("//*[@name='waive_call']")
    refused = after(a, a.read(SHARE), side="buy", quantity="9", price="990", minimum="5")
    assert "debt section only" in text(refused)


def test_a_yield_is_sent_once_its_price_and_value_have_been_shown(market):
    a = Visitor(market, "a", "hu")
    assert text(after(a, a.read(BOND), side="buy", quantity="100"), "e-price")
    both = after(a, a.read(BOND), side="buy", quantity="100", price="99,125", yield_percent="6,5")
    assert text(both, "e-yield_percent")
    asked = after(a, a.read(BOND), side="buy", quantity="100", yield_percent="6,50")
    assert orders(market, "a", BOND) == []
    after(a, asked)
    [order] = orders(market, "a", BOND)
    assert order["price"] == "99.9629"  # 106.5 / 1.065 ** (86 / 365) - 6.5 * 279 / 365
    assert "99,9629" in text(asked) and "999 629 Ft" in text(asked)
    asked = after(a, a.read(f"{BOND}?amend={order['id']}"), yield_percent="6,75")
    after(a, asked)
    [amended] = orders(market, "a", BOND)
    assert f"99,9629 → {amended['price']}".replace(".", ",") in text(asked)


def test_an_amendment_sends_what_has_changed_and_an_emptied_field_is_not_ignored(market):
    market.post("operator", "/v1/accounts", {"firm": "MAIN", "id": "MAIN-2", "kind": "client"})
    main = Visitor(market, "main")
    first = enter(market, "main", "buy", 10, "990", quote=True)
    enter(market, "b", "buy", 10, "990")

    def amend(**typed):
        return after(main, main.read(f"{SHARE}?amend={first}"), **typed)

    assert "nothing was changed" in text(amend())
    assert text(amend(until="2026-04-01"), "e-until")
    amend(validity="until-date", until="2026-04-01")
    assert text(amend(until=""), "e-until")
    assert text(amend(validity=""), "e-validity")
    amend(until="2026-04-02")
    assert orders(market, "main")[0]["until"] == "2026-04-02"
    stale = main.read(f"{SHARE}?amend={first}")
    assert text(amend(account="MAIN-2", **{"mifid.client": "1001"}), "e-mifid.capacity")
    mifid = {"mifid.capacity": "", "mifid.client": "1001", "mifid.liquidity_provision": ""}
    amend(validity="day", account="MAIN-2", **mifid)
    assert "changed meanwhile" in text(after(main, stale, quantity="8"))
    [order] = orders(market, "main")
    assert (order["validity"], order["until"], order["account"]) == ("day", None, "MAIN-2")
    assert "Client: 1001" in text(main.read(SHARE), "own")
    assert market.get("main", f"/v1{SHARE}/book")["buys"][0]["id"] == first


def test_the_slips_are_true_under_the_code(market):
    a = Visitor(market, "a")
    for user, side, price in [("b", "sell", "1001"), ("b", "sell", "1090"), ("a", "buy", "1001")]:
        enter(market, user, side, 5 if user == "a" else 10, price)

    def doubts(path, side="buy", **typed):
        page = after(a, a.read(f"{SHARE}?ticket={path}"), side=side, **typed)
        return page.xpath("//*[@class='slip']//li/text()")

    assert "other side is empty" in doubts("market", "sell", quantity="5")[0]
    [said] = doubts("market", quantity="12")
    assert "shows only 5. A market order goes no further" in said
    assert "trigger at once" in doubts("stop-market", quantity="5", stop="1000")[0]
    assert doubts("market", quantity="5") == []
    assert "best price in the book is 1,090" in doubts("market", quantity="5")[0]


def test_a_firm_deals_with_itself_on_the_fix_board(market):
    market.post("operator", "/v1/accounts", {"firm": "A", "id": "A-2", "kind": "client"})
    a = Visitor(market, "a")
    deal = {"side": "sell", "quantity": "10", "price": "1000", "counterparty": "A"}
    terms = {"trader": "a2", "minutes": "30", "settlement": "1"}
    page = after(a, a.read(f"{SHARE}?ticket=fix"), **deal | terms)
    waiting = (
        "Sell 10 @ 1,000 · Counterparty: A · Trader: a2 · Lapses: 10:30:00 · Settles: 27 March"
    )
    assert waiting in text(page, "deals")
    asked = a.read(page.xpath("//a[starts-with(@id, 'confirm-')]/@href")[0])
    assert "Buy 10 @ 1,000" in text(asked)
    assert "with itself" in text(after(a, asked), "e-account")
    done = after(a, asked, account="A-2", key="another", **{"mifid.client": "1001"})
    assert "10 1,000 A A Fix" in " ".join(done.xpath("//*[@id='tape']//td/text()"))


def test_a_login_without_access_learns_no_name_no_order_and_no_moment(market):
    market.post("operator", "/v1/access/end", {"firm": "C", "section": "equity"})
    enter(market, "main", "sell", 30, "1000")
    enter(market, "a", "buy", 30, "1000")
    first, second = enter(market, "a", "buy", 17, "990"), enter(market, "a", "buy", 23, "990")
    visitors = {user: Visitor(market, user) for user in ("b", "auditor", "outsider", "issuer")}

    def learnt(visitor):
        token = visitor.get("/pulse?market=RESZVENY").json()["pulse"]
        return token, text(visitor.read(SHARE)), text(visitor.read(f"{SHARE}/tape"))

    before = {user: learnt(visitor) for user, visitor in visitors.items()}
    moved = [{"amend": {"id": first, "quantity": 18}}, {"amend": {"id": second, "quantity": 22}}]
    market.post("a", f"/v1{SHARE}/orders/batch", {"actions": moved})
    for user, visitor in visitors.items():
        is_a_member, now = user in ("b", "auditor"), learnt(visitor)
        assert ["MAIN" in now[1], "MAIN" in now[2], "22" in now[1]] == [is_a_member] * 3
        assert [now[0] != before[user][0], now[1] != before[user][1]] == [is_a_member] * 2


def test_the_operator_takes_a_day_through_its_halts(market):
    operator, a = Visitor(market, "operator"), Visitor(market, "a")
    enter(market, "a", "buy", 10, "990", all_or_none=True)
    board = a.get("/pulse").json()["pulse"]
    assert text(step(operator, "pause", minutes="16", **WHY), "e-minutes")
    assert "Paused: Lorem It ends at 10:03:00" in text(step(operator, "pause", minutes="3", **WHY))
    assert "Paused" in text(a.read("/"), "markets") and a.get("/pulse").json()["pulse"] != board
    step(operator, "halt", **WHY)
    assert "the day ends by 13:00:00" in text(step(operator, "repair-failed", **WHY), "halt")
    assert "resume-without-call" not in steps(operator)
    stale = operator.read(f"{SHARE}/do/resume")
    step(operator, "suspend", **WHY)
    assert "changed meanwhile" in text(after(operator, stale))
    assert not steps(operator) & {"pause", "halt", "suspend", "repair-failed"}
    assert "Reopening call Next change at 10:05:00" in text(step(operator, "resume"), "heading")
    assert "Inactive in this phase" in text(a.read(SHARE), "own")
    assert "amended until 10:06" in text(Visitor(market.at("10:05"), "a").read(SHARE), "heading")
    step(operator, "suspend", **WHY)
    step(operator, "resume-without-call")
    assert (depth(market)["phase"], depth(market)["halt"]) == ("continuous", None)
    assert text(step(operator, "hours", closing="5pm", **WHY), "e-closing")
    assert "Next change at 17:30:00" in text(step(operator, "hours", closing="17.30", **WHY))
    assert text(step(operator, "clear"), "e-firm")
    step(operator, "clear", firm="B")
    assert len(orders(market, "a")) == 1
    assert Visitor(market, "b").get(f"{SHARE}/do/clear-all").status_code == 403
    enter(market, "b", "buy", 1, "980")
    step(Visitor(market, "b"), "clear", firm="A")
    assert (len(orders(market, "a")), orders(market, "b")) == (1, [])
    step(operator, "clear-all")
    assert "Removed (Orders cleared)" in text(a.read(SHARE), "own")
    assert "ended the day early: Lorem" in text(step(operator, "end-day", **WHY))
    verified = Visitor(market, "auditor").read(f"{SHARE}/verify")
    assert verified.xpath("//main//*[contains(@class, 'stored')]")


def test_an_empty_figure_waives_nothing(market):
    operator = Visitor(market, "operator")

    def guard():
        return [depth(market)[name] for name in ("base_price", "floor", "ceiling")]

    assert "is missing" in text(step(operator, "base-price", **WHY), "e-price")
    assert "is missing" in text(step(operator, "entry-limit", percent=" ", **WHY), "e-percent")
    assert guard() == ["1000", "700", "1300"]
    step(operator, "base-price", price="500", **WHY)
    page = step(operator, "entry-limit", percent="10", **WHY)
    assert "Base price500Floor450Ceiling550" in text(page, "series")
    step(operator, "lift-entry-limit", **WHY)
    assert guard() == ["500", None, None]
    step(operator, "waive-base-price", **WHY)
    assert guard() == [None] * 3


@pytest.mark.parametrize("first", ["operator", "a"])
def test_between_two_days_a_step_acts_on_the_next_and_says_so(market, first):
    operator, a = Visitor(market, "operator"), Visitor(market, "a")
    order = enter(market, "a", "buy", 10, "990", validity="until-cancelled")
    for_today = operator.read(f"{SHARE}/do/base-price")
    market.at("18:00")
    assert "market is closed" in text(after(operator, for_today, price="7", **WHY))
    assert steps(operator) == {
        *("suspend", "base-price", "waive-base-price", "entry-limit", "lift-entry-limit"),
        *("clear", "clear-all"),
    }
    [cancel] = a.read(SHARE).xpath(f"//a[@id='cancel-{order}']/@href")
    forms = {
        "operator": (operator, operator.read(f"{SHARE}/do/base-price"), {"price": "1100", **WHY}),
        "a": (a, a.read(cancel), {}),
    }
    assert "RESZVENY" in text(a.read("/"), "markets")
    late = operator.read(f"{SHARE}/do/suspend")
    for visitor, asked, typed in 2 * [forms.pop(first), *forms.values()]:
        assert "The next trading day" in text(asked)
        assert not after(visitor, asked, **typed).xpath("//*[@class='faults']")
    assert (depth(market)["market"], depth(market)["base_price"]) == ("RESZVENY-2026-03-27", "1100")
    assert orders(market, "a") == []
    market.at("2026-03-27 10:00")
    assert "market is closed" in text(after(operator, late, **WHY))
    assert depth(market)["halt"] is None


def test_a_maker_reads_its_own_month_and_no_other(market):
    enter(market, "main", "buy", 10, "990", quote=True)
    market.at("11:30")
    enter(market, "main", "sell", 10, "1010", quote=True)
    market.at("18:00")
    for user in ("main", "auditor"):
        page = Visitor(market, user).read("/reports/makers")
        cells = page.xpath("//*[@id='makers']//td/text()")
        assert cells == ["MAIN", "RESZVENY", "7:00:00", "1:30:00", "1:00:00", "Yes"]
    assert "MAIN" not in text(Visitor(market, "a").read("/reports/makers"))
    contracts = text(Visitor(market, "a").read("/register/instruments"))
    assert "Spread: 20" in contracts and "Allowance" not in contracts
    assert Visitor(market, "a").get("/reports/makers?firm=MAIN").status_code == 403


def test_an_instrument_is_listed_and_changed_without_losing_a_term(site):
    operator = Visitor(site, "operator", "hu")
    named = {"ticker": "uj", "isin": "HU000DEMO060", "name": "Új", "reference_price": "99,125"}
    terms = {"kind": "debt", "maturity": "2031.06.24.", **COUPONS, "coupon": "6,125"}
    terms |= {"no_entry_limit": "true", "hours.closing": "16:30", "makers.2.start": "9:15"}
    terms |= {f"makers.{n}.{name}": str(v) for n in (0, 2) for name, v in MAKER.items()}
    typed = named | {f"terms.{name}": value for name, value in terms.items()}
    typed["terms.makers.2.firm"] = "b"
    form = operator.read("/register/do/instruments?rules=code-2011")
    assert text(after(operator, form, **named), "e-terms.kind")
    assert text(after(operator, form, **typed, **{"terms.entry_limit": "5"}), "e-terms.entry_limit")
    after(operator, after(operator, form, **typed))
    [listed] = site.get("operator", "/v1/instruments")["items"]
    assert (listed["market_makers"], listed["reference_price"]) == (["MAIN", "B"], "99.125")
    assert (listed["terms"]["entry_limit"], listed["terms"]["coupon"]) == (None, "6.125")

    [link] = operator.read("/register/instruments").xpath("//a/@href[contains(., 'ments?ticker')]")
    emptied = {f"terms.makers.0.{name}": "" for name in MAKER}
    review = after(operator, operator.read(link), **emptied, **{"terms.lot": "10"})
    assert "1 → 10" in text(review)
    after(operator, review)
    [changed] = site.get("operator", "/v1/instruments")["items"]
    kept = listed["terms"] | {"lot": 10, "makers": listed["terms"]["makers"][1:]}
    for terms in (kept, changed["terms"]):
        terms["coupon"] = terms["coupon"].rstrip("0")
    assert changed["terms"] == kept


def test_bad_input_in_any_of_its_forms_is_refused_and_stays_text(market):
    order = enter(market, "a", "buy", 10, "99", BOND, minimum=5)
    a, operator = Visitor(market, "a"), Visitor(market, "operator")
    forms = [(a, f"{BOND}?{query}") for query in ("ticket=stop-limit", f"amend={order}")]
    forms += [(a, f"{SHARE}?ticket=fix"), (operator, "/register/do/instruments?ticker=KOTVENY")]
    forms += [(operator, f"{SHARE}/do/{path}") for path in ("hours", "entry-limit", "pause")]
    for visitor, address in forms:
        [form] = visitor.read(address).xpath("//main//form[@method='post']")
        names = set(form.xpath(".//*[not(@type='hidden')]/@name"))
        for number, odd in enumerate(ODD):
            answer = submit(visitor, form, **dict.fromkeys(names, odd), key=f"{id(form)}-{number}")
            assert answer.status_code < 500 and MARKUP not in answer.text, (address, odd)


def test_members_follow_a_trade_into_a_pause_in_their_browsers(market, screen):
    enter(market, "main", "sell", 10, "1110")
    enter(market, "b", "buy", 7, stop="1100", validity="day")
    a, b = screen("a", SHARE), screen("b", SHARE)
    b.set_viewport_size({"width": 390, "height": 800})
    expect(b.locator("#own")).to_contain_text("Awaits its stop")
    expect(b.locator("#sell-orders")).to_contain_text("1,110")
    choose(a, 2)
    type_order(a, "b", "4")
    press(a, "Enter")
    click(a, "Confirm despite the warnings")
    expect(b.locator("#halt")).to_contain_text("Paused: a trade has passed the pause limit")
    expect(b.locator("#tape tbody")).to_contain_text("41,110AMAIN")
    expect(b.locator("#own")).to_contain_text("Removed (Triggered as trading paused)")
    expect(b.locator("#market-ticket")).to_have_count(0)
    market.at("10:02")
    expect(b.locator("#market-ticket")).to_be_visible()


def test_its_pages_can_be_read_in_hungarian_on_a_phone_and_on_a_desk(market, screen):
    enter(market, "b", "sell", 400, "99.5", BOND)
    enter(market, "a", "buy", 123_456_789, "99.5", BOND, minimum=400)
    enter(market, "a", "sell", 123_456_789, "99.9", BOND, all_or_none=True)
    market.post("operator", f"/v1{SHARE}/suspend", WHY)
    pages = {"a": [BOND], "operator": [SHARE, "/register/do/instruments?ticker=RESZVENY"]}
    for user, addresses in pages.items():
        page = screen(user, "/language/hu")
        for address in addresses:
            page.goto(address)
            assert list(complaints(page, "hu", f"{user} {address}")) == []
