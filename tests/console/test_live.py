"""The stream that pages follow, and what an update may do to a page."""

import json
from contextlib import ExitStack, contextmanager

import pytest
from playwright.sync_api import expect

from infrastructure.errors import StoreError
from licit.services import watching
from tests.console.browsing import click, press, type_in
from tests.console.visitor import MARKET, PAGE, TICKER, Visitor, open_market
from tests.scenario import NAME, form_fields
from tests.site import AUCTION, OFFERS, eventually

SUBJECTS = ["lists", f"auction/{NAME}", f"market/{TICKER}"]


@contextmanager
def stream(site, user, subjects=SUBJECTS):
    """Yields the tokens of each message."""
    headers = Visitor(site, user).headers
    with site.http.stream("GET", "/changes", params={"subject": subjects}, headers=headers) as got:
        data = (line[5:] for line in got.iter_lines() if line.startswith("data:"))
        yield (json.loads(text)["tokens"] for text in data) if got.is_success else got.status_code


def order(site, user, **terms):
    body = {"side": "buy", "quantity": 5, "account": f"{user.upper()}-1"} | terms
    return site.call(user, "POST", f"/v1{MARKET}/orders", body)


def test_a_dealer_hears_nothing_of_a_rivals_sealed_bids_stops_and_refusals(site):
    open_market(site.open())
    with stream(site, "a") as own, stream(site, "b") as rivals:
        first, _ = next(own), next(rivals)
        for act in (
            lambda: site.bid("b", 7, "99"),
            lambda: site.bid("b", 7, "99.001"),
            lambda: order(site, "b", stop="1010"),
            lambda: order(site, "b", price="990.001"),
        ):
            act()
            next(rivals)  # So the server has looked at every page since.
        site.post("operator", "/v1/limits", {"firm": "B", "max_quantity": 10**6})
        next(rivals)
        site.bid("a2", 3, "98")
        second = next(own)
    assert [name for name in SUBJECTS if first[name] != second[name]] == [f"auction/{NAME}"]


def test_an_auction_that_is_not_announced_is_as_one_that_does_not_exist(site):
    site.post("main", "/v1/auctions", form_fields())
    hidden, unknown = f"auction/{NAME}", "auction/NONE"
    with stream(site, "a", [hidden, unknown, "market/\n", "auction/\0", "?"]) as messages:
        tokens = next(messages)
        assert tokens[hidden] == tokens[unknown]
        site.post("operator", f"{AUCTION}/form/accept")
        assert next(messages)[hidden] != tokens[hidden]


def test_following_an_ended_auction_does_not_load_it(site):
    site.open().at("17:00").restart()
    with stream(site, None) as messages, stream(site, "issuer") as insiders:
        assert (next(messages).keys(), site.venue.views._finished) == (set(SUBJECTS), {})
        before = next(insiders)
        site.post("operator", f"{AUCTION}/fee/waive", {"reason": "The server was down"})
        assert next(insiders) != before


def test_more_streams_make_no_more_work_of_a_rivals_bid(site, monkeypatch):
    looks, look = [], watching._Topic.look
    monkeypatch.setattr("licit.runtime.venue.HEARTBEAT_SECONDS", 3600)
    site.open().restart()
    with ExitStack() as open:
        *own, rivals = (open.enter_context(stream(site, user)) for user in [*"aaaaa", "b"])
        assert all(map(next, [*own, rivals]))
        site.bid("b", 1, "99"), next(rivals)
        monkeypatch.setattr(watching._Topic, "look", lambda it: [looks.append(it), look(it)])
        site.bid("b", 2, "99"), next(rivals)
    assert sorted(topic.subject.actor.firm for topic in looks) == ["A", "B"]


def test_a_stream_ends_with_its_login(site):
    with stream(site.open(), "a") as messages:
        next(messages)
        site.post("operator", "/v1/users/remove", {"username": "a"})
        assert list(messages) == []


@pytest.mark.parametrize(
    ("user", "bound"), [("a", "MOST_FOR_A_USER"), (None, "MOST_FOR_AN_ADDRESS")]
)
def test_streams_are_bounded_and_those_of_others_go_on(site, monkeypatch, user, bound):
    def is_let_in(user):
        with stream(site, user) as messages:
            return messages != 429

    monkeypatch.setattr(watching, bound, 2)
    with ExitStack() as open:
        kept = [open.enter_context(stream(site, user)) for _ in range(2)]
        assert all(map(next, kept))
        assert (is_let_in(user), is_let_in("a2")) == (False, True)
    eventually(lambda: is_let_in(user))


def test_ten_tabs_share_one_stream_and_ask_for_nothing_while_idle(site, screen):
    open_market(site.open())
    first = screen("a", PAGE)
    tabs = [first, *(first.context.new_page() for _ in range(9))]
    for number, tab in enumerate(tabs[1:]):
        tab.goto(MARKET if number % 2 else PAGE)
    site.bid("a2", 34, "98.76")
    order(site, "a", price="986")
    for tab in tabs:
        expect(tab.locator("#own")).to_contain_text("98.76" if PAGE in tab.url else "986")
    eventually(lambda: len(site.venue.views.on_change.followers) == 1)
    first.wait_for_timeout(300)
    asked = []
    first.context.on("request", lambda request: asked.append(request.url))
    site.bid("b", 1, "99")
    first.wait_for_timeout(1500)
    assert asked == []


