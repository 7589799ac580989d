"""The only code that can make a `Proof`."""

from lipsdp_lib.proof.seal import Proof

__all__ = ["Proof"]
