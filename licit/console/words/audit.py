"""Reports and the regulator's files."""

WORDS: dict[str, str] = {}
