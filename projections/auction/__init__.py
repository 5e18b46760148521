"""Folds over an auction, and what each party may see of them."""
