"""A firm's own reference, and self-trade prevention, on the tickets."""

from tests.console.trading import enter, send
from tests.console.visitor import MARKET, PAGE, Visitor, open_market, text
from tests.site import OFFERS


def test_a_markets_ticket_takes_both_and_its_lists_show_them(site):
    open_market(site)
    enter(site, "a", "sell", 5, "1000")
    enter(site, "b", "sell", 7, "1000")
    send(site, "a", "limit", price="1000", reference="<i>mine", self_trade="cancel-resting")
    page = Visitor(site, "a").read(MARKET)
    assert "Cancelled to prevent a self-trade" in text(page, "own")
    assert "Cancel the resting order" in text(page, "own")
    for part in ("own", "fills"):
        assert "Reference: <i>mine" in text(page, part)
    assert "mine" not in text(Visitor(site, "b").read(MARKET))


def test_a_pasted_row_has_its_own_reference_or_the_tickets(site):
    trader, rows = Visitor(site.open(), "a"), "Quantity\tPrice\tClOrdID\n5\t99\tof-row\n6\t98\t"
    trader.bid(account="A-1", reference="of-ticket", rows=rows, quantity="", price="")
    offers = site.get("a", OFFERS)["items"]
    assert [offer["reference"] for offer in offers] == ["of-row", "of-ticket"]
    site.match(11)
    for part in ("own", "fills"):
        assert "Reference: of-row" in text(trader.read(PAGE), part)
    for path in (PAGE, f"{PAGE}/counteroffers/{offers[0]['id']}"):
        assert "of-row" not in text(Visitor(site, "issuer").read(path))
