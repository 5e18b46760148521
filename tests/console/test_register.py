"""Keeping the register, by following what its pages offer."""

import json
from urllib.parse import parse_qsl

import pytest
from playwright.sync_api import expect

from licit.console.register.lists import TABS
from tests.console import crowded
from tests.console.browsing import click, fill
from tests.console.visitor import Visitor, parsed, text
from tests.scenario import at
from tests.site import LISTING, lei

WHY = {"reason": "a reason"}
ODD = ["\0", "<b>x</b>", "9" * 5000, "9999-12-31 23:59"]
PARAMETERS = "/register/market-parameters"


@pytest.fixture
def operator(site):
    return Visitor(site, "operator")


def offers(visitor, listing):
    rows = visitor.read(f"/register/{listing}").xpath("//*[@id='records']//tbody/tr")
    return [row.xpath(".//a/text()") for row in rows]


def follow(visitor, listing, title):
    page = visitor.read(f"/register/{listing}")
    return visitor.read(page.xpath("//a[text()=$title]/@href", title=title)[0])


def send(visitor, page, fields=()):
    """Returns the next page, or nothing if the command was given."""
    form = page.forms[1]
    answer = visitor.post(form.action, dict(form.form_values()) | dict(fields))
    assert answer.status_code in (200, 303, 422), text(parsed(answer))
    return None if answer.status_code == 303 else parsed(answer)


def rows(site, listing):
    return site.get("operator", f"/v1/{listing}")["items"]


def doubts(page):
    return " ".join(slip.text_content() for slip in page.find_class("slip"))


def test_limits_open_as_they_stand_and_a_colleagues_change_is_not_undone(site):
    trader = Visitor(site, "a")
    site.post("a", "/v1/limits", {"firm": "A", "max_quantity": 500, "max_price": "101.5"})
    page = follow(trader, "limits", "Set limits")
    assert page.forms[1].fields["max_price"] == "101.5"
    site.post("a2", "/v1/limits", {"firm": "A", "max_quantity": 500, "max_price": "100"})
    page = send(trader, page, {"max_quantity": "", "min_price": "90"})
    assert "Maximum price was 101.5, and is now 100" in text(page)
    assert send(trader, page) is None
    [row] = rows(site, "limits")
    assert [row.get(n) for n in ("max_quantity", "min_price", "max_price")] == [None, "90", "100"]


def test_an_operator_chooses_whose_limits_and_changes_only_the_exchanges(site, operator):
    site.post("a", "/v1/limits", {"firm": "A", "max_quantity": 500})
    assert offers(operator, "limits") == [[]]
    assert "no firm is registered" in text(operator.read("/register/do/limits?firm=Z&isin="))
    assert "not a valid ISIN" in text(operator.read("/register/do/limits?firm=A&isin=x"))
    page = operator.read(f"/register/do/limits?firm=a&isin={LISTING['isin'].lower()}")
    assert send(operator, page, {"max_value": "9000"}) is None
    found = [(row["owner"], row["firm"], row.get("isin")) for row in rows(site, "limits")]
    assert found == [("firm", "A", None), ("exchange", "A", LISTING["isin"])]
    [link] = operator.read("/register/limits").xpath("//*[@id='records']//@href")
    page = send(operator, operator.read(link), {"max_value": ""})
    assert "removes all" in doubts(page)
    assert send(operator, page) is None
    assert len(rows(site, "limits")) == 1


def test_a_firm_is_changed_under_its_own_code(site, operator):
    page = operator.read("/register/do/firms/change?code=A")
    assert page.forms[1].inputs["code"].type == "hidden"
    assert "Code was A, and is now B" in text(send(operator, page, {"code": "B"}))
    assert send(operator, page, {"name": "Alfa"}) is None
    firms = site.venue.register.firms
    assert (firms["A"].name, firms["A"].lei, firms["B"].name) == ("Alfa", lei("A"), "B")


