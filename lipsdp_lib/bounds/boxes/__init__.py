"""The search over boxes."""
