"""A `torch.nn.Module` in memory."""
