"""A global bound from boxes: the faces that stand for all inputs, and the tails of their necks."""

from __future__ import annotations

from lipsdp_lib.certificate.partition import Partition, Tail
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.regions import members
from lipsdp_lib.scaled import Scaled
from lipsdp_lib.space import all_space, tail_of
from lipsdp_lib.verifier.kinds import Steps, check_multipliers, check_parts
from lipsdp_lib.verifier.verdict import Rejected


def check_global(
    network: Network, payload: object, bound: Scaled, progress: Steps | None = None
) -> None:
    """Raise `Rejected` unless `payload` proves `bound` for all inputs, by γ or by boxes."""
    if not (isinstance(payload, dict) and "parts" in payload):
        return check_multipliers(network, payload, bound, progress)
    try:
        space = all_space(network)
    except InputError:
        raise Rejected("boxes prove a global bound only for relu and its leaky forms") from None
    partition = Partition.from_payload(payload, bound, sum(space.network.sizes[1:]), is_global=True)
    claimed, needed = (
        [(type(face), *face.lower, *face.upper) for face in members(region)]
        for region in (partition.region, space.faces)
    )
    if claimed != needed:
        raise Rejected("the boxes do not cover all inputs: a face is missing or wrong")
    for tail in partition.tails:
        _check_tail(network, tail)
    check_parts(space.network, partition, bound, progress, space.free)


def _check_tail(network: Network, tail: Tail) -> None:
    # A network of one input has no tails, so this goes one level deep.
    is_hidden = network.sizes[0] > 1 and 0 <= tail.layer < network.depth - 1
    if not (is_hidden and 0 <= tail.neuron < network.sizes[tail.layer + 1]):
        raise Rejected("a tail does not start at a hidden neuron of a network of several inputs")
    if tail.bound.mantissa < 0:
        raise Rejected("a tail's bound is negative")
    check_global(tail_of(network, tail.layer, tail.neuron), tail.proof, tail.bound)
