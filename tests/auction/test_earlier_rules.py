"""What the first version of the rules decided otherwise still verifies."""

import json
from collections import defaultdict
from pathlib import Path

import pytest

from domain.auction.offering import AcceptForm
from domain.core.messages import NO_FACTS, Context, decide
from infrastructure.audit.redecide import redecide
from infrastructure.store.codec import decode_chain
from tests.scenario import OPERATOR, at, codes

# The release wrote it. Each auction's name says what it holds.
KEPT = Path(__file__).parents[1] / "data" / "rules-1" / "auctions.jsonl"
LINES = defaultdict(list)
for line in KEPT.read_bytes().splitlines():
    LINES[json.loads(line)["event"]["stream"]].append(line)


def verified(stream):
    return redecide(stream, decode_chain(stream, LINES[stream]))


@pytest.mark.parametrize("stream", LINES)
def test_each_decision_is_made_again_as_it_was(stream):
    assert verified(stream) is not None


def test_a_waiting_form_with_a_stale_ex_date_is_not_accepted():
    now = Context(at("09:00"), OPERATOR, "rehearsal", "", NO_FACTS)
    [answer] = decide(AcceptForm(), verified("auction/STALE-EX-DATE"), now)
    assert (codes(answer), answer.faults[0].field) == (["invalid-value"], "security.ex_date")
