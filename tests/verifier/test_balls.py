"""Both arithmetics against exact rationals, and the floats against the balls."""

from fractions import Fraction

import numpy as np
import pytest
from flint import arb, arb_mat, ctx
from scipy import sparse

from lipsdp_lib.network import as_dense
from lipsdp_lib.verifier import balls, floats
from lipsdp_lib.verifier.balls import ArbBalls
from lipsdp_lib.verifier.floats import FloatBalls
from lipsdp_lib.verifier.verdict import NotProved

exact = np.vectorize(Fraction, otypes=[object])
either = pytest.mark.parametrize("kind", [ArbBalls, FloatBalls])


@pytest.fixture(autouse=True)
def _precision():
    with ctx.workprec(256):
        yield


def is_under(matrix, ceilings):
    """Whether diag(ceilings) − matrix is proved positive definite."""
    try:
        matrix.conditioned(type(matrix).of(np.array([ceilings], dtype=float)))
    except NotProved:
        return False
    return True


def is_positive_definite(matrix):
    return is_under(-matrix, [0] * matrix.shape[0])


@either
@pytest.mark.parametrize("order", [1, 2, 7, 16])
@pytest.mark.parametrize("margin", [1e-11, -1e-11])
def test_definiteness_is_decided_near_the_boundary_at_any_scale(kind, order, margin):
    random = np.random.default_rng(order)
    basis = np.linalg.qr(random.standard_normal((order, order)))[0]
    half = basis * np.r_[1 - margin, random.uniform(0, 0.5, order - 1)] @ basis.T / 2
    exponents = random.integers(-150, 150, order)
    scaled = np.ldexp(half + half.T, exponents[:, None] + exponents)
    assert is_under(kind.of(scaled), np.ldexp(1.0, 2 * exponents).tolist()) == (margin > 0)


@pytest.mark.parametrize(("radius", "expected"), [(0.1, True), (1.01, False), (np.inf, False)])
def test_a_ball_that_holds_an_indefinite_matrix_fails(radius, expected):
    coupling = arb(0, radius)
    entries = np.array([[arb(1), coupling], [coupling, arb(1)]], dtype=object)
    assert is_under(ArbBalls(entries), [2, 2]) == expected
    with np.errstate(all="ignore"):
        assert (
            is_under(FloatBalls(np.eye(2), np.array([[0, radius], [radius, 0]])), [2, 2])
            == expected
        )


@either
def test_a_singular_matrix_fails(kind):
    assert not is_under(kind.of(np.array([[1.0, 3], [3, 9]])), [10, 10])


@either
def test_a_wrong_factor_cannot_pass(kind, monkeypatch):
    monkeypatch.setattr(balls, "_inverse_cholesky", lambda _: arb_mat([[1, 0], [0, 1]]))
    monkeypatch.setattr(floats, "_guess_root", lambda *_: np.eye(2))
    assert not is_under(kind.of(np.array([[1.0, 2], [2, 1]])), [2, 2])


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("spread", [0, 20, 120])
def test_float_balls_hold_the_exact_result(store, spread):
    random = np.random.default_rng(spread)
    a, b, c = (
        random.normal(size=shape)
        * 10 ** random.uniform(-spread, spread / 4, shape)
        * (random.random(shape) < 0.3)
        for shape in [(20, 30), (30, 25), (20, 25)]
    )
    v = random.normal(size=25)
    A, B, C = (FloatBalls.of(store(matrix)) for matrix in (a, b, c))
    thirds = FloatBalls.of(v[None]) * FloatBalls.of(np.array([[3.0]])).reciprocal()
    found = abs((A @ B - C) * thirds) @ B.T
    true = abs((exact(a) @ exact(b) - exact(c)) * exact(v) / 3) @ exact(b).T
    assert np.all(abs(true - exact(as_dense(found.mid))) <= exact(as_dense(found.rad)))
    assert as_dense(found.rad).max() < 1e-12 * np.abs(found.mid).max()


@pytest.mark.parametrize("room", [1.0, 1e-4, 1e-9])
def test_the_floats_lie_just_above_what_the_balls_give(room):
    root = np.random.default_rng(0).normal(size=(9, 7))
    joint = root @ root.T
    joint = np.triu(joint) + np.triu(joint, 1).T
    ceilings = np.full((1, 5), np.linalg.eigvalsh(joint[:5, :5])[-1] * (1 + room))
    true = ArbBalls.of(joint).conditioned(ArbBalls.of(ceilings))
    found = FloatBalls.of(joint).conditioned(FloatBalls.of(ceilings)).above().mid
    assert is_positive_definite(ArbBalls.of(found) - true)
    assert found[0, 0] == pytest.approx(float(true.entries[0, 0]), rel=1e-12 / room)


@either
def test_a_root_lies_above_a_singular_matrix(kind):
    tall = np.random.default_rng(0).integers(-5, 5, (6, 3)).astype(float)
    root = kind.of(tall @ tall.T).root_above()
    root = root if kind is ArbBalls else ArbBalls.of(root.mid)
    excess = root.T @ root - ArbBalls.of(tall @ tall.T)
    assert is_positive_definite(excess)
    assert all(abs(entry) < 1e-10 for entry in excess.entries.ravel())
