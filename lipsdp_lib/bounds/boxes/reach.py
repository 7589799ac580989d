"""How fast each neuron's input can change, from one pass of the closed form."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.bounds.optimum import multipliers
from lipsdp_lib.bounds.optimum.everywhere import closed_form_proof
from lipsdp_lib.network import Network
from lipsdp_lib.proof.check import prove_constant


class Reach(NamedTuple):
    gains: Floats  # one for each neuron of the network; infinite where none is proved
    payload: dict[str, Any]  # the multipliers that prove them


def reach_of(network: Network) -> Reach | None:
    proof = None if prove_constant(network) else closed_form_proof(network)
    gamma = None if proof is None else multipliers.of_proof(network, proof)
    if proof is None or proof.evidence is None or gamma is None:
        return None
    gains = np.full(sum(network.sizes[1:]), np.inf)
    gains[proof.evidence.neurons] = proof.evidence.gains
    return Reach(gains, gamma.payload())
