"""FIX's session layer. It knows nothing of trading."""
