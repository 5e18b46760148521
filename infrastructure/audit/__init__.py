"""Evidence: seals, checkpoints and bundles, and the checks on them."""
