"""API keys and second factors."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal
from urllib.parse import quote

from licit.client.base import BaseClient, Key, given
from licit.client.models import Answer


class Token(Answer):
    id: str
    kind: str
    name: str
    expires: datetime
    scope: str
    accounts: list[str]


class ApiKey(Token):
    token: str


class Enrolment(Answer):
    secret: str
    uri: str


class SecondFactor(Answer):
    username: str
    role: str
    firm: str | None
    on: bool
    required: bool
    recovery_codes: int


class LoginChange(Answer):
    at: datetime
    user: str
    username: str
    what: str
    api_key: str | None


def _user(username: str, *parts: str) -> str:
    return "/".join(["users", *(quote(part, safe="") for part in (username, *parts))])


class LoginCalls(BaseClient):
    def make_api_key(
        self,
        name: str,
        *,
        scope: Literal["read", "trade", "full"] = "full",
        accounts: Iterable[str] = (),
        expires: datetime | str | None = None,
        key: Key | None = None,
    ) -> ApiKey:
        """Its secret is the answer's `token`. The scope `trade` needs `accounts`."""
        named = [accounts] if isinstance(accounts, str) else list(accounts)
        body = given(name=name, scope=scope, accounts=named, expires=expires)
        return ApiKey.model_validate(self.post("api-keys", body, key=key))

    def tokens(self, username: str) -> list[Token]:
        """That user's sessions and API keys."""
        return list(map(Token.model_validate, self.items(_user(username, "tokens"))))

    def revoke_token(self, username: str, id: str) -> None:
        self._send("DELETE", _user(username, "tokens", id))

    def login_changes(self) -> list[LoginChange]:
        """For staff: which `user` changed the password, second factor or keys of a `username`."""
        return list(map(LoginChange.model_validate, self.items("login-changes")))

    def second_factors(self) -> list[SecondFactor]:
        """Staff get every user's, and anyone else its own."""
        return list(map(SecondFactor.model_validate, self.items("totp")))

    def begin_totp(self, your_password: str) -> Enrolment:
        """A secret for an authenticator app. It counts from `confirm_totp` on."""
        return Enrolment.model_validate(self.post("totp", {"your_password": your_password}))

    def confirm_totp(self, code: str, *, key: Key | None = None) -> list[str]:
        """Gives the recovery codes."""
        return list(self.post("totp/confirm", {"code": code}, key=key)["recovery_codes"])

    def reset_totp(
        self, username: str, your_password: str, *, code: str | None = None, key: Key | None = None
    ) -> None:
        """Your own takes its `code`. An operator may reset anyone else's."""
        body = given(your_password=your_password, code=code)
        self.post(_user(username, "totp", "reset"), body, key=key)

    def require_totp(self, role: str, *, on: bool = True, key: Key | None = None) -> None:
        self.post("totp-roles", {"role": role, "on": on}, key=key)
