"""The demo, whenever it is started."""

import pytest

from domain.core.messages import COMMAND_LINE, Refusal
from domain.core.streams import REGISTER, auction_stream, market_stream
from domain.participants.listing import DelistInstrument
from domain.participants.securities import RecordSecurity
from infrastructure.auth.credentials import Credentials
from infrastructure.clock import Clock
from infrastructure.engine.ledger import Ledger
from infrastructure.store.location import Location
from licit.demo import contracts, venue
from licit.demo.finished import open_rehearsal
from licit.runtime.keys import read_register, signing_key
from projections.market.contracts import product_states
from tests.scenario import BOND, at
from tests.site import SetClock


def test_its_contracts_trade_and_get_new_products_once_all_have_expired(tmp_path, monkeypatch):
    day = "2027-12-31"
    location, clock = Location(tmp_path), SetClock(at(f"{day} 10:00"))
    monkeypatch.setattr(contracts, "Clock", lambda: clock)
    with open_rehearsal(location) as store:
        store.become_writer()
        key = signing_key(store, location.key_file, clock)
        contracts.set_up_contracts(store, key)
        versions = store.versions()
        contracts.set_up_contracts(store, key)
        assert store.versions() == versions
        for ticker, count in (("MINTA-FUT", 3), ("MINTA-OPT", 6), ("MINTA-WHEAT", 1)):
            stream = market_stream(f"{ticker}-{day}")
            states = list(product_states(Ledger(store, "rehearsal").stream(stream).state))
            assert [bool(state.bid and state.ask) for state in states] == [True] * count
            assert any(state.volume for state in states)
            assert not any(isinstance(record.event, Refusal) for record in store.read(stream))

        clock.time = at("2031-07-01 10:00")
        contracts.set_up_contracts(store, key)
        register = Ledger(store, "rehearsal").stream(REGISTER).state
        live = register.products_of("MINTA-FUT", clock.time.date())
        assert [product.symbol for product in live] == ["MINTA-3112", "MINTA-3203"]
        assert not any(isinstance(record.event, Refusal) for record in store.read(REGISTER))


@pytest.mark.parametrize(
    ("day", "is_recorded"),
    [("2026-12-31", False), ("2026-12-31", True), ("2032-02-29", False), ("2150-01-01", True)],
)
def test_it_starts_in_any_year_and_again_years_later(tmp_path, monkeypatch, day, is_recorded):
    """With `is_recorded`, a user has put the bond of its finished auction into the master."""
    location, clock = Location(tmp_path), SetClock(at(f"{day} 10:00"))
    monkeypatch.setattr(Clock, "now", lambda _: clock.time)
    monkeypatch.setattr(Credentials, "set_password", lambda *_: None)  # Hashing is slow.

    def start(*before):
        with open_rehearsal(location) as store:
            key = signing_key(store, location.key_file, clock)
            store.become_writer()
            ledger = Ledger(store, "rehearsal", key=key)
            for command in before:
                ledger.execute(REGISTER, command, COMMAND_LINE, clock.time)
            ledger.commit()
            venue.set_up(store, key, tmp_path / "logins.json")
            assert not any(isinstance(record.event, Refusal) for record in store.read(REGISTER))
            live = Ledger(store, "rehearsal").stream(auction_stream(venue.LIVE)).state
            return live, read_register(store)

    live, register = start(*[RecordSecurity(**BOND)] * is_recorded)
    bond, year = live.form.security, clock.time.year
    assert (live.phase, bond.maturity.year) == ("competitive", year + 5)
    assert (bond.isin == BOND["isin"]) is (year == 2026 and not is_recorded)
    assert bond.isin not in register.securities

    clock.time = at(f"{year + 12}-03-02 10:00")
    assert start()[1].securities == register.securities
    again, register = start(DelistInstrument(ticker="MINTA-BOND"))
    relisted = register.instruments["MINTA-BOND"]
    assert again.form == live.form
    assert relisted.terms.maturity == register.securities[relisted.isin].maturity
    assert relisted.terms.maturity.year == year + 22
