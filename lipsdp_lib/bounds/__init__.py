"""The methods, and `estimate`, which chooses among them."""
