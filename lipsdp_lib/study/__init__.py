"""What the notebooks share. `notebook.start` begins one, and `reproduce` runs them all."""
