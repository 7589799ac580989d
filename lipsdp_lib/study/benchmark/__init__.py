"""The native solver beside general ones, each on the formulation that suits it."""
