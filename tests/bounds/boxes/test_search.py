import functools
import itertools
import sys
import time

import numpy as np
import pytest
from scipy.optimize import linprog

from lipsdp_lib import InputError, Network, paper_network
from lipsdp_lib._util import memory
from lipsdp_lib.bounds.boxes import bounder, global_bound, search
from lipsdp_lib.bounds.estimate import estimate
from lipsdp_lib.bounds.optimum import costs
from lipsdp_lib.bounds.optimum.costs import Route
from lipsdp_lib.bounds.request import Request
from lipsdp_lib.formats import load
from lipsdp_lib.paper_networks import random_network
from lipsdp_lib.regions import Box
from lipsdp_lib.status import Status
from lipsdp_lib.verifier.kinds import check_partition
from lipsdp_lib.verifier.witness import witnessed_ratio

UNIT = Box([-1, -1], [1, 1])
# x = relu(x₁ + x₂) − relu(−x₁ − x₂), but the relaxation lets both neurons be on along the diagonal.
TWO_KINKS_AS_ONE = Network([[[1, 1], [-1, -1]], [[1, -1]]])


def assert_sound(network, region, result):
    """The witness is inside and true, and the verifier accepts the bound."""
    witness = result.lower_bound
    assert result.certified
    assert region.contains(witness.x)
    assert region.contains(witness.y)
    ratio = witnessed_ratio(network, witness.x, witness.y)
    assert witness.value == pytest.approx(ratio.float_below(), rel=1e-12)
    assert ratio.fraction() <= result.exact_value.fraction()
    if result.partition is not None:
        check_partition(network, result.partition.payload(), result.exact_value)


def exact_relu_constant(network, region):
    """The largest Jacobian norm over the activation patterns that fill an open set of the box."""
    inputs, best = network.sizes[0], 0.0
    bounds = [*zip(region.lower, region.upper, strict=True), (None, 1)]
    pending = [(0, np.eye(inputs, inputs + 1), np.empty((0, inputs + 1)))]  # rows act on (x, 1)
    while pending:
        k, signal, positive = pending.pop()
        u = network.weights[k] @ signal
        u[:, -1] += network.biases[k]
        if k == network.depth - 1:
            best = max(best, np.linalg.norm(u[:, :-1], 2))
            continue
        for on in map(np.array, itertools.product([0, 1], repeat=len(u))):
            rows = np.vstack([positive, (2 * on[:, None] - 1) * u])
            margin = np.c_[-rows[:, :-1], np.ones(len(rows))]
            if -linprog([0] * inputs + [-1], margin, rows[:, -1], bounds=bounds).fun > 1e-9:
                pending.append((k + 1, on[:, None] * u, rows))
    return best


def test_no_sampled_pair_beats_the_bound_and_the_global_bound_is_no_lower(draw, activation):
    random = np.random.default_rng(len(activation))
    network = draw(len(activation), [2, 5, 4, 2], activation)
    region = Box.around(random.normal(size=2), random.uniform(0.2, 1, 2))
    x = random.uniform(region.lower, region.upper, (4000, 2))
    steps = random.normal(size=x.shape) * 10 ** random.uniform(-4, 0, (len(x), 1))
    y = np.clip(x + steps, region.lower, region.upper)
    ratios = np.linalg.norm(network(x) - network(y), axis=1) / np.linalg.norm(x - y, axis=1)

    one_box, split = (estimate(network, region=region, gap=gap) for gap in (None, 0.1))
    for result in (one_box, split):
        assert_sound(network, region, result)
        assert ratios.max() <= result.value * (1 + 1e-9) + 1e-12
        assert result.value <= estimate(network).value
        assert result.status is Status.OPTIMAL
    assert one_box.iterations == 1
    assert split.value <= 1.1 * split.lower_bound.value


@pytest.mark.parametrize("name", ["relu", "tanh", "sigmoid", "gelu", "elu"])
def test_the_bound_tends_to_the_jacobian_norm(draw, name):
    network, x = draw(5, [3, 6, 6, 6, 2], name), np.array([0.3, -0.4, 0.1])
    norm = np.linalg.norm(network.jacobian(x), 2)
    for radius in (1e-3, 1e-6, 1e-9, 1e-14):
        region = Box.around(x, radius)
        result = estimate(network, region=region)
        assert 0 <= result.value / norm - 1 <= 100 * radius + 1e-6
        assert result.status is Status.OPTIMAL
        assert_sound(network, region, result)


