"""Certified accuracy: which samples keep their class within a radius."""
