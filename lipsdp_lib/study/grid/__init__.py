"""What to measure: parameters, and the networks and cases that they span."""
