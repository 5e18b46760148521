import pytest

from infrastructure.store.location import Location
from tests.fix.dealer import FixSite


@pytest.fixture
def site(tmp_path):
    with FixSite(Location(tmp_path / "site")) as running:
        yield running


@pytest.fixture
def market(site):
    """NAP trades continuously at about 1000."""
    return site.at("10:00").open_market()
