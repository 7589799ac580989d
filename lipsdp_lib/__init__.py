"""Proved Lipschitz bounds for feedforward neural networks.

The names in `__all__` are the public interface. Each loads on first use, to keep start-up short.
"""

from typing import TYPE_CHECKING

from lipsdp_lib._util.lazy import loader as _loader

if TYPE_CHECKING:
    from lipsdp_lib.activations import Activation
    from lipsdp_lib.bounds.estimate import estimate
    from lipsdp_lib.bounds.lower.search import lower_bound
    from lipsdp_lib.bounds.program import program
    from lipsdp_lib.bounds.robust.accuracy import robust
    from lipsdp_lib.bounds.saving import save_certificate
    from lipsdp_lib.errors import InputError
    from lipsdp_lib.formats import load, save_network, write_nnet
    from lipsdp_lib.formats.vnnlib import load_region
    from lipsdp_lib.network import Network
    from lipsdp_lib.paper_networks import paper_network
    from lipsdp_lib.regions import Ball, Box, Boxes
    from lipsdp_lib.result import Result
    from lipsdp_lib.status import Status
    from lipsdp_lib.verifier.verify import verify

__version__ = "0.5.0"
__all__ = [
    "Activation",
    "Ball",
    "Box",
    "Boxes",
    "InputError",
    "Network",
    "Result",
    "Status",
    "estimate",
    "load",
    "load_region",
    "lower_bound",
    "paper_network",
    "program",
    "robust",
    "save_certificate",
    "save_network",
    "verify",
    "write_nnet",
]

_MODULES = {
    "Activation": "activations",
    "Ball": "regions",
    "Box": "regions",
    "Boxes": "regions",
    "InputError": "errors",
    "Network": "network",
    "Result": "result",
    "Status": "status",
    "estimate": "bounds.estimate",
    "load": "formats",
    "load_region": "formats.vnnlib",
    "lower_bound": "bounds.lower.search",
    "paper_network": "paper_networks",
    "program": "bounds.program",
    "robust": "bounds.robust.accuracy",
    "save_certificate": "bounds.saving",
    "save_network": "formats",
    "verify": "verifier.verify",
    "write_nnet": "formats",
}
__getattr__ = _loader(__name__, _MODULES)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
