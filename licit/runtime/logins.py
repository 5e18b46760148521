"""Who is calling: passwords, sessions and API keys."""

import asyncio
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime, timedelta
from math import ceil
from operator import attrgetter
from secrets import token_hex, token_urlsafe

from domain.core.denials import Denied, Failure
from domain.core.messages import Actor, Scope, coming_via
from domain.core.phrases import phrase
from domain.core.refusals import Rule
from domain.participants.state import Register
from infrastructure.auth.credentials import WITH_A_CODE, Credentials, Token, digest
from infrastructure.auth.idempotency import Write, first_answer
from infrastructure.auth.keys import SigningKey
from infrastructure.auth.second_factors import SecondFactors
from infrastructure.auth.throttle import Throttle
from infrastructure.clock import Clock, random_id
from infrastructure.errors import KeyReused, Overloaded, StoreError
from infrastructure.login_log import LoggedBy
from licit.runtime.bounded_executor import BoundedExecutor

REFRESH_SECONDS = 1
MOST_API_KEYS, MOST_SESSIONS = 100, 1000
"""For each user. Every server reads all tokens each second."""
WRONG = phrase("the username or the password is wrong")
NEEDS_A_CODE = phrase(
    "a password alone is not enough for this user; a person adds the code of the second factor, "
    "and a program uses an API key"
)


