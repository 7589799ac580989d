"""The true constant of a piecewise-linear network with one or two inputs."""

from lipsdp_lib.bounds.exact.enumeration import linear_regions

__all__ = ["linear_regions"]  # notebooks import it from here
