"""A refusal is read in the reader's language for good, and programs get what they always got."""

import json

from tests.console.visitor import PAGE, Visitor, parsed, text
from tests.scenario import STREAM
from tests.site import AUCTION, MARKET

ENGLISH = "1099.001 is not a multiple of the tick, 0.01"
HUNGARIAN = "1 099,001 nem többszöröse az árlépésköznek (0,01)"
FAULT = {"code": "off-tick", "rule": "7.1.9", "detail": ENGLISH, "field": "price"}


def test_a_stored_refusal_is_worded_from_its_arguments(site):
    sent = {"quantity": "1", "price": "1099,001", "key": "once"}
    first = text(parsed(Visitor(site.open(), "a", "hu").bid(**sent)))
    site.restart()
    retried = text(parsed(Visitor(site, "a", "hu").bid(**sent)))
    timeline = text(Visitor(site, "auditor", "hu").read(f"{PAGE}/timeline"))
    assert [page.count(HUNGARIAN) for page in (first, retried, timeline)] == [1, 1, 1]


def test_answers_pushed_messages_and_the_stored_fact_have_no_wording(site):
    assert site.open().bid("a", 1, "1099.001").json()["faults"] == [FAULT]
    assert site.pushed("a")[-1][2]["faults"] == [FAULT]
    event = json.loads(site.venue.store.last(STREAM).line)["event"]
    assert (event["type"], event["data"]["faults"]) == ("counteroffer.refused.v1", [FAULT])
    assert "wording" not in site.http.get("/openapi.json").text


def test_a_markets_pushed_refusal_has_no_wording(site):
    faults = site.open_market().order("a", "buy", 1, "1000.001").json()["faults"]
    *_, (_, event, data) = site.pushed("a", path=f"{MARKET}/events")
    assert (event, data["faults"], faults[0].keys()) == ("refusal", faults, FAULT.keys())


def test_a_typed_reason_is_not_taken_for_a_message(site):
    site.announce().post("issuer", f"{AUCTION}/withdraw", {"reason": "Main dealer"})
    assert "· Main dealer" in text(Visitor(site, "auditor", "hu").read(f"{PAGE}/timeline"))


def test_a_denial_names_roles_and_parties_in_the_readers_language(site):
    dealer = Visitor(site.open(), "a", "hu")
    assert "csak operátorok és auditorok jogosultak" in text(parsed(dealer.get("/exports")))
    refused = Visitor(site, "auditor", "hu").bid(quantity="1", price="99")
    assert "csak forgalmazó vagy főforgalmazó jogosult" in text(parsed(refused))


def test_a_review_names_the_firms_limit_without_the_advice_for_programs(site):
    site.open().post("a", "/v1/limits", {"firm": "A", "max_quantity": 5000})
    review = text(parsed(Visitor(site, "a", "hu").bid("review", quantity="6000", price="99")))
    assert "meghaladja cége limitjét (5 000)" in review and "küldje be újra" not in review
