"""The solvers at τ > 0, against the paper's own Z(γ), another start and another solver.

`python tests/bounds/optimum/test_coupled.py 0 3000` runs the random networks of those seeds, each
with the next of the kernels that the machine has.
"""

import itertools
import os
import sys
from collections import Counter
from unittest import mock

import numpy as np
import pytest

from lipsdp_lib import Network, Status, estimate, paper_network
from lipsdp_lib.bounds.optimum import costs
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.sdp.matrices import matrix_Z
from lipsdp_lib.solver import sweep
from lipsdp_lib.solver.closed_form import normalised
from lipsdp_lib.solver.dual_points import DualPoints
from lipsdp_lib.solver.power import PowerIteration
from lipsdp_lib.solver.sweep.blocks import BandSweeps

ACTIVATIONS = [
    *["relu", "leaky_relu:0.1", "leaky_relu:-0.5", "prelu:2", "none", "elu", "elu:3", "elu:-1"],
    *["selu", "tanh", "sigmoid", "softplus", "softplus:20", "clip", "clip:0:inf", "gelu"],
    *["gelu_tanh", "silu", "celu:0.7", "softsign", "squareplus", "sparse_plus", "hardswish"],
    *["mish", "sin", "cos", "leaky_relu:0.95", "slopes:-1:2"],
]
W10_D5_AT_2 = 7.1889551  # Clarabel on the program as written


def drawn(seed):
    """Ragged widths, dead and repeated neurons, and a τ that can be wider than a layer."""
    random = np.random.default_rng(seed)
    sizes = random.choice([1, 2, 3, 4, 5, 7, 9, 12], random.integers(3, 9))
    shapes = zip(sizes[1:], sizes, strict=False)
    weights = [random.normal(size=shape) * 10.0 ** random.integers(-2, 3) for shape in shapes]
    for weight in weights:
        rows, columns = weight.shape
        if rows > 2 and random.random() < 0.15:
            weight[random.integers(rows)] = 0
        if columns > 2 and random.random() < 0.1:
            weight[:, random.integers(columns)] = 0
        if rows > 2 and random.random() < 0.05:
            weight[1] = weight[0]
    is_mixed, depth = random.random() < 0.5, len(weights)
    names = random.choice(ACTIVATIONS, depth) if is_mixed else [random.choice(ACTIVATIONS)] * depth
    names = [*map(str, names[:-1]), "none" if random.random() < 0.8 else str(names[-1])]
    network = Network(weights, None, names)
    neurons = sum(n for n, name in zip(sizes[1:], names, strict=True) if name != "none")
    return network, max(min(int(random.choice([1, 2, 3, 6, 14])), neurons - 1), 0)


def roughened(network, seed):
    """Neurons of very uneven size, whose next weights make up for it, and nearly equal ones."""
    random, weights = np.random.default_rng([seed, 1]), [w.copy() for w in network.weights]
    for here, after in itertools.pairwise(weights):
        if len(here) > 1 and random.random() < 0.3:
            here[1] = here[0] * (
                1 + 10.0 ** -random.integers(3, 9) * random.normal(size=here[0].shape)
            )
            after[:, 1] = -after[:, 0] if random.random() < 0.5 else after[:, 1]
        elif random.random() < 0.7:
            sizes = 10.0 ** -(random.uniform(0, 10, len(here)) * (random.random(len(here)) < 0.4))
            here *= sizes[:, None]
            after /= sizes if random.random() < 0.7 else 1
    return Network(weights, None, network.activations)


def from_the_uncoupled_start(network, tau):
    with mock.patch.object(costs, "passes_for_a_start", return_value=0):
        return estimate(network, tau=tau, solver="interior")


def check(seed, is_rough=False):
    """Returns how each solver ended."""
    network, tau = drawn(seed)
    network = roughened(network, seed) if is_rough else network
    if not tau:
        return []
    results = {"uncoupled start": from_the_uncoupled_start(network, tau)}
    for solver in ("native", "interior", "low-rank", "cold"):
        results[solver] = estimate(network, tau=tau, solver=solver)
    least = min(result.value for result in results.values())
    for name, result in results.items():
        assert result.status is not Status.OPTIMAL or result.value <= least * (1 + 1e-6), name
        if result.gap is not None:
            assert result.value * (1 - result.gap) ** 0.5 <= least * (1 + 1e-7), name
    for name in ("native", "interior"):
        assert results[name].value <= results["uncoupled start"].value * (1 + 1e-6), name
    return [(name, str(result.status)) for name, result in results.items()]


@pytest.mark.parametrize("seed", range(1 if sweep.in_use() == sweep.NUMPY else 12))  # for time
def test_every_solver_and_start_agrees_or_says_how_far_it_is(seed):
    with mock.patch.object(costs, "_patient_sweeps", return_value=2000):
        check(seed, is_rough=seed % 2)


