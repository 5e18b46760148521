"""The HTTP API. A route reads a request, calls a service, and shapes the answer."""

from licit.api import (
    auctions,
    commands,
    counteroffers,
    events,
    evidence,
    exports,
    logins,
    long_codes,
    markets,
    register,
    reports,
)

ROUTERS = [
    module.router
    for module in (
        counteroffers,
        markets,
        auctions,
        events,
        evidence,
        reports,
        exports,
        long_codes,
        commands,
        register,
        logins,
    )
]
