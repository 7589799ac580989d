"""What the readers of files without a graph share: from named arrays to a chain of layers."""
