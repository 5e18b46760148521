"""The use cases and their permissions, a module a subject. The ways in call only these."""
