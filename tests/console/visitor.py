"""The console through plain HTTP, as a browser without scripts has it."""

from lxml import html

from infrastructure.auth.credentials import digest
from infrastructure.clock import random_id
from licit.console.auction import choices
from licit.console.register import page as register
from projections.register.listings import LISTINGS
from tests.scenario import NAME
from tests.site import eventually

PAGE = f"/auctions/{NAME}"
TICKER = "MINTA"
MARKET = f"/markets/{TICKER}"
FORMS = [
    *(f"{PAGE}/do/{path}" for path in choices.COMMANDS),
    *(f"/register/do/{path}" for path in register.COMMANDS),
    "/order-form",
]


def open_market(site):
    """In continuous trading at 1,000, with MAIN as its market maker."""
    listing = {"ticker": TICKER, "isin": "HU000DEMO029", "name": "Minta", "terms": {"band": 4}}
    listing |= {"reference_price": "1000", "market_makers": ["MAIN"]}
    site.at("10:00").post("operator", "/v1/instruments", listing)
    eventually(lambda: site.call("operator", "GET", f"/v1{MARKET}/depth").is_success)
    return site.at("10:00")


def pages(offer):
    """All that can be opened, apart from the forms."""
    return [
        *("/", "/public", "/login", "/exports", f"/public/{NAME}", f"/order-form?like={NAME}"),
        *("/results", "/calendar"),
        *("/fills", "/settlements", "/settlements/file"),
        *("/register/import", "/set-password"),
        *(
            "/fix-sessions",
            "/transaction-reports",
            "/register/trail",
            "/register/then",
            f"/order-form?after={NAME}",
        ),
        *("/alerts", "/alerts/thresholds"),
        *("/register/totp", "/account/totp"),
        *(f"/register/{listing}" for listing in LISTINGS),
        *(PAGE + rest for rest in ("", "?book", "/timeline", "/verify", "/preview?quantity=10")),
        *(f"{PAGE}?amend={offer}&stored={offer}", f"{PAGE}/counteroffers/{offer}"),
        *(f"{PAGE}/do/{path}?id={offer}" for path in ("deletions", "book/exclude")),
        *("/pulse", f"/pulse?auction={NAME}", f"{PAGE}/quote?quantity=1&price=99"),
    ]


class Visitor:
    """On the test site a user's token is its name, so the cookie needs no login."""

    def __init__(self, site, user, language="en"):
        self.site, self.csrf = site, digest(f"csrf {user or 'stranger'}")
        session = f"licit_session={user}" if user else "licit_visitor=stranger"
        self.headers = {"Cookie": f"{session}; licit_language={language}"}

    def get(self, path, **options):
        return self.site.http.get(path, headers=self.headers, **options)

    def post(self, path, fields=(), **headers):
        data = {"csrf": self.csrf, "key": random_id()} | dict(fields)
        return self.site.http.post(path, data=data, headers=self.headers | headers)

    def bid(self, step="send", **fields):
        return self.post(f"{PAGE}/ticket", {"step": step, "account": "A-1"} | fields)

    def read(self, path):
        answer = self.get(path)
        assert answer.status_code == 200, path
        return parsed(answer)


def parsed(answer):
    return html.fromstring(answer.text)


def text(page, id="main"):
    return " ".join(page.get_element_by_id(id).text_content().split())
