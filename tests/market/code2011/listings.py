"""Invented instruments under the 2011 Code."""

from tests.site import LISTING

MAKER = {"firm": "MAIN", "size": 10, "spread": "4", "allowance_minutes": 60}
BOND = {
    "kind": "debt",
    "coupon": "6",
    "issue": "2024-10-24",
    "first_coupon": "2025-10-24",
    "maturity": "2031-10-24",
}
OTHER_ISIN = "HU000DEMO037"


def listing(ticker="NAP", isin=LISTING["isin"], **terms):
    own = {"ticker": ticker, "isin": isin, "reference_price": "100", "market_makers": []}
    return LISTING | own | {"rules": "code-2011", "terms": terms}
