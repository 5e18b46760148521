"""While storage is down, the log has its present cause."""

from infrastructure import logs
from infrastructure.errors import Unavailable


def test_a_cause_is_logged_once_and_again_when_it_changes(site, monkeypatch):
    def failing(*_):
        raise Unavailable(causes[-1])

    causes, logged = ["gone"], []
    site.open()
    monkeypatch.setattr(logs, "failure", lambda event, error: logged.append(str(error)))
    monkeypatch.setattr(site.store, "commit", failing)
    monkeypatch.setattr(site.store, "touch", failing)
    for cause in ("gone", "gone", "read-only", "read-only"):
        causes.append(cause)
        assert site.bid("a", 1, "99").status_code == 503
    assert logged == ["gone", "read-only"]
