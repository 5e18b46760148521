import json
from random import Random

import pytest

from domain.allocation import Order, allocate
from infrastructure.errors import InputError
from infrastructure.files.trades import read_trades
from infrastructure.store.location import Location
from projections.auction.explanation import traced
from tests.allocation.books import KINDS, book_of, make_up, terms_for
from tests.site import AUCTION, OFFERS, Site


def told(method, book, quantity, number, **terms):
    offers = book_of(book)
    steps = traced(terms_for(method, **terms), offers, Order(quantity=quantity), offers[number - 1])
    return [f"{step.rule} {step.worded()}" for step in steps]


def test_why_2500_and_not_3000():
    assert told("pro-rata", "A 5000@100, B 3000@99, C 3000@99", 10_000, 2) == [
        "13.6.9 The auction order is for 10,000, at any price.",
        "13.6.4 Its level asks for 6,000, but only 5,000 are left for it, so it is shared.",
        "10.1 In proportion: 3,000 × 5,000 ÷ 6,000 = 2500.0000, rounded down to 2,500.",
        "13.1 It gets 2,500 of its 3,000, at 99.",
    ]


@pytest.mark.parametrize(
    ("method", "book", "quantity", "terms", "step"),
    [
        (
            "card-dealing",
            "A 10@9, B 1@9, C 2@9",
            10,
            {},
            "10.2 Dealt evenly among 3 dealers, each gets up to 7",
        ),
        ("bgs2", "A 5@9, B 5@9", 5, {}, "20.4 The pieces left over"),
        ("bgs", "A 9@9, B 2@8", 20, {}, "19.5 A would hold more than half"),
        ("pro-rata", "A 9@9, B 9@8", 10, {"max_share": "40"}, "13.6.7.2 A would get 9, so its own"),
        (
            "pro-rata",
            "A 9, B 9@8",
            10,
            {"non_competitive_share": "20"},
            "13.6.17 So 2 are set aside",
        ),
        ("pro-rata", "A 9, B 9@8", 10, {"edition": "2023"}, "13.6.13 This edition serves the best"),
        ("pro-rata", "A 9@7, B 19@8", 10, {}, "13.6.10 The quantity runs out at 8"),
    ],
)
def test_each_method_tells_its_own_steps(method, book, quantity, terms, step):
    assert any(text.startswith(step) for text in told(method, book, quantity, 1, **terms))


@pytest.mark.parametrize("kind", KINDS)
def test_the_last_sharing_step_leads_to_the_real_fill(kind):
    for seed in range(150):
        terms, book, order, fixed = make_up(Random(seed), kind)
        fills = {m.offer: m.quantity for m in allocate(terms, book, order, at_fixed_price=fixed)}
        for offer in book:
            *steps, last = traced(terms, book, order, offer, at_fixed_price=fixed)
            reached = None
            for step in steps:
                text = step.worded()
                if "filled whole" in text or "it gets one" in text:
                    reached = offer.quantity if "whole" in text else reached + 1
                elif step.rule in ("6.4", "13.6.10") or "no part" in text or "no price" in text:
                    reached = 0
                elif "In proportion" in text or "Dealt" in text or "In time order" in text:
                    reached = step.phrase.values.get("whole", step.phrase.values.get("share"))
            assert (reached or 0) == fills.get(offer, 0) == last.phrase.values.get("filled", 0), (
                seed
            )
            assert reached is not None or kind == "equilibrium", (seed, steps)


def explained(folder, rivals):
    with Site(Location(folder)) as site:
        own = site.open(quantity=50, max_share=80).bid("a", 30, "98").json()["id"]
        for user, quantity, price in rivals:
            site.bid(user, quantity, price)
        assert site.call("a", "GET", f"{OFFERS}/{own}/explanation").json()["code"] == "not-ended"
        site.match(50)
        assert site.call("b", "GET", f"{OFFERS}/{own}/explanation").status_code == 404
        paths = ((user, f"{OFFERS}/{own}/explanation") for user in ("a", "auditor"))
        return site.get("a", f"{AUCTION}/result"), *(site.get(*asked)["steps"] for asked in paths)


def test_a_dealers_explanation_depends_on_no_rival_beyond_the_result(tmp_path):
    one = explained(tmp_path / "1", [("b", 20, "99"), ("b", 30, "98")])
    other = explained(tmp_path / "2", [("b", 10, "99"), ("main", 10, "99"), ("main", 30, "98")])
    assert one[:2] == other[:2]
    assert [step["text"] for step in one[1]] == [
        "Its 98.00 is the worst that was accepted, and 50.00% of that level traded.",
        "The level asked for more than was left, and was shared in proportion, in whole pieces. "
        "Your firm got 15 of the 30 that it bid there.",
        "It gets 15 of its 30, at 98.00.",
    ]
    assert "asks for 60, but only 30" in one[2][1]["text"]


