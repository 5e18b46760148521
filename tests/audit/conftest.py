import pytest

from domain.core.messages import COMMAND_LINE
from infrastructure.auth.keys import SigningKey
from infrastructure.store.location import Location
from licit.demo.finished import open_rehearsal
from licit.services.audit.evidence import export_bundle
from tests.audit.forging import read_archive


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    location = Location(tmp_path_factory.mktemp("demo"))
    path = location.folder / "demo.zip"
    with open_rehearsal(location) as store, path.open("w+b") as file:
        key = SigningKey.read(location.key_file)
        export_bundle(store, key, COMMAND_LINE, "DEMO-1", file)
    return path, key


@pytest.fixture
def files(demo):
    return read_archive(demo[0])
