"""Checks of arguments that several public functions share."""

from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network


def require_network(given: object, call: str) -> None:
    """`call` shows the order of the arguments, since the usual cause is that two are swapped."""
    if not isinstance(given, Network):
        raise InputError(
            f"{call} takes a Network in that place, not a {type(given).__name__}: "
            "check the order of the arguments, or use load()"
        )