class Logins:
    """Tokens are checked in memory, so that no lookup stands between a bid and its stamp."""

    def __init__(
        self, credentials: Credentials, register: Register, clock: Clock, session_seconds: int
    ) -> None:
        self.credentials, self.register, self.clock = credentials, register, clock
        self.factors = SecondFactors(credentials.store)
        self.lifetime = timedelta(seconds=session_seconds)
        self._tokens = {token.hash: token for token in credentials.in_force(clock.now())}
        self._revocations = 0
        self.slowly = BoundedExecutor("passwords", threads=1, depth=64).run
        """For what hashes a password."""
        self.quickly = BoundedExecutor("tokens", threads=2, depth=1000, share=2).run
        # By address too: otherwise a rival could lock a trader out just before a close.
        self._guesses = Throttle(per_second=1 / 30, burst=5)
        self._addresses = Throttle(per_second=1 / 3, burst=100)

    @contextmanager
    def guess(self, username: str, address: str) -> Iterator[None]:
        """Only a wrong password uses up a try, so retrying through an outage locks nobody out."""
        with ExitStack() as refunds:
            for tries, caller in ((self._guesses, (username, address)), (self._addresses, address)):
                if wait := tries.take(caller):
                    raise Failure.TOO_MANY_REQUESTS.because(
                        "too many failed logins; wait", wait=ceil(wait)
                    )
                refunds.callback(tries.give_back, caller)
            try:
                yield
            except (Denied, KeyReused):
                refunds.pop_all()
                raise

    async def check_password(self, username: str, password: str, address: str) -> None:
        with self.guess(username, address):
            matches = await self.slowly(self.credentials.password_matches, username, password)
            if not matches or username not in self.register.users:
                raise Failure.UNAUTHENTICATED.because(WRONG)

    def proofs_of(self, username: str) -> tuple[str | None, bool]:
        """What a login is checked against: the password's hash, and whether it takes a code too.

        It blocks.
        """
        return self.credentials.password_hash(username), self.factors.is_on(username)

    def by(self, actor: Actor) -> LoggedBy:
        return LoggedBy(self.credentials.store, actor, self.clock.now())

    def needs_totp(self, actor: Actor) -> bool:
        return self.register.totp_roles[actor.role]

    async def log_in(
        self, username: str, password: str, address: str, code: str | None = None
    ) -> tuple[str, Token]:
        checked = _, has_totp = await self.quickly(self.proofs_of, username)
        await self.check_password(username, password, address)
        if code:
            await self.quickly(self.factors.use, username, code, self.clock.now())
        elif has_totp:
            raise Failure.NEEDS_A_CODE.because(NEEDS_A_CODE)
        secret, expires = token_urlsafe(32), self.clock.now() + self.lifetime
        name = WITH_A_CODE if code else ""
        token = Token(random_id(), digest(secret), username, "session", name, "", expires)
        await self._add(token)
        # Another process may have changed either meanwhile, and ended all sessions but this one.
        if checked != await self.quickly(self.proofs_of, username):
            await self.revoke([token])
            raise Failure.UNAUTHENTICATED.because(WRONG)
        sessions = [t for t in await self.tokens_of(username) if t.kind == "session"]
        if oldest := sorted(sessions, key=attrgetter("expires"))[:-MOST_SESSIONS]:
            await self.revoke(oldest)
        return secret, token

    async def make_api_key(
        self,
        actor: Actor,
        name: str,
        expires: datetime,
        scope: Scope | None,
        idempotency_key: str,
        key: SigningKey,
    ) -> tuple[str, Token]:
        """The secret is derived and not drawn, so that a retry can be given the same one."""
        salt, id = token_hex(32), digest(f"{actor.user} {idempotency_key}")[:24]
        held = [t.id for t in await self.tokens_of(actor.user) if t.kind == "api-key"]
        if len(held) >= MOST_API_KEYS and id not in held:
            raise Rule.TOO_MANY.refuse(
                "a user may have {most} API keys; revoke one", most=MOST_API_KEYS
            )
        hash = digest(key.derive(salt))
        new = Token(id, hash, actor.user, "api-key", name, salt, expires, scope)
        token = await self._add(new, self.by(actor))
        secret = key.derive(token.salt)
        if token != new._replace(hash=digest(secret), salt=token.salt):
            raise KeyReused
        return secret, token

    async def _add(self, token: Token, by: LoggedBy | None = None) -> Token:
        stored = await self.quickly(self.credentials.add, token, self.clock.now(), by)
        if stored == token:
            self._tokens[token.hash] = token
        return stored

    async def token(self, secret: str | None) -> Token:
        """A token that another server has just made is not in memory yet."""
        hash = digest(secret or "")
        found = [self._tokens[hash]] if hash in self._tokens else []
        if secret and not found:
            found = await self.quickly(self.credentials.in_force, self.clock.now(), hash)
        if not found or found[0].expires <= self.clock.now():
            raise Failure.UNAUTHENTICATED.because("send a valid session token or API key")
        return found[0]

    async def token_even_if_revoked(self, secret: str | None) -> Token:
        """For the retry of a request that has ended its own login. It entitles to nothing new."""
        now, hash = self.clock.now(), digest(secret or "")
        found = await self.quickly(self.credentials.revoked, now, hash)
        return found[0] if found else await self.token(secret)

    async def authenticate(self, secret: str | None, *, before_enrolment: bool = False) -> Actor:
        token = await self.token(secret)
        if (actor := self._holder(token)) is None:
            raise Failure.UNAUTHENTICATED.because("this user has been removed")
        is_by_password = token.kind == "session" and token.name != WITH_A_CODE
        if is_by_password and self.needs_totp(actor) and not before_enrolment:
            raise Failure.MUST_ENROL.because("your role needs a second factor; set one up first")
        return actor

    def known_holder(self, secret: str) -> Actor | None:
        """From memory alone, so it may be a second out of date."""
        token = self._tokens.get(digest(secret))
        return self._holder(token) if token else None

    def _holder(self, token: Token) -> Actor | None:
        user = self.register.users.get(token.username)
        if user is None:
            return None
        actor = Actor(user.username, user.role, user.firm)
        is_plain = user.role != "trader" and token.scope is None
        return actor if is_plain else coming_via(actor, token.id, token.scope)

    async def tokens_of(self, username: str) -> list[Token]:
        return await self.quickly(self.credentials.held_by, username, self.clock.now())

    async def revoke(self, tokens: list[Token], actor: Actor | None = None) -> None:
        by = actor and self.by(actor)
        await self.quickly(self.credentials.revoke, [token.id for token in tokens], by)
        self._revocations += 1
        for token in tokens:
            self._tokens.pop(token.hash, None)

    async def give_up(self, carried: Token) -> None:
        """Its holder revokes it."""
        await self.revoke([carried], self._holder(carried))

    async def is_done(self, write: Write, username: str, address: str) -> bool:
        """Whether a change of password is a retry. Its body tells if a guess is right."""
        with self.guess(username, address):
            return await self.slowly(first_answer, self.credentials.store, write) is not None

    async def set_password(self, actor: Actor, username: str, password: str, write: Write) -> None:
        await self.slowly(self.credentials.set_password, username, password, self.by(actor), write)
        self.forget_sessions(username)

    def forget_sessions(self, username: str) -> None:
        """After a change to them in the table. One that goes on is read again from there."""
        self._revocations += 1
        ended = (username, "session")
        self._tokens = {h: t for h, t in self._tokens.items() if (t.username, t.kind) != ended}

    async def keep_fresh(self) -> None:
        """Learn what other processes have made and revoked."""
        while True:
            await asyncio.sleep(REFRESH_SECONDS)
            revocations = self._revocations
            with suppress(StoreError, Overloaded):
                tokens = await self.quickly(self.credentials.in_force, self.clock.now())
                # What was revoked here during the read must not come back.
                if revocations != self._revocations:
                    tokens = [token for token in tokens if token.hash in self._tokens]
                self._tokens = {token.hash: token for token in tokens}
