import itertools
import signal

import numpy as np
import pytest

from lipsdp_lib import Box, Boxes, InputError, Network, estimate, lower_bound, paper_network
from lipsdp_lib.bounds.lower import from_center
from lipsdp_lib.bounds.lower.few_inputs import FewInputs
from lipsdp_lib.bounds.lower.steepness import Probe, unit_rows
from lipsdp_lib.paper_networks import random_network
from lipsdp_lib.proof.cp import cp_bound
from lipsdp_lib.verifier.witness import witnessed_ratio

pytestmark = pytest.mark.filterwarnings("error")


def dense(sizes, activation, seed=0):
    random = np.random.default_rng(seed)
    pairs = itertools.pairwise(sizes)
    weights = [random.standard_normal((m, n)) / np.sqrt(n) for n, m in pairs]
    return Network(weights, [random.standard_normal(m) for m in sizes[1:]], activation)


def test_it_finds_the_known_steepest_piece_of_the_first_paper_network():
    network = paper_network("W10-D5")
    found = lower_bound(network)
    assert 7.670 <= found.value <= 12.032
    assert witnessed_ratio(network, found.x, found.y).float_below() == pytest.approx(found.value)


def test_it_finds_a_sliver_that_sampling_misses():
    network = paper_network("W10-D25")
    truth = estimate(network, method="exact").value
    samples = 3 * np.random.default_rng(0).standard_normal((20_000, 2))
    assert np.linalg.norm(network.jacobian(samples), 2, axis=(1, 2)).max() < 0.8 * truth
    assert 0.8 * truth < lower_bound(network).value <= truth


def test_the_probe_marks_inputs_by_their_linear_region():
    x = np.array([[1.0, 2], [3, 1], [-1, 2], [-5, 1], [1, -2]])
    marks = Probe(Network([np.eye(2), [[1, 1]]]))(x, unit_rows(x)[0]).marks
    assert marks[0] == marks[1] != marks[2] == marks[3] != marks[4]


@pytest.mark.parametrize("activation", ["relu", "leaky_relu:0.3", "clip", "tanh"])
def test_remembered_regions_keep_their_jacobian_norms(activation):
    network, random = dense([2, 6, 6, 6, 3], activation), np.random.default_rng(0)
    measure, offsets = FewInputs(network), []
    for _ in range(3):  # most later points lie in regions that were met before
        x = 2 * random.standard_normal((200, 2))
        found, jacobians = measure(x), network.jacobian(x)
        norms = np.linalg.norm(jacobians, 2, axis=(1, 2))
        is_sloped = norms > 1e-6
        offsets += list(found.log_norms[is_sloped] - np.log(norms[is_sloped]))
        reached = np.linalg.norm(np.matvec(jacobians, found.directions), axis=1)
        assert reached == pytest.approx(norms, rel=0.02)
    assert np.ptp(offsets) < 0.02  # the norms are up to one constant


def test_it_climbs_to_the_top_of_a_smooth_network():
    # Pauli et al. (2021): tanh(x + 1) − tanh(x − 1), whose constant is about 0.9335.
    network = Network([[[-1], [-1]], [[-1, 1]]], [[-1, 1], [0]], "tanh")
    assert lower_bound(network, effort=0.1).value == pytest.approx(0.9335, abs=1e-4)


def test_ascent_beats_sampling_in_many_dimensions():
    network = dense([100, 40, 40, 3], "relu")
    samples = 3 * np.random.default_rng(1).standard_normal((2000, 100))
    sampled = np.linalg.norm(network.jacobian(samples), 2, axis=(1, 2)).max()
    assert lower_bound(network, effort=0.05).value > 1.1 * sampled


def test_the_probe_agrees_with_the_jacobian_and_its_finite_differences():
    network = dense([3, 5, 4, 1], "tanh")
    x = np.random.default_rng(2).standard_normal((6, 3))

    def log_norms(points):
        return np.log(np.linalg.norm(network.jacobian(points), axis=(1, 2)))

    found = Probe(network)(x, unit_rows(network.jacobian(x)[:, 0])[0], np.full(6, 1e-5))
    assert np.ptp(found.log_norms - log_norms(x)) < 1e-12
    gradient = np.transpose(
        [log_norms(x + step) - log_norms(x - step) for step in 1e-6 * np.eye(3)]
    )
    np.testing.assert_allclose(found.uphill, unit_rows(gradient)[0], atol=1e-6)


def test_a_seed_gives_one_answer():
    network = random_network(6, 4)
    first, again, other = (lower_bound(network, seed=seed, effort=0.02) for seed in (1, 1, 2))
    assert (first.bound, first.x.tolist()) == (again.bound, again.x.tolist())
    assert first.x.tolist() != other.x.tolist()