def test_the_limit_holds_where_the_bound_leaves_the_float_range():
    shallow = random_network(6, 12, seed=1)
    weights = [*shallow.weights[:-2], *(weight * 2.0**600 for weight in shallow.weights[-2:])]
    deep = Network(weights, [*shallow.biases[:-2], shallow.biases[-2] * 2.0**600, None])
    region = Box.around([0.3, 0.2], 1e-3)
    small, large = (estimate(network, region=region) for network in (shallow, deep))
    assert large.value == np.inf
    assert large.log10_value >= small.log10_value + 1200 * np.log10(2) - 1e-6
    assert_sound(deep, region, large)


@pytest.mark.parametrize("seed", range(5))
def test_the_interval_holds_the_exact_constant_of_a_tiny_relu_network(draw, seed):
    network = draw(seed, [2, 3, 3, 2])
    exact = exact_relu_constant(network, UNIT)
    assert estimate(network, region=UNIT).value >= exact
    result = estimate(network, region=UNIT, gap=1e-3)
    assert result.lower_bound.value * (1 - 1e-12) <= exact <= result.value <= exact * 1.001


@pytest.mark.parametrize(
    ("name", "lower", "upper"),
    [
        ("W10-D5", 4.5612, 4.788),
        ("W10-D10", 4.3510, 4.530),
        ("W20-D10", 150.79, 157.8),
        ("W10-D30", 25.324, 26.58),
    ],
)
def test_the_gap_closes_on_the_paper_s_networks(name, lower, upper):
    """The intervals are those of an independent prototype, with `lower` rounded to nearest."""
    result = estimate(paper_network(name), region=UNIT, gap=0.02)
    assert result.status is Status.OPTIMAL
    assert result.gap == pytest.approx(result.value / result.lower_bound.value - 1, abs=1e-12)
    assert result.gap <= 0.02
    assert result.lower_bound.value <= upper
    assert result.value >= lower * (1 - 5e-5)


def test_public_networks_get_under_their_global_bounds(shared_dir):
    stroke = np.zeros((28, 28))
    stroke[4:24, 13:15] = 1
    for file, region, gap, everywhere in [
        ("arch_single_pendulum.onnx", Box(-0.5, 0.5), 0.02, 3.074245),
        ("arch_attitude_sigmoid.onnx", Box(-0.5, 0.5), None, 18.09404),
        ("mnist_fc_256x2.onnx", Box.around(stroke, 0.01), None, 312.4161),
    ]:
        network = load(shared_dir / "networks" / file)
        result = estimate(network, region=region, gap=gap)
        assert result.value < 0.95 * everywhere
        assert_sound(network, region, result)


def test_a_slope_far_below_one_verifies():
    network, region = Network([[[1.0]], [[1.0]]], None, "selu:1:1e-24"), Box(-2, -1)
    result = estimate(network, region=region)
    assert result.value == pytest.approx(1e-24 / np.e, rel=1e-6)
    assert_sound(network, region, result)


def test_a_fixed_input_does_not_count():
    network = Network([[[3, 100]], [[2]]], activations="tanh")
    region = Box([-1, 0], [1, 0])
    result = estimate(network, region=region, gap=1e-3)
    assert 6 <= result.value <= 6.006
    assert_sound(network, region, result)


def test_a_network_that_is_off_on_the_region_has_constant_zero():
    network, region = Network([[[1], [2]], [[1, 1]], [[5]]]), Box(-2, 0)
    result = estimate(network, region=region, gap=1e-16)
    assert (result.value, result.gap, result.status) == (0, 0, Status.OPTIMAL)
    assert_sound(network, region, result)


def test_explicit_slopes_give_a_bound_but_no_gap():
    network = Network([[[1], [-10]], [[1, 1]], [[2]]], activations="relu,slopes:-3:1")
    result = estimate(network, region=Box(1, 2))
    assert result.value == pytest.approx(6, rel=1e-5)
    assert result.lower_bound is None
    check_partition(network, result.partition.payload(), result.exact_value)
    with pytest.raises(InputError, match="no gap can close"):
        estimate(network, region=Box(1, 2), gap=0.1)


def test_with_many_inputs_the_three_solvers_agree(draw, monkeypatch):
    network, region = draw(0, [60, 6, 6, 6, 6, 6, 2]), Box(-0.1, 0.1)
    values = []
    for plan in [Route(0, True, True), Route(0, True, False), Route(3000, False, False)]:
        monkeypatch.setattr(costs, "choose_route", lambda *_, plan=plan: plan)
        result = estimate(network, region=region)
        assert_sound(network, region, result)
        values.append(result.value)
    assert values == pytest.approx([values[0]] * 3, rel=1e-4)


