"""Rounding errors carried as ellipsoids.

Entrywise radii grow by |W| at every layer, which swamps a product of 50 matrices. An ellipsoid
{e : e eᵀ ⪯ Q} maps to W Q Wᵀ, so it grows only as fast as the signal does.

Assumed: IEEE 754 doubles rounded to nearest, and a BLAS that forms each entry of a product as a
sum of products, in any order.
"""

import numpy as np

from lipsdp_lib.arrays import Floats
from lipsdp_lib.proof.norms import EPSILON

FLOOR = 2.0**-460  # covers underflow, and its square times EPSILON is still a normal number


def sum_error(terms: int) -> float:
    """The relative error of a sum of products, and of a few operations before and after it."""
    return (terms + 8) * EPSILON


def diagonal(matrices: Floats) -> Floats:
    """A writable view of the diagonals of a stack."""
    view: Floats = np.einsum("...ii->...i", matrices)
    return view


def image_above(weight: Floats, shapes: Floats) -> Floats:
    """Symmetric matrices ⪰ W Q Wᵀ, for a stack of positive semidefinite Q.

    The products err by at most ε s sᵀ with s = |W| √diag Q, and a symmetric matrix that small is
    ⪯ ε n diag(s²). That also covers a few relative roundings in each entry of Q.
    """
    rows, columns = weight.shape
    half = (shapes.reshape(-1, columns) @ weight.T).reshape(-1, columns, rows)
    image = weight @ half
    image += image.mT.copy()
    image *= 0.5
    reach = (np.sqrt(diagonal(shapes)) + FLOOR) @ np.abs(weight).T + FLOOR
    diagonal(image)[...] += rows * sum_error(2 * columns) * reach**2
    return image


class Drift:
    """A bound on the rounding errors made so far in a stack of signals, layer after layer.

    The error is Σ T_j δ_j over the roundings δ_j, where T_j is the exact map from there to here.
    By Cauchy-Schwarz, entry i is at most √(count · Q_ii) with Q = Σ δ_j² T_j T_jᵀ.
    """

    def __init__(self) -> None:
        self._shapes: Floats | None = None
        self._count = 0

    def advance(self, weight: Floats, fresh: Floats) -> Floats:
        """Multiply by `weight`, admit errors up to `fresh`, and bound each entry's total."""
        if self._shapes is None:
            self._shapes = np.zeros((*fresh.shape, fresh.shape[-1]))
        else:
            self._shapes = image_above(weight, self._shapes)
        diagonal(self._shapes)[...] += (fresh + FLOOR) ** 2
        self._count += len(weight)
        return np.sqrt(2 * self._count * diagonal(self._shapes))  # 2 covers this line's rounding

    def scale(self, factors: Floats) -> None:
        assert self._shapes is not None
        self._shapes *= factors[:, :, None]
        self._shapes *= factors[:, None, :]


def gram_above(weight: Floats) -> Floats:
    """A symmetric matrix ⪰ W Wᵀ."""
    gram = weight @ weight.T
    gram = (gram + gram.T) / 2
    diagonal(gram)[...] *= 1 + len(weight) * sum_error(weight.shape[1])
    diagonal(gram)[...] += FLOOR**2
    return gram
