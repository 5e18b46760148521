"""Backing a store up while it is in use, and restoring it."""

from pathlib import Path
from tempfile import TemporaryDirectory

from domain.core.messages import COMMAND_LINE
from infrastructure.backup.contents import all_of, fill
from infrastructure.backup.file import read_backup, write_backup
from infrastructure.errors import Conflict, Damaged, StoreError
from infrastructure.files.atomic import written_whole
from infrastructure.progress import Track
from infrastructure.store.location import Location
from licit.runtime.keys import is_foreign
from licit.services.audit.exporting import recorded
from licit.services.audit.read_models import rebuild_catalog
from licit.services.audit.store_checks import check_store
from licit.services.audit.verifying import Verified


def back_up(location: Location, output: Path, track: Track = iter) -> int:
    """Returns the number of events. It holds sealed bids, so it is recorded like any export."""
    with (
        location.open() as store,
        written_whole(output) as file,
        all_of(store) as contents,
        recorded(store, COMMAND_LINE, file, "backup", {}),
    ):
        write_backup(contents._replace(records=track(contents.records)), file)
    return sum(contents.versions.values())


def restore(backup: Path, location: Location, track: Track = iter) -> Verified:
    """It goes through a scratch store, so that the real place never holds the unverified."""
    with (
        read_backup(backup) as contents,
        TemporaryDirectory(prefix="licit-restore-") as folder,
        Location(Path(folder)).open(create_as=contents.purpose) as scratch,
    ):
        try:
            fill(scratch, contents._replace(records=track(contents.records)))
        except Conflict:
            raise Damaged(str(backup), None, "holds a row twice") from None
        verified = check_store(scratch, trusted=(), track=track, with_read_models=False)
        if location.has_only_a_key and is_foreign(location.key_file, verified.signers):
            raise StoreError(
                f"{location.folder} holds a signing key that this backup does not know; choose "
                "another folder, or name a PostgreSQL database with --database"
            )
        rebuild_catalog(scratch, track)
        with (
            location.open(create_as=contents.purpose, restoring=True) as store,
            all_of(scratch) as checked,
        ):
            fill(store, checked)
            return verified._replace(what=store.database.name, notes=[])