def test_a_what_if_over_http_takes_other_terms_and_no_misspelt_one(site):
    site.open().bid("a", 100, "99")
    site.match()
    [dealer] = site.get("issuer", f"{AUCTION}/what-if?quantity=50&max_share=40&price=98")["dealers"]
    assert (dealer["accepted"], dealer["would_get"]) == (100, 20)
    assert site.call("issuer", "GET", f"{AUCTION}/what-if?qantity=50").status_code == 422


def test_the_command_line_explains_and_asks_what_if_without_writing(licit, tmp_path):
    def ask(*command):
        return json.loads(licit(*command, "--data", "d", "--format", "json").stdout)

    licit("demo", "--data", "d")
    with Location(tmp_path / "d").open() as store:
        position = store.position()
        assert "ALFA" in str(ask("explain", "DEMO-1", "12"))
        assert "ALFA" not in str(ask("explain", "DEMO-1", "12", "--as-dealer"))
        assert "its cap" in str(ask("explain", "DEMO-1", "11", "--as-dealer"))
        assert "cancelled" in ask("explain", "DEMO-1", "10")["steps"][0]["text"]
        assert not any(dealer["change"] for dealer in ask("what-if", "DEMO-1")["dealers"])
        dealt = ask("what-if", "DEMO-1", "--allocation", "card-dealing")["dealers"]
        # 100,000 are left for three dealers at 99.48: 33,333 each, against half of each bid.
        changes = {"BETA": 833, "DELTA": -6_667, "EPSZILON": 5_833}
        assert {d["dealer"]: d["change"] for d in dealt if d["change"]} == changes
        assert (
            ask("what-if", "DEMO-1", "--algorithm", "equilibrium")["what_if"]["accepted"] == 500_000
        )
        assert store.position() == position
    assert "no counteroffer" in licit("explain", "DEMO-1", "99", "--data", "d", status=2).stderr


@pytest.mark.parametrize(
    ("theirs", "differences"),
    [
        ("id,quantity,price\n1,60,99\n2,40,98\n3,0,97\n3,0.0,\nTotal,100,\n", []),
        ("id,quantity,price\n1.0,60.0,99\n2.0,40.0,98\n", []),
        ("Bróker cég;Mennyiség;Ár\nb;40;98,00\nA;20;99\nA.;40;99\n", []),
        ("id,dealer,quantity,price\n1,A,60,99\n2,B,41,98\n", [("2", "40 at 98.0000", "41 at 98")]),
        (
            "id,quantity,price\n1,60,99\n3,40,97\n",
            [("2", "40 at 98.0000", "no trade"), ("3", "no trade", "40 at 97")],
        ),
        ("dealer,quantity,price\nA,60,98\nB,40,98\n", [(None, "60 at 99.0000", "60 at 98")]),
    ],
)
def test_another_systems_trades_are_compared(licit, tmp_path, theirs, differences):
    (tmp_path / "b.csv").write_text("dealer,quantity,price\nA,60,99\nB,80,98\nC,5,97\n")
    (tmp_path / "t.csv").write_text(theirs, "utf-8")
    command = "allocate b.csv --side sell --quantity 100 --compare t.csv --explain 2 --format json"
    found = json.loads(licit(*command.split(), status=int(bool(differences))).stdout)
    assert [
        (d["counteroffer"], d["by_the_rules"], d["in_the_file"]) for d in found["differences"]
    ] == differences
    assert found["steps"][-1]["text"] == "It gets 40 of its 80, at 98.0000."


def test_no_trade_hides_in_a_row_that_looks_like_a_total(tmp_path):
    (tmp_path / "t.csv").write_text("dealer,quantity,price\nA,60,99\nSum,999,99\n")
    with pytest.raises(InputError, match=r"row 3, quantity: .* add up to 60"):
        read_trades(tmp_path / "t.csv", "price", None)


def test_licits_own_csv_compares_equal_whatever_the_names(licit, tmp_path):
    (tmp_path / "b.csv").write_text("id,dealer,quantity,price\n-1,=1+1,10,99\n")
    command = ["allocate", "b.csv", "--side", "sell", "--quantity", "5"]
    (tmp_path / "t.csv").write_text(licit(*command, "--format", "csv").stdout)
    assert "none" in licit(*command, "--compare", "t.csv").stdout
