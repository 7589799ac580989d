"""Lower bounds: searches for steep inputs, whose results are checked in ball arithmetic."""
