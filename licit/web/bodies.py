"""What both the API and the console's forms take, and is no command as it stands."""

from domain.core.values import Text, Value
from domain.participants.state import User
from licit.services.register.logins import NewPassword


class NewUser(User):
    password: NewPassword


class Waiver(Value):
    reason: Text
