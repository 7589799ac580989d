"""The recursion against S(γ) written out in rational arithmetic, and against the solver."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from lipsdp_lib import Activation, Network, estimate, lower_bound, save_certificate, verify
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.certificate.numbers import encode
from lipsdp_lib.paper_networks import random_network
from lipsdp_lib.verifier import attempts, kinds
from lipsdp_lib.verifier.verdict import Rejected

exact = np.vectorize(Fraction, otypes=[object])


def accepts(network, gamma_alpha, gamma_ell):
    payload = {"gamma_alpha": list(map(encode, gamma_alpha)), "gamma_ell": encode(gamma_ell)}
    try:
        kinds.check_global(network, payload, Scaled(gamma_ell).sqrt_above())
    except Rejected:
        return False
    return True


def exactly_definite(network, gamma_alpha, gamma_ell):
    inputs = network.sizes[0]
    basis = exact(np.eye(inputs + len(gamma_alpha)))
    signal, used = basis[:inputs], 0
    total = Fraction(gamma_ell) * signal.T @ signal
    for weight, slopes, phi in zip(
        network.weights, network.slopes, network.activations, strict=True
    ):
        lower, upper = (exact(side)[:, None] * (exact(weight) @ signal) for side in slopes)
        if phi.is_linear:
            signal = lower
            continue
        signal = basis[inputs + used :][: len(weight)]
        half = (signal - upper).T * exact(gamma_alpha[used:][: len(weight)]) @ (signal - lower)
        total, used = total + half + half.T, used + len(weight)
    total -= signal.T @ signal
    while len(total):
        if total[0, 0] <= 0:
            return False
        total = total[1:, 1:] - np.outer(total[1:, 0], total[0, 1:]) / total[0, 0]
    return True


def mixed_network(seed, *, sparse=False):
    random = np.random.default_rng(seed)
    sizes = random.integers(1, 5, random.integers(2, 6))
    weights = [random.standard_normal((m, n)) for n, m in itertools.pairwise(sizes)]
    if sparse:
        weights = [weight * (random.random(weight.shape) < 0.7) for weight in weights]
    names = ["relu", "relu", "none", "sigmoid", "gelu", "leaky_relu:0.2", "elu", "clip"]
    activations = [
        Activation("prelu", random.uniform(-1, 2, size))
        if random.random() < 0.15
        else str(random.choice(names))
        for size in sizes[1:]
    ]
    return Network(weights, [random.standard_normal(size) for size in sizes[1:]], activations)


@pytest.mark.parametrize("seed", range(12))
def test_it_draws_the_line_between_the_same_two_floats_as_exact_arithmetic(seed):
    network = mixed_network(seed)
    multipliers = estimate(network, method="fast").multipliers
    gamma = multipliers.gamma_alpha.tolist()
    low, high = 0.0, multipliers.gamma_ell.float_above()
    while math.nextafter(low, high) < high:
        middle = (low + high) / 2
        low, high = (low, middle) if accepts(network, gamma, middle) else (middle, high)
    assert exactly_definite(network, gamma, high)
    assert not exactly_definite(network, gamma, low)


@pytest.mark.parametrize("seed", range(30))
def test_bounds_are_in_order_and_their_certificates_verify(seed, tmp_path):
    network = mixed_network(seed, sparse=seed % 2)
    methods = ("chordal", "layer", "cp", "naive", "fast")
    results = {method: estimate(network, method=method) for method in methods}
    lower = lower_bound(network, effort=0.005).bound.fraction()
    assert all(lower <= result.exact_value.fraction() for result in results.values())
    assert results["chordal"].value <= results["cp"].value * (1 + 1e-6)
    assert results["cp"].value <= results["naive"].value
    for method in ("chordal", "layer", "fast"):
        save_certificate(tmp_path / "proof.json", network, results[method])
        assert verify(network, tmp_path / "proof.json")
    # The optimum is the least γ_ℓ for any multipliers, so its own cannot prove less.
    best = results["chordal"].multipliers
    smaller = best.gamma_ell.float_below() * (1 - 1e-4)
    assert accepts(network, best.gamma_alpha.tolist(), smaller) == (smaller == 0)


@pytest.mark.parametrize(
    "network",
    [
        Network([[[1, 2, 3], [2, 4, 6]], [[1, -1]]]),  # wide and of rank 1
        Network([[[1, 2], [1, 2]], [[1, -1], [1, 1]], [[1, 1]]], activations="none,relu"),
        Network([[[1, 2, 3], [1, 2, 3]], [[1, -1], [1, 1]], [[1, 1]]], activations="none,relu"),
        Network([[[1], [0], [1]], [[1, 1, 0]]]),  # one neuron unreached and one unheard
        Network([[[1], [0]], [[0, 1]]]),  # so constant
        Network([[[2]], [[3]], [[5]]], activations="slopes:0:0,relu"),
        Network([[[2]], [[3]], [[5]]], activations="slopes:-2:-2,slopes:-3:-1"),
        Network([np.arange(40.0)[None]]),
        Network([np.arange(6.0).reshape(3, 2)], activations=["tanh"]),
    ],
)
def test_degenerate_networks_verify(network, tmp_path):
    save_certificate(tmp_path / "proof.json", network, estimate(network))
    assert verify(network, tmp_path / "proof.json")


def test_a_tiny_weight_does_not_make_a_neuron_dead():
    assert accepts(Network([[[0.0]], [[1.0]]]), [0.0], 0.0)
    assert not accepts(Network([[[5e-324]], [[1.0]]]), [0.0], 0.0)


@pytest.mark.parametrize(
    ("network", "method"),
    [
        (random_network(4, 500), "fast"),
        (random_network(30, 10), "chordal"),
        (random_network(900, 2), "chordal"),
    ],
)
def test_floats_alone_confirm_deep_and_wide_networks(network, method, monkeypatch, tmp_path):
    save_certificate(tmp_path / "proof.json", network, estimate(network, method=method))
    monkeypatch.setattr(attempts, "ArbBalls", None)
    assert verify(network, tmp_path / "proof.json")


def test_a_clear_failure_on_a_wide_network_needs_no_balls(monkeypatch):
    network = random_network(500, 3)
    found = estimate(network, method="fast").multipliers
    monkeypatch.setattr(attempts, "ArbBalls", None)
    assert not accepts(network, found.gamma_alpha.tolist(), 0.99 * found.gamma_ell.float_above())


def test_precision_rises_when_the_margin_needs_it():
    # The least γ_ℓ is ‖W‖², which is too near 1 for the first two arithmetics.
    entries = [1 - 2.0**-53]
    for _ in range(3):
        rest = 1 - sum(Fraction(entry) ** 2 for entry in entries)
        entries.append(math.nextafter(math.sqrt(rest), 0))
    assert 0 < 1 - sum(Fraction(entry) ** 2 for entry in entries) < 2.0**-150
    assert accepts(Network([np.array(entries)[:, None]]), [], 1.0)
    entries[-1] *= 1 + 1e-15
    assert not accepts(Network([np.array(entries)[:, None]]), [], 1.0)
