import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from lxml import html

from tests.reports.days import BARE_BOND, MARKUP, OLD_BOND, SHARE, change_firm, trade
from tests.scenario import BOND, EDITION_2022, form_fields
from tests.site import AUCTION

KINDS = ("announcement", "minutes", "result", "confirmation?firm=A")


def ask(site, user, kind, language="en"):
    joint = "&" if "?" in kind else "?"
    return site.call(user, "GET", f"{AUCTION}/documents/{kind}{joint}language={language}")


def page(site, user, kind, language="en"):
    answer = ask(site, user, kind, language)
    assert answer.status_code == 200, answer.text
    return html.fromstring(answer.text)


def words(element):
    return " ".join(" ".join(element.itertext()).split())


def text(*asked):
    return words(page(*asked).body)


def rows(*asked):
    return [[words(cell) for cell in row] for row in page(*asked).iter("tr")]


def facts(*asked):
    return dict(row for row in rows(*asked) if len(row) == 2)


def test_the_announcement_states_the_terms_in_each_language(site):
    site.announce(quantity=12_000, limit_price="97.50", max_share="50")
    assert {
        "Quantity offered": "12,000 pcs",
        "Lowest price accepted": "97.50%",
        "Maximum share of one dealer": "50%",
        "Competitive collection period": "10:00:00–11:00:00",
        "Settlement date": "30 March 2026",
    }.items() <= facts(site, "a", "announcement").items()
    assert {
        "Meghirdetett mennyiség": "12 000 db",
        "Minimális elfogadási ár": "97,50%",
        "Névérték": "10 000 Ft",
        "Teljesítési nap": "2026. március 30.",
    }.items() <= facts(site, "a", "announcement", "hu").items()


def test_the_announcement_is_the_same_for_all_and_keeps_the_dealer_list_to_itself(site):
    site.announce(dealers=["A", "RIVAL"])
    [only] = {ask(site, user, "announcement").text for user in ("operator", "a", "outsider")}
    assert "RIVAL" not in only and "MAIN-1" not in only
    assert "Not set in advance" in only


def test_a_form_that_is_not_accepted_has_no_announcement(site):
    site.post("main", "/v1/auctions", form_fields())
    assert "not been accepted" in ask(site, "main", "announcement").json()["detail"]
    assert ask(site, "a", "announcement").json()["detail"] == "there is no such auction"


def test_a_lowered_minimum_does_not_rewrite_the_announcement(site):
    site.open(minimum_total=50).bid("a", 10, "99")
    before = text(site, "a", "announcement")
    site.at("12:00").post("issuer", f"{AUCTION}/minimum", {"minimum_total": 10})
    assert "counteroffers 50 pcs" in before
    assert text(site, "a", "announcement") == before


def test_the_minutes_name_the_book_and_each_signature_as_it_is_given(site):
    site.open().bid("a", 100, "99")
    assert ask(site.at("12:00"), "issuer", "minutes").status_code == 404
    site.post("issuer", f"{AUCTION}/minutes", {"quantity": 110})
    signed = site.at("12:05").post("issuer", f"{AUCTION}/minutes", {"quantity": 100})
    assert rows(site, "main", "minutes")[-1] == ["Main dealer", "MAIN", "Not signed"]
    site.at("12:10").post("main", f"{AUCTION}/minutes/countersign", {"id": signed["id"]})
    again = site.at("12:15").post("issuer", f"{AUCTION}/minutes", {"quantity": 100})
    site.post("main", f"{AUCTION}/minutes/countersign", {"id": again["id"]})
    assert rows(site, "main", "minutes")[-2:] == [
        ["Auctioneer", "ISSUER", "issuer", "26 March 2026 12:05:00"],
        ["Main dealer", "MAIN", "main", "26 March 2026 12:10:00"],
    ]
    assert site.get("issuer", f"{AUCTION}/book")["hash"] in text(site, "main", "minutes")


def test_void_minutes_are_not_printed(site):
    offer = site.open().bid("a", 100, "99").json()["id"]
    site.at("12:00").post("issuer", f"{AUCTION}/minutes", {"quantity": 100})
    site.post("issuer", f"{AUCTION}/book/exclude", {"id": offer, "reason": "late papers"})
    assert "voided" in ask(site, "issuer", "minutes").json()["detail"]


def test_minutes_without_a_main_dealer_have_one_signature(site):
    site.post("issuer", "/v1/auctions", form_fields(**EDITION_2022))
    site.post("operator", f"{AUCTION}/form/accept")
    site.at("12:00").post("issuer", f"{AUCTION}/minutes", {"quantity": 100})
    assert "Main dealer" not in text(site, "issuer", "minutes")


def test_the_result_notice_has_the_published_figures(site):
    assert {
        "Quantity bid": "130 pcs",
        "Quantity accepted": "100 pcs",
        "Lowest price accepted": "98.25%",
        "Highest price accepted": "99.00%",
        "Average price": "98.7000%",
        "Filled at the last level accepted": "57.14%",
    }.items() <= facts(trade(site), "outsider", "result").items()


def withdrawn(site):
    site.announce().post("issuer", f"{AUCTION}/withdraw", {"reason": "private"})


def unsuccessful(site):
    site.open(minimum_total=50).at("12:00").post("issuer", f"{AUCTION}/unsuccessful")


