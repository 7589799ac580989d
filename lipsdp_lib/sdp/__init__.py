"""The objects of the paper, as it writes them."""
