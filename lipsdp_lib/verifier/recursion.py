"""The verifier's own recursion, for both kinds of certificate and in either arithmetic.

Between two inputs, a neuron's changes obey z = c·u + r·w with |w| ≤ |u|. With multipliers D > 0,
q = ‖x‖² + Σ D (w² − u²) is at most ‖x‖². The invariant is u uᵀ ⪯ q F for each layer's u. With V the
next weight times c, and N the nonlinear neurons,

    F ← V F Vᵀ + V F_·N (D⁻¹ − F_NN)⁻¹ F_N· Vᵀ + W r² D⁻¹ Wᵀ,    provided that D⁻¹ ≻ F_NN.

At the end F ≺ bound² I proves the bound.

The output's size is convex in each slope, so it is enough to bound it where every w is ±u. A cut is
a square there, so q may lose it too. Adding 2 D w² to q bounds (u, w) by diag(F, D⁻¹ / 2). Then
D (u² + w²) and the cuts are left to subtract, and rows R whose squares cover them stand in for N.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from lipsdp_lib._util.arrays import Ints
from lipsdp_lib.certificate.cuts import Cut
from lipsdp_lib.network import Network
from lipsdp_lib.verifier.verdict import NotProved

Arithmetic = Any  # the class FloatBalls or the class ArbBalls
Balls = Any  # an instance of one
# (layer, its live neurons, their F over 2**unit, unit). The output counts as one layer more.
Watcher = Callable[[int, Ints, Balls, Any], None]
SPARSE_FROM = 200  # neurons in a layer, beyond which boxes are not stacked


class Claims(NamedTuple):
    """One layer, as vectors, for one box or a stack. D is `values * 2**exponents`.

    Where a neuron is not `nonlinear`, its radius and D mean nothing.
    """

    centres: Balls
    radii: Balls
    values: Balls
    exponents: Ints
    nonlinear: np.ndarray
    sloped: np.ndarray  # whether a slope can differ from 0
    valid: np.ndarray  # whether the sector holds the slopes, and D > 0 if it is needed
    cuts: Sequence[Cut] = ()  # for a single box, with the neurons counted within the layer


class _Stage(NamedTuple):
    """The neurons of a layer that are live in some box, after the linear layers before it."""

    layer: int
    neurons: Ints
    weight: Balls
    centres: Balls
    bent: Ints  # those that are nonlinear in some box
    mask: Balls  # 1 where they are, and 0 in the other boxes
    radii: Balls
    ceilings: Balls  # D⁻¹ is `ceilings * 2**exponents`
    exponents: Ints


def require_bound(
    kind: Arithmetic,
    network: Network,
    free: np.ndarray,
    layers: Sequence[Claims],
    square: tuple[Balls, int],
    leeway: float = 0.0,
    progress: Callable[[int, int], None] | None = None,
    watch: Watcher | None = None,
) -> None:
    """Raise `NotProved` unless the claims prove a bound in the `free` inputs.

    Its square is `square[0] * 2**square[1]`. With `leeway`, each test is that much too lenient,
    so passing proves nothing. `watch` is shown the F of each layer that has one, the output's too.
    """
    live = _live(network, free, layers)
    if not live[-1].any():
        return  # the network is constant
    stages, output = _stages(kind, network, live, layers)
    outputs = output.shape[-2]
    if not stages and outputs > output.shape[-1]:
        output = output.T  # the same norm
    if output.shape[-2] > max(512, 1.5 * output.shape[-1]):
        output = (output.T @ output).root_above()  # no less a norm, from a smaller matrix
    weights = [*(stage.weight for stage in stages), output]
    widths = [weights[0].shape[-1], *(weight.shape[-2] for weight in weights)]
    # A wide layer's F is not formed. It stays W P Wᵀ, and the step before it yields P.
    triples = zip(widths, widths[1:], widths[2:], strict=False)
    wide = [width > max(512, 1.5 * (before + after)) for before, width, after in triples] + [False]
    for k, stage in enumerate(stages):
        wide[k] = wide[k] and not layers[stage.layer].cuts
    onward = [
        _identity(kind, weight.shape[-1]) if unformed else weight
        for weight, unformed in zip(weights, wide, strict=True)
    ]
    lenient = kind.of(np.array([[1 + leeway]]))
    shape, unit = onward[0] @ onward[0].T, 0  # the true F is ours times 2**unit
    for k, stage in enumerate(stages):
        if progress is not None:
            progress(k, len(stages))
        shift = shape.exponent()
        # Radii left in place would grow by a factor of the width in the products below.
        shape, unit = shape.times_powers(-shift).above(), unit + shift
        if watch is not None and not wide[k]:
            watch(stage.layer, stage.neurons, shape, unit)
        is_used = stage.mask.upper() > 0
        ceilings = stage.ceilings.times_powers((stage.exponents - unit) * is_used)
        noises = stage.radii * stage.radii * stage.mask * ceilings
        passing = onward[k + 1] * stage.centres
        if cuts := layers[stage.layer].cuts:
            roots = _form_with_cuts(kind, stage, cuts, ceilings, unit).root_above()
            by_u, by_w = (
                roots.columns(part)
                for part in np.split(np.arange(roots.shape[-1]), [widths[k + 1]])
            )
            by_u = kind.stacked([by_u, passing])
            by_w = kind.stacked([by_w, onward[k + 1].columns(stage.bent) * stage.radii])
            joint = by_u @ (by_u @ shape).T + (by_w * ceilings.times_powers(-1)) @ by_w.T
            shape = joint.conditioned(kind.of(np.ones((1, roots.shape[-2]))) * lenient)
            continue
        if wide[k]:  # rows R with RᵀR ⪰ Wᵀ D W stand in for the layer, each with the multiplier 1
            rows, passing = stage.weight.rows(stage.bent), passing @ stage.weight
            rows = ((rows.T * (stage.mask * ceilings.reciprocal())) @ rows).root_above()
            ceilings = kind.of(np.ones((1, widths[k])))
        else:
            rows = (_identity(kind, widths[k + 1]).rows(stage.bent).T * stage.mask).T
        both = kind.stacked([rows, passing])
        shape = (both @ (both @ shape).T).conditioned(ceilings * lenient)
        columns = onward[k + 1].columns(stage.bent)
        shape = shape + (columns * noises) @ columns.T
    ceilings = kind.of(np.ones((1, widths[-1]))) * square[0] * lenient
    shape.conditioned(ceilings.times_powers(square[1] - unit))
    if watch is not None and widths[-1] == outputs:
        watch(len(layers), anywhere(live[-1]), shape, unit)


def _form_with_cuts(
    kind: Arithmetic, stage: _Stage, cuts: Sequence[Cut], ceilings: Balls, unit: Any
) -> Balls:
    """Σ D (u² + w²) + Σ cuts, times 2**unit, on every neuron's u and each nonlinear one's w."""
    nonlinear, width = stage.neurons[stage.bent], len(stage.neurons)
    ends = np.array([(cut.i, cut.j) for cut in cuts]).T
    if not np.isin(ends, nonlinear).all():
        raise NotProved(f"a cut of layer {stage.layer + 1} is on a neuron that is linear or unused")
    identity = np.eye(width + len(nonlinear))
    u, w = identity[:, stage.bent], identity[:, width:]
    half, odd = divmod(int(np.ravel(unit)[0]), 2)

    def term(index: int) -> Balls:
        """For each cut, a column: its number of this index, times the p or q that goes with it."""
        places = np.searchsorted(nonlinear, ends[index // 2])
        mantissas, exponents = zip(
            *((c.numbers[index].mantissa, c.numbers[index].exponent) for c in cuts), strict=True
        )
        numbers = kind.of(np.array([mantissas])).times_powers(np.array([exponents]) + half)
        return kind.of((u - w if index % 2 else u + w)[:, places] / 2) * numbers

    p_i, q_i, p_j, q_j = map(term, range(4))
    first, second = p_i - p_j - q_j, q_i - p_j + q_j
    total = first @ first.T + second @ second.T - p_j @ p_j.T - q_j @ q_j.T
    D, u, w = ceilings.reciprocal(), kind.of(u), kind.of(w)
    return total.times_powers(odd) + (u * D) @ u.T + (w * D) @ w.T


def _stages(
    kind: Arithmetic, network: Network, live: list[np.ndarray], layers: Sequence[Claims]
) -> tuple[list[_Stage], Balls]:
    """The layers that are not linear, and the output's weight."""
    stages, pending, kept = [], None, anywhere(live[0])
    for k, claims in enumerate(layers):
        if (live[k + 1] & ~claims.valid).any():
            raise NotProved(
                f"a neuron of layer {k + 1} has slopes outside those claimed, "
                "or no positive multiplier"
            )
        columns, kept = kept, anywhere(live[k + 1])
        weight = kind.of(network.weights[k][kept][:, columns])
        weight = weight if pending is None else weight @ pending
        centres = (claims.centres * kind.of(1.0 * live[k + 1])).columns(kept)
        if network.activations[k].is_linear and not claims.nonlinear.any():
            is_identity = (network.slopes[k][0] == 1).all()
            pending = weight if is_identity else (weight.T * centres).T
            continue
        needed = (claims.nonlinear & live[k + 1])[..., kept]
        bent = anywhere(needed)
        mask, ours = kind.of(1.0 * needed[..., bent]), kept[bent]
        values = claims.values.columns(ours) * mask + kind.of(1.0 - needed[..., bent])
        radii, exponents = claims.radii.columns(ours), -claims.exponents[..., ours]
        stages.append(
            _Stage(k, kept, weight, centres, bent, mask, radii, values.reciprocal(), exponents)
        )
        pending = None
    return stages, _identity(kind, len(kept)) if pending is None else pending


def _live(network: Network, free: np.ndarray, layers: Sequence[Claims]) -> list[np.ndarray]:
    """The neurons on a path from a free input to an output. No other can change the output."""
    links, reached = [1.0 * (weight != 0) for weight in network.weights], [free[None]]
    for linked, claims in zip(links, layers, strict=True):
        reached.append(claims.sloped & (reached[-1] @ linked.T > 0))
    for k in range(len(layers) - 1, 0, -1):
        reached[k] = reached[k] & (reached[k + 1] @ links[k] > 0)
    return reached


def anywhere(mask: np.ndarray) -> Ints:
    """The neurons that are marked in some box."""
    return np.flatnonzero(mask.any(axis=tuple(range(mask.ndim - 1))))


def _identity(kind: Arithmetic, order: int) -> Balls:
    return kind.of(sparse.eye_array(order, format="csr") if order > SPARSE_FROM else np.eye(order))
