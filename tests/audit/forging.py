"""What someone who knows the format, and perhaps holds the key, would do to a bundle."""

import json
from io import BytesIO

import pytest

from domain.audit.seals import Seal
from domain.core.messages import SYSTEM, Context
from domain.core.streams import seals_stream
from infrastructure.audit import bundle
from infrastructure.engine.sealing import moments_of, seal
from infrastructure.engine.stream import Stream
from infrastructure.errors import Damaged
from infrastructure.files.text import pieces_of
from infrastructure.store.codec import canonical, decode_chain
from infrastructure.store.codec import seal as hashed
from licit.services.audit.verifying import check_bundle


def read_archive(path):
    with bundle.open_bundle(path) as files:
        return {name: b"".join(pieces_of(file)) for name, file in files.items()}


def no(files, keys=(), receipts=()):
    with pytest.raises(Damaged) as caught:
        check_bundle({name: BytesIO(data) for name, data in files.items()}, keys, receipts)
    return caught.value


def with_lines(files, lines):
    return files | {"events.jsonl": b"".join(line + b"\n" for line in lines)}


def events_of(files):
    return [json.loads(line)["event"] for line in files["events.jsonl"].splitlines()]


def rechained(events):
    previous, lines = "0" * 64, []
    for version, event in enumerate(events, 1):
        previous, line = hashed(canonical(event | {"previous": previous, "version": version}))
        lines.append(line)
    return lines


def resigned(events, key):
    """A bundle in which every hash, seal, file and signature is sound."""
    name = events[0]["stream"]
    records = list(decode_chain(name, rechained(events)))
    state, seals, sealed, moment = Stream(name).state, Stream(seals_stream(name)), [], None
    for record in records:
        record.event.apply(state, record.at)
        if moment != (moment := moments_of(name)(state)) and moment:
            context = Context(record.at, SYSTEM, record.origin, "id")
            sealed += seals.append([seal(key, state, record, (), "x")], Seal(), context, record.at)
    file, copy = BytesIO(), bundle.EventsFile(name, BytesIO())
    list(copy.copying(records))
    bundle.write_bundle(file, state, copy, sealed, key, {key.id: key.public_key})
    return file.getvalue()
