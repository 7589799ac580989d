import subprocess
import sys

import numpy as np
import pytest

from lipsdp_lib.bounds.estimate import estimate
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.network import Network
from lipsdp_lib.paper_networks import paper_network, random_network
from lipsdp_lib.sdp.cliques import cliques
from lipsdp_lib.sdp.general import solve as programs
from lipsdp_lib.sdp.general.solve import solve_program
from lipsdp_lib.sdp.general.solvers import Run
from lipsdp_lib.sdp.matrices import matrix_Z
from lipsdp_lib.sdp.programs import chordal_lipsdp
from lipsdp_lib.solver.interior.start import balance
from lipsdp_lib.status import Status

TINY = reduce_network(random_network(2, 2))
OPEN_SOLVERS = ["Clarabel", "SCS", "SDPA", "CVXOPT"]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("tau", [0, 1, 3])
def test_the_native_and_literal_forms_agree(ragged, seed, tau):
    network = ragged(seed, narrowest=3 if tau else 1)
    native = estimate(network, tau=tau)
    for method in ("chordal", "lipsdp"):
        literal = estimate(network, method=method, tau=tau, solver="clarabel")
        assert literal.value == pytest.approx(native.value, rel=1e-5)
        assert literal.certified == (tau == 0)


@pytest.mark.parametrize("solver", OPEN_SOLVERS)
@pytest.mark.parametrize("chordal", [False, True])
def test_every_solver_solves_both_programs_in_silence(ragged, solver, chordal, capfd):
    network = ragged(2)
    chain = balance(reduce_network(network))
    found = solve_program(chain, 0, cliques(chain.sizes, 0) if chordal else None, solver=solver)
    value = np.ldexp(np.sqrt(found.gamma[-1]), chain.exponents[-1][0])
    assert value == pytest.approx(estimate(network).value, rel=1e-4)
    assert np.linalg.eigvalsh(matrix_Z(chain, 0, found.gamma))[-1] < 1e-4
    assert found.status == Status.OPTIMAL
    assert found.iterations > 3
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(
    ("solver", "tau", "optimum"),
    [("clarabel", 0, 12.031086), ("sdpa", 0, 12.031086), ("clarabel", 2, 7.1889551)],
)
def test_reference_values_on_the_papers_first_network(solver, tau, optimum):
    found = estimate(paper_network("W10-D5"), tau=tau, solver=solver)
    assert found.value == pytest.approx(optimum, rel=1e-5)


def test_sdpa_gives_one_answer_whatever_it_solved_before(ragged):
    """On two threads, over half of these solves went astray."""
    for method in ("lipsdp", "chordal"):
        estimate(ragged(2), method=method, solver="sdpa")
    values = {estimate(paper_network("W10-D5"), solver="sdpa").value for _ in range(4)}
    assert list(values) == [pytest.approx(12.031086, rel=1e-5)]


@pytest.mark.parametrize("solver", OPEN_SOLVERS)
@pytest.mark.parametrize("method", ["chordal", "lipsdp"])
def test_a_single_layer_gives_its_norm(solver, method):
    for weight, norm in (([[3.0, 4.0]], 5), ([[-2.0]], 2)):
        found = estimate(Network([weight]), method=method, solver=solver)
        assert norm <= found.value <= norm * (1 + 1e-4)


def test_the_chordal_program_has_a_variable_for_each_clique(ragged):
    chain = reduce_network(ragged(0), 1)
    variables = chordal_lipsdp(chain, 1).var_dict
    wanted = {f"Z_{k}": (len(C), len(C)) for k, C in enumerate(cliques(chain.sizes, 1), 1)}
    assert {name: v.shape for name, v in variables.items() if name != "gamma"} == wanted


def test_a_loose_tolerance_stops_earlier_and_shows_in_the_gap():
    loose, tight = (
        estimate(random_network(4, 4), method="lipsdp", solver="sdpa", tolerance=tolerance)
        for tolerance in (1e-2, 1e-7)
    )
    assert loose.iterations < tight.iterations
    assert 1e-5 < 1 - (tight.value / loose.value) ** 2 <= loose.gap


@pytest.mark.parametrize("solver", OPEN_SOLVERS)
def test_a_spent_time_limit_gives_no_answer(solver):
    chain = reduce_network(random_network(4, 4))
    found = solve_program(chain, 0, cliques(chain.sizes, 0), solver=solver, time_limit=1e-9)
    assert (found.gamma, found.status) == (None, Status.TIME_LIMIT)


def test_a_solver_without_a_clock_answers_from_its_child_process():
    chain = balance(reduce_network(random_network(4, 4)))
    here = solve_program(chain, 0, None, solver="sdpa")
    there = solve_program(chain, 0, None, solver="sdpa", time_limit=600)
    np.testing.assert_allclose(there.gamma, here.gamma, rtol=1e-6)


@pytest.mark.parametrize("solver", ["sdpa", "cvxopt"])
def test_a_breakdown_is_a_status(solver, capfd):
    chain = reduce_network(Network([1e12 * W for W in random_network(3, 4).weights]))
    found = solve_program(chain, 0, None, solver=solver)
    assert (found.gamma, found.status) == (None, Status.STALLED)
    assert capfd.readouterr().out == ""


def test_ctrl_c_is_a_status(monkeypatch):
    def interrupted(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(programs, "run_solver", interrupted)
    found = solve_program(TINY, 0, cliques(TINY.sizes, 0), solver="scs")
    assert (found.gamma, found.status) == (None, Status.INTERRUPTED)


def test_importing_the_programs_leaves_cvxpy_unloaded():
    code = "import sys, lipsdp_lib.sdp.programs; sys.exit('cvxpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_an_early_iterate_has_no_negative_multiplier(monkeypatch):
    def stopped_early(problem, *arguments, **options):
        gamma = problem.var_dict["gamma"]
        gamma.value = -np.ones(gamma.shape)
        return Run(Status.TIME_LIMIT, 1, 0.0)

    monkeypatch.setattr(programs, "run_solver", stopped_early)
    found = solve_program(TINY, 1, cliques(TINY.sizes, 1), solver="scs")
    assert found.gamma.tolist() == [0, 0, 0, 0]
