"""From boxes to proved parts, with the cheapest tool that settles each."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from lipsdp_lib.arrays import Floats
from lipsdp_lib.bounds.memory import available_bytes
from lipsdp_lib.errors import InputError
from lipsdp_lib.regions import Box
from lipsdp_lib.local.closed_form import Proof, prove_closed_form
from lipsdp_lib.local.elimination import solve_eliminated
from lipsdp_lib.local.goal import Goal
from lipsdp_lib.local.layered import solve_layered
from lipsdp_lib.certificate.partition import RECORD, Part
from lipsdp_lib.local.power import suggest
from lipsdp_lib.chain.ranges import propagate
from lipsdp_lib.local.sectors import Layers, Sectors, live_sectors
from lipsdp_lib.network import Network
from lipsdp_lib.status import Status
from lipsdp_lib.blas import allowed_threads, threads_for

# Power iterations, and the load that the closed form allows. A low load forgives poor multipliers,
# and a high one does justice to good ones. Later attempts go only to boxes that might close.
_ATTEMPTS = ((5, 0.8), (20, 0.98))
# Beyond 300 multipliers a deep program is faster as a chain. The other limits keep memory in check.
_DENSE_NEURONS, _DENSE_ORDER = 300, 2000
_CHAIN_NEURONS, _CHAIN_WIDTH = 5000, 1024
_WORK_AT_ONCE, _MOST_BOXES_AT_ONCE = (
    2 * 10**9,
    512,
)  # multiply-adds; keeps a stack well under a second


@dataclass(eq=False, slots=True)
class Bounded:
    """What is known of one box."""

    lower: Floats
    upper: Floats
    part: Part | None  # None if nothing could be proved
    log2_bound: float
    log2_floor: float  # no multipliers prove less
    nonlinear: int  # neurons
    axis: int | None  # where to split; None if that cannot help


@dataclass(frozen=True, eq=False)
class _Stack:
    """Boxes, one a row, and their relaxations."""

    lower: Floats
    upper: Floats
    sectors: Sectors
    nonlinear: np.ndarray
    columns: dict[str, Floats]  # the records' line, centre and radius
    blame: Floats

    def part(self, box: int, proof: Proof) -> Part:
        neurons = np.flatnonzero(self.nonlinear[box])
        records = np.empty(len(neurons), RECORD)
        records["neuron"] = neurons
        for field, values in self.columns.items():
            records[field] = values[box, neurons]
        records["mantissa"] = proof.mantissas[neurons]
        records["exponent"] = proof.exponents[neurons]
        return Part(self.lower[box], self.upper[box], proof.bound, proof.input_weight, records)


class Bounder:
    """Bounds a network on boxes within one region."""

    def __init__(self, network: Network, region: Box) -> None:
        _require_memory(network)
        self._network = network
        self._free = region.lower < region.upper
        self._layers = Layers.of(network, self._free)

    def boxes_at_once(self, nonlinear: int) -> int:
        """How many boxes to stack, if each has about this many nonlinear neurons."""
        symbols = self._network.sizes[0] + nonlinear // 2
        work = sum(
            (n + w) * w * (symbols + 4 * w) for n, w in itertools.pairwise(self._network.sizes)
        )
        return min(max(_WORK_AT_ONCE // work, 2), _MOST_BOXES_AT_ONCE)

    def bound(self, lower: Floats, upper: Floats, log2_target: float = math.inf) -> list[Bounded]:
        """Closed-form bounds, with a second attempt on boxes that might get under the target."""
        with threads_for(max(self._network.sizes[1:]), allowed_threads()):
            stack = self._relax(lower, upper)
            counts = stack.nonlinear.sum(axis=1).tolist()
            found = [
                Bounded(low, high, None, math.inf, -math.inf, count, axis)
                for low, high, count, axis in zip(lower, upper, counts, _axes(stack), strict=True)
            ]
            open_boxes = np.arange(len(found))
            for iterations, load in _ATTEMPTS:
                sectors = stack.sectors.take(open_boxes)
                floors, wishes = suggest(self._layers, sectors, iterations)
                proofs = prove_closed_form(self._layers, sectors, wishes, load)
                for box, floor, proof in zip(open_boxes.tolist(), floors, proofs, strict=True):
                    found[box].log2_floor = max(found[box].log2_floor, floor)
                    _improve(found[box], stack, box, proof)
                open_boxes = np.flatnonzero([might_close(box, log2_target) for box in found])
                if not open_boxes.size:
                    break
        return found

    def solve(self, box: Bounded, goal: Goal) -> Status:
        """Improve one box's bound with the native solver. With a target, only if that is cheap."""
        stack = self._relax(box.lower[None], box.upper[None])
        layers, sectors = self._layers, stack.sectors
        neurons = int(sectors.nonlinear_counts()[0])
        iterations, load = _ATTEMPTS[-1][0], _ATTEMPTS[0][1]
        (floor,), wishes = suggest(layers, sectors, iterations)
        (start,) = prove_closed_form(layers, sectors, wishes, load)
        _improve(box, stack, 0, start)
        if not neurons or box.log2_bound <= floor + math.log2(1 + goal.tolerance / 2):
            return Status.OPTIMAL

        widths = [np.count_nonzero(live) for live in sectors.live()]
        dense = neurons <= _DENSE_NEURONS or (
            goal.log2_target is None and neurons <= 2 * max(widths)
        )
        layered = goal.log2_target is None and max(widths) <= _CHAIN_WIDTH
        if start is not None and dense and neurons + layers.inputs <= _DENSE_ORDER:
            proof, status = solve_eliminated(layers, sectors, start, goal)
        elif layered and sum(widths) <= _CHAIN_NEURONS:
            proof, status = solve_layered(layers, sectors, goal)
        else:
            return Status.STALLED
        _improve(box, stack, 0, proof)
        return status

    def _relax(self, lower: Floats, upper: Floats) -> _Stack:
        ranges = propagate(self._network, lower, upper)
        slopes = [(relaxed.lower, relaxed.upper) for relaxed in ranges.relaxations]
        sectors = live_sectors(self._network, self._free, slopes)
        nonlinear = np.hstack([least < greatest for least, greatest in slopes])
        columns = {
            "line": np.hstack([relaxed.line for relaxed in ranges.relaxations]),
            "centre": np.hstack(sectors.centres),
            "radius": np.hstack(sectors.radii),
        }
        return _Stack(lower, upper, sectors, nonlinear, columns, ranges.blame)