@pytest.mark.parametrize(
    "listing, standing, second",
    [
        (
            "instruments",
            LISTING,
            {"ticker": "nap", "isin": LISTING["isin"], "name": "Other", "reference_price": "5"},
        ),
        (
            "euro-rates",
            {"day": "2026-03-19", "forints": "400"},
            {"day": "2026.03.19.", "forints": "401"},
        ),
        (
            "applications",
            {"firm": "A", "section": "debt", "missing": "A deed"},
            {"firm": "A", "section": "debt"},
        ),
        (
            "access",
            {"firm": "A", "section": "debt", "basis": "contract"},
            {"firm": "A", "section": "debt", "basis": "member"},
        ),
        (
            "notices",
            {"auction": "N", "auctioneer": "ISSUER", "start": at("2026-04-20 10:00")},
            {"auction": "N", "auctioneer": "ISSUER", "date": "2026-04-21", "start": "10:00"},
        ),
    ],
)
def test_a_second_entry_replaces_nothing_and_leads_to_the_first(
    site, operator, listing, standing, second
):
    blank = operator.read(f"/register/do/{listing}")
    site.post("operator", f"/v1/{listing}", standing)
    before = rows(site, listing)
    page = send(operator, blank, second)
    assert "on record already" in text(page)
    assert rows(site, listing) == before
    change = operator.read(page.get_element_by_id("standing").get("href"))
    assert change.forms[1].fields["seen"]


def test_a_second_click_on_a_new_record_gets_the_first_answer(site, operator):
    page, rate = operator.read("/register/do/euro-rates"), {"day": "2026-03-19", "forints": "400"}
    assert [send(operator, page, rate), send(operator, page, rate)] == [None, None]


def test_an_instrument_is_asked_for_its_band_and_changed_from_its_row(site, operator):
    typed = {
        "ticker": "uj",
        "isin": LISTING["isin"].lower(),
        "name": "Új",
        "reference_price": "1000",
    }
    page = send(
        operator,
        follow(operator, "instruments", "List an instrument"),
        typed | {"terms.currency": "EUR"},
    )
    assert text(page, "e-terms.band")
    review = send(operator, page, {"terms.band": "4"})
    assert (rows(site, "instruments"), "Liquidity band: 4" in text(review)) == ([], True)
    assert send(operator, review) is None
    page = follow(operator, "instruments", "Change an instrument")
    review = send(operator, page, {"reference_price": "10000"})
    assert "1,000 → 10,000" in text(review)
    assert "10,000 is far from 1,000" in doubts(review)
    assert send(operator, review) is None
    [row] = rows(site, "instruments")
    assert (row["ticker"], row["reference_price"], row["terms"]["band"]) == ("UJ", "10000", 4)


def test_a_rate_far_from_the_last_is_doubted(site, operator):
    site.post("operator", "/v1/euro-rates", {"day": "2026-03-18", "forints": "400"})
    for day, forints, doubt in [
        ("03-19", "40.1", "40.1 is far from 400"),
        ("04-19", "401", "still to come"),
    ]:
        page = operator.read("/register/do/euro-rates")
        assert doubt in doubts(send(operator, page, {"day": f"2026-{day}", "forints": forints}))
    assert len(rows(site, "euro-rates")) == 1


def test_a_sanction_is_imposed_from_its_hearing_and_revoked_once(site, operator):
    fine = {"firm": "B", "kind": "fine", "amount": 150_000, "urgent": True}
    site.post("operator", "/v1/sanctions", fine | WHY)
    hearing = site.post("operator", "/v1/hearings", {"firm": "B", "facts": "Late again"})["id"]
    page = follow(operator, "hearings", "Impose a sanction")
    assert ("Late again" in text(page, "about"), "may comment until" in text(page)) == (True, True)
    assert "ban" not in page.forms[1].inputs["kind"].value_options
    assert (
        send(operator, follow(operator, "hearings", "Record a comment"), {"comment": "Sorry"})
        is None
    )
    review = send(operator, page, {"kind": "fine", "amount": "1500000"} | WHY)
    assert "1,500,000 is far from 150,000" in doubts(review)
    assert ("due in 8 days" in text(review), hearing in text(review)) == (True, False)
    assert send(operator, review) is None
    asked = follow(operator, "sanctions", "Revoke a sanction")
    assert "1,500,000" in text(asked)
    assert send(operator, asked, WHY) is None
    assert offers(operator, "sanctions") == [[], ["Revoke a sanction"]]
    assert operator.get(asked.forms[1].action).status_code == 409


