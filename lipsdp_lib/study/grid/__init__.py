"""What to measure: parameters, and the networks and cells that they span."""
