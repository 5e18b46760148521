"""That a user's password, second factor or API keys changed. It never holds a secret."""

from typing import Literal

from domain.core.messages import Command, Context, Event
from domain.core.values import Code, Text

What = Literal["password-set", "totp-set-up", "totp-removed", "api-key-made", "api-key-revoked"]


class LoginChanged(Event, stored_as="login.changed.v1"):
    username: str
    what: What
    api_key: str | None


class RecordLoginChange(Command, stored_as="login.change.v1"):
    username: Code
    what: What
    api_key: Text | None = None
    """Its id."""

    def decide(self, _: object, context: Context) -> list[Event]:
        return [LoginChanged(**dict(self))]
