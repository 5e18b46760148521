"""What holds for the result of any case, whoever worked it out."""

from collections import Counter


def check_conservation(case, result):
    """Nothing trades or rests that was not entered, and each piece bought is one sold."""
    refused = {refusal["at"] for refusal in result["refusals"]}
    entered, sides = Counter(), {}
    for at, operation in enumerate(case["orders"]):
        if at in refused:
            continue
        if proposal := operation.get("accept"):
            entered[operation["id"]] = entered[proposal]
            sides[operation["id"]] = "sell" if sides[proposal] == "buy" else "buy"
        elif "side" in operation:
            entered[operation["id"]] = operation["quantity"]
            sides[operation["id"]] = operation["side"]
        elif "quantity" in operation:
            entered[operation["amend"]] = operation["quantity"]
    traded = Counter()
    for trade in result["trades"]:
        assert trade["quantity"] > 0
        assert (sides[trade["buy"]], sides[trade["sell"]]) == ("buy", "sell")
        traded[trade["buy"]] += trade["quantity"]
        traded[trade["sell"]] += trade["quantity"]
    assert traded <= entered
    for order in result["book"]["buy"] + result["book"]["sell"]:
        assert 0 < order["quantity"] == entered[order["id"]] - traded[order["id"]]
