"""A served market day with an order of every kind, and every way for one to end."""

from tests.site import MARKET, eventually

NAME = "NAP-2026-03-26"


def busy_day(site):
    """It stops in continuous trading, and returns the answers to the orders by name."""
    sent = {}

    def order(name, *terms, **more):
        sent[name] = site.order(*terms, **more).json()

    def deal(name, **more):
        terms = {"counterparty": "B", "side": "buy", "quantity": 9000, "price": "1001"}
        sent[name] = site.post("a", f"{MARKET}/deals", terms | {"account": "A-1"} | more)

    site.at("08:40").open_market()
    order("opener", "a", "buy", 300, "1000")
    order("auctions", "b", "sell", 200, "1000", only_in="auctions", at_closing_price=True)
    site.at("10:00")
    order("iceberg", "b", "sell", 20_000, "1010", peak=2_000)
    order("stop", "a", "buy", 500, stop="1010")
    order("trailing", "a", "sell", 50, trail="100")
    order("dated", "a", "buy", 70, "950", validity="until-date", until="2026-03-27")
    order("passive", "a", "buy", 10, "940", condition="boc")
    order("off-tick", "a", "buy", 10, "1000.5")
    site.at("11:00")
    order("taker", "a", "buy", 2_000, "1010")
    order("ioc", "b", "sell", 150, "1000", condition="ioc")
    site.must("a", "PATCH", f"{MARKET}/orders/{sent['dated']['id']}", {"price": "960"})
    site.call("b", "DELETE", f"{MARKET}/orders/{sent['dated']['id']}")
    order("cancelled", "b", "sell", 5, "1050")
    site.must("b", "DELETE", f"{MARKET}/orders/{sent['cancelled']['id']}")
    deal("deal")
    site.post("b", f"{MARKET}/deals/confirm", {"id": sent["deal"]["id"], "account": "B-1"})
    deal("lapsing", quantity=9500)
    return sent


def next_morning(site):
    site.at("2026-03-27 08:20")
    eventually(lambda: site.call("a", "GET", "/v1/markets/NAP-2026-03-27/depth").is_success)
