from fractions import Fraction

import numpy as np
import pytest
from flint import arb, arb_mat, ctx

from lipsdp_lib.verifier import balls
from lipsdp_lib.scaled import Scaled


@pytest.mark.parametrize("order", [1, 2, 7, 16])
@pytest.mark.parametrize("least", [1e-12, -1e-12])
def test_definiteness_is_decided_near_the_boundary_at_any_scale(order, least):
    random = np.random.default_rng(order)
    basis = np.linalg.qr(random.standard_normal((order, order)))[0]
    symmetric = basis * np.r_[least, random.uniform(0.5, 1, order - 1)] @ basis.T
    exponents = random.integers(-400, 400, order)
    scaled = np.ldexp(symmetric + symmetric.T, exponents[:, None] + exponents)
    with ctx.workprec(128):
        assert balls.is_positive_definite(balls.matrix(scaled)) == (least > 0)


def test_a_ball_that_holds_an_indefinite_matrix_fails():
    for radius, expected in [(0.1, True), (1.01, False), (float("inf"), False)]:
        coupling = arb(0, radius)
        assert balls.is_positive_definite(arb_mat([[1, coupling], [coupling, 1]])) == expected


def test_a_singular_matrix_fails():
    assert not balls.is_positive_definite(arb_mat([[9, 3], [3, 1]]))


def test_a_wrong_factor_cannot_pass(monkeypatch):
    monkeypatch.setattr(balls, "_inverse_cholesky", lambda _: balls.diagonal([1, 1]))
    assert not balls.is_positive_definite(arb_mat([[1, 2], [2, 1]]))


def test_conversions_keep_the_safe_side():
    with ctx.workprec(128):
        huge = balls.number(Scaled(0.1, 5000))
        assert huge.is_exact()
        assert balls.below(huge).fraction() == Scaled(0.1, 5000).fraction()
        assert 0 < Fraction(1, 10) - balls.below(arb(1) / 10).fraction() < 2e-17
