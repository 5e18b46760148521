"""Real messages of every type, mutated, against the codec and against the real gateway.

To run it for longer, and on other seeds:

    FUZZ_ROUNDS=1000 FUZZ_SEED=7 pytest tests/fix/test_fuzz.py
"""

import gc
import os
import socket
import tracemalloc
from contextlib import suppress
from itertools import count
from random import Random

from infrastructure import logs
from infrastructure.fix.dictionary import Rejected
from infrastructure.fix.framing import MOST_BYTES, Framer, TooLarge, framed
from infrastructure.fix.outbox import OF_THE_SESSION
from infrastructure.fix.session import Session
from licit.fix.dealer import HANDLERS
from licit.fix.dictionary import DICTIONARY
from tests.fix.dealer import Dealer, FixSite, now, pairs_of
from tests.fix.sharing import again, until_closed
from tests.market.code2011.listings import BOND, OTHER_ISIN, listing
from tests.market.derivatives.test_api import opened
from tests.scenario import NAME
from tests.site import eventually

ROUNDS, SEED = int(os.environ.get("FUZZ_ROUNDS", "3")), int(os.environ.get("FUZZ_SEED", "1"))
NAP, OFFER = "1={firm}-1 55=NAP 60={now}", f"1={{firm}}-1 55={NAME} 60={{now}}"
SAMPLES = [
    f"D 11={{new}} {NAP} 54=2 38=3 40=2 44=1000",
    f"D 11={{new}} {NAP} 54=1 38=10 40=2 44=1000",
    f"G 11={{new}} 41={{last}} {NAP} 54=1 38=20 40=2 44=995",
    f"F 11={{new}} 41={{last}} 37={{id}} {NAP} 54=1",
    f"D 11={{new}} {NAP} 54=2 38=9000 40=2 44=1000 111=900 59=6 432=20260401",
    f"D 11={{new}} {NAP} 54=2 38=5 40=P 18=a 211=250 836=1 528=P 2593=1 2594=2 2595=Y",
    f"D 11={{new}} {NAP} 54=1 38=5 40=4 44=1005 99=1005 453=1 448=7 447=P 452=12 2376=24",
    f"D 11={{new}} {NAP} 54=1 38=5 40=1 386=1 336=1 625=4",
    f"D 11={{new}} {OFFER} 54=1 38=10 40=2 44=99 423=1",
    f"G 11={{new}} 41={{last}} {OFFER} 54=1 38=20 40=2 44=99.5",
    f"F 11={{new}} 41={{last}} {OFFER} 54=1",
    "D 11={new} 1={firm}-1 55=JUN 60={now} 54=2 38=5 40=2 44=99 77=O 110=2",
    "G 11={new} 41={last} 1={firm}-1 55=JUN 60={now} 54=2 38=6 40=2 44=99 77=O 59=1",
    "D 11={new} 1={firm}-1 55=SEP 60={now} 54=1 38=5 40=2 44=101",
    "D 11={new} 1={firm}-1 55=JUN-SEP 60={now} 54=1 38=4 40=2 44=-1",
    "D 11={new} 1={firm}-1 55=BOND 60={now} 54=1 38=10 40=2 44=6.1 423=9 18=G",
    "G 11={new} 41={last} 1={firm}-1 55=BOND 60={now} 54=1 38=10 40=2 44=6.2 423=9 18=G",
    "H 11={last} 37={id} 55=NAP 54=1 790=x",
    "AF 584={new} 585=1 55=NAP",
    f"S 117={{new}} {NAP} 132=995 134=100 133=1005 135=100",
    "Z 117={new} 298=1 295=1 55=NAP",
    "AE 571={new} 856=0 828=1 55=NAP 32=50000 31=1000 552=1 54=1 453=1 448=B 447=D 452=17",
    "AE 571={new} 856=2 828=1 572={id} 55=NAP 552=1 54=2 1={firm}-1",
    "AE 571={new} 856=3 828=1 572={id} 55=NAP",
    "AD 568={new} 569=0 263=1 55=NAP 580=1 75=20260326",
    f"V 262={{new}} 263=1 264=5 265=1 267=2 269=0 269=2 146=2 55=NAP 55={NAME}",
    "V 262={last} 263=2",
    "x 320={new} 559=0 55=NAP",
    "q 11={new} 530=1 55=NAP",
    "q 11={new} 530=7",
    "8 37=x 17=x 150=0 39=0 55=NAP 54=1 151=0 14=0 6=0",
    "j 45=1 372=8 380=0",
    "0 112=x",
    "1 112=x",
    "2 7=1 16=0",
    "3 45=1 373=5",
    "4 123=Y 36=9",
    "4 36=12",
    "A 98=0 108=30 141=Y 553=a 554=a",
    "5 58=bye",
]
ODD = [
    *"0123479YNPaGAB",
    *("-1", "-0", "00", "0.5", ".1", "1.", "1e9", "NaN"),
    *("NAP", "BOND", "JUN", "JUN-SEP", "[N/A]", "NONE", "MARKET", "AUCTION"),
    *("", " ", "a b", "\0", "x\0y", "\xff\xfe", "\xb2", "%s{0}", "'--", "../..", "=", "8=FIX.4.4"),
    *("9" * 18, "-" + "9" * 18, "9" * 40, "0." + "0" * 39 + "1", "9" * 40 + "." + "9" * 40),
    *("x" * 65, "x" * 1000, "2147483648", NAME, "NAP-2026-03-26", "NAP-9999-99-99"),
    *("00010101", "99991231", "20260230", "00010101-00:00:00", "99991231-23:59:59.999999999"),
]


