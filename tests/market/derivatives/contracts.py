"""Invented contracts. FUT has a spread, and the expiries JUN and SEP at 100, give or take 10."""

JUNE, SEPTEMBER = "2026-06-19", "2026-09-18"


def contract(ticker="FUT", **terms):
    usual = {"group": "equity", "kind": "future", "underlying": "an index", "size": 10}
    return {
        "ticker": ticker,
        "name": "Test contract",
        "rules": "code-2011-derivatives",
        "terms": usual | terms,
    }


def future(symbol="JUN", last_day=JUNE, contract="FUT", **more):
    usual = {"tick": "1", "base_price": "100", "max_move": "10", "band": "5"}
    return {"contract": contract, "symbol": symbol, "last_day": last_day} | usual | more


def option(symbol="C100", strike="100", contract="OPT", **more):
    usual = {
        "tick": "1",
        "last_day": JUNE,
        "right": "call",
        "step": "5",
        "base_price": "8",
        "max_move": "5",
    }
    return {"contract": contract, "symbol": symbol, "strike": strike} | usual | more


SPREAD = {"contract": "FUT", "symbol": "JUN-SEP", "near": "JUN", "far": "SEP"}
