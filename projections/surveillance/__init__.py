"""Finding signs of abuse in one auction or market day. docs/surveillance.md has the rules."""
