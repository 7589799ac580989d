"""The two kinds of certificate. Each becomes claims for the one recursion.

A global one holds multipliers, or boxes: the faces that stand for all inputs, and the tails of
their bottlenecks. A local one holds boxes.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.progress import Steps
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.certificate.cuts import read_cuts
from lipsdp_lib.certificate.partition import Part, Partition, Tail
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.regions import Ball, Region, members
from lipsdp_lib.rewrites.all_inputs import all_inputs, head_of, tail_of
from lipsdp_lib.rewrites.question import LIPSCHITZ, Question
from lipsdp_lib.verifier.anchor import Anchor
from lipsdp_lib.verifier.attempts import decide, failure_of
from lipsdp_lib.verifier.floats import FloatBalls
from lipsdp_lib.verifier.multipliers import check_multipliers, proved_gains, require_matrices
from lipsdp_lib.verifier.ranges import Ranges
from lipsdp_lib.verifier.recursion import SPARSE_FROM, Arithmetic, anywhere, require_bound
from lipsdp_lib.verifier.tiling import check_tiling
from lipsdp_lib.verifier.verdict import NotProved, Rejected

_STACKED_ENTRIES = 120_000


def check_global(
    network: Network,
    payload: object,
    bound: Scaled,
    progress: Steps | None = None,
    question: Question = LIPSCHITZ,
) -> None:
    """Raise `Rejected` unless `payload` proves `bound` for all inputs, by γ or by boxes.

    Here and below, the network has the question's last layers already.
    """
    if question.center is not None:
        raise Rejected("a gain from the center needs a region")
    if not (isinstance(payload, dict) and "parts" in payload):
        cuts = []
        if isinstance(payload, dict) and "gamma_ell" in payload:
            payload = dict(payload)
            cuts = read_cuts(payload.pop("cuts", []))
        subject = question.on_all_inputs(network)
        return check_multipliers(subject, payload, bound, progress, cuts=cuts)
    require_matrices(network)
    try:
        cube = all_inputs(network)
    except InputError:
        raise Rejected("boxes prove a global bound only for relu and its leaky forms") from None
    partition = Partition.from_payload(
        payload, bound, _neurons(cube.network, question), is_global=True
    )
    claimed, needed = (
        [(type(face), *face.lower, *face.upper) for face in members(region)]
        for region in (partition.region, cube.faces)
    )
    if claimed != needed:
        raise Rejected("the boxes do not cover all inputs: a face is missing or wrong")
    for tail in partition.tails:
        _check_tail(network, tail)
    _check_parts(cube.network, partition, bound, progress, question, None, cube.free)


def _check_tail(network: Network, tail: Tail) -> None:
    # A network of one input has no tails, so this goes one level deep.
    is_hidden = network.sizes[0] > 1 and 0 <= tail.layer < network.depth - 1
    if not (is_hidden and 0 <= tail.neuron < network.sizes[tail.layer + 1]):
        raise Rejected("a tail does not start at a hidden neuron of a network of several inputs")
    if tail.bound.mantissa < 0:
        raise Rejected("a tail's bound is negative")
    if isinstance(tail.proof, dict) and "cuts" in tail.proof:
        raise Rejected("a tail's proof cannot have cuts")
    check_global(tail_of(network, tail.layer, tail.neuron), tail.proof, tail.bound)


def check_partition(
    network: Network,
    payload: object,
    bound: Scaled,
    progress: Steps | None = None,
    question: Question = LIPSCHITZ,
    gains: Sequence[Floats] = (),
) -> Region:
    """The region on which `payload` proves `bound`. Raises `Rejected` if it does not.

    `gains` are those of `proved_gains`, if the caller has them.
    """
    require_matrices(network)
    partition, anchor = Partition.from_payload(payload, bound, _neurons(network, question)), None
    if question.center is not None:
        gains = gains if partition.reach is None else proved_gains(network, partition.reach)
        anchor = Anchor(network, partition, question, list(gains))
    _check_parts(network, partition, bound, progress, question, anchor)
    return partition.region


def _neurons(network: Network, question: Question) -> int:
    return network.sizes[0] * question.first_layers + sum(network.sizes[1:])


def _check_parts(
    network: Network,
    partition: Partition,
    bound: Scaled,
    progress: Steps | None,
    question: Question,
    anchor: Anchor | None,
    free: np.ndarray | None = None,
) -> None:
    """The bound is in the `free` inputs, or else in those that vary on each box of the region."""
    if not all(part.input_weight > 0 for part in partition.parts):
        raise Rejected("a box's input weight is not positive")
    ends = np.cumsum(network.sizes[1:]) + network.sizes[0] * question.first_layers
    if any(p.tail and (p.records["neuron"] >= ends[p.tail.layer]).any() for p in partition.parts):
        raise Rejected("a box lists neurons beyond its bottleneck")
    stacks = list(_stacks(network, partition))
    done, total = 0, sum(len(parts) for _, parts in stacks)
    head = cache(lambda tail: head_of(network, tail.layer) if tail else network)
    ranges = cache(lambda kind, tail: Ranges(kind, head(tail), partition, question, anchor))

    def attempt(free: np.ndarray, parts: Sequence[Part], kind: Arithmetic, leeway: float) -> None:
        tail, root, exponent = parts[0].tail, kind.of(np.array([[bound.mantissa]])), bound.exponent
        layers = ranges(kind, tail).claims_on(parts)
        if tail is not None:  # the tail's bound is proved, and the head may have the rest
            if set(anywhere(layers[-1].sloped[..., :-1])) - {tail.neuron}:  # the last carries t
                raise NotProved("a neuron beside the bottleneck is not shown to be off")
            if not tail.bound.mantissa:
                return
            root = root * kind.of(np.array([[tail.bound.mantissa]])).reciprocal()
            exponent -= tail.bound.exponent
        require_bound(
            kind,
            *question.with_first_layer(head(tail), free),
            layers,
            (root * root, 2 * exponent),
            leeway,
        )

    def check(free: np.ndarray, parts: Sequence[Part]) -> None:
        """Neighbours go through floats together, and are halved until each failure is alone."""
        stack = partial(attempt, free, parts)
        if len(parts) == 1:
            box = f"box {numbers[parts[0]]} of {len(numbers)}"
            decide(network, stack, f"{box}: the multipliers do not prove the bound")
        elif failure_of(stack, FloatBalls):
            check(free, parts[: len(parts) // 2])
            check(free, parts[len(parts) // 2 :])

    numbers = {part: number for number, part in enumerate(partition.parts, 1)}
    for varying, parts in stacks:
        check(varying if free is None else free, parts)
        if progress is not None:
            progress(done := done + len(parts), total)


def _stacks(network: Network, partition: Partition) -> Iterator[tuple[np.ndarray, list[Part]]]:
    """Check the tiling, and yield the boxes that need a proof, with the inputs that vary there."""
    widest = max(network.sizes)
    is_small = network.is_plain and widest <= SPARSE_FROM
    together = _STACKED_ENTRIES // (widest + 20) ** 2 if is_small else 1
    of_member, alike = defaultdict(list), defaultdict(list)
    for part in partition.parts:
        of_member[part.member].append(part)
    for index, region in enumerate(members(partition.region)):
        if len(region.lower) != network.sizes[0]:
            raise Rejected(
                f"the region has {len(region.lower)} inputs, but the network has {network.sizes[0]}"
            )
        check_tiling(region, of_member[index])
        for part in of_member[index]:
            if not isinstance(region, Ball) or region.meets(part.lower, part.upper):
                alike[(region.lower < region.upper).tobytes(), part.tail].append(part)
    for (varying, _), parts in alike.items():
        for start in range(0, len(parts), together):
            yield np.frombuffer(varying, dtype=bool), parts[start : start + together]