def test_a_step_that_stops_trading_is_confirmed_and_so_is_its_end(site, operator):
    site.post(
        "operator", "/v1/firms/change", {"code": "B", "name": "Beta Bank", "keler_account": "K"}
    )
    page = follow(operator, "suspensions", "Suspend a firm")
    assert "for indirect participants" in text(
        send(operator, page, {"firm": "B", "ground": "direct-participant"} | WHY)
    )
    review = send(operator, page, {"firm": "b", "ground": "unpaid-fees"} | WHY)
    assert ("Beta Bank (B)" in text(review), rows(site, "suspensions")) == (True, [])
    assert send(operator, review) is None
    asked = follow(operator, "suspensions", "Lift a suspension")
    assert all(part in text(asked) for part in ("Beta Bank (B)", "Unpaid fees", "a reason"))
    assert [send(operator, asked), send(operator, asked)] == [None, None]
    assert rows(site, "suspensions") == []
    assert operator.get(asked.forms[1].action).status_code == 404


@pytest.mark.parametrize(
    "listing, title, fields",
    [
        ("accounts", "Close an account", {}),
        ("users?q=outsider", "Remove a user", {}),
        ("access", "End access", {}),
        ("applications", "Decline an application", WHY),
        ("trader-suspensions", "Reinstate a trader", {}),
        ("instruments", "Delist an instrument", {}),
        ("discounts", "Settle a discount", {"listing_fees": "100000"}),
    ],
)
def test_a_command_on_a_row_changes_that_row_alone(site, operator, listing, title, fields):
    site.post("operator", "/v1/applications", {"firm": "OTHER", "section": "debt"})
    site.post("operator", "/v1/trader-suspensions", {"username": "b"})
    site.post("operator", "/v1/instruments", LISTING)
    for year in (2025, 2026):
        site.post("operator", "/v1/discounts", {"firm": "ISSUER", "year": year})
    name = listing.partition("?")[0]
    before, asked = rows(site, name), follow(operator, listing, title)
    assert send(operator, asked, fields) is None
    [changed] = [row for row in before if row not in rows(site, name)]
    assert next(iter(changed.values())) in text(asked, "confirm")


def test_a_notice_has_a_date_and_only_the_one_that_was_read_is_answered(site, operator):
    issuer = Visitor(site, "issuer")
    page = follow(issuer, "notices", "Give notice of an auction")
    assert text(send(issuer, page, {"auction": "N", "start": "10:00"}), "e-date")
    two_dates = {"auction": "N", "date": "2026-04-20", "start": "2026-04-21 10:00"}
    assert "another date" in text(send(issuer, page, two_dates), "e-start")
    assert send(issuer, page, {"auction": "N", "date": "2026-04-20", "start": "10:00"}) is None
    asked = follow(operator, "notices", "Confirm a notice")
    assert "20 April 2026 10:00:00" in text(asked)
    assert send(issuer, follow(issuer, "notices", "Change a notice"), {"start": "11:00"}) is None
    asked = send(operator, asked)
    assert "is now 20 April 2026 11:00:00" in text(asked)
    assert send(operator, asked) is None
    assert offers(operator, "notices") == [["Change a notice"]]
    page = send(issuer, follow(issuer, "notices", "Change a notice"), {"date": "2026-04-21"})
    assert "loses its confirmation" in doubts(page)
    rivals = Visitor(site, "other-issuer").get("/register/do/notices?auction=N")
    assert "2026-04-20" not in rivals.text


def test_a_trader_is_suspended_from_its_row_and_from_the_day_that_was_typed(site, operator):
    page = follow(operator, "users?q=outsider", "Suspend a trader")
    assert text(send(operator, page, {"first_day": "2026-03-24"}), "e-starts")
    review = send(operator, page, {"first_day": "2026-03-24", "starts": "9:30"})
    assert ("24 March 2026 09:30:00" in text(review), "for good" in text(review)) == (True, True)
    assert send(operator, review) is None
    assert site.venue.register.trader_suspensions["outsider"].starts == at("2026-03-24 09:30")
    page = follow(operator, "users?q=outsider", "Suspend a trader")
    assert "yet to start" in doubts(send(operator, page))


