"""The two programs in the standard form that SDPA, DSDP and MOSEK take, each on its own side.

    minimise cᵀx  with Σ x_k F_k − F_0 ⪰ 0        maximise ⟨F_0, Y⟩  with ⟨F_k, Y⟩ = c_k and Y ⪰ 0

Each of these is the other's dual, and an iteration factors a matrix with one row for each k.
LipSDP is the left side, with x = γ. Chordal-LipSDP is the right side, with one equation for each
entry within a clique and Y = diag(−Z_1, …, −Z_p, γ). That is what the paper means by solving LipSDP
through its dual, and Chordal-LipSDP in the primal.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.memory import require_memory
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.sdp.cliques import Band, Clique
from lipsdp_lib.sdp.matrices import terms_of_Z

_LINES_AT_ONCE = 10_000  # as Python's objects, which take ten times the room of their text
_BYTES_AN_ENTRY = 260  # at the peak of an export
# Suffixes that solvers take for another format: SDPA's dense one, and those of MOSEK and SeDuMi.
_OTHER_FORMATS = (".dat", ".cbf", ".task", ".jtask", ".ptf", ".opf", ".mps", ".lp", ".mat", ".gz")


class Entries(NamedTuple):
    """Of F_0, …, F_m, with row ≤ column. Blocks, rows and columns are counted from 0."""

    k: Ints
    block: Ints
    row: Ints
    column: Ints
    value: Floats

    def where(self, chosen: np.ndarray) -> Entries:
        return Entries(*(field[chosen] for field in self))


class StandardForm(NamedTuple):
    """The blocks have these `orders`. One more is diagonal, with a row for each entry of γ."""

    orders: tuple[int, ...]
    variables: int  # the length of γ
    c: Floats
    entries: Entries
    is_chordal: bool  # then γ is the last block of Y, and otherwise it is x

    def gamma(self, x: Floats, diagonal_of_Y: Floats) -> Floats:
        return diagonal_of_Y if self.is_chordal else x

    def vectorised(self) -> sparse.csr_array:
        """Row k is F_k: the diagonal block, and then each other block in full."""
        k, block, row, column, value = self.entries
        orders = np.array([*self.orders, 0])
        starts = self.variables + np.cumsum([0, *orders[:-1] ** 2])
        length, starts[-1], mirrored = starts[-1], 0, row != column
        upper, lower = (
            starts[block] + a * orders[block] + b for a, b in ((row, column), (column, row))
        )
        places = np.append(k, k[mirrored]), np.append(upper, lower[mirrored])
        return sparse.csr_array(
            (np.append(value, value[mirrored]), places), (len(self.c) + 1, length)
        )

    def text(self, comments: Sequence[str] = ()) -> str:
        """In SDPA's sparse format.

        Each triangle goes by columns, the order into which `dsdp5` sorts it. By rows, its quicksort
        takes quadratic time, and overflows the stack on a large network.
        """
        k, block, row, column, _ = self.entries
        ordered = self.entries.where(np.lexsort((row, column, k, block)))
        blocks = [*self.orders, -self.variables]
        lines = [*(f'"{comment}' for comment in comments), f"{len(self.c)}", f"{len(blocks)}"]
        lines += [" ".join(map(str, blocks)), " ".join(map(repr, self.c.tolist()))]
        for start in range(0, len(k), _LINES_AT_ONCE):
            part = (field[start : start + _LINES_AT_ONCE].tolist() for field in ordered)
            numbers = zip(*part, strict=True)
            lines.append(
                "\n".join(f"{k} {b + 1} {i + 1} {j + 1} {x!r}" for k, b, i, j, x in numbers)
            )
        return "\n".join(lines) + "\n"


def standard_form(chain: Chain, tau: Band, cliques: Sequence[Clique] | None) -> StandardForm:
    """Chordal-LipSDP on these cliques, or LipSDP if there are none."""
    linear, Z_0 = terms_of_Z(chain, tau)
    N, variables = Z_0.shape[0], linear.shape[0]
    terms = sparse.vstack([Z_0.reshape((1, -1)), linear], format="coo")  # Z_0, then each ∂Z/∂γ_k
    row, column = np.divmod(terms.col.astype(np.int64), N)
    found = Entries(terms.row, 0 * row, row, column, terms.data)
    found = found.where((row <= column) & (terms.data != 0))
    if cliques is None:
        return _lipsdp(found, N, variables)
    return _chordal_lipsdp(found, N, variables, cliques)


def require_room_for(
    chain: Chain, pairs: tuple[Ints, Ints], cliques: Sequence[Clique] | None
) -> None:
    """Refuse an export that cannot fit in memory, from the sizes alone.

    A multiplier adds p vᵀ + v pᵀ. Each of p and v holds its neurons, and also their rows of weights
    unless the slope at that end of the sector is 0.
    """
    fan_in = np.repeat(chain.sizes[:-1], chain.sizes[1:])
    p, v = (1.0 + fan_in * (np.concatenate([[], *end]) != 0) for end in (chain.upper, chain.lower))
    entries = p @ v + (p[pairs[0]] + p[pairs[1]]) @ (v[pairs[0]] + v[pairs[1]])
    entries += sum(len(clique) ** 2 / 2 for clique in cliques or ())
    require_memory(_BYTES_AN_ENTRY * entries, "the export", "try a smaller τ or network")


def suffix_warning(path: str | os.PathLike[str]) -> str | None:
    if (suffix := Path(path).suffix.lower()) not in _OTHER_FORMATS:
        return None
    return f"the suffix {suffix} stands for another format: this is SDPA's sparse one, .dat-s"


def _lipsdp(Z: Entries, N: int, variables: int) -> StandardForm:
    each = np.arange(variables)
    negated = Z._replace(value=np.where(Z.k, -Z.value, Z.value))
    signs = Entries(each + 1, 0 * each + 1, each, each, np.ones(variables))
    return StandardForm((N,), variables, 1.0 * (each == each[-1]), _joined([negated, signs]), False)


def _chordal_lipsdp(Z: Entries, N: int, variables: int, cliques: Sequence[Clique]) -> StandardForm:
    """Each equation says of one entry that Σ −Z_k + Σ γ_k ∂Z/∂γ_k = −Z_0."""
    triangles = [(np.asarray(clique), *np.triu_indices(len(clique))) for clique in cliques]
    inside = np.unique(np.concatenate([N * rows[i] + rows[j] for rows, i, j in triangles]))

    def equation(row: Ints, column: Ints) -> Ints:
        return 1 + np.searchsorted(inside, N * row + column)

    constant, linear = Z.where(Z.k == 0), Z.where(Z.k > 0)
    c = np.zeros(len(inside))
    c[equation(constant.row, constant.column) - 1] = -constant.value
    parts = []
    for block, (rows, i, j) in enumerate(triangles):
        halved = np.where(i == j, 1.0, 0.5)  # an entry off the diagonal counts twice in ⟨F, Y⟩
        parts.append(Entries(equation(rows[i], rows[j]), 0 * i + block, i, j, halved))
    k = np.append(equation(linear.row, linear.column), 0)  # F_0 asks for the greatest −γ_ℓ
    place = np.append(linear.k, variables) - 1
    parts.append(Entries(k, 0 * k + len(cliques), place, place, np.append(linear.value, -1.0)))
    return StandardForm(tuple(map(len, cliques)), variables, c, _joined(parts), True)


def _joined(parts: list[Entries]) -> Entries:
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))
