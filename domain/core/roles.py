"""Holding a caller to a role."""

from domain.core.denials import Failure
from domain.core.messages import Actor, Role


def require_role(actor: Actor, *roles: Role) -> None:
    if actor.role not in roles:
        raise Failure.FORBIDDEN.because(f"this is for {' and '.join(f'{r}s' for r in roles)}")
