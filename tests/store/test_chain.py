import json
from hashlib import sha256

import pytest

from domain.core.messages import EVENTS
from infrastructure.audit.redecide import redecide
from infrastructure.errors import Damaged, StoreError
from infrastructure.store.codec import decode_chain, seal
from tests.scenario import STREAM


@pytest.fixture
def lines(day):
    day.ledger.origin = "imported"
    day.open().bid("Őrségi Tőkealap", 60, "99.50")
    day.bid("B", 80, "99")
    day.match()
    return [record.line for record in day.store.read(STREAM)]


def rechained(lines, change):
    """What someone who knows the format would do: edit the events, and hash them all again."""
    events = [json.loads(line)["event"] for line in lines]
    change(events)
    previous = "0" * 64
    for version, event in enumerate(events, 1):
        event |= {"previous": previous, "version": version}
        previous, line = seal(json.dumps(event).encode())
        yield line


def test_a_line_is_canonical_json_that_holds_its_own_hash(lines):
    def canonical(value):
        return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()

    previous = "0" * 64
    for line in lines:
        stored = json.loads(line)
        assert canonical(stored) == line
        assert stored["hash"] == sha256(canonical(stored["event"])).hexdigest()
        assert stored["event"]["previous"] == previous
        previous = stored["hash"]
    assert '"dealer":"Őrségi Tőkealap"' in lines[3].decode()
    assert '"price":"99.50"' in lines[3].decode()


def test_one_altered_byte_names_its_event(lines):
    for index, line in enumerate(lines):
        for position in (0, len(line) // 2, len(line) - 5):
            altered = line[:position] + bytes([line[position] ^ 1]) + line[position + 1 :]
            with pytest.raises(Damaged, match=f"event {index + 1}:"):
                list(decode_chain(STREAM, [*lines[:index], altered, *lines[index + 1 :]]))


def test_a_gap_is_noticed(lines):
    with pytest.raises(Damaged, match="event 4: is missing"):
        list(decode_chain(STREAM, lines[:3] + lines[4:]))


def test_an_event_with_a_fresh_hash_breaks_the_chain_after_it(lines):
    lines[3] = seal(lines[3][9:-75].replace(b"99.50", b"99.60"))[1]
    with pytest.raises(Damaged, match="event 5: does not follow"):
        list(decode_chain(STREAM, lines))


def test_a_wrong_trade_in_a_sound_chain_is_found_by_deciding_again(lines):
    forged = rechained(lines, lambda events: events[10]["data"]["trades"][1].update(quantity=39))
    with pytest.raises(Damaged, match="event 11: deciding its command again gives other trades"):
        redecide(STREAM, decode_chain(STREAM, forged))


def test_an_unknown_type_of_event_asks_for_a_newer_version(lines):
    newer = rechained(lines, lambda events: events[3].update(type="counteroffer.entered.v9"))
    with pytest.raises(StoreError, match="newer version"):
        list(decode_chain(STREAM, newer))


def test_stored_names_hold_no_module_path():
    assert EVENTS["counteroffer.entered.v1"].__name__ == "CounterofferEntered"
    assert all(name.islower() and name.rpartition(".v")[2].isdigit() for name in EVENTS)


@pytest.mark.parametrize(
    "change",
    [
        *({"price": price} for price in (99.5, 99, "NaN", "1E+999999", " 1", ["1"])),
        *({"quantity": quantity} for quantity in (None, "60", 60.5, True, 10**30)),
        {"dealer": None},
        {"mifid": {"capacity": "OTHER"}},
        {"received": "soon"},
        {"unknown": 1},
    ],
    ids=str,
)
def test_an_event_of_another_shape_is_not_read(lines, change):
    forged = rechained(lines, lambda events: events[3]["data"].update(change))
    with pytest.raises(Damaged, match="event 4: is not a well-formed event"):
        list(decode_chain(STREAM, forged))
