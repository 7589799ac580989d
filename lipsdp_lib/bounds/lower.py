"""A lower bound: sample inputs, climb from the steepest, and check one pair in ball arithmetic.

The work is fixed by the network's size and never by the clock, so a seed gives one answer.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from lipsdp_lib.arrays import Floats
from lipsdp_lib.bounds.steepness import Probe, unit_rows
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.regions import Ball, Boxes, Convex, Region
from lipsdp_lib.result import LowerBound

# Work is counted in weights visited, with a price for elementwise steps and for random draws.
_WORK, _WORK_PER_NEURON, _WORK_PER_INPUT = 4.5e9, 150, 600
_FEWEST_POINTS, _MOST_POINTS = 256, 60_000
_FLOATS_AT_ONCE = 2**20  # points in a batch × neurons
_FEW_INPUTS = 3  # up to here, samples cover the space and gradients add little
_CLIMBERS, _ROUNDS = 64, 24
_WITNESS_STEPS = 2.0 ** np.array([-8, -22, -36])  # relative to the point, or to the region


class _Points(NamedTuple):
    """Inputs, one a row, with what the probe found there."""

    x: Floats
    log_norms: Floats
    directions: Floats

    def take(self, rows: np.ndarray) -> _Points:
        return _Points(*(column[rows] for column in self))

    def best(self, count: int) -> _Points:
        return self.take(np.argsort(-self.log_norms, kind="stable")[:count])

    def joined(self, other: _Points) -> _Points:
        return _Points(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))


def lower_bound(
    network: Network, *, region: Region | None = None, seed: int = 0, effort: float = 1.0
) -> LowerBound:
    """Two inputs, inside `region` if one is given, between which the network is steep.

    The search takes time in proportion to `effort`. It is a heuristic, but the ratio is proved.
    """
    if not network.can_evaluate:
        raise InputError("a network with explicit slopes cannot be evaluated: it has no witness")
    if region is not None:
        region = region.for_inputs(network.sizes[0])
    if not 0 < effort < math.inf:
        raise InputError(f"effort must be a positive number, not {effort}")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a nonnegative integer, not {seed!r}")
    if isinstance(region, Boxes):
        share = effort / len(region.boxes)
        found = (lower_bound(network, region=box, seed=seed, effort=share) for box in region.boxes)
        return max(found, key=lambda witness: witness.bound.fraction())
    work = sum(weight.size for weight in network.weights) + _WORK_PER_NEURON * sum(network.sizes)
    work += _WORK_PER_INPUT * network.sizes[0]
    budget = max(int(effort * min(_WORK / work, _MOST_POINTS)), _FEWEST_POINTS)
    with threadpool_limits(1, "blas"):  # the products are small, and threads change rounding
        search = _Search(network, region, np.random.default_rng(seed))
        if network.sizes[0] <= _FEW_INPUTS:
            points = search.sample(2 * budget // 3)
        else:
            points = search.ascend(search.sample(budget // 4), budget // 2)
        summit = search.polish(search.climb(points, budget // 3))
    if summit.log_norms[0] == -np.inf:
        # Flat wherever we looked, as saturated networks are. Points far apart may still differ.
        x, *others = _nearest(region, search.draw(9))
        return _best_pair(network, x, np.array(others))
    return witness_near(network, summit.x[0], summit.directions[0], region)


@np.errstate(over="ignore")
def witness_near(
    network: Network, x: Floats, direction: Floats, region: Convex | None = None
) -> LowerBound:
    """The best proved pair among `x` and a few short steps from it along `direction`.

    A long step may cross a kink, and a short one loses the direction to rounding.
    """
    size = np.abs(x).max() or _input_scales(network)[0]
    if region is not None:
        x, direction = region.nearest(x), np.where(region.lower < region.upper, direction, 0.0)
        size = min(size, np.max(region.upper / 2 - region.lower / 2))
    steps = size * _WITNESS_STEPS[:, None] * direction
    # On the region's edge, take the side on which less of the step is cut off.
    sides = _nearest(region, np.array([x + steps, x - steps]))
    kept = np.abs((sides - x) @ direction)
    others = np.where((kept[0] >= kept[1] / 1.001)[:, None], sides[0], sides[1])
    return _best_pair(network, x, others)


def _nearest(region: Convex | None, points: Floats) -> Floats:
    return points if region is None else region.nearest(points)


def _best_pair(network: Network, x: Floats, others: Floats) -> LowerBound:
    from lipsdp_lib.verifier.witness import witnessed_ratios  # loads flint

    ratios = witnessed_ratios(network, x, others)
    best = max(range(len(ratios)), key=lambda index: ratios[index].fraction())
    return LowerBound(ratios[best], x, others[best])


def _input_scales(network: Network) -> Floats:
    """Sizes of input at which the first layer bends: where W·x is 1, and where it meets b."""
    gain, bias = abs(network.weights[0]).max(), np.abs(network.biases[0]).max()
    with np.errstate(all="ignore"):
        scales = np.array([bias or 1.0, 1.0]) / ((gain or 1.0) * math.sqrt(network.sizes[0]))
    return np.clip(scales, 1e-280, 1e280)


class _Search:
    def __init__(
        self, network: Network, region: Convex | None, random: np.random.Generator
    ) -> None:
        self._region, self._random = region, random
        self._inputs = network.sizes[0]
        self._batch = min(max(_FLOATS_AT_ONCE // sum(network.sizes), 8), 1024)
        self._scales = _input_scales(network)
        if region is not None:
            self._centre = region.lower / 2 + region.upper / 2
            self._sides = region.upper / 2 - region.lower / 2
            network = _frozen_where_flat(network, self._centre, self._sides == 0)
        self._probe = Probe(network)

    def sample(self, count: int) -> _Points:
        """The steepest of `count` random inputs."""
        best = None
        for start in range(0, count, self._batch):
            size = min(self._batch, count - start)
            found = self._measure(self.draw(size), self._random_directions(size))
            best = (found if best is None else best.joined(found)).best(_CLIMBERS)
        assert best is not None
        return best

    def ascend(self, points: _Points, count: int) -> _Points:
        """Gradient ascent with momentum, on a surface that is smoothed less and less.

        The walkers take every step, even downhill. The steepest points on their way are kept.
        """
        steps = min(max(count // 16, 8), 100)
        x, _, directions = points.best(min(max(count // (2 * steps), 2), self._batch))
        velocity = np.zeros_like(x)
        for blur in np.geomspace(1, 0.02, steps):
            here = self._probe(x, directions, np.full(len(x), blur))
            assert here.uphill is not None
            directions = np.nan_to_num(here.directions)
            points = points.joined(_Points(x, here.log_norms, directions)).best(_CLIMBERS)
            velocity = 0.7 * velocity + here.uphill
            x = self._moved(x, 0.2 * blur * velocity)
        return points

    def climb(self, points: _Points, count: int) -> _Points:
        """Move each point to the best of its trial steps, and drop the laggards as rounds pass."""
        trials = min(max(count // _ROUNDS, 8), 4 * self._batch)
        rounds = max(count // trials, 1)
        for survivors in np.geomspace(min(_CLIMBERS, trials // 4), 2, rounds).astype(int):
            points = self._step(points.best(survivors), trials // survivors)
        return points

    def polish(self, points: _Points) -> _Points:
        """The steepest point, once the power method has settled."""
        for _ in range(8):
            points = self._measure(points.x, points.directions)
        return points.best(1)

    def _step(self, points: _Points, trials: int) -> _Points:
        """Half of the trials go uphill and half at random, by lengths that span three decades."""
        count = len(points.x)
        here = self._probe(points.x, points.directions, self._log_uniform(0.01, 1, count))
        assert here.uphill is not None
        parents = np.repeat(np.arange(count), trials)
        moves = self._random_directions(len(parents))
        moves[::2] = here.uphill[parents[::2]]
        x = self._moved(points.x[parents], self._log_uniform(2e-3, 2, len(moves))[:, None] * moves)
        # Each parent competes with its own trials, which start from its improved direction.
        pool = _Points(points.x, here.log_norms, here.directions)
        pool = pool.joined(self._measure(x, here.directions[parents]))
        families = np.c_[np.arange(count), count + np.arange(len(parents)).reshape(count, trials)]
        return pool.take(families[np.arange(count), pool.log_norms[families].argmax(axis=1)])

    @np.errstate(over="ignore")  # a step past the float range is clipped like any other
    def _moved(self, x: Floats, moves: Floats) -> Floats:
        """A move of length 1 is as long as the point itself, or leads from centre to corner."""
        if not isinstance(self._region, Ball):
            moves = moves * math.sqrt(self._inputs)
        if self._region is None:
            return np.clip(x + moves * np.abs(x).mean(axis=1, keepdims=True), -1e300, 1e300)
        return self._inside(x + moves * self._sides)

    def _inside(self, x: Floats) -> Floats:
        """Just inside, to leave room for the witness's second point in every direction."""
        return self._centre + (_nearest(self._region, x) - self._centre) * (1 - 2.0**-20)

    def _measure(self, x: Floats, directions: Floats) -> _Points:
        lost = ~directions.any(axis=1, keepdims=True)  # a point with J = 0 passes on no direction
        if lost.any():
            directions = np.where(lost, self._random_directions(len(x)), directions)
        batches = [slice(start, start + self._batch) for start in range(0, len(x), self._batch)]
        found = [self._probe(x[rows], directions[rows]) for rows in batches]
        return _Points(
            x,
            np.concatenate([part.log_norms for part in found]),
            np.nan_to_num(np.concatenate([part.directions for part in found])),
        )

    def draw(self, count: int) -> Floats:
        """Random inputs, most of them at the scales where the first layer bends."""
        shape = (count, self._inputs)
        spreads = self._random.choice([1, 1, 1, 3], count)
        scales = self._random.choice(self._scales, count) * 3 * self._random.lognormal(0, spreads)
        natural = scales[:, None] * self._random.standard_normal(shape)
        if self._region is None:
            return natural
        # Some draws land on the region's edge. A wide one keeps the natural draws that it holds.
        centre, radius = self._centre, self._sides
        spreads = self._random.choice([1, 1, 1.5], (count, 1))
        uniform = centre + radius * np.clip(spreads * self._random.uniform(-1, 1, shape), -1, 1)
        kept = (np.abs(natural - centre) <= radius).all(axis=1) & (np.arange(count) % 2 == 0)
        return self._inside(np.where(kept[:, None], natural, uniform))

    def _random_directions(self, count: int) -> Floats:
        return unit_rows(self._random.standard_normal((count, self._inputs)))[0]

    def _log_uniform(self, low: float, high: float, count: int) -> Floats:
        return np.exp(self._random.uniform(math.log(low), math.log(high), count))


def _frozen_where_flat(network: Network, centre: Floats, flat: np.ndarray) -> Network:
    """The network with the inputs that the region pins moved into its first bias."""
    if not flat.any():
        return network
    first, *weights = network.weights
    bias = network.biases[0] + first @ (centre * flat)
    return Network([first * ~flat, *weights], [bias, *network.biases[1:]], network.activations)
