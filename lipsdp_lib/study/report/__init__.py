"""What every figure, table and verdict has in common."""
