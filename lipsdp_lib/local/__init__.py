"""Bounds on a region of inputs: slopes for each neuron, a proof for each box, and the search."""
