"""An auction's printed documents, and spot grain's contract form."""
