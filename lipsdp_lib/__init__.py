"""Proved Lipschitz bounds for feedforward neural networks."""

from lipsdp_lib.activations import Activation
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.paper_networks import paper_network

__version__ = "0.1.0"
__all__ = ["Activation", "InputError", "Network", "paper_network"]
