import os

import pytest

from infrastructure.store.location import Location
from licit.server.process import spare_the_collector
from ops.postgres import ThrowAwayPostgres, find_programs
from tests.command import run_licit

# The tests start hundreds of processes, and each would compile the whole source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
pytest.register_assert_rewrite(
    "tests.scenario", "tests.site", "tests.fix.dealer", "tests.market.trading"
)

from tests.scenario import Scenario  # noqa: E402
from tests.site import Site  # noqa: E402


@pytest.hookimpl(wrapper=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, because tests spend time waiting for servers."""
    return (yield) + 1


def pytest_collection_finish():
    spare_the_collector()


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("NO_SKIPS is set, and tests were skipped")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def postgres():
    if not find_programs():
        pytest.skip("PostgreSQL's server is not installed")
    with ThrowAwayPostgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def location(request, tmp_path):
    """An empty place for a store, on each database in turn."""
    url = (
        request.getfixturevalue("postgres").new_database() if request.param == "postgres" else None
    )
    return Location(tmp_path / "store", url)


@pytest.fixture
def site(tmp_path):
    with Site(Location(tmp_path / "site")) as running:
        yield running


@pytest.fixture
def store(tmp_path):
    with Location(tmp_path / "store").open(create_as="real") as opened:
        yield opened


@pytest.fixture
def day(store):
    """Every story that a test tells must also replay to the same state."""
    scenario = Scenario(store)
    yield scenario
    scenario.check_replay()


@pytest.fixture
def licit(tmp_path):
    """Runs the real command in an empty folder."""

    def run(*arguments, status=0, input=None, **environment):
        done = run_licit([*map(str, arguments)], tmp_path, environment, input)
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr + done.stdout
        return done

    return run
