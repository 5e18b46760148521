"""The steps of docs/auction-day.md, taken by following what the pages offer."""

from infrastructure.store.location import Location
from tests.console.visitor import PAGE, Visitor, text
from tests.scenario import NAME, form_fields
from tests.site import AUCTION, Site


def links(visitor, title, path=PAGE):
    return visitor.read(path).xpath("//a[text()=$title]/@href", title=title)


def take(visitor, title, fields=(), path=PAGE):
    """Follows a link to its form, and sends that."""
    form = visitor.read(links(visitor, title, path)[0]).forms[1]
    answer = visitor.post(form.action, dict(form.form_values()) | dict(fields))
    assert answer.status_code == 303, answer.text


def pulse(visitor):
    return visitor.get(f"/pulse?auction={NAME}").json()["pulse"]


def test_an_operator_waives_the_fee_of_an_invalid_auction(site):
    waive = "Waive the auctioneer's fee"
    operator, issuer, dealer = (Visitor(site, user) for user in ("operator", "issuer", "a"))
    site.open()
    assert not links(operator, waive)
    site.at("17:00")
    assert "fee is HUF 75,000" in text(issuer.read(PAGE), "state")
    assert not links(issuer, waive)
    assert issuer.post(f"{PAGE}/do/fee/waive", {"reason": "Ours"}).status_code == 403

    before = pulse(issuer), pulse(dealer)
    take(operator, waive, {"reason": "The server was down"})
    assert "HUF 75,000 has been waived" in text(issuer.read(PAGE), "state")
    assert (pulse(issuer) == before[0], pulse(dealer) == before[1]) == (False, True)
    assert "fee" not in text(dealer.read(PAGE), "state")
    assert not links(operator, waive)


def test_from_the_notice_to_a_form_on_paper_that_is_keyed_in_after_the_deadline(tmp_path):
    with Site(Location(tmp_path), purpose="real") as site:
        operator, issuer = Visitor(site, "operator"), Visitor(site, "issuer")
        notice = {"auction": NAME, "start": "2026-03-26 10:00"}
        take(issuer, "Give notice of an auction", notice, "/register/notices")
        take(operator, "Confirm a notice", path="/register/notices")
        site.at("2026-03-25 13:00").post("operator", "/v1/auctions", form_fields())
        assert "cannot be accepted yet" in text(operator.read(PAGE), "state")
        take(operator, "Accept the order form", {"received": "2026-03-25 11:30"})
        assert site.get("a", AUCTION)["phase"] == "announced"
