"""How much memory a general solver needs for one of the paper's programs."""

from collections.abc import Sequence
from itertools import pairwise

from lipsdp_lib.sdp.cliques import Clique, cliques
from lipsdp_lib.sdp.general.solvers import solver_name

_CVXPY_BYTES = 40_000_000  # CVXPY and the solver's library, once loaded and used
_SMALL_BYTES = 12_000_000  # beyond that; a program of this size takes a second or two


def is_small(sizes: Sequence[int], tau: int, given: Sequence[Clique] | None, solver: str) -> bool:
    """Whether starting a process would be much of the solve. Merged cliques count as one."""
    is_papers = given is not None and max(map(len, given)) <= max(map(len, cliques(sizes, tau)))
    return program_bytes(sizes, tau, is_papers, solver) < _CVXPY_BYTES + _SMALL_BYTES


def program_bytes(sizes: Sequence[int], tau: int, chordal: bool, solver: str) -> int:
    """A rough figure for layer sizes n_1, …, n_K, from the largest arrays that each solver holds.

    The coefficients were fitted to peak sizes on the paper's networks. MOSEK could not be
    measured and is taken to resemble SDPA, which also factors a Schur complement.
    """
    name = solver_name(solver)
    sizes = [int(size) for size in sizes]
    N, n_f = sum(sizes), sum(sizes[1:])
    band = max(min(int(tau), n_f - 1), 0)
    multipliers = n_f + band * n_f - band * (band + 1) // 2 + 1
    cones = [len(C) for C in cliques(sizes, tau)] if chordal else [N]
    triangles = [order * (order + 1) // 2 for order in cones]
    entries = sum(order**2 for order in cones)
    variables = multipliers + (sum(triangles) if chordal else 0)
    # With slopes from 0, a neuron's term has one row and one column of weights.
    nonzeros = (1 + 3 * band) * sum(2 * (n + 1) * n_next for n, n_next in pairwise(sizes))

    compilation = 100 * N**2 + 300 * (nonzeros + (entries if chordal else 0))
    if name == "clarabel":  # its linear system has a dense block for each cone
        solve = 56 * sum(triangle**2 for triangle in triangles) + 16 * multipliers**2
    elif name == "cvxopt":  # it stores every constraint matrix densely
        solve = 10 * variables * (entries + (2 if chordal else 1) * variables)
    elif name == "scs":
        solve = 300 * entries + 16 * multipliers**2
    else:
        solve = 200 * entries + 8 * multipliers**2
        if chordal:  # the Schur complement couples each clique with its neighbours
            solve += 48 * sum(triangle**2 for triangle in triangles)
    return _CVXPY_BYTES + compilation + solve
