"""Setting up a second factor, turning it off, and who has one."""

from base64 import b32encode
from collections.abc import Iterator
from contextlib import contextmanager
from textwrap import wrap
from typing import Annotated

import pyotp
from pydantic import StringConstraints

from domain.core.denials import Denied, Failure
from domain.core.messages import Actor
from domain.core.phrases import Phrase, phrase
from domain.core.refusals import Rule
from domain.core.roles import require_unlimited
from domain.core.values import Value
from domain.participants.state import User
from infrastructure.auth.credentials import Token
from infrastructure.auth.idempotency import LIGHT, Write, first_answer
from infrastructure.auth.second_factors import WRONG_CODE
from licit.runtime.venue import Venue
from licit.services.register.logins import Password, require_self_or_operator

RECOVERY_CODES = 10
OneTimeCode = Annotated[str, StringConstraints(min_length=1, max_length=50, pattern="^[ -~]*$")]


class Beginning(Value):
    your_password: Password


class Enrolment(Value):
    secret: str
    """In base 32, for typing into an authenticator app."""
    uri: str
    """For a QR code."""


class FirstCode(Value):
    code: OneTimeCode


class Reset(Value):
    your_password: Password
    code: OneTimeCode | None = None
    """For your own second factor: its code, or a recovery code."""


class SecondFactor(User):
    on: bool
    required: bool
    """Of the user's role."""
    recovery_codes: int
    """That are left."""


async def of_users(venue: Venue, actor: Actor) -> list[SecondFactor]:
    """Staff get every user's, and anyone else its own."""
    register, logins = venue.register, venue.logins
    left = await logins.quickly(logins.factors.codes_left)
    return [
        SecondFactor(
            **dict(user),
            on=name in left,
            required=register.totp_roles[user.role],
            recovery_codes=left.get(name, 0),
        )
        for name, user in register.users.items()
        if actor.firm is None or name == actor.user
    ]


def enrolment(venue: Venue, username: str, secret: str) -> Enrolment:
    issuer = "Licit rehearsal" if venue.is_rehearsal else "Licit"
    uri = pyotp.TOTP(secret).provisioning_uri(username, issuer_name=issuer)
    return Enrolment(secret=secret, uri=uri)


async def begin(venue: Venue, actor: Actor, asked: Beginning, address: str) -> Enrolment:
    """Nothing changes for the user until `confirm`."""
    require_unlimited(actor)
    await _check_password(venue, actor, asked.your_password, address)
    logins, secret = venue.logins, pyotp.random_base32()
    await logins.quickly(logins.factors.begin, actor.user, secret)
    return enrolment(venue, actor.user, secret)


async def confirm(venue: Venue, actor: Actor, carried: Token, code: str, key: str) -> list[str]:
    """Gives the recovery codes. They are derived, so that a retry can be given the same."""
    require_unlimited(actor)
    logins = venue.logins
    if (secret := await logins.quickly(logins.factors.secret_of, actor.user)) is None:
        raise Rule.NOT_ON_RECORD.refuse("no second factor is being set up; begin again")
    salts = (f"recovery {secret} {carried.id} {code} {key} {n}" for n in range(RECOVERY_CODES))
    recovery = [_recovery_code(venue.key.derive(salt)) for salt in salts]
    now, by = venue.clock.now(), logins.by(actor)
    with _as_a_fault_in("code", WRONG_CODE):
        await logins.quickly(logins.factors.confirm, carried, code, recovery, now, by)
    logins.forget_sessions(actor.user)
    return recovery


async def reset(
    venue: Venue, actor: Actor, carried: Token, username: str, asked: Reset, key: str, address: str
) -> None:
    """One's own takes a code, so that a stolen session and password cannot remove it."""
    require_unlimited(actor)
    require_self_or_operator(venue, actor, username)
    await _check_password(venue, actor, asked.your_password, address)
    logins, write = venue.logins, Write(f"totp-reset {actor.user} {key}", username, LIGHT)
    if await logins.slowly(first_answer, venue.store, write) is not None:
        return
    if username != actor.user and asked.code:
        raise Rule.INVALID_VALUE.refuse("is only for your own second factor", "code")
    if username == actor.user and await logins.quickly(logins.factors.is_on, username):
        if asked.code is None:
            raise Rule.INVALID_VALUE.refuse("is missing", "code")
        with _as_a_fault_in("code", WRONG_CODE):
            await logins.quickly(logins.factors.use, username, asked.code, venue.clock.now())
    await logins.slowly(logins.factors.remove, username, logins.by(actor), carried, write)
    logins.forget_sessions(username)


def _recovery_code(derived: str) -> str:
    """It has 80 bits."""
    return "-".join(wrap(b32encode(bytes.fromhex(derived)[:10]).decode().lower(), 4))


async def _check_password(venue: Venue, actor: Actor, password: str, address: str) -> None:
    with _as_a_fault_in("your_password", phrase("is wrong")):
        await venue.logins.check_password(actor.user, password, address)


@contextmanager
def _as_a_fault_in(field: str, why: Phrase) -> Iterator[None]:
    """The caller is logged in, so a 401 would mislead it."""
    try:
        yield
    except Denied as denied:
        if denied.failure is Failure.UNAUTHENTICATED:
            raise Rule.INVALID_VALUE.refuse(why, field) from None
        raise
