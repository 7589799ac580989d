"""Lemma 1 made constructive: the Z_k of Chordal-LipSDP from a block Cholesky factor of −Z."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.errors import InputError


def decompose(Z: Floats, cliques: Sequence[range]) -> list[Floats]:
    """Z_k ⪯ 0 with Z = Σ E_{C_k}ᵀ Z_k E_{C_k}, for a negative definite Z on these cliques.

    Eliminating the coordinates that no later clique holds makes no fill, so block column k of
    the factor lies within C_k, and Z_k is minus its outer product.
    """
    rest = -np.array(Z, dtype=float)
    ends = [clique.start for clique in cliques[1:]] + [len(rest)]
    parts = []
    for clique, end in zip(cliques, ends, strict=True):
        C, pivots = slice(clique.start, clique.stop), slice(clique.start, end)
        if rest[clique.stop :, pivots].any():
            raise InputError("Z has a nonzero outside the cliques")
        try:
            corner = linalg.cholesky(rest[pivots, pivots], lower=True)
        except linalg.LinAlgError:
            raise InputError("Z is not negative definite") from None
        column = linalg.solve_triangular(corner, rest[pivots, C], lower=True).T
        parts.append(-column @ column.T)
        rest[C, C] += parts[-1]
    return parts


def assemble(parts: Sequence[Floats], cliques: Sequence[range]) -> Floats:
    """Σ E_{C_k}ᵀ Z_k E_{C_k}."""
    Z = np.zeros((cliques[-1].stop, cliques[-1].stop))
    for Z_k, C in zip(parts, cliques, strict=True):
        Z[C.start : C.stop, C.start : C.stop] += Z_k
    return Z
