"""Keys, passwords, tokens and allowances."""