def test_a_kill_switch_is_confirmed_and_a_newer_pull_is_not_lifted_unseen(site):
    trader, address = Visitor(site, "a"), "/register/do/kill-switches?firm=A&next=/markets/X&on="
    asked = trader.read(f"{address}true")
    assert ("are cancelled" in text(asked, "confirm"), rows(site, "kill-switches")) == (True, [])
    form = asked.forms[1]
    assert trader.post(form.action, form.form_values()).headers["location"] == "/markets/X"
    asked = trader.read(f"{address}false")
    site.at("10:00").post("a2", "/v1/kill-switches", {"firm": "A", "on": True})
    assert "has changed meanwhile" in text(send(trader, asked))
    site.post("operator", "/v1/kill-switches", {"firm": "A", "on": True})
    assert offers(trader, "kill-switches") == [["Turn the kill switch off"], []]
    asked = follow(trader, "kill-switches", "Turn the kill switch off")
    assert "stays on" in text(asked)
    assert send(trader, asked) is None
    assert site.venue.register.killed_by("A") == ["exchange"]


def test_a_suspended_trader_is_told_why_it_cannot_loosen_a_control(site):
    site.post("a", "/v1/kill-switches", {"firm": "A", "on": True})
    site.post("operator", "/v1/trader-suspensions", {"username": "a"})
    for listing in ("limits", "kill-switches"):
        page = Visitor(site, "a").read(f"/register/{listing}")
        assert "a is suspended" in text(page, "rows")
        assert not page.xpath("//a[starts-with(@href, '/register/do')]")


def test_the_calendar_shows_an_override_and_what_falls_on_a_day_before_it_is_closed(site, operator):
    page = Visitor(site.announce(), "operator").read("/register/calendar?month=2026-03")
    [link] = page.xpath("//a/@href[contains(., 'kind=exchange&day=2026-03-26')]")
    asked = operator.read(link)
    assert ("Yes → No" in text(asked), "T-1 has been accepted" in doubts(asked)) == (True, True)
    send(operator, asked)
    page = Visitor(site, "a").read("/register/calendar?month=2026-03")
    [row] = page.xpath("//tr[.//*[text()='Overridden']]")
    assert [*row[0].itertext(), *row.xpath(".//b/text()")] == [
        "26",
        "Thursday",
        "No",
        "Yes",
    ]
    assert not page.xpath("//*[@id='days']//a")
    assert operator.get("/register/calendar?month=9999-12").status_code == 404


def test_parameters_are_loaded_after_their_difference_is_shown(site, operator):
    site.post("operator", "/v1/market-parameters", {"securities": {"UJ": {"band": 3}}})
    before = site.get("a", "/v1/market-parameters")
    page = follow(operator, "market-parameters", "Change the figures")
    assert "nothing would change" in text(send(operator, page))
    assert text(send(operator, page, {"ratios.fine": ""}), "e-ratios.fine")
    review = send(operator, page, {"static_range": "100", "hours.ended": "17:30"})
    assert [cell.text for cell in review.xpath("//td")] == ["17:20:00 → 17:30:00", "10 → 100"]
    assert "100 is far from 10" in doubts(review)
    assert [send(operator, review), send(operator, review)] == [None, None]
    changed = {"static_range": "100", "hours": before["hours"] | {"ended": "17:30:00"}}
    assert site.get("a", "/v1/market-parameters") == before | changed
    sent_before = send(operator, page, {"dynamic_range": "9"})
    assert "sent before with other values" in text(sent_before)
    assert "has changed meanwhile" in text(send(operator, sent_before))
    assert "17:30:00" in text(Visitor(site, "a").read(PARAMETERS))
    assert Visitor(site, "a").get(f"{PARAMETERS}/load").status_code == 403