def might_close(box: Bounded, log2_target: float) -> bool:
    return box.log2_floor <= log2_target < box.log2_bound


def midpoint(lower: Floats, upper: Floats) -> Floats:
    return lower / 2 + upper / 2


def _require_memory(network: Network) -> None:
    """For the least stack, of two boxes: the zonotopes, the ellipsoids and a factorisation."""
    width = max(network.sizes[1:])
    needed, free = 2 * 8 * width * (4 * sum(network.sizes) + 18 * width), available_bytes()
    if needed > free:
        raise InputError(
            f"{network.name}: a bound on a region needs about {needed / 1e9:.3g} GB of memory, "
            f"but {free / 1e9:.3g} GB is available; try --method naive with no region"
        )


def _improve(found: Bounded, stack: _Stack, box: int, proof: Proof | None) -> None:
    if proof is not None and proof.log2_bound < found.log2_bound:
        found.part = stack.part(box, proof)
        found.log2_bound = proof.log2_bound


def _axes(stack: _Stack) -> list[int | None]:
    """The side most to blame for the spread of slopes, or the longest if the ranges overflowed."""
    middle = midpoint(stack.lower, stack.upper)
    divisible = (stack.lower < middle) & (middle < stack.upper)
    blame = stack.blame * divisible
    lengths = (stack.upper / 2 - stack.lower / 2) * divisible
    axes = np.where(blame.any(axis=1), blame.argmax(axis=1), lengths.argmax(axis=1))
    useful = divisible[np.arange(len(axes)), axes] & (stack.sectors.nonlinear_counts() > 0)
    return [int(axis) if worth else None for axis, worth in zip(axes, useful, strict=True)]