def under(page, x, y):
    return page.evaluate("([x, y]) => document.elementFromPoint(x, y).id", [x, y])


def test_an_update_moves_no_button_from_under_the_pointer(site, screen):
    first = site.open().bid("a", 10, "99").json()["id"]
    page = screen("a", PAGE)
    box = page.locator(f"#cancel-{first}").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    site.bid("a2", 34, "98.76")
    site.post("operator", f"{AUCTION}/outage", {"scope": "partial", "reason": "A line is cut"})
    expect(page.locator("#paused")).to_be_visible()
    assert under(page, x, y) == f"cancel-{first}"
    page.mouse.move(1, 1)
    expect(page.locator("#own")).to_contain_text("98.76")
    expect(page.locator("#heading")).to_contain_text("outage")
    expect(page.locator("#paused")).to_be_hidden()


def test_typing_outlives_another_language_and_a_form_that_is_out_of_date(site, screen):
    site.open()
    page = screen("a", PAGE)
    page.fill("#f-quantity", "12")
    page.fill("#f-price", "99.5")
    page.get_by_role("link", name="Magyar").click()
    expect(page.locator("html")).to_have_attribute("lang", "hu")
    expect(page.locator("#f-quantity")).to_have_value("12")
    page.locator("#ticket [name=csrf]").evaluate("field => field.value = 'of an earlier login'")
    page.press("#f-quantity", "Enter")
    page.get_by_role("link", name="Vissza az űrlaphoz").click()
    expect(page.locator("#f-price")).to_have_value("99.5")


def test_an_order_after_the_logins_end_is_said_to_be_unsent_and_comes_back(site, screen):
    site.open().venue.logins.credentials.set_password("a", "a long enough password")
    page = screen("a", PAGE)
    page.fill("#f-quantity", "12")
    page.fill("#f-price", "99.5")
    page.press("#f-price", "Enter")
    expect(page.locator("[data-detour]")).to_be_visible()
    page.context.clear_cookies()
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator("main")).to_contain_text("that was not sent")
    page.fill("#username", "a")
    page.fill("#password", "a long enough password")
    page.press("#password", "Enter")
    expect(page.locator("#f-quantity")).to_have_value("12")
    page.press("#f-quantity", "Enter")
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator("#stored")).to_contain_text("99.50")
    expect(page.locator("#f-quantity")).to_have_value("")


def test_a_link_into_the_api_that_fails_gives_a_page_to_a_person_alone(site):
    document, browser = (
        f"{AUCTION}/documents/minutes",
        {"Accept": "text/html,application/xhtml+xml,*/*"},
    )
    assert site.open().http.get(document, headers=browser).headers["location"].startswith("/login?")
    for address in (document, "/nowhere"):
        answer = site.http.get(address, headers=browser | Visitor(site, "a").headers)
        assert "That did not work" in answer.text
        assert site.call("a", "GET", address, **browser).json()["status"] == answer.status_code
    like_java = {"Accept": "text/html, image/gif, image/jpeg, */*; q=.2"}
    assert site.http.get(document, headers=like_java).json()["status"] == 401


def test_a_bid_of_unknown_outcome_counts_once_after_a_change_of_language(site, screen, monkeypatch):
    async def answer_is_lost(*arguments):
        await submit(*arguments)
        raise StoreError

    submit, page = site.open().venue.submit, screen("a", PAGE)
    type_in(page, "12", "99.5")
    press(page, "Enter")
    with monkeypatch.context() as outage:
        outage.setattr(site.venue, "submit", answer_is_lost)
        press(page, "Enter")
    click(page, "Magyar", "link")
    expect(page.locator("#f-quantity")).to_have_value("12")
    press(page, "Enter")
    page.click("#confirmed")
    expect(page.locator("#stored")).to_contain_text("99,50")
    assert len(site.get("a", OFFERS)["items"]) == 1


def test_a_level_stays_under_the_pointer_and_another_kind_of_order_keeps_the_typing(site, screen):
    order(open_market(site.open()), "b", side="sell", price="1004", quantity=470)
    page = screen("a", MARKET)
    page.get_by_text("470").hover()
    order(site, "b", side="sell", price="1002", quantity=7)
    expect(page.locator("#paused")).to_be_visible()
    page.mouse.down()
    page.mouse.up()
    expect(page.locator("#f-price")).to_have_value("1004")
    page.keyboard.type("12")
    expect(page.locator("#depth")).to_contain_text("1,002")
    page.click("#ticket-3")
    expect(page.locator("#f-peak")).to_be_visible()
    expect(page.locator("#f-quantity")).to_have_value("12")
    expect(page.locator("#f-price")).to_have_value("1004")
