"""The web console. It gives the API's commands through the API's services, and renders pages.

Each part has its `ROUTERS`, the `MODELS` whose fields it labels, and other `NAMES` that it words.
"""

from licit.console import (
    assets,
    auction,
    audit,
    back_office,
    board,
    fix_sessions,
    live,
    logins,
    market,
    public,
    register,
)

PARTS = auction, audit, back_office, market, register
ROUTERS = [
    *(module.router for module in (assets, logins, live, board, public, fix_sessions)),
    *(router for part in PARTS for router in part.ROUTERS),
]
