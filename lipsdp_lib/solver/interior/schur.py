"""Entries of the Schur matrix H_ij = tr(A_i X A_j Y), for terms A = p vᵀ + v pᵀ.

    H = (P X Pᵀ)∘(V Y Vᵀ) + (V X Vᵀ)∘(P Y Pᵀ) + (P X Vᵀ)∘(V Y Pᵀ) + (V X Pᵀ)∘(P Y Vᵀ)

Terms of different cliques meet only through the separators between them. So each term is carried
from separator to separator as four short vectors, and no matrix of order N is formed.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.blas import product
from lipsdp_lib.solver.interior.directions import Coupled, Shared, summed
from lipsdp_lib.solver.interior.linearisation import Linearisation
from lipsdp_lib.solver.interior.program import Program

_CACHED_ENTRIES = 16_000  # entries of H a pass, so that its eight factors stay in the cache


@dataclass(frozen=True, eq=False)
class Terms:
    """Some rank-two terms as forms of white coordinates, each array (terms, 2, coordinates)."""

    x: Floats
    y: Floats

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, index: slice | Ints | tuple[slice, ...]) -> Terms:
        return Terms(self.x[index], self.y[index])

    def times(self, x_map: Floats, y_map: Floats) -> Terms:
        """The same terms in other coordinates."""
        shape = (len(self), 2, x_map.shape[1])
        return Terms(
            product(_flat(self.x), x_map).reshape(shape),
            product(_flat(self.y), y_map).reshape(shape),
        )

    def generators(self) -> Floats:
        """Σ_half x ⊗ y for each term. Entries of H are inner products of these."""
        return (self.x.transpose(0, 2, 1) @ self.y).reshape(len(self), -1)

    def diagonal(self) -> Floats:
        """H_ii."""
        x, y = (np.einsum("iac,ibc->iab", rows, rows) for rows in (self.x, self.y))
        return np.einsum("iab,iab->i", x, y)

    @staticmethod
    def joined(parts: list[Terms]) -> Terms:
        return Terms(np.concatenate([p.x for p in parts]), np.concatenate([p.y for p in parts]))


@dataclass(frozen=True, eq=False)
class Panel:
    """A diagonal block of H over consecutive cliques, and how it meets the rest."""

    block: Floats  # only the upper triangle is set
    incoming: Terms | None  # its terms on the separator before it
    outgoing: Terms | None  # and on the separator after it
    transfer: tuple[Floats, Floats] | None  # from one to the other, for X and Y
    lengths: Ints | None = None  # how many terms each multiplier has, if not always one

    def generators(self, terms: Terms) -> Floats:
        """One row for each multiplier."""
        each = terms.generators()
        return each if self.lengths is None else summed(each, self.lengths)


class Schur(Protocol):
    """What the Newton system needs to know of H."""

    @property
    def program(self) -> Program: ...
    def product_operations(self) -> float: ...
    def schur_times(self, step: Floats) -> Floats: ...
    def diagonals(self) -> list[Floats]: ...
    def panel(self, span: range, chosen: list[Ints]) -> Panel: ...


class CliqueSchur(Linearisation):
    """H from the cliques alone."""

    def product_operations(self) -> float:
        """About 14 size³ a clique, and the interpreter costs as much as 4e6 more."""
        return sum(14 * clique.size**3 + 4e6 for clique in self.program.cliques)

    def diagonals(self) -> list[Floats]:
        return [clique_terms(self, k).diagonal() for k in range(len(self.x_rows))]

    def panel(self, span: range, chosen: list[Ints]) -> Panel:
        return form_panel(self, span, chosen)


def clique_terms(at: Linearisation, k: int, chosen: Ints | None = None) -> Terms:
    """The terms of clique k: all of them, or those of the chosen coupled multipliers."""
    directions = at.program.cliques[k].directions
    x, y = (np.ascontiguousarray(rows[k].transpose(1, 0, 2)) for rows in (at.x_rows, at.y_rows))
    if not isinstance(directions, Coupled):
        return Terms(x, y)
    D = directions.matrix if chosen is None else directions.matrix[chosen]
    return Terms(
        *((D @ rows.reshape(len(rows), -1)).reshape(-1, *rows.shape[1:]) for rows in (x, y))
    )


def form_panel(at: Linearisation, span: range, chosen: list[Ints]) -> Panel:
    """Form H on the chosen multipliers of the cliques in `span`."""
    size = sum(len(chosen[k]) for k in span)
    block = np.zeros((size, size))
    earlier: Terms | None = None
    incoming: list[Terms] = []
    transfer = None
    if span.start > 0:
        identity = np.eye(len(at.X.Q[span.start - 1]))
        transfer = (identity, identity)
    lengths, done = np.empty(0, dtype=np.int64), 0  # of each multiplier's run of terms
    for k in span:
        clique, terms = at.program.cliques[k], clique_terms(at, k, chosen[k])
        mine, runs = slice(done, done + len(chosen[k])), np.ones(len(chosen[k]), dtype=np.int64)
        runs = clique.directions.lengths if isinstance(clique.directions, Shared) else runs
        block[mine, mine] = summed(summed(_own_block(at, k, chosen[k]), runs).T, runs).T
        if k > 0:
            QX, QY = at.X.Q[k - 1], at.Y.Q[k - 1]
            behind = terms.times(QX.T, QY.T)
            if earlier is not None and len(earlier) + len(behind) == mine.stop:
                _cross(earlier, behind, block[:done, mine])
            elif earlier is not None:
                cross = _cross(earlier, behind, np.empty((len(earlier), len(behind))))
                block[:done, mine] = summed(summed(cross, lengths).T, runs).T
            if transfer is not None:
                incoming.append(behind.times(transfer[0].T, transfer[1].T))
        done, lengths = mine.stop, np.append(lengths, runs)
        if clique.own == clique.size:
            return Panel(block, Terms.joined(incoming) if incoming else None, None, None, lengths)
        ahead = terms[:, :, clique.own :]
        if k > 0:
            x_step, y_step = (np.ascontiguousarray(Q[:, clique.own :]) for Q in (QX, QY))
            if transfer is not None:
                transfer = (product(transfer[0], x_step), product(transfer[1], y_step))
        earlier = ahead if earlier is None else Terms.joined([earlier.times(x_step, y_step), ahead])
    return Panel(block, Terms.joined(incoming) if incoming else None, earlier, transfer, lengths)


def _own_block(at: Linearisation, k: int, chosen: Ints) -> Floats:
    """H among one clique's terms. Products are taken between neurons, which are fewer."""
    directions = at.program.cliques[k].directions
    D = directions.matrix[chosen] if isinstance(directions, Coupled) else None

    def between(rows: Floats, a: int, b: int) -> Floats:
        inner = product(rows[a], rows[b].T)
        return inner if D is None else D @ np.ascontiguousarray((D @ inner).T)

    x, y = at.x_rows[k], at.y_rows[k]
    mixed = between(x, 0, 1) * between(y, 0, 1)
    block = mixed + mixed.T
    for half in (0, 1):
        block += between(x, half, half) * between(y, half, half)
    return block


def _cross(rows: Terms, columns: Terms, out: Floats) -> Floats:
    """H between two sets of terms that are given on the same separator."""
    x, y = (np.concatenate([side[:, 0], side[:, 1]]).T for side in (columns.x, columns.y))
    height = max(16, _CACHED_ENTRIES // len(columns))
    for start in range(0, len(rows), height):
        part = rows[start : start + height]
        shape = (len(part), 4, len(columns))
        np.einsum(
            "ihj,ihj->ij",
            product(_flat(part.x), x).reshape(shape),
            product(_flat(part.y), y).reshape(shape),
            out=out[start : start + height],
        )
    return out


def _flat(rows: Floats) -> Floats:
    return rows.reshape(-1, rows.shape[-1])
