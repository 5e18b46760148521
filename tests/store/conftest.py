import pytest

from infrastructure.store import view_store
from projections.core import past
from tests.scenario import STREAM


@pytest.fixture
def files_often(monkeypatch):
    monkeypatch.setattr(view_store, "EVENTS_A_FILING", 5)
    monkeypatch.setattr(past, "PAGE", 2)


@pytest.fixture
def reads_of(monkeypatch):
    """Returns a list that grows by each event of a stream that is read from then on."""

    def watch(store, stream=STREAM):
        versions, read = [], store.read

        def noted(name, *arguments, **options):
            for record in read(name, *arguments, **options):
                versions.extend([record.version] if name == stream else [])
                yield record

        monkeypatch.setattr(store, "read", noted)
        return versions

    return watch
