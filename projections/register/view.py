"""The register as its readers find it."""

from dataclasses import dataclass, field

from domain.participants.state import Register
from projections.core.view import View


@dataclass(eq=False, repr=False)
class RegisterView(View[Register]):
    state: Register = field(default_factory=Register)
