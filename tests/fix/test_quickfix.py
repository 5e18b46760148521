"""Licit against QuickFIX: its engine, and its dictionary of FIX 4.4."""

import re
from functools import partial

import pytest

from licit.fix.dictionary import DICTIONARY, LAST_STANDARD_TAG, STANDARD_TYPES
from licit.fix.fields import FIELDS
from tests.fix.dealer import now
from tests.fix.quickfix import MANUAL, QuickFix, compiled, configuration, needs_quickfix
from tests.fix.stock import QUICKFIX, needs_quickfix_files, stock_dictionary
from tests.scenario import NAME

BOTH_WAYS = {*"012345Aj", "AE"}
REQUESTS = {*"DGFHqSZVx", "AF", "AD"}
MORE_SESSIONS = """
[SESSION]
SenderCompID=MAIN-DC
Username=main
Password=main

[SESSION]
SenderCompID=MAIN-QUIET
Username=main
Password=main
Promises=1
"""
SHORT_CODES = """453=2 448=17 447=P 452=122 2376=22 448=18 447=P 452=12 2376=24
    2593=2 2594=2 2595=Y 2594=3 2595=Y"""


def trade_in_the_market(main, rival, mifid):
    main.send("x", "320=list 559=4").expect("y", "560=0 893=Y")
    wanted = "264=0 265=1 267=3 269=0 269=1 269=2 146=1"
    main.send("V", f"262=feed 263=1 {wanted} 55=NAP").expect("W", "268=0")
    main.expect("f", "326=17")
    main.send("V", f"262=none 263=0 {wanted} 55=NOTHING").expect("Y", "281=0")
    main.send("AD", "568=fills 569=0 263=1").expect("AQ", "749=0 748=0")

    main.order("one", f"54=1 38=100 44=1000 528=P {mifid}").expect("8", "150=0")
    main.expect("X", "279=0 269=0 270=1000 271=100")
    rival.order("sale", "54=2 38=30 44=1000").expect("8", "150=0")
    main.expect("8", "150=F 32=30")
    main.expect("AE", "568=fills 32=30 54=1 528=P")
    main.send("V", f"262=once 263=0 {wanted} 55=NAP").expect("W", "268=2")
    main.order("two", "41=one 54=1 38=90 44=995", type="G").expect("8", "150=5")
    main.send("H", "11=two 55=NAP 54=1").expect("8", "150=I 151=60")
    main.send("AF", "584=all 585=7").expect("8", "150=I 912=Y")
    main.cancel("three", "41=two 54=1").expect("8", "150=4")
    main.cancel("four", "41=three 54=1").expect("9", "102=0")
    main.send("AF", "584=empty 585=7").expect("8", "911=0")
    main.order("odd", "54=1 38=10 44=999.999").expect("8", "150=8 20001=off-tick-table")

    main.send("S", "117=both 55=NAP 1=MAIN-1 132=990 133=1010 134=500 135=500")
    main.expect("AI", "297=0")
    main.send("Z", "117=neither 298=1 295=1 55=NAP").expect("AI", "297=1")
    assert [main.expect("8")[150] for _ in range(4)] == list("0044")
    main.order("trail", "54=2 38=10 40=P 18=a 211=250 836=1").expect("8", "150=0 636=N")
    main.order("late", "54=1 38=10 44=990 59=6 432=20260330 386=1 336=1 625=4").expect("8", "150=0")
    main.send("q", f"11=all 530=7 60={now()}").expect("r", "531=7 533=2")
    assert [main.expect("8")[150] for _ in range(2)] == list("44")
    main.send("q", f"11=not 530=1 55=NOTHING 60={now()}").expect("r", "531=0")


def deal(main, rival):
    terms = f"828=1 570=N 55=NAP 32=1000000 31=1000 75=20260326 60={now()} 552=1 54=1 37=NONE"
    main.send("AE", f"571=mine 856=0 {terms} 453=1 448=B 447=D 452=17 1=MAIN-1")
    id = main.expect("AR", "939=0")[818]
    main.send("AE", f"571=no 856=3 572={id} {terms}").expect("AR", "939=0 150=4")
    selling = terms.replace("54=1", "54=2")
    rival.send("AE", f"571=theirs 856=0 {selling} 453=1 448=MAIN 447=D 452=17 1=B-1")
    id = main.expect("AE", "856=1 54=1")[818]
    main.send("AE", f"571=yes 856=2 572={id} {terms} 1=MAIN-1").expect("AR", "939=0 150=F")
    main.expect("AE", "828=1 32=1000000")
    main.send("AE", f"571=again 856=2 572={id} {terms} 1=MAIN-1").expect("AR", "939=1")


def lose_messages(folder, first):
    """QuickFIX's file has the next number to send, and the next to expect."""
    file = folder / "store" / "FIX.4.4-MAIN-LICIT.seqnums"
    file.write_text(f"{file.read_text().split()[0]} : {first:0>10}")


