"""The verifier's own recursion, for both kinds of certificate and in either arithmetic.

Between two inputs, a neuron's changes obey z = c·u + r·w with |w| ≤ |u|. With multipliers D > 0,
q = ‖x‖² + Σ D (w² − u²) is at most ‖x‖². The invariant is u uᵀ ⪯ q F for each layer's u. With V the
next weight times c, and N the nonlinear neurons,

    F ← V F Vᵀ + V F_·N (D⁻¹ − F_NN)⁻¹ F_N· Vᵀ + W r² D⁻¹ Wᵀ,    provided that D⁻¹ ≻ F_NN.

At the end F ≺ bound² I proves the bound.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import arb
from scipy import sparse

from lipsdp_lib.arrays import Floats
from lipsdp_lib.network import Network
from lipsdp_lib.verifier.verdict import NotProved

Arithmetic = Any  # the class FloatBalls or the class ArbBalls
Balls = Any  # an instance of one


class Multiplier(NamedTuple):
    radius: arb
    value: arb  # D


class Claims(NamedTuple):
    """One layer. Each neuron's c is the middle of `lower` and `upper`; r is 0 unless it is listed."""

    lower: Floats
    upper: Floats
    nonlinear: dict[int, Multiplier]


class _Stage(NamedTuple):
    """The live neurons of a layer, with the linear layers before it multiplied in."""

    weight: Balls
    centres: Balls
    nonlinear: list[int]
    multipliers: list[Multiplier]


def require_bound(
    kind: Arithmetic,
    network: Network,
    free: np.ndarray,
    layers: Sequence[Claims],
    square: arb,
    leeway: float = 0.0,
    progress: Callable[[int, int], None] | None = None,
) -> None:
    """Raise `NotProved` unless the multipliers prove the bound √`square` in the `free` inputs.

    With `leeway`, each test is that much too lenient, so passing proves nothing.
    """
    stages = _stages(kind, network, free, layers)
    if not stages:
        return  # the network is constant
    if len(stages) == 1 and stages[0].weight.shape[0] > stages[0].weight.shape[1]:
        stages = [stages[0]._replace(weight=stages[0].weight.T)]  # the same norm
    # A wide layer's F is not formed. It stays W P Wᵀ, and the step before it yields P.
    widths = [stages[0].weight.shape[1], *(stage.weight.shape[0] for stage in stages)]
    wide = [b > max(512, 1.5 * (a + c)) for a, b, c in zip(widths, widths[1:], widths[2:])]
    onward = [
        _rows_of_identity(kind, range(width), width) if unformed else stage.weight
        for stage, width, unformed in zip(stages, widths, [*wide, False], strict=False)
    ]
    shape, unit = onward[0] @ onward[0].T, arb(1)  # the true F is ours divided by `unit`
    for k, stage in enumerate(stages[:-1]):
        if progress is not None:
            progress(k, len(stages))
        shape, shift = shape.normalised()
        unit *= arb(4) ** -shift
        ceilings = [unit / multiplier.value for multiplier in stage.multipliers]
        noises = [m.radius * m.radius * top for m, top in zip(stage.multipliers, ceilings)]
        passing = onward[k + 1] * stage.centres
        if wide[k]:  # rows R with RᵀR ⪰ Wᵀ D W stand in for the layer, each with the multiplier 1
            rows, passing = stage.weight[stage.nonlinear], passing @ stage.weight
            rows = ((rows.T * kind.of_numbers([1 / top for top in ceilings])) @ rows).root_above()
            ceilings = [arb(1)] * rows.shape[0]
        else:
            rows = _rows_of_identity(kind, stage.nonlinear, widths[k + 1])
        both = kind.stacked([rows, passing])
        shape = both @ (both @ shape).T
        shape = shape.conditioned(kind.of_numbers([top * (1 + leeway) for top in ceilings]))
        if noises:
            columns = onward[k + 1][:, stage.nonlinear]
            shape = shape + (columns * kind.of_numbers(noises)) @ columns.T
    shape.conditioned(kind.of_numbers([square * unit * (1 + leeway)] * shape.shape[0]))


def _stages(
    kind: Arithmetic, network: Network, free: np.ndarray, layers: Sequence[Claims]
) -> list[_Stage]:
    """The last stage is the output, and has only a weight. None is left of a constant network."""
    live = _live(network, free, layers)
    if not len(live[-1]):
        return []
    stages, pending = [], None
    for k, (lower, upper, claimed) in enumerate(layers):
        kept = live[k + 1]
        weight = kind.of(network.weights[k][kept][:, live[k]])
        weight = weight if pending is None else weight @ pending
        centres = kind.of(lower[kept])
        if (lower != upper).any():
            centres = (centres + kind.of(upper[kept])) * kind.of(np.full(len(kept), 0.5))
        if network.activations[k].is_linear and not claimed:
            is_identity = (lower == 1).all() and (upper == 1).all()
            pending = weight if is_identity else (weight.T * centres).T
            continue
        nonlinear = np.flatnonzero(np.isin(kept, list(claimed))).tolist()
        multipliers = [claimed[neuron] for neuron in kept[nonlinear].tolist()]
        if not all(multiplier.value > 0 for multiplier in multipliers):
            raise NotProved(
                f"a neuron of layer {k + 1} has slopes outside those claimed, "
                "or no positive multiplier"
            )
        stages.append(_Stage(weight, centres, nonlinear, multipliers))
        pending = None
    if pending is None:
        pending = _rows_of_identity(kind, range(len(live[-1])), len(live[-1]))
    return [*stages, _Stage(pending, None, [], [])]


def _live(network: Network, free: np.ndarray, layers: Sequence[Claims]) -> list[np.ndarray]:
    """The neurons on a path from a free input to an output. No other can change the output."""
    links, reached = [weight != 0 for weight in network.weights], [free]
    for linked, (lower, upper, claimed) in zip(links, layers, strict=True):
        sloped = (lower != 0) | (upper != 0)
        sloped[[i for i, multiplier in claimed.items() if not multiplier.radius.is_zero()]] = True
        reached.append(sloped & (linked @ reached[-1]))
    for k in range(len(layers) - 1, 0, -1):
        reached[k] &= links[k].T @ reached[k + 1]
    return [np.flatnonzero(mask) for mask in reached]


def _rows_of_identity(kind: Arithmetic, rows: Sequence[int], order: int) -> Balls:
    if order < 200:
        return kind.of(np.eye(order)[list(rows)])
    return kind.of(sparse.eye_array(order, format="csr")[list(rows)])
