"""Events whose hashes are sound, and whose content is not."""

import pytest

from infrastructure.store.codec import canonical
from infrastructure.store.codec import seal as hashed
from tests.audit.forging import events_of, no, read_archive, rechained, resigned, with_lines

ODD = (None, 7, "x", ["x"], {"x": 1}, "2026-03-26T10:00:00")


def first(events, type):
    return next(event for event in events if event["type"] == f"{type}.v1")


@pytest.mark.parametrize(
    ("type", "actor"),
    [
        ("form.submitted", {"role": "trader", "firm": "ALFA"}),
        ("form.accepted", {"role": "auditor"}),
        ("phase.changed", {"role": "operator"}),
        ("minutes.signed", {"role": "trader", "firm": "ALFA"}),
        ("minutes.signed", {"firm": "ALFA"}),
        ("minutes.countersigned", {"firm": "ALFA"}),
    ],
)
def test_the_wrong_party_is_found_though_the_real_key_signed(demo, files, tmp_path, type, actor):
    events = events_of(files)
    event = first(events, type)
    event["actor"] |= actor
    (tmp_path / "forged.zip").write_bytes(resigned(events, demo[1]))
    assert no(read_archive(tmp_path / "forged.zip")).version == event["version"]


def test_one_event_cannot_take_the_liberties_of_another_origin(demo, files, tmp_path):
    events = events_of(files)
    events[3]["origin"] = "imported"
    (tmp_path / "forged.zip").write_bytes(resigned(events, demo[1]))
    assert "event 4: has another origin" in str(no(read_archive(tmp_path / "forged.zip")))


@pytest.mark.parametrize("field", ["actor", "at", "cause", "data", "origin", "recorded"])
def test_a_malformed_event_is_named(files, field):
    for index in (0, 3, 27, 31):
        for value in ODD:
            events = events_of(files)
            if events[index][field] != value:
                events[index][field] = value
                assert no(with_lines(files, rechained(events))).version == index + 1, value


def test_a_repeated_key_is_not_left_to_the_reader(files):
    *events, last = events_of(files)
    _, line = hashed(b'{"data":{"ending":"invalid"},' + canonical(last)[1:])
    assert "32: is not a well-formed" in str(no(with_lines(files, [*rechained(events), line])))


@pytest.mark.parametrize("value", [b"1e999", b'"\xff"', b"9" * 5_000])
def test_a_cause_that_cannot_be_read_is_named(files, value):
    _, *rest = files["events.jsonl"].splitlines()
    body = canonical(events_of(files)[0]).replace(b'"command":{', b'"command":{"a":%b,' % value, 1)
    assert "1: is not a well-formed" in str(no(with_lines(files, [hashed(body)[1], *rest])))


def test_a_changed_bid_is_placed_before_the_seal_and_not_at_the_minutes(files):
    events = events_of(files)
    event = first(events, "counteroffer.entered")
    event["data"]["quantity"] = event["cause"]["command"]["quantity"] = 1000
    assert "up to 24, is not what was sealed" in str(no(with_lines(files, rechained(events))))
