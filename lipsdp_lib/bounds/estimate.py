"""`estimate`: check what is asked, run the method, and check its answer against a few inputs."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral, Real

from numpy.typing import ArrayLike

from lipsdp_lib._util.progress import status_line, wants_bar
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.bounds.channels import solve as channels
from lipsdp_lib.bounds.methods import CHANNEL, DEFAULT, METHODS, Method, method_named
from lipsdp_lib.bounds.optimum.costs import program_sizes
from lipsdp_lib.bounds.request import NATIVE, OWN_SOLVERS, Request
from lipsdp_lib.checks import require_network
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.regions import Region, fitted
from lipsdp_lib.result import Result
from lipsdp_lib.rewrites.question import asked
from lipsdp_lib.rewrites.twins import without_twins
from lipsdp_lib.sdp.general.solvers import require_solver
from lipsdp_lib.status import Progress, ProgressCallback
from lipsdp_lib.verifier.guard import require_no_steeper_pair


def estimate(
    network: Network,
    *,
    method: str = "chordal",
    tau: int = 0,
    solver: str = "native",
    tolerance: float | None = None,
    time_limit: float | None = None,
    region: Region | None = None,
    gap: float | None = None,
    progress: bool | ProgressCallback | None = None,
    margin: Sequence[int] | None = None,
    output_scale: ArrayLike | None = None,
    input_scale: ArrayLike | None = None,
    input_norm: str | float = "2",
    from_center: bool = False,
) -> Result:
    """Bound the network's Lipschitz constant in the ℓ2 norm, everywhere or on a region.

    At τ = 0 the result is a bound proved against rounding, even after a time limit, a stall or
    Ctrl-C. At τ > 0 that holds only for method "pairwise". The value of the paper's programs is
    then no bound, and can be below the true constant.

    method
        "chordal": the optimum of the paper's Chordal-LipSDP. The result's `solved_by` says whether
        the interior-point method found it on the cliques, or the low-rank iteration without them.
        "lipsdp": the same optimum, with no decomposition.
        "pairwise": LipSDP with valid constraints on pairs of neurons, which is tighter as τ grows.
        "layer": LipSDP with one multiplier a layer.
        "channel": LipSDP with one multiplier a channel, for convolutions of any size. The default
        method gives way to it where it would not fit in the memory or the time limit.
        "fast": a feasible point of that program, in closed form.
        "cp", "naive": the paper's CP-Lip, and the product of the layers' norms.
        "exact": the true constant of a piecewise-linear network with one or two inputs. It is
        computed in floats, and so is not certified.
    tau
        The paper's τ, for "chordal" and "lipsdp". For "pairwise", how far apart a pair may be.
    solver
        Ours: "interior" (an interior-point method), "low-rank" (a power iteration), or
        "native", which chooses between those two. "cold" is "interior" with no start from the
        power iteration.
        General ones: "clarabel", "scs", "sdpa", "cvxopt", "mosek".
    tolerance
        The relative duality gap to reach: 1e-6, or 1e-3 with convolutions, pooling or branches,
        or 1e-2 for "channel". For "pairwise" it is 1e-3, and holds for the constraints it found.
    time_limit
        In seconds. The search leaves time for the proof, but one proof is always finished.
    region
        A Box, a Ball or a union of Boxes. The bound then holds only there.
    gap
        Split the region, or all inputs, until the bound is within 1 + gap of a lower bound.
    progress
        True for a progress line, False for none, or a function to call at each step. By default a
        long call shows the line in a notebook, and nowhere else.

    The other keywords ask for the least L with ‖C (f(x + Dδ) − f(x))‖₂ ≤ L ‖δ‖.

    margin
        (i, j), for output i minus output j.
    output_scale
        C: a number, a vector or a matrix. A margin is taken after it.
    input_scale
        D: a number, a vector, or a square matrix that has an inverse. A 0 in a vector leaves
        that input out, while it still ranges over the region. The region is one of x, not of δ.
    input_norm
        Of δ: "2" or "inf".
    from_center
        Fix x at the region's centre. The result is then no Lipschitz constant. With a `gap`, it
        is the smaller of the bound from the centre and the split Lipschitz bound on the region.
    """
    began = time.monotonic()
    require_network(network, "estimate(network, ...)")
    name, solver = str(method).lower(), str(solver).lower()
    chosen = method_named(name)
    check_method(network, chosen, name, tau, solver)
    check_numbers(tolerance, time_limit, gap)
    region = None if region is None else fitted(network, region)
    question = asked(network, region, margin, output_scale, input_scale, input_norm, from_center)
    is_local = region is not None or gap is not None
    if is_local and (chosen.locally is None or tau or solver != "native"):
        raise InputError("a region or a gap needs the default method and solver, and τ = 0")

    request = Request(
        tolerance or chosen.tolerance(network),
        None if time_limit is None else began + time_limit,
        None,
        name,
        chosen.tied,
        chosen.decomposed,
        int(tau),
        solver if solver in OWN_SOLVERS else require_solver(solver),
        question.of_inputs(),
    )
    notes: tuple[str, ...] = ()
    if name == DEFAULT and solver == NATIVE and not tau and not is_local:
        chosen, request, notes = _default_or_channels(network, request, tolerance)
    if not (chosen.takes_kernels or network.has_matrices):
        raise InputError(
            f"{network.name} is too large for matrices, and is held as kernels: "
            "use method channel or naive, on all inputs"
        )

    with _reporting(progress, chosen, request, notes, gap is not None) as report:
        request = replace(request, progress=report)
        rewritten = without_twins(network) if chosen.merges_twins else network
        subject = question.with_last_layers(rewritten)
        if chosen.locally is not None and is_local:
            result = chosen.locally(subject, region, gap, request)
        else:
            result = chosen.everywhere(question.on_all_inputs(subject), request)
    if result.certified:
        require_no_steeper_pair(network, region, question, result.exact_value)
    caveats = (*network.caveats, *(region.notes if region else ()))
    return replace(
        result,
        seconds=time.monotonic() - began,
        region=region,
        caveats=caveats,
        notes=(*notes, *result.notes),
        question=question,
        twins_merged=rewritten is not network,
    )


def _default_or_channels(
    network: Network, request: Request, tolerance: float | None
) -> tuple[Method, Request, tuple[str, ...]]:
    """The default method gives way where it cannot run. The notes say so, or suggest it."""
    if not (reason := channels.instead_of_default(network, request)):
        return METHODS[DEFAULT], request, channels.suggestion(network)
    request = replace(request, method=CHANNEL, tolerance=tolerance or channels.TOLERANCE)
    return METHODS[CHANNEL], request, (f"method {CHANNEL} was used, since {reason}",)


@contextmanager
def _reporting(
    progress: bool | ProgressCallback | None,
    method: Method,
    request: Request,
    notes: tuple[str, ...],
    is_split: bool,
) -> Iterator[ProgressCallback | None]:
    if not wants_bar(progress):
        yield progress if callable(progress) else None
        return

    measure = "gap" if is_split else "estimated duality gap" if request.tau else "duality gap"
    first = f"waiting for solver {request.solver}" if request.by_general_solver else "preparing"

    def report(step: Progress) -> None:
        value, gap = Scaled.roughly(step.log10_value), step.gap
        fields = {"steps": step.iterations, "value": value, "gap": gap, "share_done": 1 - gap}
        show("; ".join([method.progress_text.format(**fields, measure=measure), *notes]))

    with status_line("; ".join([first, *notes])) as show:
        yield report


def check_method(network: Network, method: Method, name: str, tau: int, solver: str) -> None:
    largest = max(sum(program_sizes(network)[1:]) - 1, 0)
    if method.takes_tau and not method.is_papers:  # a τ past a layer's width takes all its pairs
        if not isinstance(tau, Integral) or tau < 0:
            raise InputError(f"τ must be a whole number of at least 0, not {tau!r}")
    elif not isinstance(tau, Integral) or not 0 <= tau <= largest:
        raise InputError(f"τ must be a whole number from 0 to N_f − 1 = {largest}, not {tau!r}")
    if tau and not method.takes_tau:
        raise InputError(f"method {name} has no τ; only chordal, lipsdp and pairwise do")
    if solver not in method.own_solvers and (solver in OWN_SOLVERS or not method.is_papers):
        allowed = [*method.own_solvers, *["a general one"] * method.is_papers]
        raise InputError(f"method {name} takes no other solver than {' or '.join(allowed)}")
    for is_refused, what in (
        (not method.takes_branches, f"method {name}"),
        (tau, "τ > 0"),
        (solver not in OWN_SOLVERS, f"solver {solver}"),
    ):
        if is_refused and any(phi.passed for phi in network.activations):
            raise InputError(
                f"{what} is defined for a plain chain of layers, and {network.name} has skip "
                "connections, branches or max pooling: use the default method, fast or naive"
            )
    if not (method.takes_convolutions or network.is_plain):
        raise InputError(
            f"method {name} is for a chain of dense layers, and {network.name} has sparse weights, "
            "as from convolutions or pooling: use the default method"
        )


def check_numbers(tolerance: float | None, time_limit: float | None, gap: float | None) -> None:
    for name, value, below in (
        ("the tolerance", tolerance, 1),
        ("the time limit", time_limit, math.inf),
        ("the gap", gap, math.inf),
    ):
        if value is not None and not (isinstance(value, Real) and 0 < value < below):
            wanted = "a positive number" if below == math.inf else f"between 0 and {below}"
            raise InputError(f"{name} must be {wanted}, not {value!r}")
