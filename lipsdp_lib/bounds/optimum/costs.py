"""What each solver would cost in time and memory, worked out from the sizes alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lipsdp_lib._util import memory
from lipsdp_lib.bounds.request import INTERIOR, LOW_RANK, Request
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.chain.ellipsoids import is_wide
from lipsdp_lib.network import Network
from lipsdp_lib.sdp.cliques import cliques
from lipsdp_lib.sdp.general.memory import program_bytes
from lipsdp_lib.solver import sweep
from lipsdp_lib.solver.interior.panels import cheapest_layout
from lipsdp_lib.solver.interior.start import SWEEPS
from lipsdp_lib.solver.power import is_compiled

# Matrices of a clique's or a layer's order that are alive at once, counted with a memory profiler.
_SOLVER_BLOCKS, _PROOF_BLOCKS = 28, 9
MOST_RANK = 32
_MOST_SWEEPS, _LONG = 3000, 30  # the low-rank solver gives up after both, the second in seconds
_BETWEEN_LOOKS = 0.05  # seconds
_SHARE_FOR_A_START = 0.1  # of the interior-point method's time
# At τ > 0: the usual passes of a start, the interior-point iterations that follow it, and how many
# times their time it saves.
_USUAL_FOR_A_START, _COUPLED_ITERATIONS, _STARTS_GAIN = 600, 4, 4
_USUAL_CUTS = 2  # for each neuron
_CACHED_FLOATS = 400_000
_KERNEL_SECONDS = {"avx512": 5e-11, "avx2": 9e-11, "portable": 2.5e-10}  # a weight and a column
_LARGEST_FOR_A_TARGET = 300  # neurons; beyond that, splitting a box is cheaper than solving it
_STRAIGHT = 1e-3  # a radius under this share of its centre spoils the scaling on the cliques
_WORTH_FOR_ACCURACY = 20  # seconds to spend on avoiding that


class Route(NamedTuple):
    """The solvers to run, in this order."""

    sweeps: int  # before the low-rank solver gives up; 0 if it is not to run
    interior: bool
    eliminate: bool  # whether the interior-point method gets one clique without linear neurons
    only_a_start: bool = False  # whether the sweeps are too few to be worth a proof of their own
    is_rough: bool = False  # whether an estimated gap will do, since no result will report it


def choose_route(chain: Chain, request: Request) -> Route:
    if request.tau:
        return _coupled_route(chain, request)
    expected = _expected_sweeps(chain, request.tolerance)
    patient, sizes = _patient_sweeps(expected, _sweep_seconds(chain)), _narrowed(chain.sizes)
    radii = np.hstack([radius for _, radius in chain.sectors])
    centres = np.hstack([centre for centre, _ in chain.sectors])
    single = (sizes[0], int(np.count_nonzero(radii)))
    is_straight = bool((radii < _STRAIGHT * np.abs(centres)).any()) and not request.tied
    if not request.decomposed:
        return Route(0, True, is_straight)
    if request.log2_target is not None and request.solver == INTERIOR:
        return Route(0, single[1] <= _LARGEST_FOR_A_TARGET, True)

    on_cliques, eliminated = _interior_seconds(sizes), _interior_seconds(single)
    eliminate = is_straight and eliminated < max(2 * on_cliques, _WORTH_FOR_ACCURACY)
    if request.is_interior_only:
        return Route(0, True, eliminate)
    needed = _interior_bytes(single if eliminate else sizes, request)
    if request.solver == LOW_RANK or needed > memory.available_bytes():
        return Route(patient, False, False)
    # The sweeps that take as long as the interior-point method would.
    affordable = (eliminated if eliminate else on_cliques) / _sweep_seconds(chain)
    if expected < affordable / (1 if _is_compiled(chain) else 4):
        return Route(int(min(affordable / 2 + expected, patient)), True, eliminate)
    as_start = int(min(_SHARE_FOR_A_START * affordable, _MOST_SWEEPS)) * _is_compiled(chain)
    return Route(as_start if as_start > SWEEPS else 0, True, eliminate, only_a_start=True)


def _coupled_route(chain: Chain, request: Request) -> Route:
    if request.is_interior_only:
        return Route(0, True, False)
    tau, sizes = request.tau, _narrowed(chain.sizes)
    seconds = _sweep_seconds(chain, tau)
    patient = _patient_sweeps(_expected_sweeps(chain, request.tolerance), seconds)
    is_too_long = _interior_seconds(sizes, tau) / _COUPLED_ITERATIONS > max(request.seconds_left, 1)
    is_too_large = _interior_bytes(sizes, request) > memory.available_bytes()
    if request.solver == LOW_RANK or is_too_long or is_too_large:
        return Route(patient, False, False)
    # Beyond those of a start, it gets the passes that take as long as the other method would.
    least = passes_for_a_start(chain, tau)
    return Route(least and least + int(_interior_seconds(sizes, tau) / seconds), True, False)


def passes_for_a_start(chain: Chain, tau: int) -> int:
    """The most to spend, or 0 if they would not pay. It is the same for both programs."""
    affordable = _interior_seconds(_narrowed(chain.sizes), tau) / _sweep_seconds(chain, tau)
    if _STARTS_GAIN * affordable < _USUAL_FOR_A_START:
        return 0
    return max(2 * _USUAL_FOR_A_START, int(affordable / _COUPLED_ITERATIONS))


def _patient_sweeps(expected: float, seconds: float) -> int:
    return int(max(min(10 * expected, _LONG / seconds), _MOST_SWEEPS))


def _narrowed(sizes: Sequence[int]) -> tuple[int, ...]:
    return (min(sizes[:2]), *sizes[1:])


def first_rank(chain: Chain, tau: int = 0) -> int:
    """Columns for the low-rank solver. An optimal X needs at most √(2 · neurons).

    It usually needs far fewer. The kernel's time is in proportion to the rank, so it starts low.
    """
    neurons = sum(chain.sizes[1:])
    if tau:
        return 8 * (1 + (neurons > 100) + (neurons * tau > 6000))
    if not _is_compiled(chain) and chain.layers[-1].shape[0] == 1:
        return 8
    if not _is_compiled(chain):
        return min(math.isqrt(2 * neurons) + 1, MOST_RANK)
    nearby = neurons * min(1, 50 / len(chain.sizes))  # distant layers reuse the same columns
    return min(4 * math.ceil(max(math.sqrt(nearby) / 18, 1 + (neurons > 16))), MOST_RANK)


def sweeps_per_proof(chain: Chain, tau: int = 0) -> float:
    return seconds_per_proof(chain, tau) / _sweep_seconds(chain, tau)


def sweeps_between_looks(chain: Chain, tau: int = 0) -> int:
    """At the clock, and for Ctrl-C."""
    seconds = _BETWEEN_LOOKS * (3 if tau else 1)  # its dual bound costs several passes
    return max(int(seconds / _sweep_seconds(chain, tau)), 1 if tau else 10)


def _is_compiled(chain: Chain) -> bool:
    first, *rest = chain.weights
    return is_compiled([first[:, : len(first)] if isinstance(first, np.ndarray) else first, *rest])


def _expected_sweeps(chain: Chain, tolerance: float) -> float:
    depth = len(chain.sizes)
    return depth * min(max(depth / 5, 5), 12) * -math.log10(tolerance)


# These times were fitted on one machine. Their ratios choose the solver, and their values only say
# how much of a time limit to leave for the proof.


def seconds_per_proof(chain: Chain, tau: int = 0) -> float:
    """At τ > 0, for the factorisation in its place, whose cliques grow with τ."""
    widened = sum(len(span) ** 2 * tau for span in cliques(_narrowed(chain.sizes), tau))
    return _proof_seconds((*chain.sizes, chain.weights[-1].shape[0])) + 1.5e-10 * widened


def proof_seconds(network: Network) -> float:
    return _proof_seconds((*program_sizes(network), network.sizes[-1]))


def _proof_seconds(widths: Sequence[int]) -> float:
    return sum(2.5e-4 + 1.5e-10 * order**3 for order in _proof_orders(widths))


def _sweep_seconds(chain: Chain, tau: int = 0) -> float:
    rank, sizes = first_rank(chain, tau), [(w.size, w.shape[0]) for w in chain.weights]
    if tau and sweep.in_use() == sweep.NUMPY:
        return sum(3e-4 + 2e-5 * tau + 1e-7 * entries for entries, _ in sizes)
    if tau:  # the band's work is counted as that of more weights
        work = sum(
            entries + rows * (30 + tau * (6 + min(tau, rows) / 3)) for entries, rows in sizes
        )
        return 2e-5 + 1.8 * rank * _KERNEL_SECONDS[sweep.in_use()] * work
    if not _is_compiled(chain):
        return sum(4e-5 + rank * (1e-10 * entries + 4e-8 * rows) for entries, rows in sizes)
    per_entry = _KERNEL_SECONDS[sweep.in_use()]
    seconds = sum(1e-7 + rank * per_entry * (entries + 10 * rows) for entries, rows in sizes)
    floats = sum(2 * entries + 5 * rank * (rows + 4) for entries, rows in sizes)
    return seconds * (2 if floats > _CACHED_FLOATS else 1)


def _interior_seconds(sizes: Sequence[int], tau: int = 0) -> float:
    """From the low-rank iteration's start."""
    seconds = sum(0.012 + 1.3e-8 * len(span) ** 3 for span in cliques(sizes, tau))
    if not tau:
        return seconds
    # About a third of the pairs end in the working set, which each iteration factors.
    counts, separators = _per_clique(sizes, cliques(sizes, tau))
    layout = cheapest_layout([count * (3 + tau) // 3 for count in counts], separators)
    return seconds + _COUPLED_ITERATIONS * 2.8e-11 * layout.operations


def _per_clique(sizes: Sequence[int], spans: list[range]) -> tuple[list[int], list[int]]:
    """The neurons whose multipliers it holds, and the coordinates that it shares with the next."""
    neurons = [*sizes[1 : len(spans)], sum(sizes[len(spans) :])]
    return neurons, [*(here.stop - after.start for here, after in pairwise(spans)), 0]


def require_memory(network: Network, request: Request, needed: int) -> None:
    """Refuse work that cannot fit, naming a method that does."""
    fits = proof_bytes(network) <= memory.available_bytes()
    advice = "try --method " + ("chordal" if fits else "channel" if network.as_kernels else "naive")
    if request.tau or request.solver != "native":
        advice += " with --tau 0 and --solver native"
    work = f"{network.name}: method {request.method} at τ = {request.tau}"
    memory.require_memory(needed, f"{work} with solver {request.solver}", advice)


def needed_bytes(network: Network, request: Request) -> int:
    """The least peak of a program's solve and its proof, beyond the process itself."""
    sizes, solve = program_sizes(network), 0
    narrowed = (min((*sizes, network.sizes[-1])[:2]), *sizes[1:])
    if request.by_general_solver:
        solve = program_bytes(sizes, request.tau, request.decomposed, request.solver)
    elif request.is_interior_only:
        solve = _interior_bytes(narrowed, request)
    if request.tau:
        solve = max(solve, _band_bytes(narrowed, request.tau))
    return max(proof_bytes(network), solve)


def pairwise_bytes(network: Network, tau: int) -> int:
    """The search's Gram matrices, pairs and past steps, or else the finish on its usual cuts."""
    sizes = _narrowed((*program_sizes(network), network.sizes[-1]))[:-1]
    search = sum(n * (8 * n + 50 * min(tau, n) + 50 * MOST_RANK) for n in sizes[1:])
    counts, separators = _per_clique(sizes, cliques(sizes, 0))
    panels = cheapest_layout([(1 + min(tau, _USUAL_CUTS)) * n for n in counts], separators)
    blocks = 3 * _SOLVER_BLOCKS * sum(len(span) ** 2 for span in cliques(sizes, 0))
    return int(8 * max(search, panels.floats + blocks)) if tau else 0


def proof_bytes(network: Network) -> int:
    """This covers the low-rank solver too."""
    sizes = program_sizes(network)
    entries = sum(weight.size for weight in network.weights)
    order = max(_proof_orders((*sizes, network.sizes[-1])))
    return 8 * (
        _PROOF_BLOCKS * order**2 + 8 * entries + 8 * 32 * sum(sizes) + 32 * network.sizes[-1]
    )


def _proof_orders(widths: Sequence[int]) -> list[int]:
    """The order of the matrices that the check forms for each layer."""
    if is_wide(widths[-2], widths[-1], 0):
        widths = (*widths[:-1], widths[-2])
    triples = zip(widths, widths[1:], widths[2:], strict=False)
    hidden = [three[0] + three[2] if is_wide(*three) else three[1] for three in triples]
    return [*hidden, widths[-1]] if hidden else [min(widths)]


def _band_bytes(sizes: Sequence[int], tau: int) -> int:
    """The low-rank solver at τ > 0: S(γ) with its factor, and the state with its momentum."""
    blocks = sum(len(span) ** 2 for span in cliques(sizes, tau))
    return 8 * (5 * blocks + sum(sizes) * (12 * MOST_RANK + 30 * (1 + tau)))


def _interior_bytes(sizes: Sequence[int], request: Request) -> int:
    tau = request.tau
    spans = cliques(sizes, tau) if request.decomposed else [range(sum(sizes))]
    counts, separators = _per_clique(sizes, spans)
    counts = [1 if request.tied else count * (1 + tau) for count in counts]
    panels = cheapest_layout(counts, separators)
    floats = _SOLVER_BLOCKS * sum(len(span) ** 2 for span in spans) + panels.floats
    scratch = 4 * (max(counts) if request.decomposed else sum(sizes)) ** 2
    return int(8 * (floats + scratch + 12 * sum(counts) * max(separators)))


def program_sizes(network: Network) -> tuple[int, ...]:
    """n_1, …, n_K once linear layers are folded."""
    layers = zip(network.sizes[1:], network.activations, strict=True)
    return (network.sizes[0], *(size for size, phi in layers if not phi.is_linear))