@pytest.mark.parametrize("seed", [7, 10, 75, 213])
def test_a_multiplier_near_zero_hides_no_broken_constraint(seed):
    """Weighed by its own multiplier, the infeasibility once passed for optimal on these."""
    network, tau = drawn(seed)
    optimum = {7: 923805.36, 10: 0.0018568352, 75: 0.00028048118, 213: 0.23794806}[seed]
    for result in (estimate(network, tau=tau), from_the_uncoupled_start(network, tau)):
        assert (result.status, result.value) == (Status.OPTIMAL, pytest.approx(optimum, rel=1e-6))


@pytest.mark.parametrize(("seed", "optimum"), [(422, 0.17464179), (474, 325526.1)])
def test_the_huge_multiplier_of_two_equal_neurons_rounds_no_value_down(seed, optimum):
    network, tau = drawn(seed)
    assert estimate(network, tau=tau).value == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("kernel", sweep.available())
@pytest.mark.parametrize(
    ("weights", "tolerance", "optimum"),
    [
        ([[[1, 0], [0, 1e-10]], [[0.01, 1e10]]], 1e-6, 1.0001**0.5),
        ([[[1, 0], [0, 1e-9]], [[1, 1e9]]], 1e-6, 2**0.5),
        ([[[1, 0], [1, 1e-7]], [[1, -1]]], 1e-4, 1e-7),
    ],
)
def test_tiny_and_nearly_equal_neurons_get_a_true_gap(
    monkeypatch, kernel, weights, tolerance, optimum
):
    """With every slope at 1 the network is linear, and its norm is the optimum."""
    monkeypatch.setenv(sweep.VARIABLE, kernel)
    monkeypatch.setattr(costs, "_patient_sweeps", lambda *_: 300)
    for solver in ("native", "interior", "cold", "low-rank"):
        result = estimate(Network(weights), tau=1, solver=solver, tolerance=tolerance)
        assert result.value * (1 - result.gap) ** 0.5 <= optimum * (1 + 1e-8)
        if solver != "low-rank" or result.status is Status.OPTIMAL:
            assert result.value == pytest.approx(optimum, rel=tolerance, abs=0)


def test_a_dual_bound_above_a_feasible_value_hands_over_to_the_safe_route(monkeypatch):
    monkeypatch.setattr(DualPoints, "log2_value", np.log2(2 * W10_D5_AT_2))
    monkeypatch.setattr(costs, "passes_for_a_start", lambda *_: 1200)
    network = paper_network("W10-D5")
    alone, default = estimate(network, tau=2, solver="low-rank"), estimate(network, tau=2)
    assert (alone.status, alone.gap) == (Status.STALLED, None)
    assert (default.status, default.solved_by) == (Status.OPTIMAL, "low-rank and interior")
    assert default.value == pytest.approx(W10_D5_AT_2, rel=1e-6)


def test_progress_shows_a_falling_gap_before_there_is_a_value():
    gaps = []
    estimate(
        paper_network("W10-D5"), tau=2, solver="low-rank", progress=lambda s: gaps.append(s.gap)
    )
    assert len({round(np.log10(gap)) for gap in gaps}) >= 5


def test_no_factorisation_starts_that_the_time_limit_has_no_room_for(monkeypatch):
    monkeypatch.setattr("lipsdp_lib.bounds.optimum.low_rank.scaled_to_feasible", None)
    network = paper_network("W50-D30")
    result = estimate(network, tau=1000, time_limit=0.01)
    assert result.status is Status.TIME_LIMIT
    assert result.iterations < 10


@pytest.mark.parametrize("name", ["W10-D50", "W3-D90"])
def test_a_cold_solve_proves_its_optimum_however_far_off_its_start_is(name):
    cold, warm = (estimate(paper_network(name), solver=solver) for solver in ("cold", "native"))
    assert (cold.status, cold.certified) == (Status.OPTIMAL, True)
    assert cold.value == pytest.approx(warm.value, rel=1e-6)


@pytest.mark.parametrize("method", ["chordal", "lipsdp"])
@pytest.mark.parametrize(("tau", "optimum"), [(0, 12.031084), (2, W10_D5_AT_2)])
def test_the_cold_solver_makes_no_low_rank_pass(monkeypatch, method, tau, optimum):
    monkeypatch.setattr(PowerIteration, "__init__", None)
    result = estimate(paper_network("W10-D5"), tau=tau, method=method, solver="cold")
    assert (result.status, result.solved_by, result.certified) == (Status.OPTIMAL, "cold", not tau)
    assert result.value == pytest.approx(optimum, rel=3e-6)


