"""Jinja, set up to speak one language."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from licit.language.languages import LANGUAGES, LanguageCode

FILTERS = ("say", "number", "percent", "money", "day", "time", "moment")


@cache
def environment(package: str, code: LanguageCode) -> Environment:
    """For a package's `templates` folder, with `_`, `language` and the language's formats.

    Every value is escaped, a translation and what is filled into it included.
    """
    language = LANGUAGES[code]
    jinja = Environment(
        loader=PackageLoader(package),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    jinja.globals |= {
        "_": language.translate,
        "language": language,
        "languages": LANGUAGES.values(),
    }
    jinja.filters |= {name: getattr(language, name) for name in FILTERS}
    return jinja
