import pytest

from infrastructure.store.location import Location
from licit.demo.finished import open_rehearsal


@pytest.fixture
def demo(tmp_path):
    with open_rehearsal(Location(tmp_path / "licit-data")) as store:
        yield store
