"""Clique blocks of A Δ B and A Δ B Δ C, for completions A, B, C and a sparse Δ, in O(K w³).

What the other cliques add to clique k passes through its two separators. So one sweep to the right
and one to the left collect it. Everything is in white coordinates: block k of A Δ B is
G_k^A M_k (G_k^B)ᵀ, and the functions here return the M_k.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.blas import product, sandwich
from lipsdp_lib.solver.interior.completion import Completion


@dataclass(frozen=True, eq=False)
class Product:
    """A Δ B, from Δ's summands `local[k]` = (G_k^A)ᵀ Δ_k G_k^B."""

    A: Completion
    B: Completion
    local: list[Floats]

    @cached_property
    def up_to(self) -> list[Floats]:
        """What the cliques up to and including k contribute to M_k."""
        sums = [self.local[0]]
        for QA, QB, local in zip(self.A.Q, self.B.Q, self.local[1:], strict=True):
            shared = len(QA)
            passed = sandwich(QA.T, sums[-1][-shared:, -shared:], QB)
            passed += local
            sums.append(passed)
        return sums

    @cached_property
    def after(self) -> list[Floats]:
        """What the cliques after k contribute to M_k, which lies on its separator."""
        sums: list[Floats] = []
        for k in reversed(range(len(self.A.Q))):
            onward = _plus_corner(self.local[k + 1], sums[-1]) if sums else self.local[k + 1]
            sums.append(sandwich(self.A.Q[k], onward, self.B.Q[k].T))
        return sums[::-1]

    @cached_property
    def blocks(self) -> list[Floats]:
        return [*map(_plus_corner, self.up_to, self.after), self.up_to[-1]]

    def onward(self, k: int) -> Floats:
        """What the cliques from k on contribute to M_k."""
        return _plus_corner(self.local[k], self.after[k]) if k < len(self.after) else self.local[k]

    def transposed(self) -> Product:
        """B Δ A, without sweeping again."""
        mirror = Product(self.B, self.A, [local.T for local in self.local])
        for name in ("up_to", "after", "blocks"):
            vars(mirror)[name] = [block.T for block in getattr(self, name)]
        return mirror


def triple_product(first: Product, second: Product) -> list[Floats]:
    """A Δ B Δ C from A Δ B and B Δ C.

    Multiplying their blocks routes the middle B through clique k. That is exact unless both Δ lie
    on the same side of k; the noise that B gains on that side is then missed, and swept in here.
    """
    blocks = [product(a, b) for a, b in zip(first.blocks, second.blocks, strict=True)]
    transitions = list(enumerate(zip(first.A.Q, first.B.Q, second.B.Q, strict=True)))
    missed = None
    for k, (QA, _, QC) in transitions:
        own = len(blocks[k]) - len(QA)
        source = product(first.up_to[k][own:, :own], second.up_to[k][:own, own:])
        if missed is not None:
            source += missed[own:, own:]
        missed = sandwich(QA.T, source, QC)
        blocks[k + 1] += missed
    missed = None
    for k, (QA, QB, QC) in reversed(transitions):
        left, right = product(QA, first.onward(k + 1)), product(second.onward(k + 1), QC.T)
        source = product(left, right) - product(product(left, QB.T), product(QB, right))
        if missed is not None:
            source += sandwich(QA[:, -len(missed) :], missed, QC[:, -len(missed) :].T)
        missed = source
        blocks[k][-len(QA) :, -len(QA) :] += missed
    return blocks


def _plus_corner(block: Floats, corner: Floats) -> Floats:
    total = np.array(block)
    total[-len(corner) :, -len(corner) :] += corner
    return total
