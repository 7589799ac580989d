"""The loop's endings, and each fast path against the plain one on whole solves."""

import numpy as np
import pytest

from lipsdp_lib import Network, Status, estimate, paper_network
from lipsdp_lib.chain.recursion import carry
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.paper_networks import random_network
from lipsdp_lib.solver.closed_form import closed_form
from lipsdp_lib.solver.interior import loop, newton, working_set
from lipsdp_lib.solver.interior.build import chain_program
from lipsdp_lib.solver.interior.factor import is_strictly_feasible
from lipsdp_lib.solver.interior.loop import solve
from lipsdp_lib.solver.interior.panels import even_layout
from lipsdp_lib.solver.interior.start import Start, find_start


def started(network):
    chain = reduce_network(network).equilibrated()
    return find_start(chain).on_cliques(chain)


@pytest.fixture(scope="module")
def problem():
    chain, gamma = started(paper_network("W10-D10"))
    program = chain_program(chain)
    return program, gamma, solve(program, gamma, 1e-8).gamma[-1]


def test_every_reported_gap_brackets_the_optimum(problem):
    program, start, optimum = problem
    seen = []
    solve(program, start, report=lambda _, value, gap: seen.append((value * (1 - gap), value)))
    assert all(low <= optimum * (1 + 1e-8) <= high * (1 + 2e-8) for low, high in seen)


@pytest.mark.parametrize("factor", [0.9, 1.02])
def test_a_target_ends_early_on_the_right_side(problem, factor):
    program, start, optimum = problem
    solution = solve(program, start, target=factor * optimum)
    assert (solution.gamma[-1] <= factor * optimum) == (factor > 1)
    assert solution.iterations < solve(program, start).iterations


def test_an_impossible_tolerance_stalls_at_a_feasible_point(problem):
    program, start, optimum = problem
    solution = solve(program, start, 1e-30)
    assert solution.status == Status.STALLED
    assert is_strictly_feasible(program, solution.gamma)
    assert solution.gamma[-1] == pytest.approx(optimum, rel=1e-7)


def test_a_deep_coupled_program_converges_past_the_default_tolerance():
    # X's smallest eigenvalues are then below the rounding in the corrector's second-order term.
    result = estimate(paper_network("W10-D30"), tau=6, tolerance=1e-8, solver="interior")
    assert result.status == Status.OPTIMAL
    assert result.iterations < 45


@pytest.mark.parametrize(
    ("error", "status"),
    [(KeyboardInterrupt, Status.INTERRUPTED), (np.linalg.LinAlgError, Status.STALLED)],
)
def test_an_early_end_still_gives_a_proved_bound(monkeypatch, error, status):
    real, calls = loop._next_iterate, []

    def failing(*arguments):
        calls.append(None)
        if len(calls) == 2:
            raise error
        return real(*arguments)

    monkeypatch.setattr(loop, "_next_iterate", failing)
    result = estimate(paper_network("W10-D10"), solver="interior")
    assert (result.status, result.certified, result.iterations) == (status, True, 1)
    assert 445.39129 < result.value < 1.2 * 445.39129


@pytest.mark.parametrize(("name", "tau"), [("W10-D20", 0), ("W10-D10", 3)])
def test_panels_reach_the_dense_optimum(monkeypatch, name, tau):
    values = []
    for panels in (1, 4):
        monkeypatch.setattr(
            working_set, "cheapest_layout", lambda *sizes, n=panels: even_layout(*sizes, n)
        )
        result = estimate(paper_network(name), tau=tau, solver="interior")
        assert result.status == Status.OPTIMAL
        values.append(result.value)
    assert values[1] == pytest.approx(values[0], rel=1e-6)


def test_the_working_set_is_used_and_meets_the_reference(monkeypatch):
    real, shares = newton.choose_working_set, []

    def watched(at, *rest):
        working = real(at, *rest)
        shares.append(sum(map(len, working.chosen)) / at.program.variables)
        return working

    monkeypatch.setattr(newton, "choose_working_set", watched)
    found = estimate(paper_network("W20-D10"), tau=6, solver="interior")
    assert found.value == pytest.approx(4002.3456, rel=1e-6)
    assert min(shares) < 0.5


def log2_optimum(chain, gamma):
    solution = solve(chain_program(chain), gamma, 1e-8)
    return np.log2(solution.gamma[-1]) / 2 + chain.exponents[-1][0], solution.iterations


def test_narrowing_the_input_changes_nothing():
    rng = np.random.default_rng(0)
    network = Network([rng.standard_normal(shape) for shape in [(5, 40), (6, 5), (3, 6)]])
    chain, gamma = started(network)
    narrow = chain.narrowed()
    assert narrow.sizes == (5, 5, 6)
    expected = log2_optimum(chain, gamma)[0]
    assert log2_optimum(narrow, gamma)[0] == pytest.approx(expected, abs=1e-7)


def test_the_start_saves_iterations_and_changes_no_optimum():
    chain = reduce_network(random_network(6, 40)).equilibrated(whole_layers=True)
    closed = Start(chain, carry(chain, closed_form(chain)), 1, None)
    plain, plain_iterations = log2_optimum(*closed.on_cliques(chain))
    tuned, iterations = log2_optimum(*started(random_network(6, 40)))
    assert tuned == pytest.approx(plain, abs=1e-7)
    assert iterations < 0.7 * plain_iterations


@pytest.mark.parametrize("activation", ["leaky_relu:0.95", "tanh", "gelu"])
def test_the_undivided_program_reaches_a_tight_tolerance(activation):
    rng = np.random.default_rng(1)
    sizes = (5, 6, 1, 4, 9, 3)
    weights = [rng.standard_normal(shape) for shape in zip(sizes[1:], sizes, strict=False)]
    network = Network(weights, None, activation)
    whole, divided = (
        estimate(network, method=method, tau=3, tolerance=1e-8) for method in ("lipsdp", "chordal")
    )
    assert whole.status == Status.OPTIMAL
    assert whole.value == pytest.approx(divided.value, rel=1e-8)
