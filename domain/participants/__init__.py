"""The register: the firms, their users and their accounts, in one stream."""