@pytest.mark.parametrize("scale", [1e30, 1e-30, 1e200, 1e-200])
def test_a_change_of_layer_scale_only_scales_the_result(scale):
    plain = Network(random_network(5, 12, seed=3).weights)
    scaled = Network([scale * weight for weight in plain.weights])
    expected = lower_bound(plain, effort=0.05).bound.log10() + 12 * np.log10(scale)
    assert lower_bound(scaled, effort=0.05).bound.log10() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("activation", ["relu", "tanh", "sigmoid", "selu", "softplus", "gelu"])
@pytest.mark.parametrize("scale", [1e30, 1e-30])
def test_extreme_scales_with_biases_give_a_positive_bound(activation, scale):
    plain = random_network(8, 12)
    network = Network([scale * weight for weight in plain.weights], plain.biases, activation)
    found = lower_bound(network, effort=0.01).bound.fraction()
    assert found <= cp_bound(network).bound.fraction()
    # Twelve saturated sigmoid layers end in one pattern, whatever the input.
    assert found > 0 or (activation, scale) == ("sigmoid", 1e30)


def test_a_deep_network_whose_signal_leaves_the_float_range():
    network = Network([[[1e3]]] * 120, [[1.0]] * 120)
    assert lower_bound(network, effort=0.001).bound.log10() == pytest.approx(360)


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [
        ([-2, -2], [-1, -1], 0),
        ([1, -2], [2, -1], 3),
        ([-1, -1], [1, 1], 5),
        ([1, 1], [1, 2], 4),  # the first input is held fixed
        ([1, 1], [1 + 1e-9, 1 + 1e-9], 5),
        (-1e308, 1e308, 5),
    ],
)
def test_witnesses_stay_in_the_region(lower, upper, expected):
    region = Box(lower, upper)
    found = lower_bound(Network([np.eye(2), [[3, 4]]]), region=region, effort=0.02)
    assert region.contains(found.x)
    assert region.contains(found.y)
    assert expected * (1 - 1e-6) <= found.value <= expected


def test_a_constant_network_has_lower_bound_zero():
    assert lower_bound(Network([np.zeros((2, 2)), np.ones((1, 2))]), effort=0.01).value == 0


@pytest.mark.parametrize(
    ("activation", "options", "message"),
    [
        ("slopes:0:1", {}, "cannot be evaluated"),
        ("relu", {"region": Box([0, 0, 0], 1)}, "3 entries"),
        ("relu", {"effort": 0}, "effort"),
        ("relu", {"seed": -1}, "seed"),
    ],
)
def test_refusals(activation, options, message):
    with pytest.raises(InputError, match=message):
        lower_bound(dense([2, 3, 1], activation), **options)


@pytest.mark.parametrize(
    "kind", ["few inputs", "many inputs", "images", "from the centre", "union"]
)
def test_a_time_limit_cuts_every_kind_of_search_short(monkeypatch, kind):
    network = dense([2 if kind == "few inputs" else 6, 20, 20, 3], "relu")
    question = {
        "from the centre": {"region": Box(-1, 1), "from_center": True},
        "union": {"region": Boxes([Box(-1, 0), Box(0, 1)])},
    }.get(kind, {})
    monkeypatch.setattr(Network, "is_large", kind == "images")
    evaluations = []
    for owner, name in [
        (Probe, "__call__"),
        (FewInputs, "__call__"),
        (from_center, "with_pullback"),
    ]:
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, f=original: evaluations.append(1) or f(*a))

    cut = lower_bound(network, time_limit=1e-9, effort=0.1, **question)
    assert len(evaluations) == 1
    whole = lower_bound(network, time_limit=1e9, effort=0.1, **question)
    assert len(evaluations) > 10
    assert (cut.cut_short, whole.cut_short) == (True, False)
    assert ("time limit" in repr(cut), "time limit" in repr(whole)) == (True, False)
    assert 0 < cut.value <= whole.value == lower_bound(network, effort=0.1, **question).value


@pytest.mark.parametrize("by_signal", [True, False])
def test_ctrl_c_leaves_the_best_pair_so_far(by_signal):
    def interrupt(done, total):
        if done and by_signal:
            signal.raise_signal(signal.SIGINT)
        elif done:
            raise KeyboardInterrupt

    network, usual = (
        paper_network("W10-D5"),
        signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    found = lower_bound(network, effort=0.1, progress=interrupt)
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler
    assert (found.cut_short, found.interrupted) == (True, True)
    assert 7 < found.value < 7.68  # the true constant is 7.670
