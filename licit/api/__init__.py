"""The HTTP API. A route reads a request, calls a service, and shapes the answer."""

from licit.api import (
    alerts,
    auctions,
    back_office,
    clearing,
    commands,
    contracts,
    counteroffers,
    events,
    evidence,
    exports,
    fix_sessions,
    importing,
    logins,
    long_codes,
    markets,
    orders,
    public,
    register,
    reports,
    second_factors,
    transaction_reports,
)

TRADING = [counteroffers.trading, orders.trading]
"""The thin path serves these. Each takes the venue, the caller, parts of its path, a key and
perhaps a body, and nothing checks its answer against its `response_model`."""
ROUTERS = [
    module.router
    for module in (
        counteroffers,
        markets,
        contracts,
        clearing,
        alerts,
        auctions,
        public,
        events,
        evidence,
        reports,
        back_office,
        exports,
        transaction_reports,
        long_codes,
        commands,
        register,
        importing,
        logins,
        second_factors,
        fix_sessions,
    )
]
