"""The demo's parties and its bond. All are invented."""

from collections.abc import Container
from datetime import date
from decimal import Decimal
from itertools import chain, count

from stdnum import isin

from domain.auction.bidding import EnterCounteroffer
from domain.core.messages import Command
from domain.core.mifid import Mifid

ISSUER = "MINTA"
MAIN_DEALER = "OMEGA"
DEALERS = ("ALFA", "BETA", "GAMMA", "DELTA", "EPSZILON", MAIN_DEALER)
BROKER, CLIENT_ACCOUNT = "BETA", "BETA-CLIENTS"
CLIENT, PORTFOLIO_MANAGER = 1001, 2001
"""The broker's short codes."""
FIRST_ISIN, FIRST_ISSUE = "HU000DEMO011", date(2026, 1, 22)
"""Of DEMO-1's bond."""


def invented_isin(five_characters: str) -> str:
    body = f"HUDEMO{five_characters}"
    return body + isin.calc_check_digit(body)


def bond(issued: date, recorded: Container[str] = ()) -> dict[str, object]:
    """Five years to run, and some interest accrued, whenever the demo is started.

    Since its terms follow the date, its ISIN is not in the master, and no other bond's.
    """
    first_coupon = date(issued.year + 1, 1, 22)
    issue = min(issued, first_coupon.replace(year=issued.year))
    others = (invented_isin(f"B{number:04}") for number in count(1))
    isins = chain([FIRST_ISIN] if issue == FIRST_ISSUE else [], others)
    return {
        "name": f"Minta Demo 6.50% {issued.year + 5}/A (invented)",
        "isin": next(each for each in isins if each not in recorded),
        "section": "debt",
        "face_value": 10_000,
        "coupon": "6.50",
        "issue": issue,
        "first_coupon": first_coupon,
        "maturity": first_coupon.replace(year=issued.year + 5),
    }


def own_account(firm: str) -> str:
    return f"{firm}-OWN"


def bond_form(**fields: object) -> dict[str, object]:
    return {
        "auctioneer": ISSUER,
        "main_dealer": MAIN_DEALER,
        "main_dealer_account": own_account(MAIN_DEALER),
        "issuance": True,
        "keler_confirmed": True,
        "side": "sell",
        "algorithm": "multiple-price",
        "allocation": "pro-rata",
        "book": "non-public",
        "tick": "0.0001",
        "quantity": 500_000,
    } | fields


def bid(dealer: str, quantity: int, price: str | None = None) -> tuple[str, Command]:
    limit = None if price is None else Decimal(price)
    return dealer, EnterCounteroffer(quantity=quantity, price=limit, account=own_account(dealer))


def clients_bid(quantity: int, price: str) -> tuple[str, Command]:
    mifid = Mifid(client=CLIENT, decision_by="person", decision_code=PORTFOLIO_MANAGER)
    return BROKER, EnterCounteroffer(
        quantity=quantity, price=Decimal(price), account=CLIENT_ACCOUNT, mifid=mifid
    )
