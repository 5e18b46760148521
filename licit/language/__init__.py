"""Hungarian and English, for everything that people read on a page.

The English text is the key: a template says `{{ _("Signed by {user}", user=name) }}`. Each subject
keeps its Hungarian in a file of its own in `hu/`.
"""

from licit.language.languages import LANGUAGES, Language, LanguageCode
from licit.language.templates import environment

__all__ = ["LANGUAGES", "Language", "LanguageCode", "environment"]
