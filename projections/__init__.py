"""Folds over events, and what each role may see of them. They do no I/O."""
