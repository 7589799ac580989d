"""Measuring: each case in a capped process of its own, in an order that can resume."""
