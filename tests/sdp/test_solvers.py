import math
import sys

import clarabel
import mosek
import pytest
from threadpoolctl import threadpool_limits

from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.errors import InputError
from lipsdp_lib.paper_networks import random_network
from lipsdp_lib.sdp.cliques import cliques
from lipsdp_lib.sdp.general import solvers
from lipsdp_lib.sdp.general.solve import solve_program
from lipsdp_lib.sdp.general.solvers import SOLVERS, blas_threads, require_solver, run_solver
from lipsdp_lib.sdp.programs import lipsdp
from lipsdp_lib.status import Status

CHAIN = reduce_network(random_network(3, 4))


def test_names_are_read_in_any_case():
    assert require_solver(" ClaRabel ") == "clarabel"
    with pytest.raises(InputError, match=r"unknown solver 'gurobi'.*clarabel"):
        require_solver("gurobi")


@pytest.mark.parametrize(("module", "package"), [("sdpap", "sdpa-python"), ("cvxpy", "cvxpy")])
def test_a_missing_package_is_named(monkeypatch, module, package):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"pip install {package}$"):
        require_solver("sdpa")


def test_mosek_without_a_licence_gets_one_line(monkeypatch):
    def refuse(self, feature):
        raise mosek.Error(mosek.rescode.err_missing_license_file, "many\nlines")

    monkeypatch.setattr(mosek.Env, "checkoutlicense", refuse)
    with pytest.raises(InputError, match=r"^[^\n]*mosek\.lic[^\n]*MOSEKLM_LICENSE_FILE[^\n]*$"):
        solve_program(CHAIN, 0, cliques(CHAIN.sizes, 0), solver="MOSEK")


@pytest.mark.parametrize(("seconds", "limit"), [(7.0, 7), (math.inf, -1)])
def test_mosek_accepts_its_options(seconds, limit):
    """Setting parameters needs no licence."""
    from cvxpy.reductions.solvers.conic_solvers.mosek_conif import MOSEK

    with mosek.Task() as task:
        MOSEK.handle_options(task, False, SOLVERS["mosek"].options(1e-5, seconds, 2))
        assert task.getdouparam(mosek.dparam.intpnt_co_tol_rel_gap) == 1e-5
        assert task.getdouparam(mosek.dparam.optimizer_max_time) == limit


def test_clarabel_does_not_decompose_the_dense_program(monkeypatch):
    seen, real = [], clarabel.DefaultSolver
    monkeypatch.setattr(clarabel, "DefaultSolver", lambda *a: seen.append(a[-1]) or real(*a))
    solve_program(CHAIN, 0, None, solver="clarabel")
    assert [settings.chordal_decomposition_enable for settings in seen] == [False]


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_a_solver_with_a_clock_is_told_the_time_left(monkeypatch, solver):
    clock = type("Clock", (), {"monotonic": iter([0.0, 1.0]).__next__})
    monkeypatch.setattr(solvers, "time", clock)
    run = run_solver(lipsdp(CHAIN, 0), solver, tolerance=1e-9, threads=1, deadline=1e-9)
    assert run.status == Status.TIME_LIMIT
    assert run.iterations < 3


def test_the_thread_limit_in_force_is_passed_on():
    with threadpool_limits(1):
        assert blas_threads() == 1


def test_an_error_inside_mosek_becomes_a_status(monkeypatch):
    def break_down(*_):
        raise mosek.Error(mosek.rescode.err_factor, "The factorisation failed.")

    monkeypatch.setattr(mosek.Task, "optimize", break_down)
    assert run_solver(lipsdp(CHAIN, 0), "mosek", tolerance=1e-6, threads=1).status == Status.STALLED
