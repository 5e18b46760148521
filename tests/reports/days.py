"""What the tests of documents and of settlement share."""

from tests.scenario import BOND

MARKUP = "<b>&"
SHARE = {"name": "Test share", "isin": "HU000DEMO011", "section": "equity"}
BARE_BOND = {name: BOND[name] for name in ("name", "isin", "section", "face_value")}
OLD_BOND = {"name": "Old bond", "isin": "HU000DEMO029", "face_value": 10_000, "gross_price": "50"}


def change_firm(site, code, **particulars):
    firm = {"code": code, "name": code, "keler_account": f"K-{code}"} | particulars
    site.post("operator", "/v1/firms/change", firm)


def trade(site, **changes):
    """A gets 60 at 99, and B 40 of its 70 at 98.25."""
    site.open(**changes)
    assert site.bid("a", 60, "99").is_success
    assert site.bid("b", 70, "98.25").is_success
    site.match()
    return site
