"""SDPA and MOSEK on a program in standard form, with no modelling language in between."""

from __future__ import annotations

import math
import time
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from lipsdp_lib.sdp.general.isolation import captured_stdout
from lipsdp_lib.sdp.general.solvers import SOLVERS, raise_unless_numerical
from lipsdp_lib.sdp.general.standard import Entries, StandardForm
from lipsdp_lib.status import Solution, Status

if TYPE_CHECKING:
    import mosek

_SDPA_FEASIBILITY = 0.1  # of the tolerance


def by_sdpa(form: StandardForm, tolerance: float, threads: int, _deadline: float) -> Solution:
    """It minimises −⟨F_0, Y⟩, so its dual unknown is −x."""
    # `sdpap.solve` would also take the eigenvalues of each block, which is no part of the solve.
    from sdpap import SymCone, param
    from sdpap.sdpacall.sdpacall import solve_sdpa

    options: dict[str, Any] = SOLVERS["sdpa"].options(tolerance, math.inf, threads)
    options |= {"epsilonDash": _SDPA_FEASIBILITY * tolerance, "print": "no"}
    F = sparse.csc_matrix(form.vectorised())
    data = F[1:], sparse.csc_matrix(form.c[:, None]), -F[:1].T
    with captured_stdout(), threadpool_limits(threads):
        Y, minus_x, _, info = solve_sdpa(
            *data, SymCone(l=form.variables, s=form.orders), param(options)
        )
    gamma = form.gamma(-minus_x.toarray().ravel(), Y[: form.variables].toarray().ravel())
    is_feasible = info["phasevalue"] in ("pdOPT", "pdFEAS")
    gap = _gap(info["primalObj"], info["dualObj"])
    # Near the end it often stops a step short of its tolerance, with both sides feasible.
    is_optimal = is_feasible and gap is not None and gap <= 10 * tolerance
    if not (is_feasible or info["phasevalue"] in ("pFEAS", "dFEAS")):
        return Solution(None, Status.STALLED, info["iteration"])
    return Solution(gamma, Status.OPTIMAL if is_optimal else Status.STALLED, info["iteration"])


def by_mosek(form: StandardForm, tolerance: float, threads: int, deadline: float) -> Solution:
    import mosek

    with mosek.Env() as environment, environment.Task() as task:  # which returns the licence
        fill_mosek_task(task, form)
        if (seconds := deadline - time.monotonic()) <= 0:
            return Solution(None, Status.TIME_LIMIT)
        for name, value in (
            SOLVERS["mosek"].options(tolerance, seconds, threads)["mosek_params"].items()
        ):
            task.putparam(name, repr(value))
        try:
            ending = task.optimize()
        except mosek.Error as error:
            raise_unless_numerical(error)
            return Solution(None, Status.STALLED)
        status = Status.TIME_LIMIT if ending == mosek.rescode.trm_max_time else Status.STALLED
        iterations, found = task.getintinf(mosek.iinfitem.intpnt_iter), mosek.soltype.itr
        verdict = task.getsolsta(found) if task.solutiondef(found) else None
        if verdict not in (mosek.solsta.optimal, mosek.solsta.unknown):  # the second: stopped early
            return Solution(None, status, iterations)
        gamma = form.gamma(np.array(task.gety(found)), np.array(task.getxx(found)))
        # After a stall it calls a point optimal that is merely near. `Posed.judge` finds that out.
        status = Status.OPTIMAL if verdict == mosek.solsta.optimal else status
        return Solution(gamma, status, iterations)


def fill_mosek_task(task: mosek.Task, form: StandardForm) -> None:
    """The side of Y, whose diagonal block becomes scalar variables. MOSEK's y is then x.

    MOSEK takes lower triangles, so rows and columns change places.
    """
    import mosek

    equations, variables = len(form.c), form.variables
    k, block, row, column = (np.asarray(index, "int32") for index in form.entries[:4])
    entries = Entries(k, block, row, column, form.entries.value)
    task.appendcons(equations)
    task.putconboundslice(0, equations, [mosek.boundkey.fx] * equations, form.c, form.c)
    task.appendvars(variables)
    task.putvarboundsliceconst(0, variables, mosek.boundkey.lo, 0.0, math.inf)
    task.appendbarvars(list(form.orders))
    task.putobjsense(mosek.objsense.maximize)
    is_scalar, is_cost = entries.block == len(form.orders), entries.k == 0
    part = entries.where(is_scalar & is_cost)
    task.putclist(part.row, part.value)
    part = entries.where(is_scalar & ~is_cost)
    task.putaijlist(part.k - 1, part.row, part.value)
    part = entries.where(~is_scalar & is_cost)
    task.putbarcblocktriplet(part.block, part.column, part.row, part.value)
    part = entries.where(~is_scalar & ~is_cost)
    task.putbarablocktriplet(part.k - 1, part.block, part.column, part.row, part.value)


def _gap(primal: float, dual: float) -> float | None:
    size = max(abs(primal), abs(dual))
    return float(abs(primal - dual) / size) if 0 < size < math.inf else None


DIRECT = {"sdpa": by_sdpa, "mosek": by_mosek}
