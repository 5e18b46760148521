"""The web console. It gives the API's commands through the API's services, and renders pages."""

from licit.console import (
    actions,
    assets,
    auction,
    board,
    logins,
    market,
    order_form,
    register,
    replay,
    ticket,
)

ROUTERS = [
    module.router
    for module in (
        assets,
        logins,
        board,
        auction,
        ticket,
        replay,
        order_form,
        actions,
        market,
        register,
    )
]
