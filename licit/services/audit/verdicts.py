"""Verifying a bundle or a store against the keys, receipts and checkpoint that someone has kept."""

from collections.abc import Sequence
from pathlib import Path

from infrastructure.audit.bundle import open_bundle
from infrastructure.files.evidence import read_checkpoint, read_public_keys, read_receipts
from infrastructure.progress import Track
from infrastructure.store.location import Location
from licit.services.audit.store_checks import check_store
from licit.services.audit.verifying import Verified, check_bundle


def verify(
    subject: Path | Location,
    keys: Sequence[str],
    receipts: Sequence[Path],
    checkpoint: Path | None,
    track: Track = iter,
) -> Verified:
    """A path is a bundle's. Raises `Damaged` for a "no"."""
    trusted = [found for given in keys for found in read_public_keys(given)]
    held = [found for path in receipts for found in read_receipts(path)]
    if isinstance(subject, Path):
        with open_bundle(subject) as files:
            return check_bundle(files, trusted, held, track)
    kept = read_checkpoint(checkpoint) if checkpoint else None
    with subject.open() as store:
        return check_store(store, trusted, held, kept, track)
