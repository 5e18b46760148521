"""Hungarian and English, for everything that people read on a page.

The English text is the key, in code as in a template: `_("Signed by {user}", user=name)`. Each
other language has a gettext catalogue here, which `make translations` keeps up with the source.
"""

from licit.language.languages import LANGUAGES, Language, LanguageCode
from licit.language.templates import environment

__all__ = ["LANGUAGES", "Language", "LanguageCode", "environment"]
