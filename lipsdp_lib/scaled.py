"""Where notebooks import `Scaled` from."""

from lipsdp_lib._util.scaled import Scaled

__all__ = ["Scaled"]