def test_pasted_parameters_show_what_leaving_out_would_undo(site, operator):
    site.post("operator", "/v1/market-parameters", {"random_end_seconds": 20})
    page = follow(operator, "market-parameters", "Load them from JSON")
    for pasted, fault in [
        ("{\n,", "from line 2"),
        ('{"hour": 1}', "“hour”"),
        ("[" * 9999, "JSON"),
        ("1", "JSON"),
    ]:
        assert fault in text(send(operator, page, {"parameters": pasted}), "e-parameters")
    securities = site.get("a", "/v1/market-parameters")["securities"] | {"UJ": {"band": 3}}
    review = send(operator, page, {"parameters": json.dumps({"securities": securities})})
    assert [cell.text for cell in review.xpath("//td")] == ["20 → 30", "empty → HUF; 3; 7,500,000"]
    assert send(operator, review) is None
    assert site.venue.register.parameters.securities["UJ"].band == 3


def test_a_long_list_comes_in_pages_and_is_searched_by_a_firms_name(site, operator, monkeypatch):
    for module in ("register.lists", "tables"):
        monkeypatch.setattr(f"licit.console.{module}.ROWS_ON_A_PAGE", 4)
    site.post(
        "operator", "/v1/firms/change", {"code": "A", "name": "Alfa Bank", "keler_account": "K"}
    )

    def names(page):
        return page.xpath("//*[@id='records']//td[1]/text()")

    assert names(follow(operator, "users", "Next page")) == ["other-issuer", "main", "a", "a2"]
    assert names(operator.read("/register/users?after=999")) == ["b", "outsider"]
    assert names(operator.read("/register/users?q=alfa+TRADER")) == ["a", "a2"]
    assert "Nothing matches" in text(Visitor(site, "b").read("/register/users?q=a2"))


def test_a_firm_has_the_tabs_that_concern_it_and_reads_them_in_its_language(site):
    def tabs(user):
        return {
            href.rpartition("/")[2]
            for href in Visitor(site, user).read("/register/firms").xpath("//*[@id='tabs']//@href")
        }

    assert tabs("issuer") == {"firms", "users", "accounts", "notices", "discounts", "calendar"}
    of_derivatives = {"futures", "options", "spots", "spreads", "restrictions"}
    assert tabs("auditor") - tabs("a") == {"notices", "discounts", "totp", "trail", *of_derivatives}
    site.post("operator", "/v1/firms/change", {"code": "A", "name": "A", "settles_through": "B"})
    site.post("operator", "/v1/suspensions", {"firm": "B", "ground": "keler"} | WHY)
    assert "A KELER felfüggesztette" in text(Visitor(site, "a", "hu").read("/register/suspensions"))


def test_back_from_a_review_keeps_what_was_typed(site, screen):
    page = screen("operator", "/register/suspensions")
    click(page, "Suspend a firm", "link")
    fill(page, {"firm": "B", "reason": "Since January"})
    page.select_option("[name=ground]", "unpaid-fees")
    click(page, "Review")
    click(page, "Back", "link")
    expect(page.locator("[name=reason]")).to_have_value("Since January")
    click(page, "Review")
    click(page, "Suspend a firm")
    expect(page.locator("#records")).to_contain_text("Since January")


def test_bad_input_in_any_form_that_a_row_offers_is_refused_and_stays_text(site, operator):
    crowded.fill_the_register(site)
    site.post("operator", "/v1/instruments", LISTING)
    links = {
        link.partition("?")[0]: link
        for tab in TABS
        for link in operator.read(f"/register/{tab}").xpath(
            "//main//a/@href[contains(., '/do/') and contains(., '?')]"
        )
    }
    assert len(links) > 15
    for path, link in links.items():
        form = operator.read(link).forms[1]
        typed = form.xpath(".//*[not(@type='hidden')]/@name")
        for odd in ODD:
            names = dict(parse_qsl(link.partition("?")[2]))
            answers = [operator.get(path, params=dict.fromkeys(names, odd))]
            if typed and form.method == "POST":
                answers.append(
                    operator.post(form.action, dict(form.form_values()) | dict.fromkeys(typed, odd))
                )
            assert all(a.status_code < 500 and "<b>" not in a.text for a in answers), (link, odd)
