import os
import subprocess
import sys

import pytest

from infrastructure.store.location import Location

pytest.register_assert_rewrite("tests.scenario")

from tests.scenario import Scenario  # noqa: E402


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
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("LICIT_")}
        done = subprocess.run(
            [sys.executable, "-m", "licit", *map(str, arguments)],
            cwd=tmp_path,
            env=inherited | environment,
            input=input,
            capture_output=True,
            encoding="utf-8",
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr + done.stdout
        return done

    return run
