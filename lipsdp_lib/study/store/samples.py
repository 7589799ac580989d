"""`read_samples`, at the path from which notebooks that people have copied import it."""

from lipsdp_lib.formats.samples import read_samples

__all__ = ["read_samples"]
