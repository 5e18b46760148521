"""A rehearsal's logins, whose passwords are drawn and kept in a file beside its store."""

import json
from collections.abc import Iterable
from pathlib import Path
from secrets import token_urlsafe
from typing import NamedTuple

from domain.participants.state import UserRole
from infrastructure.auth.credentials import Credentials
from infrastructure.files.atomic import written_whole
from infrastructure.store.store import Store

LOGINS_FILE = "demo-logins.json"


class Login(NamedTuple):
    username: str
    role: UserRole
    firm: str | None = None
    account: str | None = None


STAFF = (Login("operator", "operator"), Login("operator2", "operator"), Login("auditor", "auditor"))


def draw_passwords(store: Store, users: Iterable[Login], logins_file: Path) -> None:
    logins = [user._asdict() | {"password": token_urlsafe(12)} for user in users]
    credentials = Credentials(store)
    for login in logins:
        credentials.set_password(login["username"], login["password"])
    with written_whole(logins_file, make_folder=True) as file:
        file.write(json.dumps(logins, indent=2).encode())


def passwords_in(logins_file: Path) -> dict[str, str]:
    return {login["username"]: login["password"] for login in json.loads(logins_file.read_bytes())}
