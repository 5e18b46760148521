"""The public halves of the keys that the venue has signed with."""

from datetime import datetime

from domain.core.messages import Command, Context, Event
from domain.participants.state import Register


class KeyAdded(Event, stored_as="key.added.v1"):
    id: str
    public_key: str

    def apply(self, register: Register, at: datetime) -> None:
        register.public_keys.pop(self.id, None)
        register.public_keys[self.id] = self.public_key


class AddKey(Command, stored_as="key.add.v1"):
    id: str
    public_key: str

    def decide(self, register: Register, context: Context) -> list[Event]:
        return [KeyAdded(id=self.id, public_key=self.public_key)]
