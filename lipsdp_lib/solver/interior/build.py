"""From a chain of layers to the solver's program, on the cliques of Theorem 2 or on just one."""

from collections.abc import Sequence

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.chain.cuts import LEFT, RIGHT, Cuts
from lipsdp_lib.sdp.cliques import Band, cliques, pairs_of, reach_of
from lipsdp_lib.solver.interior.directions import Coupled, Directions, PerNeuron, Shared
from lipsdp_lib.solver.interior.program import Clique, Program
from lipsdp_lib.solver.interior.undivided import Undivided


def chain_program(
    chain: Chain,
    band: Band = 0,
    *,
    chordal: bool = True,
    tied: bool = False,
    cuts: Sequence[Cuts] = (),
) -> Program:
    """γ holds the diagonal multipliers, the pairs sorted by (i, j), and γ_ℓ.

    With `tied`, which needs τ = 0 and the cliques, it holds one multiplier a layer and γ_ℓ.
    Each layer's `cuts`, which need the same, take the place of the pairs. Their numbers are for
    the rows V = 2 r p and −P = 2 r q.
    """
    ends, tau = np.cumsum(chain.sizes), reach_of(band)
    order, neurons = int(ends[-1]), int(ends[-1] - ends[0])
    spans = cliques(chain.sizes, tau) if chordal else [range(order)]
    first, second = pairs_of(neurons, band)
    exponents = np.concatenate([np.empty(0, int), *chain.exponents[1:-1]])
    built = []
    for k, span in enumerate(spans):
        last = k == len(spans) - 1
        # A multiplier belongs to the clique of its first neuron; a pair reaches τ neurons further.
        start, stop = ends[k] - ends[0], neurons if last else ends[k + 1] - ends[0]
        reach = range(start, min(stop + tau, neurons))
        directions: Directions = (
            Shared(np.array([stop - start])) if tied else PerNeuron(stop - start)
        )
        variables = np.array([k]) if tied else np.arange(start, stop)
        if tau:
            mine = np.arange(*np.searchsorted(first, [start, stop]))
            directions = _coupled(variables, first[mine], second[mine], exponents, reach)
            variables = np.concatenate([variables, neurons + mine])
        rows = _rows(chain, ends, reach, span)
        if cuts:
            before, count = sum(len(other.neurons) for other in cuts[:k]), len(cuts[k].neurons)
            directions = Shared(np.repeat([1, 2], [len(variables), count]))
            variables = np.append(variables, neurons + before + np.arange(count))
            rows = np.concatenate([rows, _rows_of_cuts(cuts[k], *rows)], axis=1)
        own = len(span) if last else spans[k + 1].start - span.start
        built.append(Clique(own, rows, directions, variables))
    fields = (tuple(built), chain.sizes[0], chain.weights[-1])
    return Program(*fields) if chordal else Undivided(*fields, chain_program(chain, band))


def _rows(chain: Chain, ends: Ints, neurons: range, span: range) -> Floats:
    """The given rows of P = B − β A and V = B − α A, on the columns of one clique."""
    rows = np.zeros((2, len(neurons), len(span)))
    start, stop = neurons.start + ends[0], neurons.stop + ends[0]  # as coordinates of S
    rows[:, np.arange(len(neurons)), np.arange(start, stop) - span.start] = 1
    for k in range(np.searchsorted(ends, start, "right") - 1, np.searchsorted(ends, stop)):
        wanted = np.arange(max(start, ends[k]), min(stop, ends[k + 1]))
        local = wanted - ends[k]
        columns = slice(ends[k] - chain.weights[k].shape[1] - span.start, ends[k] - span.start)
        for half, slopes in zip(rows, (chain.upper[k], chain.lower[k]), strict=True):
            half[wanted - start, columns] = -slopes[local, None] * chain.weights[k][local]
    return rows


def _rows_of_cuts(cuts: Cuts, P: Floats, V: Floats) -> Floats:
    """Two terms p vᵀ + v pᵀ for each cut, which add up to minus its form."""
    s = (cuts.selector(len(P)) @ np.vstack([V, -P])).reshape(-1, 4, P.shape[1])
    return np.stack([-LEFT / 2 @ s, RIGHT @ s]).reshape(2, -1, P.shape[1])


def _coupled(single: Ints, first: Ints, second: Ints, exponents: Ints, reach: range) -> Coupled:
    pair_indices = np.column_stack([first, second])
    units = exponents[pair_indices]
    pair_weights = np.ldexp([1.0, -1.0], units - units.max(axis=1, keepdims=True))
    indices = np.vstack([np.column_stack([single, single]), pair_indices])
    weights = np.vstack([np.tile([1.0, 0.0], (len(single), 1)), pair_weights])
    return Coupled(len(reach), indices - reach.start, weights)