def test_the_global_bound_is_solved_only_if_it_might_win(monkeypatch):
    network, calls = paper_network("W10-D5"), []

    def everywhere(_network, request):
        calls.append(request.deadline)
        return estimate(network)

    monkeypatch.setattr(global_bound, "bound_everywhere", everywhere)
    search.bound_on_region(network, UNIT.for_inputs(2), 0.1, Request(1e-6))
    assert calls == []
    result = search.bound_on_region(network, Box([-1e6] * 2, 1e6), None, Request(1e-6))
    assert calls == [None]
    assert result.value <= estimate(network).value


def test_a_global_solve_that_does_not_fit_is_no_obstacle(monkeypatch):
    def refuse(_network, _request):
        raise InputError("needs too much memory")

    monkeypatch.setattr(global_bound, "bound_everywhere", refuse)
    result = search.bound_on_region(
        paper_network("W10-D5"), Box([-1e6] * 2, 1e6), None, Request(1e-6)
    )
    assert result.value == pytest.approx(12.031, abs=1e-3)


def test_progress_never_rises_and_ends_at_the_result():
    steps = []
    result = estimate(paper_network("W10-D10"), region=UNIT, gap=0.02, progress=steps.append)
    values = [step.log10_value for step in steps]
    assert len(set(values)) > 5
    assert values == sorted(values, reverse=True)
    assert (steps[-1].iterations, values[-1]) == (
        result.iterations,
        pytest.approx(result.log10_value),
    )


@pytest.mark.parametrize("ticks", [0.5, 12, 40])
def test_a_time_limit_leaves_a_proved_interval(monkeypatch, ticks):
    monkeypatch.setattr(time, "monotonic", functools.partial(next, itertools.count(10**12)))
    network = paper_network("W10-D10")
    result = estimate(network, region=UNIT, gap=1e-9, time_limit=ticks)
    assert result.status is Status.TIME_LIMIT
    assert_sound(network, UNIT, result)


@pytest.mark.parametrize("gap", [None, 0.05])
def test_ctrl_c_anywhere_leaves_a_proved_interval(draw, gap):
    network = draw(4, [2, 5, 5, 2])
    searching = ("lipsdp_lib.bounds.boxes", "lipsdp_lib.bounds.optimum.solve", "lipsdp_lib.chain")

    def run(interrupt_at):
        lines = itertools.count()

        def trace(frame, event, _argument):
            if event == "line" and next(lines) == interrupt_at:
                raise KeyboardInterrupt
            return trace if frame.f_globals["__name__"].startswith(searching) else None

        previous = sys.gettrace()
        sys.settrace(trace)
        try:
            return estimate(network, region=UNIT, gap=gap), next(lines)
        finally:
            sys.settrace(previous)

    total = min(run(None)[1], run(None)[1])  # the first run also imports, and fills caches
    for line in np.linspace(25, total - 25, 10).astype(int):
        result, _ = run(line)
        assert result.status is Status.INTERRUPTED
        assert_sound(network, UNIT, result)


def test_a_gap_that_cannot_close_stalls(monkeypatch):
    monkeypatch.setattr(bounder, "_MOST_BOXES_AT_ONCE", 8)
    result = estimate(TWO_KINKS_AS_ONE, region=UNIT, gap=0.01)
    assert (result.status, result.gap) == (Status.STALLED, pytest.approx(1, abs=1e-3))
    assert result.iterations < 1000


def test_the_memory_limit_ends_a_search_that_has_time(monkeypatch):
    monkeypatch.setattr(search, "MOST_BYTES", 50_000)
    result = estimate(TWO_KINKS_AS_ONE, region=UNIT, gap=0.01, time_limit=1000)
    assert result.status is Status.STALLED
    assert result.iterations < 100


def test_a_linear_box_is_not_split(draw):
    result = estimate(draw(0, [2, 3, 2], "none"), region=UNIT, gap=1e-16)
    assert (result.status, result.iterations) == (Status.STALLED, 1)
    assert result.gap < 1e-9


def test_a_network_too_wide_for_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**6)
    with pytest.raises(InputError, match=r"needs about 0\.0\d+ GB"):
        estimate(random_network(300, 2), region=UNIT)


def test_the_solver_settles_boxes_that_the_closed_form_misses(monkeypatch):
    monkeypatch.setattr(bounder, "_ATTEMPTS", ((5, 0.999),))  # a closed form that is always poor
    network = paper_network("W10-D5")
    result = estimate(network, region=UNIT, gap=0.3)
    assert result.status is Status.OPTIMAL
    assert_sound(network, UNIT, result)
