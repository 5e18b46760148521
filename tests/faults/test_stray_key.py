"""A folder that holds only a signing key belongs to a store that is somewhere else."""

import shutil
from pathlib import Path

import pytest

from infrastructure.auth.keys import SigningKey
from infrastructure.store.location import KEY_FILE, Location
from licit.demo.finished import open_rehearsal
from licit.services.audit.backups import back_up

SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.fixture
def venue(tmp_path):
    SigningKey().write(tmp_path / "venue" / KEY_FILE)
    return tmp_path / "venue"


@pytest.fixture(scope="module")
def other(tmp_path_factory):
    """Another venue's folder, with its backup in it."""
    folder = tmp_path_factory.mktemp("other")
    with open_rehearsal(Location(folder)):
        back_up(Location(folder), folder / "backup")
    return folder


def refused(licit, venue, *command, **options):
    assert "--database" in licit(*command, "--data", venue, status=2, **options).stderr
    assert [path.name for path in venue.iterdir()] == [KEY_FILE]


def test_no_operator_is_added_beside_it(licit, venue):
    refused(licit, venue, "add-operator", "admin", input="correct horse battery")


@pytest.mark.parametrize(
    "command",
    [
        ["serve", "--port=0"],
        ["serve", "--demo", "--port=0"],
        ["demo"],
        ["run", SAMPLES / "form.toml", SAMPLES / "book.csv"],
        ["market", "run", SAMPLES / "orders.csv", "--date=2026-03-26"],
        ["backup", "-o", "backup"],
        ["keys", "--rotate"],
    ],
)
def test_no_command_makes_a_store_beside_it(licit, venue, command):
    refused(licit, venue, *command)


def test_a_backup_is_restored_beside_its_own_key_alone(licit, venue, other):
    refused(licit, venue, "restore", other / "backup")
    shutil.copy(other / KEY_FILE, venue)
    (venue / KEY_FILE).chmod(0o644)
    licit("restore", other / "backup", "--data", venue)
    assert licit("backup", "-o", "again", "--data", venue).stderr == ""


def test_the_backup_of_a_store_that_was_made_beside_it_warns(licit, venue, tmp_path):
    with Location(tmp_path / "stray").open(create_as="real"):
        shutil.copy(venue / KEY_FILE, tmp_path / "stray")
    assert "--database" in licit("backup", "-o", "backup", "--data", "stray").stderr
