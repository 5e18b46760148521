"""The alerts of a store or a bundle, from the events alone and with no server."""

from pathlib import Path

from domain.core.messages import COMMAND_LINE
from domain.participants.thresholds import SetThresholds
from domain.reference.thresholds import Thresholds
from infrastructure.audit import bundle
from infrastructure.audit.reviews import Reviews
from infrastructure.audit.surveillance import Surveillance, findings_of, scanned
from infrastructure.clock import Clock
from infrastructure.errors import InputError
from infrastructure.progress import Track
from infrastructure.store.location import Location
from licit.services.audit.verifying import check_bundle
from licit.services.surveillance.alerts import record_looks, require_known
from licit.services.surveillance.shapes import Case, Wanted, cases


def in_a_store(
    location: Location, wanted: Wanted, trying: SetThresholds, track: Track = iter
) -> list[Case]:
    with location.open() as store:
        found = Surveillance(store).find_anew(*wanted.days, trying, track)
        require_known(store, wanted, found)
        chosen = cases(found.findings, Reviews(store).current(), wanted)
        record_looks(store, found, chosen, COMMAND_LINE, Clock())
    return chosen


def in_a_bundle(
    path: Path, wanted: Wanted, trying: SetThresholds, track: Track = iter
) -> tuple[list[Case], list[str]]:
    """With what could not be checked. It raises `Damaged` unless the bundle verifies."""
    with bundle.open_bundle(path) as files:
        stream = check_bundle(files, (), track=track).what
        if not wanted.covers(stream):
            raise InputError(f"{path} is the bundle of {stream}, and holds no other")
        events = bundle.EventsFile(stream, files[bundle.EVENTS])
        scan = scanned(stream, track(events), trying.applied_to(Thresholds()))
    unchecked = ["a bundle has no long codes, so client-cap was not checked"] if scan.capped else []
    return cases(findings_of([scan]), {}, wanted), unchecked
