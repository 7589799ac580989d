"""Dense positive definite matrices whose inverse has the cliques' pattern, in O(K w²) numbers.

Y = S⁻¹ is one, and so is the maximum-determinant completion of X. Each is the covariance of a
Markov chain that runs from the last clique to the first:

    x[clique k] = G_k z_k,    z_k = (fresh noise, Q_k z_{k+1}),    Cov z_k = I,

with G_k upper triangular and Q_k of orthonormal rows. Working with the white z_k keeps every
product along the chain a contraction, however ill-conditioned the matrix is.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.blas import (
    invert_upper,
    product,
    reverse_cholesky,
    rq,
    sandwich,
    solve_upper,
    times_upper,
)
from lipsdp_lib.solver.interior.factor import Factor


@dataclass(frozen=True, eq=False)
class Completion:
    G: list[Floats]  # one a clique
    Q: list[Floats]  # one a separator

    @classmethod
    def of_blocks(cls, blocks: list[Floats], owns: list[int]) -> Completion:
        """The maximum-determinant completion of clique blocks that agree where they overlap."""

        def leading_rows(k: int, root: Floats) -> tuple[Floats, Floats]:
            own = owns[k]
            link = solve_upper(root, blocks[k][own:, :own]).T
            return reverse_cholesky(blocks[k][:own, :own] - product(link, link.T)), link

        shared = [len(block) - own for block, own in zip(blocks, owns, strict=True)]
        return cls._backward(reverse_cholesky(blocks[-1]), shared[:-1], leading_rows)

    @classmethod
    def of_inverse(cls, factor: Factor) -> Completion:
        """(UᵀU)⁻¹, from back-substitution in U x = noise."""

        def leading_rows(k: int, root: Floats) -> tuple[Floats, Floats]:
            pivot, border = factor[k]
            return invert_upper(pivot), -solve_upper(pivot, times_upper(border, root))

        shared = [border.shape[1] for _, border in factor[:-1]]
        return cls._backward(invert_upper(factor[-1][0]), shared, leading_rows)

    @classmethod
    def _backward(
        cls,
        last: Floats,
        shared: list[int],
        leading_rows: Callable[[int, Floats], tuple[Floats, Floats]],
    ) -> Completion:
        """Build each G_k from the root of its separator, which the next clique supplies."""
        G, Q = [last], []
        for k in reversed(range(len(shared))):
            # A Cholesky factor would do in theory, but its Q is too far from orthonormal for the
            # cliques' blocks of ΔX to agree in the last iterations.
            root, transition = rq(G[-1][: shared[k]])
            fresh, link = leading_rows(k, root)
            own = len(fresh)
            here = np.zeros((own + shared[k], own + shared[k]))
            here[:own, :own], here[:own, own:], here[own:, own:] = fresh, link, root
            G.append(here)
            Q.append(transition)
        return cls(G[::-1], Q[::-1])

    def blocks(self) -> list[Floats]:
        """The matrix on each clique."""
        return [times_upper(root, root, transposed=True) for root in self.G]

    def reconciled(self, blocks: list[Floats]) -> list[Floats]:
        """Make a small change to this matrix agree on the separators, in place.

        Copying an overlap from one block to the next would swamp the small eigenvalues. Here the
        difference reaches the clique's own coordinates as the chain would carry it, so it is as
        small against the whole block as it is against the separator's.
        """
        for k in reversed(range(len(self.Q))):
            shared = len(self.Q[k])
            excess = blocks[k + 1][:shared, :shared] - blocks[k][-shared:, -shared:]
            carry = solve_upper(self.G[k][-shared:, -shared:], self.G[k][:, -shared:].T, True)
            change = sandwich(carry.T, excess / 2, carry)
            blocks[k] += change + change.T
        return blocks

    def whiten(self, k: int, rows: Floats) -> Floats:
        """Linear forms on clique k, as forms of z_k."""
        if rows.size == 0:
            return rows
        return times_upper(rows.reshape(-1, rows.shape[-1]), self.G[k]).reshape(rows.shape)