@pytest.mark.parametrize("solver", ["low-rank", "interior"])
def test_the_value_is_that_of_a_feasible_gamma(solver):
    network = paper_network("W10-D5")
    result = estimate(network, tau=2, solver=solver)
    assert (result.status, result.certified, result.solved_by) == (Status.OPTIMAL, False, solver)
    assert result.value == pytest.approx(W10_D5_AT_2, rel=1e-6)
    chain = normalised(reduce_network(network, 2))
    gamma = (
        np.append(result.multipliers.gamma_alpha, result.value**2) / 4.0 ** chain.exponents[-1][0]
    )
    assert np.linalg.eigvalsh(matrix_Z(chain, 2, gamma))[-1] < 0
    gamma[-1] *= 1 - 3e-6
    assert np.linalg.eigvalsh(matrix_Z(chain, 2, gamma))[-1] > 0


def test_every_dual_bound_is_under_the_optimum_also_as_the_rank_grows():
    chain = normalised(reduce_network(paper_network("W10-D5"), 2))
    iteration, points = PowerIteration(chain, 8, 1e-8, tau=2), DualPoints(chain, 2)
    for batch in range(30):
        points.offer_signals(*iteration.sweep(25).signals)
        assert 2**points.log2_value < W10_D5_AT_2 * (1 + 1e-7)
        if batch == 4:
            iteration.raise_rank(4)
    assert iteration.rank == 16
    assert 2**points.log2_value > W10_D5_AT_2 * (1 - 1e-5)


def test_a_settled_dual_bound_alone_is_not_optimal(monkeypatch):
    monkeypatch.setattr("lipsdp_lib.bounds.optimum.low_rank.scaled_to_feasible", lambda *_: None)
    monkeypatch.setattr(costs, "_patient_sweeps", lambda *_: 600)
    result = estimate(paper_network("W10-D5"), tau=2, solver="low-rank")
    assert result.status is Status.STALLED
    assert result.value * (1 - result.gap) ** 0.5 == pytest.approx(W10_D5_AT_2, rel=1e-3)


@pytest.mark.parametrize("method", ["chordal", "lipsdp"])
def test_both_programs_need_few_iterations_from_the_same_start(monkeypatch, method):
    monkeypatch.setattr(costs, "passes_for_a_start", lambda *_: 1200)  # with NumPy's passes too
    network = paper_network("W10-D10")
    warm, cold = (
        estimate(network, tau=3, method=method, solver="interior"),
        from_the_uncoupled_start(network, 3),
    )
    assert warm.value == pytest.approx(cold.value, rel=1e-6)
    assert warm.iterations <= 5 < 15 <= cold.iterations


@pytest.mark.parametrize("solver", ["native", "interior"])
def test_the_uncoupled_start_takes_over_from_an_overflow(monkeypatch, solver):
    monkeypatch.setattr(BandSweeps, "_log2_estimate", lambda _: np.nan)
    result = estimate(paper_network("W10-D5"), tau=2, solver=solver)
    assert (result.status, result.value) == (Status.OPTIMAL, pytest.approx(W10_D5_AT_2, rel=1e-6))


@pytest.mark.parametrize("solver", ["native", "interior", "low-rank"])
@pytest.mark.parametrize("status", [Status.TIME_LIMIT, Status.INTERRUPTED])
def test_an_early_end_gives_a_feasible_value_and_its_gap(solver, status):
    seen = []

    def watch(step):
        seen.append(step.iterations)
        if status is Status.INTERRUPTED and len(seen) == 3:
            raise KeyboardInterrupt

    limit = 1e-9 if status is Status.TIME_LIMIT else None
    result = estimate(
        paper_network("W10-D5"), tau=2, solver=solver, time_limit=limit, progress=watch
    )
    assert (result.status, result.certified, bool(seen)) == (status, False, True)
    assert result.value * (1 - result.gap) ** 0.5 <= W10_D5_AT_2 < result.value < 2 * 12.032


if __name__ == "__main__":
    endings, costs._LONG = Counter(), 1  # seconds for a low-rank solve that stalls
    for seed in range(*map(int, sys.argv[1:])):
        # NumPy's passes are slow, so they get fewer seeds.
        kernels = sweep.available() if seed % 5 == 0 else sweep.available()[:-1] or [sweep.NUMPY]
        os.environ[sweep.VARIABLE] = kernels[seed // 5 % len(kernels)]
        for is_rough in (False, True):
            try:
                endings.update((is_rough, *ending) for ending in check(seed, is_rough))
            except AssertionError as error:
                endings[is_rough, "failed", ""] += 1
                print(f"seed {seed}{', roughened,' * is_rough} fails for {error}", flush=True)
    print(*sorted(endings.items()), sep="\n")
    sys.exit(any(name == "failed" for _, name, _ in endings))