@needs_quickfix
@pytest.mark.parametrize("kind", ["own", pytest.param("stock", marks=needs_quickfix_files)])
def test_quickfix_uses_every_message_and_neither_side_rejects_one(
    kind, site, licit, tmp_path, pytestconfig
):
    program, passed = compiled(pytestconfig.cache.mkdir("quickfix"), tmp_path), []
    site.announce(dealers=["MAIN", "B"]).at("10:00").open_market()
    own = {"SocketConnectPort": site.fix_port, "SenderCompID": "MAIN", "Username": "main"}
    if kind == "own":
        (tmp_path / "licit.xml").write_text(licit("fix", "dictionary").stdout)
    else:
        own |= {"DataDictionary": QUICKFIX / "FIX44.xml", "ValidateUserDefinedFields": "N"}
    start, rival = partial(QuickFix, program, tmp_path, passed=passed), site.dealer("b")

    with start(configuration(**own, Password="main") + MORE_SESSIONS) as engine:
        main, copy = engine.session("MAIN"), engine.session("MAIN-DC")
        main.expect("A", "141=Y")
        trade_in_the_market(main, rival, SHORT_CODES if kind == "own" else "")
        copy.expect("8", f"11=one 797=Y 528=P {'453=2 2593=2' if kind == 'own' else '453='}")
        deal(main, rival)
        rival.drop()
        bid = main.order("bid", "54=1 38=100 44=99.50", NAME).expect("8", "150=0")
        main.send("1", "112=there").expect("0", "112=there")
        engine.wait_for("in", "MAIN-QUIET", "1")
        engine.wait_for("out", "MAIN-QUIET", "0")
        assert [got.pairs for _, got in passed if got[35] in ("3", "j")] == []

        # These four are rejections on purpose.
        main.send("3", "45=2").send("j", "45=2 372=y 380=3")
        main.order("bad", "54=Z 38=1 44=1000").expect("3", "371=54 373=5")
        copy.order("copied", "54=1 38=1 44=1000").expect("j", "380=6")

    lose_messages(tmp_path, bid[34])
    site.match()
    with start(configuration(**own, Password="mistyped")) as engine:
        engine.wait_for("out", "MAIN", "A").has("141=")
        engine.wait_for("logout", "MAIN")
    with start(configuration(**own, Password="main")) as engine:
        main = engine.session("MAIN")
        main.expect("A", "141=")
        main.expect("8", f"43=Y 34={bid[34]} 17={bid[17]} 20002={bid[20002]}")
        main.expect("8", "11=bid 150=F 39=2 64=20260330")
        main.send("H", f"11=bid 55={NAME} 54=1").expect("8", "150=I 39=2")
        engine.log_out()
        main.expect("5")

    sent, taken = ({got[35] for what, got in passed if what == way} for way in ("out", "in"))
    assert (sent, taken) == (REQUESTS | BOTH_WAYS, DICTIONARY.kinds.keys() - REQUESTS)
    assert sorted((what, got[35]) for what, got in passed if got[35] in ("3", "j")) == [
        (way, type) for way in ("in", "out") for type in "3j"
    ]


def test_a_dealer_that_resets_at_a_logout_loses_no_report_that_follows_it(market):
    a = market.dealer("a")
    a.order("one", "54=1 38=10 44=1000").expect("8", "150=0")
    a.send("0", number=1).expect("5")
    market.order("b", "sell", 10, "1000")
    assert a.send("5").is_closed()
    a.log_on("141=Y").expect("8", "11=one 150=F 34=2")
    a.drop()


def groups_in(layout):
    for tag, part in layout.items():
        if part.members:
            yield tag, part.members
            yield from groups_in(part.members)


@needs_quickfix_files
def test_the_table_agrees_with_the_stock_dictionary():
    stock = stock_dictionary()
    assert (max(stock.fields), stock.kinds.keys() | {"n"}) == (LAST_STANDARD_TAG, STANDARD_TYPES)
    for field in (field for field in FIELDS if field.tag <= LAST_STANDARD_TAG):
        theirs = stock.fields[field.tag]
        assert field[:3] == theirs[:3]
        assert field.values in (frozenset(), theirs.values), field
    for type, name, layout in DICTIONARY.kinds.values():
        assert name == stock.kinds[type].name
        stock_groups = dict(groups_in(stock.kinds[type].layout))
        for tag, members in groups_in(layout):
            if tag <= LAST_STANDARD_TAG:
                theirs, ours = list(stock_groups[tag]), [t for t in members if t in stock.fields]
                assert ours == [t for t in theirs if t in ours], (name, tag)
                assert ours[0] == theirs[0], (name, tag)


def test_the_manual_names_every_message_and_each_of_licits_tags():
    text = "".join(page.read_text("utf-8") for page in MANUAL.parent.glob("fix*.md"))
    titles = {f"{kind.name} ({kind.type})" for kind in DICTIONARY.kinds.values()}
    assert titles - set(re.findall(r"\w+ \(\w+\)", text)) == set()
    listed = re.findall(r"(?m)^\| (2\d{4}) \| (\w+) \|", text)
    assert listed == [(str(f.tag), f.name) for f in sorted(FIELDS) if f.tag >= 20_000]
