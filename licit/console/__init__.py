"""The web console. It gives the API's commands through the API's services, and renders pages."""

from licit.console import (
    actions,
    assets,
    auction,
    board,
    logins,
    looking_back,
    market,
    order_form,
    register,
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
        looking_back,
        order_form,
        actions,
        market,
        register,
    )
]
