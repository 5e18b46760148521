"""Fee statements, ratios, settlement instructions and the what-if, held to the API's answers."""

from lxml import etree

from licit.console import tables
from tests.console.visitor import MARKET, PAGE, Visitor, open_market, parsed, text
from tests.site import AUCTION, USERS, eventually


def rows(page, id):
    found = page.get_element_by_id(id).xpath(".//tbody/tr")
    return [[" ".join(" ".join(cell.itertext()).split()) for cell in row] for row in found]


def traded(site):
    site.open().bid("a", 60, "99")
    site.bid("b", 60, "98")
    site.match()
    return site


def test_each_page_admits_whom_the_api_admits(site):
    traded(site)
    for page, route in {
        f"{PAGE}/settlement": f"{AUCTION}/settlement",
        f"{PAGE}/what-if": f"{AUCTION}/what-if",
        "/reports/fees?firm=A": "/v1/statements?month=2026-03&firm=A",
        "/reports/ratios": "/v1/ratios?month=2026-03",
        "/reports/ratios?firm=A": "/v1/ratios?month=2026-03&firm=A",
    }.items():
        for user in USERS:
            status = site.call(user, "GET", route).status_code
            assert Visitor(site, user).get(page).status_code == status, (page, user)


def test_the_index_offers_only_what_opens(site):
    for user in USERS:
        visitor = Visitor(site, user)
        page = visitor.read("/reports")
        assert site.get(None, "/v1/keys")["items"][0]["public_key"] in text(page, "keys")
        assert {visitor.get(link).status_code for link in page.xpath("//main//a/@href")} == {200}


def test_a_statement_has_its_lines_and_totals(site):
    statements = traded(site).get("operator", "/v1/statements?month=2026-03")["items"]
    totals = {statement["firm"]: statement["total"] for statement in statements}
    operator = Visitor(site, "operator")
    everyone = operator.read("/reports/fees?month=2026.3.")
    assert {r[0]: r[-1] for r in rows(everyone, "statements")} == {
        firm: f"HUF {total:,}" for firm, total in totals.items()
    }
    assert text(everyone, "totals").endswith(f"HUF {sum(totals.values()):,}")
    line = ["26 March 2026", "Trading fee", "T-1", "1", "10 April 2026", f"HUF {totals['A']:,}"]
    assert rows(operator.read(everyone.xpath("//a[.='A']/@href")[0]), "charges") == [line]
    own = Visitor(site, "a").read("/reports/fees")
    assert rows(own, "charges") == [line]
    assert own.xpath("//datalist/option/@value") == ["A"]
    earlier = Visitor(site, "a").read(own.xpath("//a[.='Previous month']/@href")[0])
    assert "28 February 2026" in text(earlier)
    assert rows(earlier, "charges") == [["Nothing was charged."]]
    for query, field in [("month=March", "month"), ("month=1-1", "month"), ("firm=Z", "firm")]:
        assert text(parsed(operator.get(f"/reports/fees?{query}")), f"e-{field}")


def test_a_trader_gets_its_own_ratios(site):
    open_market(site.at("2026-03-26 08:00"))
    for user, side in [("a", "buy"), ("b", "sell")]:
        order = {"side": side, "quantity": 1234, "price": "1000", "account": f"{user.upper()}-1"}
        site.post(user, f"/v1{MARKET}/orders", order)
    site.at("23:00")
    eventually(lambda: site.get("a", "/v1/ratios?month=2026-03")["ratios"])
    [own] = rows(Visitor(site, "a").read("/reports/ratios"), "ratios")
    assert (own[:3], own[7], own[9]) == (["26 March 2026", "MINTA", "A"], "1,234", "No")
    assert len(rows(Visitor(site, "auditor").read("/reports/ratios"), "ratios")) == 2


def test_a_dealer_downloads_its_own_instruction_and_staff_page_through_all(site, monkeypatch):
    dealer = Visitor(traded(site), "b")
    page = dealer.read(f"{PAGE}/settlement")
    [own] = rows(page, "instructions")
    assert (own[0][:1], own[1], own[3]) == ("B", "Receives, and pays", "40")
    file = dealer.get(page.xpath("//a[@download]/@href")[0])
    assert etree.fromstring(file.content).findtext(".//{*}SctiesMvmntTp") == "RECE"

    monkeypatch.setattr(tables, "ROWS_ON_A_PAGE", 3)
    auditor = Visitor(site, "auditor")
    first = auditor.read(f"{PAGE}/settlement")
    second = auditor.read(first.xpath("//a[@rel='next']/@href")[0])
    assert (len(rows(first, "instructions")), rows(second, "instructions")) == (3, [own])
    assert not second.xpath("//a[@rel='next']")


def test_a_what_if_shows_who_gains_and_loses(site):
    issuer = Visitor(traded(site), "issuer", "hu")
    page = issuer.read(f"{PAGE}/what-if?quantity=120&price=&algorithm=")
    assert [row[:4] for row in rows(page, "dealers")] == [
        ["A", "60", "60", "0"],
        ["B", "40", "60", "+20"],
    ]
    assert rows(issuer.read(f"{PAGE}/what-if?price=98,5"), "dealers")[1][3] == "-40"
    refused = issuer.get(f"{PAGE}/what-if?quantity=0")
    assert refused.status_code == 422
    assert text(parsed(refused), "e-quantity")
