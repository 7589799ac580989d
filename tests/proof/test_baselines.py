import csv
import itertools
import math
import time
from fractions import Fraction

import numpy as np
import pytest

from lipsdp_lib import Activation, Network, paper_network
from lipsdp_lib.paper_networks import random_network
from lipsdp_lib.proof.cp import cp_bound, cp_literal_sum
from lipsdp_lib.proof.naive import naive_bound

BOTH = pytest.mark.parametrize("bound", [naive_bound, cp_bound])


def test_published_values():
    network = paper_network("W10-D5")
    assert cp_bound(network).bound.float_above() == pytest.approx(29.446222, rel=1e-7)
    assert naive_bound(network).bound.float_above() == pytest.approx(61.430545, rel=1e-7)


def test_reference_grid(shared_dir):
    with (shared_dir / "reference" / "paper_grid.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["cp_lip"]]
    assert rows
    for row in rows:
        network = paper_network(f"W{row['width']}-D{row['depth']}")
        assert cp_bound(network).bound.float_above() == pytest.approx(
            float(row["cp_lip"]), rel=1e-7
        )
        naive = naive_bound(network).bound.float_above()
        assert naive == pytest.approx(float(row["naive_lip"]), rel=1e-7)


@pytest.mark.parametrize("seed", range(20))
def test_the_recursion_equals_the_literal_sum(seed):
    random = np.random.default_rng(seed)
    sizes = random.integers(1, 6, random.integers(2, 8))
    weights = [random.standard_normal((m, n)) for n, m in itertools.pairwise(sizes)]
    names = ["relu", "none", "sigmoid", "gelu", "slopes:-3:-1", "slopes:-1:1", "slopes:2:2"]
    activations = [
        Activation("prelu", random.uniform(-2, 2, size))
        if random.random() < 0.2
        else str(random.choice(names))
        for size in sizes[1:]
    ]
    network = Network(weights, activations=activations)
    assert cp_bound(network).bound.fraction() <= naive_bound(network).bound.fraction()
    literal = cp_literal_sum(network).float_above()
    assert cp_bound(network).bound.float_above() == pytest.approx(literal, rel=1e-10)


def test_a_sum_worked_by_hand():
    # W₂W₁ = 0, so only the cut term is left: ½ · √2 · √2, times the sigmoid's ¼.
    network = Network([[[1], [1]], [[1, -1]]], activations=["relu", "sigmoid"])
    assert cp_bound(network).bound.float_above() == pytest.approx(0.25)
    assert naive_bound(network).bound.float_above() == pytest.approx(0.5)


@BOTH
@pytest.mark.parametrize("seed", range(10))
def test_rounding_never_goes_below_an_exactly_known_constant(bound, seed):
    # With positive weights of width 1, every neuron is active and both formulas are exact.
    factors = np.random.default_rng(seed).uniform(0.1, 3, 40)
    exact = math.prod(map(Fraction, factors))
    found = bound(Network([[[factor]] for factor in factors])).bound.fraction()
    assert exact <= found <= exact * (1 + Fraction(1, 10**11))


def test_a_product_that_rounds_to_zero_is_still_bounded():
    network = Network([[[1.0], [1e-20], [1.0]], [[1.0, 1.0, -1.0]]], activations="none")
    assert Fraction(1e-20) <= cp_bound(network).bound.fraction() < 1e-13


def test_the_error_bound_does_not_swamp_a_deep_network():
    # Orthogonal layers have CP-Lip 1, while Π |W_k| grows like 2**depth. The last layer is
    # chosen so that Naive-Lip, which caps the result, is larger.
    random = np.random.default_rng(0)
    rotations = [np.linalg.qr(random.standard_normal((6, 6)))[0] for _ in range(300)]
    network = Network([*rotations, np.ones((2, 6)), [[1, -1]]])
    assert cp_bound(network).bound.float_above() == pytest.approx(math.sqrt(24) / 2, rel=1e-9)


@BOTH
@pytest.mark.parametrize("power", [-1000, 1000])
def test_values_beyond_the_float_range(bound, power):
    plain = random_network(4, 6)
    scaled = Network([np.ldexp(weight, power) for weight in plain.weights])
    assert bound(scaled).bound.fraction() == bound(plain).bound.fraction() * Fraction(2) ** (
        6 * power
    )


@BOTH
def test_constant_networks_and_single_layers(bound):
    assert bound(Network([np.ones((3, 2)), np.zeros((1, 3))])).bound.fraction() == 0
    assert bound(Network([[[2]], [[3]]], activations="slopes:0:0")).bound.fraction() == 0
    assert 5 <= bound(Network([[[3, 4]]])).bound.fraction() < 5 + 1e-13


def test_the_literal_sum_stops_at_its_deadline():
    assert cp_literal_sum(random_network(3, 60), deadline=time.monotonic() - 1) is None
