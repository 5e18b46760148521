"""What both the API and the console's forms take, and is no command as it stands."""

from pydantic import WrapValidator

from domain.core.values import Text, Value
from domain.participants.state import User
from licit.services.register.logins import NewPassword

AS_SENT = WrapValidator(lambda body, strictly: body if isinstance(body, dict) else strictly(body))
"""The route gets the body's own fields, to complete from the securities master and then check."""


class NewUser(User):
    password: NewPassword


class Waiver(Value):
    reason: Text
