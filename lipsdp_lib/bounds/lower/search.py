"""A lower bound: sample inputs, climb from the steepest, and check one pair in ball arithmetic.

With no time limit, the work is fixed by the network's size, so a seed gives one answer.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.progress import Steps, counting
from lipsdp_lib._util.threads import limited_threads
from lipsdp_lib.bounds.lower.climbing import Climbers, input_scales
from lipsdp_lib.bounds.lower.clock import Clock
from lipsdp_lib.bounds.lower.few_inputs import FEW_INPUTS
from lipsdp_lib.bounds.lower.from_center import farthest_from_center
from lipsdp_lib.bounds.lower.images import steep_image
from lipsdp_lib.bounds.lower.steepness import Probe, unit_rows
from lipsdp_lib.checks import require_network
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.regions import Box, Boxes, Convex, Region, fitted, nearest
from lipsdp_lib.result import LowerBound
from lipsdp_lib.rewrites.question import LIPSCHITZ, Question, asked, times_scale

# Work is counted in weights visited, with a price for elementwise steps and for random draws.
_WORK, _WORK_PER_NEURON, _WORK_PER_INPUT = 4.5e9, 150, 600
_FEWEST_POINTS, _MOST_POINTS = 256, 60_000
_FEWEST_STEPS, _MOST_STEPS = 10, 100  # of the one climber in a large network
_SHARE_BY_DEPTH = (20, 25, 45, 60, 100), (1, 2.2, 5, 5, 2)  # less again where no search keeps up
_SECONDS_PER_CHECKED_PRODUCT = 2e-8  # in a large network: 20 s on the DnCNN denoiser
_MOST_BOXES = 8  # of a union that are searched
_WITNESS_STEPS = 2.0 ** np.array([-8, -22, -36])  # relative to the point, or to the region


def lower_bound(
    network: Network,
    *,
    region: Region | None = None,
    seed: int = 0,
    effort: float = 1.0,
    time_limit: float | None = None,
    progress: bool | Steps | None = None,
    margin: Sequence[int] | None = None,
    output_scale: ArrayLike | None = None,
    input_scale: ArrayLike | None = None,
    input_norm: str | float = "2",
    from_center: bool = False,
) -> LowerBound:
    """Two inputs, inside `region` if one is given, between which the network is steep.

    The search takes time in proportion to `effort`. It is a heuristic, but the ratio is proved.
    After `time_limit` seconds, or Ctrl-C, it proves the best pair so far, and the result says that
    it was cut short. `progress` and the last five keywords, which state the question, are as in
    `estimate`.
    """
    began = time.monotonic()
    require_network(network, "lower_bound(network, ...)")
    if not network.can_evaluate:
        raise InputError("a network with explicit slopes cannot be evaluated: it has no witness")
    region = None if region is None else fitted(network, region)
    question = asked(network, region, margin, output_scale, input_scale, input_norm, from_center)
    if not 0 < effort < math.inf:
        raise InputError(f"effort must be a positive number, not {effort}")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a nonnegative integer, not {seed!r}")
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < time_limit < math.inf):
        raise InputError(f"the time limit must be a positive number, not {time_limit!r}")
    deadline, clock = None if time_limit is None else began + time_limit, Clock()
    with clock.stopped_by_ctrl_c(), counting(progress, "searching", "stage") as show:
        report = clock.noting_ctrl_c()(show)  # the caller's own function may raise it too
        return find_witness(network, region, question, seed, effort, report, deadline, clock)


def find_witness(
    network: Network,
    region: Region | None,
    question: Question,
    seed: int = 0,
    effort: float = 1.0,
    report: Steps = lambda done, total: None,
    deadline: float | None = None,
    clock: Clock | None = None,
) -> LowerBound:
    """It stops in time to prove its best pair by the `deadline`, but that proof is always made."""
    network, question = question.with_last_layers(network), question.of_inputs()
    parts = _most_promising(network, region.boxes) if isinstance(region, Boxes) else (region,)
    clock = clock or Clock()
    clock.deadline = None if deadline is None else deadline - seconds_to_check(network)
    found = [
        _search(network, part, question, seed, effort / len(parts), report, clock)
        for part in clock.within(parts, at_least=1)
    ]
    best = max(found, key=lambda witness: witness.bound.fraction())
    return replace(best, cut_short=clock.has_cut_short, interrupted=clock.was_interrupted)


def seconds_to_check(network: Network) -> float:
    """A rough time for the proof of one pair. It is negligible unless the network is large."""
    products = sum(weight.size for weight in network.weights)
    return _SECONDS_PER_CHECKED_PRODUCT * products * network.is_large


def _search(
    network: Network,
    region: Convex | None,
    question: Question,
    seed: int,
    effort: float,
    report: Steps,
    clock: Clock,
) -> LowerBound:
    work = sum(weight.size for weight in network.weights) + _WORK_PER_NEURON * sum(network.sizes)
    work += _WORK_PER_INPUT * network.sizes[0]
    budget = max(int(effort * min(_WORK / work, _MOST_POINTS)), _FEWEST_POINTS)
    random = np.random.default_rng(seed)
    with limited_threads(1):  # the products are small, and threads change rounding
        report(0, 3)
        if region is not None and question.center is not None:
            far = farthest_from_center(network, region, question, random, budget, clock)
            return best_pair(network, region, question, question.center, far)
        if network.is_large:
            steps = max(int(effort * min(10 * _WORK / work, _MOST_STEPS)), _FEWEST_STEPS)
            x, direction = steep_image(
                network.as_kernels or network, region, question, random, steps, clock
            )
            return witness_near(network, x, direction, region, question)
        search = Climbers(network, region, random, question, clock)
        if network.sizes[0] <= FEW_INPUTS:  # near points then show the way better than gradients
            # All of input space has slivers at every distance, and more of them with each layer.
            share = np.interp(network.depth, *_SHARE_BY_DEPTH) if region is None else 1
            count = int(share * budget)
            points = search.explore(search.sample(budget // 3), count)
        else:
            points = search.ascend(search.sample(budget // 4), budget // 2)
        report(2, 3)
        summit = search.polish(search.climb(points, budget // 3))
    if summit.log_norms[0] == -np.inf:
        # Flat wherever we looked, as saturated networks are. Points far apart may still differ.
        x, *others = nearest(region, search.draw(9))
        return best_pair(network, region, question, x, np.array(others))
    return witness_near(network, summit.x[0], summit.directions[0], region, question)


def _most_promising(network: Network, boxes: tuple[Box, ...]) -> tuple[Box, ...]:
    """The boxes in whose middles the network is steepest."""
    if len(boxes) <= _MOST_BOXES:
        return boxes
    probe, random = Probe(network), np.random.default_rng(0)
    middles = np.array([box.lower / 2 + box.upper / 2 for box in boxes])
    free = np.array([box.lower < box.upper for box in boxes])
    log_norms = []
    for rows in np.array_split(np.arange(len(boxes)), len(boxes) // 64 + 1):
        found = probe(
            middles[rows], unit_rows(random.normal(size=free[rows].shape) * free[rows])[0]
        )
        log_norms.append(
            probe(middles[rows], unit_rows(found.directions * free[rows])[0]).log_norms
        )
    return tuple(boxes[i] for i in np.argsort(-np.concatenate(log_norms))[:_MOST_BOXES])


@np.errstate(over="ignore", invalid="ignore")
def witness_near(
    network: Network,
    x: Floats,
    direction: Floats,
    region: Convex | None = None,
    question: Question = LIPSCHITZ,
) -> LowerBound:
    """The best proved pair among `x` and a few short steps from it, with δ along `direction`.

    A long step may cross a kink, and a short one loses the direction to rounding.
    """
    size = np.abs(x).max() or input_scales(network)[0]
    if region is not None:
        x, direction = region.nearest(x), np.where(region.lower < region.upper, direction, 0.0)
        size = min(size, np.max(region.upper / 2 - region.lower / 2))
    if question.has_first_layer:
        direction = np.sign(direction) if question.input_norm == "inf" else direction
        direction = times_scale(direction, question.scale(len(x)).T)
        direction = direction / (np.abs(direction).max() * math.sqrt(len(x)) or 1)
    steps = (
        size * _WITNESS_STEPS[slice(1, 2) if network.is_large else slice(None), None] * direction
    )
    # On the region's edge, take the side on which less of the step is cut off.
    sides = nearest(region, np.array([x + steps, x - steps]))
    kept = np.abs((sides - x) @ direction)
    others = np.where((kept[0] >= kept[1] / 1.001)[:, None], sides[0], sides[1])
    return best_pair(network, region, question, x, others)


def best_pair(
    network: Network, region: Convex | None, question: Question, x: Floats, others: Floats
) -> LowerBound:
    """The steepest from `x` to one of the `others`, once `x` is what the question allows."""
    from lipsdp_lib.verifier.witness import witnessed_ratios  # loads flint

    bases = question.base_points(others, x)
    if question.input_scale is not None and region is not None:  # a mix of two points may leave it
        bases = np.where([[region.contains(base)] for base in bases], bases, others)
    found = []
    for base in np.unique(bases, axis=0):
        ends = others[(bases == base).all(axis=1)]
        ratios = witnessed_ratios(network, base, ends, question)
        found += [LowerBound(ratio, base, y) for ratio, y in zip(ratios, ends, strict=True)]
    return max(found, key=lambda witness: witness.bound.fraction())
