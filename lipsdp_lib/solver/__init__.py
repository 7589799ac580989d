"""A chain to multipliers. Nothing here proves anything."""
