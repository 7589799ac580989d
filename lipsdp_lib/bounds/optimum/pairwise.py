"""Method `pairwise`: LipSDP at τ = 0, with cuts on the neurons of a layer that are within τ.

A search finds which cuts matter. The interior-point method then gives each of them a multiplier
beside the neurons', and the one check proves the result. Neither stage has a dual point that is
feasible for every cut, so there is no duality gap.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.memory import require_memory
from lipsdp_lib._util.threads import limited_threads
from lipsdp_lib.bounds.optimum import costs
from lipsdp_lib.bounds.optimum.everywhere import result_of, solve_everywhere
from lipsdp_lib.bounds.optimum.interior import SLACKS, checked_status
from lipsdp_lib.bounds.request import INTERIOR, Answer, Request, default_tolerance
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.chain.ellipsoids import Ellipsoid
from lipsdp_lib.chain.recursion import Rule, carry
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.network import Network
from lipsdp_lib.proof.check import prove
from lipsdp_lib.result import Result
from lipsdp_lib.solver.cut_search import ROUNDS, CutSearch, Found, pairs_within_layers
from lipsdp_lib.solver.interior import loop
from lipsdp_lib.solver.interior.build import chain_program
from lipsdp_lib.solver.interior.start import Start
from lipsdp_lib.status import Status

_OPTIMAL = "that status is for the cuts that the search found, and others could lower the bound"
_LEAST_RADIUS = 1e-6  # what a linear neuron gets on the cliques, relative to its centre
_SHARE_FOR_SEARCH = 0.5  # of the time that is left, and of the progress shown
_START_SLACKS, _START_MARGIN = 0.002 * 2.0 ** np.arange(9), 0.003  # the first are for each layer


def bound_pairwise(network: Network, request: Request) -> Result:
    needed = costs.pairwise_bytes(network, request.tau)
    require_memory(needed, f"{network.name}: method pairwise", "try a smaller τ, or method chordal")
    # The default solve always runs, so that no tolerance gives a bound above its one.
    at_zero = replace(request, tau=0, tolerance=default_tolerance(network), progress=None)
    answer = solve_everywhere(network, at_zero)
    if request.tolerance < at_zero.tolerance and answer.status is Status.OPTIMAL:
        finer = solve_everywhere(network, replace(at_zero, tolerance=request.tolerance))
        answer.offer(finer.proof)
        answer.log2_dual, answer.ending = finer.log2_dual, finer.ending
    if request.tau and answer.solvers:  # else the network is linear
        _tighten(reduce_network(network).equilibrated(), request, answer)
    return result_of(network, request, answer, request.solver)


def _tighten(chain: Chain, request: Request, answer: Answer) -> None:
    """The answer holds the bound at τ = 0, which stays unless the cuts prove less."""
    wide = chain.widened(_LEAST_RADIUS)
    is_bent = [low == lower for low, lower in zip(chain.lower, wide.lower, strict=True)]
    pairs = pairs_within_layers(chain, request.tau, is_bent)
    if not any(map(len, pairs)):
        return
    answer.log2_dual = None
    if answer.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
        return
    answer.ending, answer.iterations = None, 0
    try:
        with limited_threads(1), np.errstate(all="ignore"):  # the products are small
            found, is_whole = _search(wide.dense().narrowed(), pairs, request, answer)
        if request.seconds_left > 0:
            start = _start(wide, found, request)
            moves, ending = _solve(start, found, request, answer)
            is_proved = _offer_proofs(chain, start, moves, request, answer)
            ending = checked_status(ending, is_proved)
            answer.end(ending if is_whole or ending is Status.INTERRUPTED else Status.TIME_LIMIT)
        answer.end(Status.TIME_LIMIT)
    except np.linalg.LinAlgError:
        answer.end(Status.STALLED if request.seconds_left > 0 else Status.TIME_LIMIT)
    except KeyboardInterrupt:
        answer.end(Status.INTERRUPTED)
    answer.notes = (_OPTIMAL,) * (answer.status is Status.OPTIMAL)


def _search(
    chain: Chain, pairs: list[Ints], request: Request, answer: Answer
) -> tuple[Found, bool]:
    """Also whether the time allowed all of it."""
    search = CutSearch(chain, pairs)
    end = time.monotonic() + _SHARE_FOR_SEARCH * request.seconds_left

    def look(log2_estimate: float) -> None:
        answer.iterations += 1
        request.report(answer.iterations, log2_estimate, 1 - _SHARE_FOR_SEARCH * done / ROUNDS)
        if time.monotonic() > end:
            raise StopIteration

    for done in range(ROUNDS):  # noqa: B007 (`look` reads it)
        search.run_round(look)
        if time.monotonic() > end:
            return search.found(), False
    return search.found(), True


def _solve(start: Start, found: Found, request: Request, answer: Answer) -> tuple[Floats, Status]:
    """The factors by which the optimum differs from the start: for each neuron, cut and γ_ℓ."""
    wide = replace(start.given, cuts=())
    scaled, own = start.on_cliques(wide)
    layers = np.split(own[:-1], np.cumsum(wide.sizes[1:-1]))
    cuts = [
        mine.times(np.sqrt(gamma / 2)) for mine, gamma in zip(start.given.cuts, layers, strict=True)
    ]
    program = chain_program(scaled.dense().narrowed(), cuts=cuts)
    first = np.concatenate([own[:-1], np.ones(program.variables - len(own)), own[-1:]])
    units = zip(found.log2_sizes, wide.exponents[1:], scaled.exponents[1:], strict=False)
    factors = [1.0, *(2.0 ** (size + old - new)[:, None] for size, old, new in units)]
    dual = np.vstack([z * factor for z, factor in zip(found.signals, factors, strict=True)])

    def report(iterations: int, gamma_ell: float, gap: float) -> None:
        log2_value = start.log2_bound + math.log2(gamma_ell / first[-1]) / 2
        left = 1 - math.log(max(gap, request.tolerance)) / math.log(request.tolerance)
        request.report(answer.iterations + iterations, log2_value, (1 - _SHARE_FOR_SEARCH) * left)

    answer.solvers.add(INTERIOR)
    started = time.perf_counter()
    ending = loop.solve(program, first, request.tolerance, request.deadline, None, report, dual)
    answer.iterations += ending.iterations
    answer.interior_seconds = (answer.interior_seconds or 0) + time.perf_counter() - started
    return ending.gamma / first, ending.status


def _offer_proofs(
    chain: Chain, start: Start, moves: Floats, request: Request, answer: Answer
) -> bool:
    """For the true chain, whose sectors may be narrower than the start's. Returns whether the
    answer has come near to what the solver claims."""
    wide, log2_claim = start.given, start.log2_bound + math.log2(moves[-1]) / 2
    counts = [*chain.sizes[1:], *(len(mine.neurons) for mine in wide.cuts)]
    moved = np.split(moves[:-1] / moves[-1], np.cumsum(counts[:-1]))
    multipliers, cuts = [], []
    for k, (ours, theirs) in enumerate(zip(chain.sectors, wide.sectors, strict=True)):
        narrowing = (ours.radius / theirs.radius)[0]  # D / r stays feasible as a sector shrinks
        multipliers.append(start.found.multipliers[k][0] * moved[k] * narrowing)
        cuts.append(wide.cuts[k].times(moved[k] ** -0.5, moved[len(wide.cuts) + k] ** 0.5))
    for slack in SLACKS:
        rule = _tapering(multipliers, np.hstack(start.found.exponents), slack)
        answer.offer(prove(replace(chain, cuts=tuple(cuts)), rule)[0])
        if answer.log2_bound - log2_claim < max(slack, request.tolerance / 20):
            return True
    return False


def _start(chain: Chain, found: Found, request: Request) -> Start:
    """The search's multipliers, with the slack that makes their bound least."""
    best = None
    for slack in _START_SLACKS:
        cuts = tuple(mine.times(of_cuts=1 - slack) for mine in found.cuts)
        given = replace(chain, cuts=cuts)
        rule = _tapering(found.multipliers, found.log2_sizes, slack)
        start = Start(given, carry(given, rule), _START_MARGIN, None)
        if best is not None and start.log2_bound > best.log2_bound:
            break
        best = start
        if request.seconds_left <= 0:
            break
    if best is None or best.log2_bound == math.inf:
        raise np.linalg.LinAlgError("no start is feasible in floats")
    return best


def _tapering(multipliers: Sequence[Floats], log2_sizes: Floats | Ints, slack: float) -> Rule:
    """Each layer's multipliers give up `slack` against those of the layer before."""

    def choose(k: int, _ellipsoid: Ellipsoid, exponents: Ints) -> Floats:
        log2_factor = 2 * (exponents - log2_sizes[k]) + (k + 1) * math.log2(1 - slack)
        return multipliers[k] * 2.0 ** log2_factor[:, None]

    return choose
