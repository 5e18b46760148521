"""The one confirmation. It names its record, and what it shows or will send never changes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fastapi import Response

from domain.core.phrases import Phrase
from licit.console.inputs import Form
from licit.console.page import Fields, Page

Lines = Sequence[tuple[str, str | None]]
"""Labels and values, in the reader's language. A line with no value is left out."""


@dataclass(kw_only=True)
class Confirmation:
    title: str
    """In the reader's language. It is on the button too."""
    record: Lines
    action: str
    """Where it is posted."""
    back: str
    form: Form = field(default_factory=lambda: Form((), {}))
    """What is still to be typed, such as a reason. It also has the version seen, and faults."""
    carried: Fields = field(default_factory=dict)
    """What was typed on the page before, or names the record."""
    consequence: Phrase | None = None
    warnings: Sequence[Phrase] = ()
    """With any, Enter goes back, and confirming takes a deliberate step."""
    is_destructive: bool = False

    async def render(self, page: Page, template: str = "confirm.html", **more: object) -> Response:
        """Another template extends this one, to show more of the record."""
        return await page.render(template, 422 if self.form.faults else 200, asked=self, **more)
