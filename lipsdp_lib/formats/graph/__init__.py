"""What the readers of graphs share: from tensors and their operations to one chain of layers."""
