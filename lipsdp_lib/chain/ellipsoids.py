"""One step of the recursion, from the F of a layer to the F of the next, for a stack of boxes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from lipsdp_lib._util import blas
from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.chain.chain import Sector
from lipsdp_lib.chain.cuts import Cuts, root_above
from lipsdp_lib.chain.matrices import diagonal, diagonal_matrix, scaled, times
from lipsdp_lib.chain.rounding import DISTRUST, FLOOR, Weight, sum_error
from lipsdp_lib.network import as_dense

_SMALL = 5000  # multiply-adds


def is_wide(before: int, width: int, after: int) -> bool:
    """Whether it pays never to form this layer's F. No two such layers can be neighbours."""
    return width > max(512, 1.5 * (before + after))


@dataclass(frozen=True, eq=False)
class Formed:
    """F as a (boxes, neurons, neurons) array."""

    shapes: Floats

    def energy(self, probes: Floats) -> Floats:
        """Σ aᵀ F a over the a in a (rank, boxes, neurons) array."""
        rows = probes.transpose(1, 0, 2)
        return np.einsum("bri,bri->b", rows @ self.shapes, rows)

    def capped(self, multipliers: Floats) -> Floats:
        """No multiplier is feasible beyond 1 / F_ii."""
        return np.minimum(multipliers, 1 / diagonal(self.shapes))

    def load(self, multipliers: Floats, at_least: float = 0.0) -> Floats:
        """λ_max(√D F √D), which must stay below 1."""
        found = np.full(len(multipliers), float(at_least))
        heavy = np.flatnonzero(np.vecdot(multipliers, diagonal(self.shapes)) > at_least)
        if heavy.size:
            loads = Formed(self.shapes[heavy])._on_nonlinear(multipliers[heavy])[0]
            found[heavy] = _largest_eigenvalues(loads, at_least)
        return found

    def next(self, multipliers: Floats, sector: Sector, onward: Weight) -> Floats:
        """The next F from above; NaN for a box whose multipliers are too large.

        With T = I − √D F √D and Y = √D F c Wᵀ, the part of it that has an inverse is Yᵀ T⁻¹ Y. W
        comes in before the inverse does: at the optimum T can be singular where W sees nothing.
        """
        centre, radius = sector
        inner = scaled(self.shapes, centre)
        diagonal(inner)[...] += _noise(multipliers, radius)
        image = onward.image_above(inner)
        del inner
        loads, rows = self._on_nonlinear(multipliers)
        count, width = loads.shape[-1], image.shape[-1]
        if not count:
            return image
        rows *= centre[:, None, :]
        couplings = times(onward.matrix, rows.mT)
        # The error of Y is an off-diagonal block, which T and the result pay for together.
        np.abs(rows, out=rows)
        spill = rows.sum(axis=1) @ onward.doubt.T
        sizes = np.sqrt(diagonal(image)) + DISTRUST * spill
        diagonal(image)[...] += sizes * spill
        # The computed L and B = L⁻¹Y are exact for a matrix within (δ / order) d dᵀ of
        # [[T, Y], [Yᵀ, BᵀB]], where d holds 1 for each row of T and then the lengths in B.
        delta = (count + width) * sum_error(count)
        loads *= -1
        diagonal(loads)[...] += 1 - delta - np.matvec(rows, 1 / sizes @ onward.doubt)
        couplings = _whitened(loads, couplings.mT)
        image += couplings.mT @ couplings
        diagonal(image)[...] *= 1 + delta
        return image

    def next_with(self, cuts: Cuts, multipliers: Floats, sector: Sector, onward: Weight) -> Floats:
        """`next`, for a single box, once the cuts have left q too.

        Adding 2 D w² to q gives (u, w) the ellipsoid diag(F, D⁻¹ / 2). What is left to subtract
        is a sum of squares, so it is the step of a stand-in.
        """
        width, (D,) = self.shapes.shape[-1], multipliers
        joint = np.zeros((1, 2 * width, 2 * width))
        joint[:, :width, :width] = self.shapes
        diagonal(joint)[:, width:] = _noise(2 * multipliers, np.ones(width))
        if not (D[cuts.neurons] > 0).all():  # a linear neuron has no w
            joint[...] = np.nan
        slopes = Weight(np.hstack([np.diag(part[0]) for part in sector]))
        return _stand_in(root_above(cuts, D), onward.after(slopes), joint)

    def _on_nonlinear(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """√D F √D and √D F, on the neurons that have multipliers, padded with zeros."""
        box = np.arange(len(multipliers))[:, None]
        count = np.count_nonzero(multipliers, axis=1).max()
        chosen = np.argsort(multipliers == 0, axis=1, kind="stable")[:, :count]
        roots = np.sqrt(multipliers[box, chosen])
        rows = self.shapes[box, chosen]
        rows *= roots[:, :, None]
        return rows.mT[box, chosen] * roots[:, :, None], rows


@dataclass(frozen=True, eq=False)
class Unformed:
    """F = W P Wᵀ for a layer that is much wider than its neighbours.

    The layer acts on the next one only through Wᵀ D W and W′ c W, which are both small.
    """

    weight: Weight
    shapes: Floats  # P

    def energy(self, probes: Floats) -> Floats:
        seen = probes.reshape(-1, probes.shape[-1]) @ self.weight.matrix
        return Formed(self.shapes).energy(seen.reshape(*probes.shape[:2], -1))

    def capped(self, multipliers: Floats) -> Floats:
        return multipliers  # the diagonal of F costs more than the cap would gain

    def load(self, multipliers: Floats, at_least: float = 0.0) -> Floats:
        roots = self.weight.roots_above(multipliers)
        return _largest_eigenvalues(roots @ self.shapes @ roots.mT, at_least)

    def next(self, multipliers: Floats, sector: Sector, onward: Weight) -> Floats:
        """The step of a narrow stand-in: neurons R x of multiplier 1, and linear ones W′ c W x."""
        image = onward.image_above(_noise(multipliers, sector.radius))
        for box, root in enumerate(self.weight.roots_above(multipliers)):
            through = onward.after(Weight(diagonal_matrix(sector.centre[box])).after(self.weight))
            image[box] += _stand_in(Weight(root), through, self.shapes[box, None])[0]
        diagonal(image)[...] *= 1 + onward.shape[0] * sum_error(0)
        return image


def _stand_in(root: Weight, through: Weight, shapes: Floats) -> Floats:
    """For a signal y with this F: the F of `through` y, once ‖`root` y‖² has left q."""
    count, width = root.shape[0], through.shape[0]
    matrices = [as_dense(part.matrix) for part in (root, through)]
    errors = [
        np.zeros(part.shape) if part.error is None else as_dense(part.error)
        for part in (root, through)
    ]
    both = Weight(np.vstack(matrices), np.vstack(errors))
    is_linear = np.repeat([[0.0, 1.0]], [count, width], axis=1)
    keep_linear = Weight(sparse.eye_array(width, count + width, k=count, format="csr"))
    sector = Sector(is_linear, 0 * is_linear)
    return Formed(both.image_above(shapes)).next(1 - is_linear, sector, keep_linear)


class Ellipsoid(Protocol):
    """What a rule can ask of a layer's F. `Formed` says what each means."""

    def energy(self, probes: Floats) -> Floats: ...

    def capped(self, multipliers: Floats) -> Floats: ...

    def load(self, multipliers: Floats, at_least: float = 0.0) -> Floats: ...


def _whitened(T: Floats, Y: Floats) -> Floats:
    """L⁻¹Y with L Lᵀ = T, for each box. It is not finite where Cholesky breaks down."""
    boxes, count, width = Y.shape
    if count**2 * (count + width) > _SMALL or boxes < 4 * count:
        Y = np.ascontiguousarray(Y)
        for box in range(boxes):
            root = blas.cholesky(T[box], overwrite=True)
            Y[box] = np.nan if root is None else blas.solve_upper(root, Y[box], True)
        return Y
    # A call of LAPACK would cost more than its work. So eliminate in all boxes at once.
    rows = np.ascontiguousarray(np.concatenate([T, Y], axis=2).transpose(1, 2, 0))
    for i, row in enumerate(rows):
        row[i + 1 :] /= np.sqrt(row[i])
        rows[i + 1 :, i + 1 :] -= row[i + 1 : count, None] * row[i + 1 :]
    return np.ascontiguousarray(rows[:, count:].transpose(2, 0, 1))


def _noise(multipliers: Floats, radius: Floats) -> Floats:
    """r² D⁻¹."""
    return np.where(multipliers > 0, radius / np.sqrt(multipliers), 0) ** 2 + FLOOR**2


def _largest_eigenvalues(matrices: Floats, at_least: float) -> Floats:
    """For rules, so not rounded: the greater of λ_max and `at_least`."""
    matrices[~np.isfinite(matrices.sum(axis=(1, 2)))] = 0  # the step fails on such a box anyway
    if len(matrices) > 1:
        return np.maximum(np.linalg.eigvalsh(matrices)[:, -1], at_least)
    # A factorisation costs a tenth of an eigenvalue.
    room = at_least * np.eye(matrices.shape[-1]) - matrices[0]
    is_under = blas.cholesky(room, overwrite=True) is not None
    return np.array([at_least if is_under else max(blas.largest_eigenvalue(matrices[0]), at_least)])
