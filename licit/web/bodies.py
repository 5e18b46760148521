"""What both the API and the console's forms take, and is no command as it stands."""

from pydantic import WrapValidator

from domain.core.values import Text, Value
from domain.participants.state import User
from licit.services.register.logins import NewPassword

AS_SENT = WrapValidator(lambda body, strictly: body if isinstance(body, dict) else strictly(body))
"""The route gets the body's own fields, to complete from the securities master and then check."""
UPLOADS = {"/v1/positions", "/v1/register/import", "/v1/settlements/file"}
"""The routes whose body is a file, and no JSON."""
_A_FILE = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
TAKES_A_FILE = {"requestBody": {"required": True, "content": _A_FILE}}
"""For their `openapi_extra`."""


class NewUser(User):
    password: NewPassword


class Waiver(Value):
    reason: Text
