"""The version of the auctions' rules' code. `Aggregate.rules_version` says when to raise it."""

RULES_VERSION = 2
