"""The rounding-safe proof that S(γ) ≻ 0, run after every solve.

Factor S(γ) − D in floats, for a small positive diagonal D. Then, exactly,

    S(γ) = D + UᵀU + R,

where R gathers the factor's residual, every rounding and the uncertainty of the data. For any
w > 0, xᵀ R x ≥ −Σ x_i² (|R| w + |R|ᵀ w)_i / (2 w_i). If each such loss is below D_ii, the matrix is
positive definite. Subtracting a shift is Rump's idea (Verification of positive definiteness, 2006).
The residual is measured here, so the proof trusts no factorisation. It assumes IEEE 754 doubles and
matrix products summed in any order, whose error is at most n u |A| |B| to first order.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lipsdp_lib.arrays import ROUNDOFF, TINY, Floats
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.blas import allowed_threads, apply, product, threads_for
from lipsdp_lib.solver.interior.build import chain_program
from lipsdp_lib.solver.interior.directions import PerNeuron
from lipsdp_lib.solver.interior.factor import factorise
from lipsdp_lib.solver.interior.program import Clique, Program

# Entrywise radii of one clique's P and V, and of the output, which only the last clique has.
Errors = tuple[Floats, Floats, Floats | None]

# Covers second-order terms, and the rounding of the losses, which are sums of nonnegative numbers.
_SAFETY = 1 + 2.0**-10


class _Piece(NamedTuple):
    """One clique's summand of S as computed, with the weights w and the loss from computing it."""

    summand: Floats
    span: slice
    w: Floats
    loss: Floats


def chain_is_proved(chain: Chain, gamma: Floats) -> bool:
    """Whether S(γ) ≻ 0 at τ = 0 for every network within the chain's errors."""
    program = chain_program(chain)
    errors: list[Errors] = []
    for k, clique in enumerate(program.cliques):
        radii = np.zeros(clique.rows.shape)
        if chain.upper:
            # Multiplying a weight by a slope rounds once.
            radius = chain.errors[k] + ROUNDOFF * np.abs(chain.weights[k])
            for half, slopes in zip(radii, (chain.upper[k], chain.lower[k]), strict=True):
                half[:, : chain.sizes[k]] = np.abs(slopes)[:, None] * radius
        errors.append((radii[0], radii[1], chain.errors[-1]))
    with threads_for(max(clique.size for clique in program.cliques), allowed_threads()):
        return proves(program, gamma, errors)


def proves(program: Program, gamma: Floats, errors: Sequence[Errors] | None = None) -> bool:
    """Whether γ ≥ 0 and S(γ) ≻ 0 for all data within `errors`, which has one entry a clique."""
    if not all(isinstance(clique.directions, PerNeuron) for clique in program.cliques):
        raise ValueError("only a diagonal T can be proved: τ > 0 gives no bound")
    if not np.all(gamma >= 0):
        return False
    with np.errstate(all="ignore"):  # an overflow ends in NaN or infinity, which proves nothing
        pieces = _pieces(program, gamma, errors)
        # A first pass, with no shift, only tells how large the shift has to be.
        estimate = _total_loss(program, pieces, np.zeros(program.order))
        if estimate is None:
            return False
        shift = 1.5 * estimate
        loss = _total_loss(program, pieces, shift)
        return loss is not None and bool(np.all(_SAFETY * loss < shift))


def _pieces(program: Program, gamma: Floats, errors: Sequence[Errors] | None) -> list[_Piece]:
    summands, spans = program.slack(gamma), []
    diagonal, start = np.zeros(program.order), 0
    for clique, summand in zip(program.cliques, summands, strict=True):
        spans.append(slice(start, start + clique.size))
        diagonal[spans[-1]] += summand.diagonal()
        start += clique.own
    weights = 1 / np.sqrt(diagonal)  # the same as scaling S to a unit diagonal
    pieces = []
    for k, (clique, summand, span) in enumerate(zip(program.cliques, summands, spans, strict=True)):
        w = weights[span]
        P_error, V_error, output_error = (0.0, 0.0, None) if errors is None else errors[k]
        loss = _multiplier_loss(clique, gamma[clique.variables], P_error, V_error, w)
        if k == 0:
            loss[: program.inputs] += 2 * ROUNDOFF * gamma[-1] * w[: program.inputs]
        if k == len(summands) - 1:
            last = program.output.shape[1]
            radius = 0.0 if output_error is None else output_error
            loss[-last:] += _product_loss(program.output, radius, program.output, radius, w[-last:])
        pieces.append(_Piece(summand, span, w, loss))
    return pieces


def _multiplier_loss(
    clique: Clique, gamma: Floats, P_error: Floats | float, V_error: Floats | float, w: Floats
) -> Floats:
    """|error of Pᵀ Γ V + Vᵀ Γ P| w."""
    if len(gamma) == 0:
        return np.zeros_like(w)
    P, V = clique.rows
    return _product_loss(P, P_error, V, V_error, w, gamma) + _product_loss(
        V, V_error, P, P_error, w, gamma
    )


def _product_loss(
    left: Floats,
    left_error: Floats | float,
    right: Floats,
    right_error: Floats | float,
    w: Floats,
    gamma: Floats | float = 1.0,
) -> Floats:
    """|error of leftᵀ Γ right| w, with the three additions that follow the product."""
    a, b = np.abs(left), np.abs(right)
    rounding = (len(left) + 4) * ROUNDOFF
    loss = apply(a.T, gamma * apply(rounding * b + right_error, w))
    if isinstance(left_error, np.ndarray):
        loss += apply(left_error.T, gamma * apply(b + right_error, w))
    largest = max(np.max(factor) for factor in (a + left_error, b + right_error, gamma))
    return loss + _underflow(len(left), largest, w)


def _total_loss(program: Program, pieces: list[_Piece], shift: Floats) -> Floats | None:
    """The loss of each coordinate when S − diag(shift) is factored, or None if that fails."""
    shifted = []
    for clique, piece in zip(program.cliques, pieces, strict=True):
        shifted.append(piece.summand.copy())
        shifted[-1][np.diag_indices(clique.own)] -= shift[piece.span][: clique.own]
    factor = factorise(program, (summand.copy() for summand in shifted))
    if factor is None:
        return None
    total, carry = np.zeros(program.order), np.empty((0, 0))
    for clique, piece, front, blocks in zip(program.cliques, pieces, shifted, factor, strict=True):
        U, own = np.hstack(blocks), clique.own
        rounded = np.diag(np.abs(front.diagonal()))  # results that were rounded once each
        front[: len(carry), : len(carry)] += carry
        rounded += np.abs(front)
        front -= product(U.T, U)
        rounded += np.abs(front)
        carry = front[own:, own:].copy()
        front[own:, own:] = 0
        leftover = np.abs(front) + ROUNDOFF * rounded
        loss = apply(leftover + leftover.T, piece.w) / 2 + _product_loss(U, 0.0, U, 0.0, piece.w)
        total[piece.span] += (piece.loss + loss) / piece.w
    return total


def _underflow(terms: int, largest: float, w: Floats) -> float:
    """An underflow errs by less than TINY, which up to two later factors can magnify."""
    return 8 * TINY * (terms + len(w)) * np.float64(1 + largest) ** 2 * (1 + w.sum())
