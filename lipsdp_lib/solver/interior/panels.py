"""The Cholesky factor of the Schur matrix, panel by panel, in time linear in depth.

H is quasi-separable. Between panels i < j it is

    H_ij = out_i Φ_{i+1} ⋯ Φ_{j−1} in_jᵀ,    Φ = transfer of X ⊗ transfer of Y,

with rank at most s² for a separator of s coordinates. Its factor has the same form, so all that
the earlier panels subtract from the later ones fits in one s² × s² matrix, carried along as in a
Kalman filter. With a single panel this is the plain dense factorisation.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.blas import apply, cholesky, gram, product, solve_upper
from lipsdp_lib._util.threads import threads_for
from lipsdp_lib.solver.interior.schur import Schur


@dataclass(frozen=True, eq=False)
class _Step:
    pivot: Floats
    incoming: Floats | None  # in_j
    gain: Floats | None  # the factor's counterpart of out_i
    transfer: tuple[Floats, Floats] | None


class PanelFactor:
    """Solves (H + diag(extra)) u = b on the chosen multipliers, clique after clique."""

    def __init__(
        self, at: Schur, chosen: list[Ints], extra: Floats, spans: list[range], threads: int
    ) -> None:
        self._steps: list[_Step] = []
        carried = None
        done = 0
        for span in spans:
            panel = at.panel(span, chosen)
            block, size = panel.block, len(panel.block)
            block[np.diag_indices(size)] += extra[done : done + size]
            done += size
            incoming = None if panel.incoming is None else panel.generators(panel.incoming)
            gain = None if panel.outgoing is None else panel.generators(panel.outgoing)
            with threads_for(size, threads):
                if incoming is not None and carried is not None:
                    seen = product(incoming, carried)
                    block -= product(seen, incoming.T)
                    if gain is not None and panel.transfer is not None:
                        gain -= _transferred(seen, *panel.transfer)
                pivot = cholesky(block, overwrite=True)
                if pivot is None:
                    raise np.linalg.LinAlgError("the Schur matrix is not positive definite")
                if gain is not None:
                    gain = solve_upper(pivot, gain, transposed=True)
                    behind, carried = carried, gram(gain)
                    if behind is not None and panel.transfer is not None:
                        half = _transferred(behind, *panel.transfer)
                        carried += _transferred(half.T, *panel.transfer)
            self._steps.append(_Step(pivot, incoming, gain, panel.transfer))

    def solve(self, right_side: Floats) -> Floats:
        ends = np.cumsum([len(step.pivot) for step in self._steps])
        parts = np.split(right_side.copy(), ends[:-1])
        state = np.empty(0)
        for step, part in zip(self._steps, parts, strict=True):
            if step.incoming is not None:
                part -= apply(step.incoming, state)
            part[:] = solve_upper(step.pivot, part, transposed=True)
            if step.gain is not None:
                passed = _transferred(state[None], *step.transfer)[0] if step.transfer else 0
                state = passed + apply(step.gain.T, part)
        for step, part in zip(reversed(self._steps), reversed(parts), strict=True):
            if step.gain is not None:
                part -= apply(step.gain, state)
            part[:] = solve_upper(step.pivot, part)
            if step.incoming is not None:
                back = [matrix.T for matrix in step.transfer or ()]
                passed = _transferred(state[None], *back)[0] if back else 0
                state = passed + apply(step.incoming.T, part)
        return np.concatenate(parts)


def _transferred(rows: Floats, x_map: Floats, y_map: Floats) -> Floats:
    """rows (x_map ⊗ y_map), one factor at a time."""
    (before, after), count = x_map.shape, len(rows)
    half = product(rows.reshape(-1, before), y_map).reshape(count, before, after)
    return (x_map.T @ half).reshape(count, -1)


@dataclass(frozen=True)
class PanelLayout:
    """A division of the cliques into panels, with its cost in floating-point operations."""

    spans: list[range]
    operations: float
    floats: float  # the memory that it needs


def cheapest_layout(counts: list[int], separators: list[int]) -> PanelLayout:
    """Choose the panels, given each clique's multipliers and the separator after it (0 last)."""
    options, panels = [], 1.0
    while panels <= len(counts):
        options.append(even_layout(counts, separators, int(panels)))
        panels = max(panels + 1, 1.4 * panels)
    return min(options, key=lambda layout: layout.operations)


def even_layout(counts: list[int], separators: list[int], panels: int) -> PanelLayout:
    """Panels with about equal numbers of cliques."""
    cuts = [len(counts) * j // panels for j in range(panels + 1)]
    operations = stored = scratch = 0.0
    for start, stop in pairwise(cuts):
        size, width = sum(counts[start:stop]), max(separators[start:stop])
        before, after = separators[start - 1] ** 2, separators[stop - 1] ** 2
        # Passes over memory are charged as the operations that a product does in the same time.
        operations += size**3 / 3 + size**2 * (10 * width + 100 + 2 * before + after)
        operations += 2 * size * (before**2 + after**2) + before * after * (8 * width + 400)
        stored += size * (size + before + after)
        scratch = max(scratch, 3 * (before**2 + after**2) + (size**2 if before else 0))
    return PanelLayout([range(*ends) for ends in pairwise(cuts)], operations, stored + scratch)
