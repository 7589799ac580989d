"""The two kinds of certificate. Each becomes claims for the one recursion.

A global one holds multipliers, or boxes: the faces that stand for all inputs, and the tails of
their bottlenecks. A local one holds boxes.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from lipsdp_lib._util.progress import Steps
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.all_inputs import all_inputs, head_of, tail_of
from lipsdp_lib.certificate.document import read_multipliers
from lipsdp_lib.certificate.partition import Part, Partition, Tail
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.regions import Ball, Region, members
from lipsdp_lib.verifier.balls import ArbBalls
from lipsdp_lib.verifier.floats import FloatBalls
from lipsdp_lib.verifier.precision import precision
from lipsdp_lib.verifier.ranges import Ranges
from lipsdp_lib.verifier.recursion import SPARSE_FROM, Arithmetic, Claims, anywhere, require_bound
from lipsdp_lib.verifier.tiling import check_tiling
from lipsdp_lib.verifier.verdict import NotProved, Rejected

# In dense weights: above the first, ball arithmetic takes minutes, and above the second, hours.
_COSTLY, _OUT_OF_REACH = 2 * 10**5, 10**7
_CLOSE = 1e-6  # a large network goes on to balls only if floats fail by less
_STACKED_ENTRIES = 120_000
_Attempt = Callable[[Arithmetic, float], None]  # raises `NotProved`; the number is its leeway


def check_global(
    network: Network, payload: object, bound: Scaled, progress: Steps | None = None
) -> None:
    """Raise `Rejected` unless `payload` proves `bound` for all inputs, by γ or by boxes."""
    if not (isinstance(payload, dict) and "parts" in payload):
        return _check_multipliers(network, payload, bound, progress)
    try:
        space = all_inputs(network)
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
    _check_parts(space.network, partition, bound, progress, space.free)


def _check_tail(network: Network, tail: Tail) -> None:
    # A network of one input has no tails, so this goes one level deep.
    is_hidden = network.sizes[0] > 1 and 0 <= tail.layer < network.depth - 1
    if not (is_hidden and 0 <= tail.neuron < network.sizes[tail.layer + 1]):
        raise Rejected("a tail does not start at a hidden neuron of a network of several inputs")
    if tail.bound.mantissa < 0:
        raise Rejected("a tail's bound is negative")
    check_global(tail_of(network, tail.layer, tail.neuron), tail.proof, tail.bound)


def _check_multipliers(
    network: Network, payload: object, bound: Scaled, progress: Steps | None
) -> None:
    """Raise `Rejected` unless the multipliers in `payload` prove `bound` for all inputs."""
    gamma_alpha, gamma_ell = read_multipliers(payload)
    widths = zip(network.sizes[1:], network.activations, strict=True)
    counts = [0 if phi.is_linear else width for width, phi in widths]
    if len(gamma_alpha) != sum(counts):
        raise Rejected(
            f"it has {len(gamma_alpha)} multipliers, and the network needs {sum(counts)}"
        )
    if any(gamma.mantissa < 0 for gamma in (*gamma_alpha, gamma_ell)):
        raise Rejected("a multiplier is negative")
    if bound.fraction() ** 2 < gamma_ell.fraction():
        raise Rejected("the claimed bound is below the square root of gamma_ell")

    def attempt(kind: Arithmetic, leeway: float) -> None:
        square, layers = kind.of(np.array([[gamma_ell.mantissa]])), []
        for first, count, slopes in zip(
            np.cumsum([0, *counts]), counts, network.slopes, strict=False
        ):
            lower, upper = (side[None] for side in slopes)
            mine = gamma_alpha[first : first + count] or [Scaled(0.0)] * lower.size
            mantissas = np.array([[gamma.mantissa for gamma in mine]])
            exponents = np.array([[gamma.exponent for gamma in mine]]) + 1 - gamma_ell.exponent
            centres = (kind.of(upper) + kind.of(lower)).times_powers(-1)
            radii = (kind.of(upper) - kind.of(lower)).times_powers(-1)
            values = kind.of(mantissas) * radii * radii * square.reciprocal()  # D = 2γr² / γ_ℓ
            sloped, valid = (lower != 0) | (upper != 0), (lower == upper) | (mantissas > 0)
            layers.append(Claims(centres, radii, values, exponents, lower != upper, sloped, valid))
        free = np.ones(network.sizes[0], dtype=bool)
        require_bound(kind, network, free, layers, (square, gamma_ell.exponent), leeway, progress)

    _decide(network, attempt, "the multipliers do not prove the bound")


def check_partition(
    network: Network, payload: object, bound: Scaled, progress: Steps | None = None
) -> Region:
    """The region on which `payload` proves `bound`. Raises `Rejected` if it does not."""
    partition = Partition.from_payload(payload, bound, sum(network.sizes[1:]))
    _check_parts(network, partition, bound, progress)
    return partition.region


def _check_parts(
    network: Network,
    partition: Partition,
    bound: Scaled,
    progress: Steps | None,
    free: np.ndarray | None = None,
) -> None:
    """The bound is in the `free` inputs, or else in those that vary on each box of the region."""
    if not all(part.input_weight > 0 for part in partition.parts):
        raise Rejected("a box's input weight is not positive")
    ends = np.cumsum(network.sizes[1:])
    if any(p.tail and (p.records["neuron"] >= ends[p.tail.layer]).any() for p in partition.parts):
        raise Rejected("a box lists neurons beyond its bottleneck")
    stacks = list(_stacks(network, partition))
    done, total = 0, sum(len(parts) for _, parts in stacks)
    head = cache(lambda tail: head_of(network, tail.layer) if tail else network)
    ranges = cache(lambda kind, tail: Ranges(kind, head(tail), partition))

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
        require_bound(kind, head(tail), free, layers, (root * root, 2 * exponent), leeway)

    def check(free: np.ndarray, parts: Sequence[Part]) -> None:
        """Neighbours go through floats together, and are halved until each failure is alone."""
        stack = partial(attempt, free, parts)
        if len(parts) == 1:
            box = f"box {numbers[parts[0]]} of {len(numbers)}"
            _decide(network, stack, f"{box}: the multipliers do not prove the bound")
        elif _failure(stack, FloatBalls):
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


def _failure(
    attempt: _Attempt, kind: Arithmetic, bits: int = 128, leeway: float = 0.0
) -> NotProved | None:
    try:
        with precision(bits), np.errstate(all="ignore"):
            attempt(kind, leeway)
    except NotProved as reason:
        return reason
    return None


def _decide(network: Network, attempt: _Attempt, claim: str) -> None:
    """Try floats. Only a failure goes on to balls, with more digits while they change anything."""
    failure = partial(_failure, attempt)
    entries = sum(rows * columns for rows, columns in (w.shape for w in network.weights))
    failed = failure(FloatBalls)
    if failed is None:
        return
    if entries <= _COSTLY or (entries <= _OUT_OF_REACH and not failure(FloatBalls, 128, _CLOSE)):
        bits = 128 + 4 * network.depth  # radii outgrow the signals by a few bits a layer
        for digits in (bits, 4 * bits, 2200 + 16 * bits):
            earlier, failed = failed.pivot, failure(ArbBalls, digits)
            if failed is None:
                return
            both = earlier is not None and failed.pivot is not None
            if both and abs(earlier - failed.pivot) <= abs(earlier) / 1024:
                break
    raise Rejected(f"{claim}: {failed}")
