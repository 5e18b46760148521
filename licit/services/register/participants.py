"""Managing firms, users and accounts."""

import re

from domain.core.messages import COMMAND_LINE, Actor
from domain.core.record import Record
from domain.core.streams import REGISTER
from domain.core.values import CODE
from domain.participants.users import AddUser
from infrastructure.auth.credentials import MAX_PASSWORD, MIN_PASSWORD, Credentials
from infrastructure.auth.second_factors import SecondFactors
from infrastructure.clock import Clock
from infrastructure.engine.ledger import Ledger
from infrastructure.errors import InputError
from infrastructure.login_log import LoggedBy
from infrastructure.store.location import Location
from licit.runtime.keys import read_register
from licit.runtime.venue import Venue, accepted
from licit.services.commands import change_register


def add_operator(location: Location, username: str, password: str) -> bool:
    """Returns whether the operator is new. One that exists gets the new password.

    Its tokens and its second factor go, so this lets in an operator who has lost everything.
    """
    if not re.fullmatch(CODE, username):
        raise InputError("a username has up to 35 letters, digits, dots, dashes and underscores")
    if not MIN_PASSWORD <= len(password) <= MAX_PASSWORD:
        raise InputError(f"a password has {MIN_PASSWORD} to {MAX_PASSWORD} characters")
    with location.open(create_as="real") as store:
        credentials, now = Credentials(store), Clock().now()
        known = read_register(store).users.get(username)
        if known is None or known.role != "operator":
            store.become_writer()
            ledger, command = (
                Ledger(store, store.origin),
                AddUser(username=username, role="operator"),
            )
            accepted(ledger.execute(REGISTER, command, COMMAND_LINE, now))
            ledger.commit()
        by = LoggedBy(store, COMMAND_LINE, now)
        credentials.set_password(username, password, by)
        SecondFactors(store).remove(username, by)
        credentials.revoke([token.id for token in credentials.held_by(username, now)], by)
    return known is None


async def add_user(venue: Venue, actor: Actor, user: AddUser, password: str, key: str) -> Record:
    """If it fails between the event and the password, a retry with the same key finishes it."""
    record = await change_register(venue, actor, user, key)
    logins = venue.logins
    await logins.slowly(logins.credentials.set_first_password, user.username, password)
    return record
