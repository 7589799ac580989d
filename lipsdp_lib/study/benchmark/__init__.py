"""Our default solver beside general ones, each on the formulation that suits it."""
