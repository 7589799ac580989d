"""What to measure: parameters, the cells that they span, and the three profiles."""