class Mutator(Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.names, self.last, self.ids = count(), "none", ["none"]

    def sample(self, text, firm):
        new, id = f"n{next(self.names)}", self.choice(self.ids[-5:])
        type, *fields = text.format(new=new, last=self.last, id=id, firm=firm, now=now()).split()
        self.last = new if "{new}" in text else self.last
        return type, pairs_of(fields)

    def fields(self, type, pairs):
        """Most changes keep to the message's own tags, or the handlers would see few."""
        for _ in range(self.choice((0, 1, 1, 1, 2, 4))):
            at, odd = self.randrange(len(pairs) or 1), self.choice(ODD)
            match self.randrange(10) if pairs else 0:
                case 0 | 1 | 2:
                    pairs.append((self.choice([*DICTIONARY.kinds[type].layout]), odd))
                case 3:
                    del pairs[at]
                case 4:
                    other = self.choice([*pairs, (self.randrange(-1, 30_000), odd)])
                    pairs.insert(at, other)
                case _:
                    pairs[at] = pairs[at][0], odd
        return pairs

    def wild(self, dealer):
        """Its header may be wrong too, and so may its bytes."""
        type, pairs = self.sample(
            self.choice(SAMPLES[-9:] if self.random() < 0.6 else SAMPLES), "A"
        )
        number = dealer.number + self.choice((0,) * 12 + (-1, 1, 5))
        dealer.number += 1
        header = {34: number, 49: dealer.comp_id, 52: now(), 56: "LICIT"}
        header |= dict(pairs_of(again())) if self.random() < 0.3 else {}
        if self.random() < 0.1:
            header[self.choice([*DICTIONARY.header])] = self.choice(ODD)
        pairs = [(35, type), *header.items(), *self.fields(type, pairs)]
        data = bytearray(framed("".join(f"{tag}={value}\x01" for tag, value in pairs)))
        if self.random() < 0.1:
            at = self.randrange(len(data))
            other = self.choice((b"", b"\x01", b"9999", self.randbytes(9), data[:at]))
            data[at : at + self.randrange(9)] = other
        return bytes(data)


def test_the_samples_have_every_type():
    assert {sample.split()[0] for sample in SAMPLES} >= {*HANDLERS, *OF_THE_SESSION}


def frames(data, size):
    framer = Framer()
    with suppress(TooLarge):
        for start in range(0, len(data), size):
            yield from framer.feed(data[start : start + size])


def test_the_codec_reads_or_rejects_anything_wherever_the_stream_is_cut():
    random, outcomes = Mutator(SEED), set()
    for _ in range(10 * ROUNDS):
        dealer = Dealer(None)
        data = b"".join(random.wild(dealer) for _ in range(30))
        found = list(filter(None, frames(data, len(data))))
        assert list(filter(None, frames(data, random.choice((1, 7, 100))))) == found
        for pairs in found:
            try:
                outcomes.add(DICTIONARY.read(pairs).type)
            except Rejected as rejected:
                outcomes.add(rejected.reason)
    assert outcomes >= {*"DGFA25", 0, 1, 4, 5, 6, 13}


def test_the_codec_keeps_little_of_an_endless_stream():
    for piece in (b"x", b"8=FI", b"8=FIX" + b"x" * 999, b"8=FIX.4.4\x019=5\x01"):
        data = piece * (40 * MOST_BYTES // len(piece))
        tracemalloc.start()
        try:
            assert not any(frames(data, MOST_BYTES))
            assert tracemalloc.get_traced_memory()[1] < 6 * MOST_BYTES
        finally:
            tracemalloc.stop()


def requests(random, dealer, change):
    """Each is answered without a gap, and the session goes on."""
    for text in SAMPLES[:-8]:
        type, pairs = random.sample(text, dealer.firm)
        fields = [f"{tag}={value}" for tag, value in change(type, pairs)]
        for _ in range(random.choice((1, 1, 1, 2))):
            dealer.send(type, fields, random.choice(("", "", "", "97=Y")))
    got = dealer.all_so_far()
    random.ids += [each.get(818) or each[37] for each in got if 818 in each or 37 in each]
    return got


def wild_session(random, dealer):
    """It may end at any message. The server reads no further than the end of the stream."""
    dealer.log_on("141=Y")
    with suppress(ConnectionError):
        dealer.socket.sendall(b"".join(random.wild(dealer) for _ in range(12)))
        dealer.send("5")
    with suppress(OSError):
        dealer.socket.shutdown(socket.SHUT_WR)
    return until_closed(dealer)


def sessions_in_memory():
    gc.collect()
    return sum(isinstance(each, Session) for each in gc.get_objects())


def test_no_message_crashes_or_hangs_the_gateway_or_stays_in_memory(location, monkeypatch, caplog):
    failures, random = [], Mutator(SEED)
    monkeypatch.setattr(logs.log, "error", lambda *event, **more: failures.append((event, more)))
    before = sessions_in_memory()
    with FixSite(location, requests_per_second=10**6) as site:
        site.announce().at("07:00")
        opened(site, ("instruments", listing("BOND", OTHER_ISIN, **BOND))).open_market()
        unchanged = requests(random, site.dealer("a", "A-0"), lambda _, pairs: pairs)
        answers = {each[35] + each.get(150, "") for each in unchanged}
        assert answers >= {"j", "80", "85", "8F", "84", "r", "AI", "AQ", "W", "y"}
        assert "3" not in answers
        site.dealers[0].drop()
        for _ in range(ROUNDS):
            dealers = [site.dealer(user, more="141=Y") for user in ("a", "b", "main")]
            for dealer in dealers:
                requests(random, dealer, random.fields)
                assert not failures
            for dealer in dealers:
                assert until_closed(dealer.send("5"))[-1][35] == "5"
            for name in ("A-1", "A-2", "A-DC"):
                wild_session(random, Dealer(site.fix_port, "a", name))
            assert not failures
        eventually(lambda: sessions_in_memory() <= before)
        assert not +site.venue.open_streams
    assert not failures
    assert not [record for record in caplog.records if record.name == "asyncio"]
