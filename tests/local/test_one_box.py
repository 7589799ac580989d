"""The three ways to a bound on one box, against each other and against exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx

from lipsdp_lib import paper_network
from lipsdp_lib.local.closed_form import prove_closed_form
from lipsdp_lib.local.elimination import eliminate, solve_eliminated
from lipsdp_lib.local.goal import Goal
from lipsdp_lib.local.layered import solve_layered
from lipsdp_lib.local.power import suggest
from lipsdp_lib.chain.ranges import propagate
from lipsdp_lib.local.sectors import Layers, Sectors, centre_and_radius, live_sectors
from lipsdp_lib.verifier import balls
from lipsdp_lib.status import Status


def problem(network, radius=None):
    """On a box about (0.3, 0.2), or everywhere."""
    slopes = [(lower[None], upper[None]) for lower, upper in network.slopes]
    if radius is not None:
        center = np.array([[0.3, 0.2]])
        ranges = propagate(network, center - radius, center + radius)
        slopes = [(relaxed.lower, relaxed.upper) for relaxed in ranges.relaxations]
    free = np.ones(2, dtype=bool)
    return Layers.of(network, free), live_sectors(network, free, slopes)


def closed_form(layers, sectors, load=0.8):
    return prove_closed_form(layers, sectors, suggest(layers, sectors, 10).log2_multipliers, load)[
        0
    ]


def exact_rows(network, sectors):
    """Each nonlinear neuron's u, and the output, over (x, w)."""
    columns = 2 + int(sectors.nonlinear_counts()[0])
    z, rows = balls.matrix(np.eye(2, columns)), []
    for weight, (c,), (r,) in zip(network.weights, sectors.centres, sectors.radii, strict=True):
        u = balls.matrix(weight) * z
        z = balls.scale_rows(c.tolist(), u)
        for i in np.flatnonzero(r).tolist():
            z[i, 2 + len(rows)] = r[i]
            rows.append(u.tolist()[i])
    return rows, z


def holds_exactly(network, sectors, proof, shrink=1.0):
    """Whether the dense matrix of the proof's inequality is positive definite."""
    with ctx.workprec(1024):
        rows, y = exact_rows(network, sectors)
        bent = np.hstack(sectors.radii)[0] > 0
        pairs = zip(proof.mantissas[bent].tolist(), proof.exponents[bent].tolist(), strict=True)
        gamma = [arb(mantissa) * arb(2) ** exponent for mantissa, exponent in pairs]
        u = type(y)(rows)
        form = balls.diagonal([proof.input_weight] * 2 + gamma)
        form -= u.transpose() * balls.diagonal(gamma) * u
        square = (balls.number(proof.bound) * shrink) ** 2
        return balls.is_positive_definite(form * square / proof.input_weight - y.transpose() * y)


def test_sectors_hold_their_slopes_exactly():
    lower = np.random.default_rng(0).normal(size=300)
    upper = lower + np.abs(lower) * 10.0 ** np.linspace(-17, 3, 300)
    for a, b, c, r in zip(lower, upper, *centre_and_radius(lower, upper), strict=True):
        assert Fraction(c) - Fraction(r) <= a <= b <= Fraction(c) + Fraction(r)
        assert (r == 0) == (a == b)


@pytest.mark.parametrize(("name", "radius"), [("relu", 0.5), ("gelu", 0.1), ("tanh", 1e-10)])
@pytest.mark.parametrize("noise", [0, 3, np.nan])
def test_the_closed_form_is_exact_for_whatever_multipliers_it_is_offered(draw, name, radius, noise):
    network = draw(2, [2, 6, 5, 6, 3], name)
    layers, sectors = problem(network, radius)
    wishes = suggest(layers, sectors, 5).log2_multipliers
    wishes += noise * np.random.default_rng(0).normal(size=wishes.shape)
    (proof,) = prove_closed_form(layers, sectors, wishes, 0.9)
    assert holds_exactly(network, sectors, proof)
    assert not holds_exactly(network, sectors, proof, shrink=1 - 1e-7)


def test_a_box_that_overflows_does_not_spoil_its_stack(draw):
    layers, good = problem(draw(2, [2, 6, 5, 3]), 0.5)
    both = Sectors([c * [[1], [1e300]] for c in good.centres], [r * [[1], [1]] for r in good.radii])
    wishes = suggest(layers, good, 10).log2_multipliers.repeat(2, axis=0)
    first, second = prove_closed_form(layers, both, wishes, 0.8)
    assert first.log2_bound == pytest.approx(closed_form(layers, good).log2_bound)
    assert second is None


@pytest.mark.parametrize(("name", "radius"), [("W10-D30", 0.03), ("W20-D50", 0.03)])
def test_elimination_errors_are_true_and_small_in_deep_networks(name, radius):
    network = paper_network(name)
    layers, sectors = problem(network, radius)
    assert sectors.nonlinear_counts()[0] > 0
    eliminated = eliminate(layers, sectors, np.zeros(sum(network.sizes[1:]), dtype=int), 0)
    with ctx.workprec(1024):
        rows, y = exact_rows(network, sectors)
        for exact, row, error in zip(
            rows + y.tolist(), eliminated.rows.tolist(), eliminated.errors, strict=True
        ):
            assert sum((a - b) * (a - b) for a, b in zip(exact, row, strict=True)) < arb(error) ** 2
    assert np.all(eliminated.errors < 1e-9 * np.linalg.norm(eliminated.rows, axis=1))


def test_with_global_slopes_both_solvers_meet_the_reference_optimum():
    layers, sectors = problem(paper_network("W10-D10"))
    dense, _ = solve_eliminated(layers, sectors, closed_form(layers, sectors), Goal(1e-7))
    chain, _ = solve_layered(layers, sectors, Goal(1e-7))
    assert dense.bound.float_above() == pytest.approx(445.4, abs=0.05)
    assert chain.bound.float_above() == pytest.approx(dense.bound.float_above(), rel=1e-6)


@pytest.mark.parametrize(("name", "radius"), [("relu", 0.4), ("silu", 0.2), ("sigmoid", 1e-4)])
def test_the_solvers_agree_and_lie_between_the_floor_and_the_closed_form(draw, name, radius):
    network = draw(3, [2, 8, 8, 8, 2], [name] * 4)
    layers, sectors = problem(network, radius)
    start = closed_form(layers, sectors)
    dense, status = solve_eliminated(layers, sectors, start, Goal(1e-6))
    chain, _ = solve_layered(layers, sectors, Goal(1e-6))
    floor = suggest(layers, sectors, 200).log2_gain[0]
    assert status is Status.OPTIMAL
    assert holds_exactly(network, sectors, dense)
    assert holds_exactly(network, sectors, chain)
    assert floor <= dense.log2_bound <= min(floor + 1e-3, start.log2_bound + 1e-6)
    assert chain.log2_bound == pytest.approx(dense.log2_bound, abs=1e-4)
