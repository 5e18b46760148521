"""The demo's contracts, whenever it is started."""

from domain.core.messages import Refusal
from domain.core.streams import REGISTER, market_stream
from infrastructure.engine.ledger import Ledger
from infrastructure.store.location import Location
from licit.demo import contracts
from licit.demo.finished import open_rehearsal
from licit.runtime.keys import signing_key
from projections.market.contracts import product_states
from tests.scenario import at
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
