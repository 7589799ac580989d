"""S(γ) ≻ 0 for the network as loaded, layer by layer in ball arithmetic.

Nothing here is shared with the solver or with `sdp`: even the reduction is written again.

Let x be the change in a layer's input and y the change in its output, between two inputs of the
network. The invariant is γ_ℓ ‖change in the network's input‖² ≥ xᵀMx, starting from M = γ_ℓ I.
Slopes in [α, β] and Γ ⪰ 0 give 2 (y − βWx)ᵀ Γ (y − αWx) ≤ 0. Adding that to xᵀMx leaves

    xᵀAx − 2 xᵀBy + 2 yᵀΓy,    A = M + 2 Wᵀ Γαβ W,    B = Wᵀ Γ(α + β).

If A ≻ 0, the minimum over x is yᵀ(2Γ − BᵀA⁻¹B)y, and any matrix below that is the next M. At the
end, M − WᵀW ≻ 0 proves that the Lipschitz constant is at most √γ_ℓ.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx

from lipsdp_lib.arrays import Floats
from lipsdp_lib.network import Network
from lipsdp_lib.verifier import balls
from lipsdp_lib.verifier.verdict import Rejected
from lipsdp_lib.scaled import Scaled

PRECISIONS = (128, 256, 512, 1024, 2048)


class _Layer(NamedTuple):
    """The neurons of one layer that can affect the output."""

    weight: Floats
    lower: Floats
    upper: Floats
    gamma: list[Scaled] | None  # None for a linear layer


def require_definite(
    network: Network,
    gamma_alpha: Sequence[Scaled],
    gamma_ell: Scaled,
    progress: Callable[[int, int], None] | None = None,
) -> None:
    """Raise `Rejected` unless these nonnegative multipliers prove the bound √γ_ℓ."""
    layers = _live_layers(network, gamma_alpha)
    if not layers:
        return  # the network is constant
    earlier = None
    for precision in PRECISIONS:
        with ctx.workprec(precision):
            try:
                _eliminate(layers, balls.number(gamma_ell), progress)
            except balls.NotProved as failure:
                if _same_pivot(earlier, failure.pivot):
                    break  # more digits would not move it either
                earlier = failure.pivot
            else:
                return
    raise Rejected("the multipliers do not prove the bound: their matrix is not positive definite")


def _same_pivot(earlier: arb | None, later: arb | None) -> bool:
    return earlier is not None and later is not None and abs(earlier - later) <= abs(later) / 1024


def _live_layers(network: Network, gamma_alpha: Sequence[Scaled]) -> list[_Layer]:
    """Drop each neuron that the input cannot move or the output cannot feel. Empty if all go."""
    live = [np.ones(network.sizes[0], dtype=bool)]
    for weight, (lower, upper) in zip(network.weights, network.slopes, strict=True):
        live.append((weight[:, live[-1]] != 0).any(axis=1) & ((lower != 0) | (upper != 0)))
    if not live[-1].any():
        return []
    for k in reversed(range(network.depth)):
        live[k] &= (network.weights[k][live[k + 1]] != 0).any(axis=0)
    layers, first = [], 0
    for k, (weight, (lower, upper)) in enumerate(zip(network.weights, network.slopes, strict=True)):
        kept, gamma = live[k + 1], None
        if not network.activations[k].is_linear:
            gamma = [gamma_alpha[first + neuron] for neuron in np.flatnonzero(kept).tolist()]
            first += len(weight)
        layers.append(_Layer(weight[np.ix_(kept, live[k])], lower[kept], upper[kept], gamma))
    return layers


def _eliminate(
    layers: list[_Layer], gamma_ell: arb, progress: Callable[[int, int], None] | None
) -> None:
    form: arb_mat | None = None  # M; None until the first layer that is not linear
    weight: arb_mat | None = None  # the linear map since the last such layer; None is the identity
    for done, layer in enumerate(layers):
        if progress:
            progress(done, len(layers))
        own = balls.matrix(layer.weight)
        weight = own if weight is None else own * weight
        if layer.gamma is None:
            weight = balls.scale_rows(layer.lower.tolist(), weight)
            continue
        if form is None:
            form, weight = _input_form(gamma_ell, weight)
        form, weight = _next_form(form, weight, layer, layer.gamma), None
    if weight is None:
        weight = balls.diagonal([1] * len(layers[-1].weight))
    if form is None:
        form, weight = _input_form(gamma_ell, weight)
    balls.whiten(form - weight.transpose() * weight)


def _input_form(gamma_ell: arb, weight: arb_mat) -> tuple[arb_mat, arb_mat]:
    """The first M and W. An input wider than the first layer is replaced by u = Wx.

    If Uᵀ(WWᵀ)U ⪯ (1 + δ) I then ‖x‖² ≥ ‖Uᵀu‖² / (1 + δ), which bounds γ_ℓ ‖x‖² by a form in u.
    """
    rows, columns = weight.nrows(), weight.ncols()
    if columns <= rows:
        return balls.diagonal([gamma_ell] * columns), weight
    gram = weight * weight.transpose()
    # WWᵀ may be singular, and folding may even leave a zero row. A larger matrix serves as well.
    padding, floor = arb(2) ** (-ctx.prec // 2), arb(2) ** -(2**30)
    gram += balls.diagonal((gram[i, i].abs_upper() * padding + floor).upper() for i in range(rows))
    factor, defect = balls.whiten(gram)
    return factor * factor.transpose() * (gamma_ell / (1 + defect)), balls.diagonal([1] * rows)


def _next_form(form: arb_mat, weight: arb_mat, layer: _Layer, multipliers: list[Scaled]) -> arb_mat:
    """A matrix below 2Γ − BᵀA⁻¹B. The factor is exact, so no radius is handed down the layers."""
    gamma = [balls.number(multiplier) for multiplier in multipliers]
    terms = list(zip(gamma, layer.lower.tolist(), layer.upper.tolist(), strict=True))
    if ((layer.lower != 0) & (layer.upper != 0)).any():
        products = (2 * g * alpha * beta for g, alpha, beta in terms)
        form = form + weight.transpose() * balls.scale_rows(products, weight)
    factor, defect = balls.whiten(form)
    sums = (g * (arb(alpha) + beta) for g, alpha, beta in terms)
    half = balls.scale_rows(sums, weight * factor)  # BᵀU
    return (
        balls.diagonal(2 * g for g in gamma) - half * half.transpose() * (1 / (1 - defect)).upper()
    )