def abandoned(site):
    site.open().post("operator", f"{AUCTION}/outage", {"scope": "total", "reason": "private"})
    site.post("operator", f"{AUCTION}/abandon", {"reason": "private"})


@pytest.mark.parametrize(
    ("end", "english", "hungarian"),
    [
        (withdrawn, "was withdrawn", "visszavonták"),
        (unsuccessful, "was unsuccessful", "sikertelen"),
        (abandoned, "was abandoned", "meghiúsult"),
        (lambda site: site.open().at("17:00"), "No auction order", "érvénytelen"),
        (
            lambda site: site.open(switch=[OLD_BOND | {"gross_price": None}]),
            "gross prices",
            "bruttó árfolyama",
        ),
        (lambda site: site.open().match(), "without a trade", "ügyletkötés nélkül"),
    ],
)
def test_every_ending_has_a_notice(site, end, english, hungarian):
    end(site)
    assert english in text(site, "a", "result")
    assert hungarian in text(site, "a", "result", "hu")
    assert "private" not in text(site, "a", "result")
    assert "no trade" in ask(site, "a", "confirmation").json()["detail"]


def test_a_confirmation_has_the_firms_own_trades_and_nothing_of_a_rivals(site):
    change_firm(site, "B", name="Rival Bank")
    own, rivals = trade(site).get("operator", f"{AUCTION}/trades")["items"]
    # 67 days of a 6.50% coupon are 1.1932% of 600,000.
    line = [f"{own['id']} A-1", "60 pcs", "99.00%", "HUF 594,000", "HUF 601,159", "HUF 70"]
    assert line in rows(site, "a", "confirmation")
    assert {
        "Accrued interest": "HUF 7,159",
        "The fee is due by": "10 April 2026",
    }.items() <= facts(site, "a", "confirmation").items()
    for secret in ("Rival Bank", rivals["id"], "98.25"):
        assert secret in text(site, "b", "confirmation")
        assert secret not in text(site, "a", "confirmation")


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"switch": [OLD_BOND]}, "120 pcs HU000DEMO029"),
        ({"security": BARE_BOND}, "does not give the accrued interest"),
        ({"security": SHARE}, "60 pcs HUF 99.00 HUF 5,940 HUF 5,940 HUF 110"),
        ({"side": "buy"}, "Sold by the dealer"),
        ({"quote": "yield"}, "Yield Net price"),
    ],
)
def test_each_kind_of_auction_has_all_its_documents(site, changes, said):
    trade(site, **changes)
    assert said in text(site, "a", "confirmation")
    assert not [kind for kind in KINDS if "None" in text(site, "issuer", kind, "hu")]


def test_who_gets_which(site):
    trade(site)
    users = {"operator", "auditor", "issuer", "other-issuer", "main", "a", "b", "outsider"}
    given = {kind: {user for user in users if ask(site, user, kind).is_success} for kind in KINDS}
    assert given == {
        "announcement": users,
        "minutes": {"operator", "auditor", "issuer", "main"},
        "result": users,
        "confirmation?firm=A": {"operator", "auditor", "issuer", "a"},
    }
    with_trades, without = (ask(site, "a", f"confirmation?firm={firm}") for firm in ("B", "MAIN"))
    assert with_trades.json() == without.json()


@pytest.mark.parametrize(
    ("kind", "language", "field"),
    [
        ("confirmation", "en", "firm"),
        ("result?firm=A", "en", "firm"),
        ("result", "de", "language"),
        ("invoice", "en", "kind"),
    ],
)
def test_a_bad_request_names_its_field(site, kind, language, field):
    assert ask(site.open(), "operator", kind, language).json()["faults"][0]["field"] == field


def test_names_stay_text_and_a_page_needs_nothing_else(site):
    for firm in ("ISSUER", "MAIN", "A"):
        change_firm(site, firm, name=MARKUP)
    trade(site, security=BOND | {"name": MARKUP}, other_terms=MARKUP)
    for kind, times in zip(KINDS, (4, 5, 3, 4), strict=True):
        document = page(site, "operator", kind, "hu")
        assert words(document.body).count(MARKUP) == times
        assert document.xpath("//b | //script | //*[@src or @href]") == []
        assert words(document.body).startswith("Próba")


def test_a_later_change_to_the_register_rewrites_nothing(site):
    trade(site)
    before = [ask(site, "issuer", kind).text for kind in KINDS]
    for firm in ("ISSUER", "MAIN", "A"):
        change_firm(site.at("2026-04-01 09:00"), firm, name="Renamed")
    site.restart()
    assert [ask(site, "issuer", kind).text for kind in KINDS] == before


def test_the_wheel_holds_the_templates_and_their_hungarian(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=Path(__file__).parents[2], check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    program = """
from licit.language import environment
jinja = environment("licit.documents", "hu")
for name in ("page.css", "page.html", "parts.html", "result.html"):
    jinja.get_template(name)
print(jinja.globals["_"]("Yes"))
"""
    done = subprocess.run(
        [sys.executable, "-S", "-c", program],
        cwd=tmp_path,
        env={"PYTHONPATH": os.pathsep.join([str(wheel), sysconfig.get_path("purelib")])},
        capture_output=True,
        text=True,
    )
    assert done.stdout == "Igen\n", done.stderr
