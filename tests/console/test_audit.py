"""The pages that look back."""

from domain.core.messages import EVENTS
from licit.console.auction.trail import TITLES
from licit.language import LANGUAGES
from tests.console.visitor import PAGE, Visitor, text


def test_the_timeline_speaks_the_readers_language(site):
    site.open().bid("a", 1500, "99.5")
    site.bid("a", 1, "99.001")
    page = Visitor(site, "auditor", "hu").read(f"{PAGE}/timeline")
    assert "Ellenajánlat beadva A · Mennyiség 1 500 · Ár 99,50 · A-1" in " ".join(
        " ".join(page.xpath("//td/text()")).split()
    )
    assert "multiple of" not in " ".join(page.xpath("//td/text()"))
    assert "counteroffer.refused.v1" in text(page, "as-stored")
    of_auctions = (e.TYPE for e in EVENTS.values() if e.__module__.startswith("domain.auction"))
    assert {name.rpartition(".")[0] for name in of_auctions} <= TITLES.keys()
    assert {title.message for title in TITLES.values()} <= LANGUAGES["hu"].texts.keys()
