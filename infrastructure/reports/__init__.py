"""The reports in a bundle. Their bytes are part of its format."""
