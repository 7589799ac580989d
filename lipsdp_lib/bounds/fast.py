"""The closed-form bound: a feasible point of LipSDP, proved like any other."""

from lipsdp_lib.bounds.proved import in_network_units, proved_multipliers
from lipsdp_lib.network import Network
from lipsdp_lib.result import Multipliers
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.blas import allowed_threads, threads_for
from lipsdp_lib.solver.closed_form import closed_form, equilibrated


def fast_multipliers(network: Network) -> Multipliers | None:
    """Proved multipliers for a network that is not constant, or None if rounding forbids them."""
    chain = equilibrated(reduce_network(network), per_layer=True)
    with threads_for(max(network.sizes[1:]), allowed_threads()):
        scaled, gamma = closed_form(chain).start(chain, margin=0)
    proved = proved_multipliers(scaled, gamma, 2 * gamma)
    return None if proved is None else in_network_units(network, scaled, proved)
