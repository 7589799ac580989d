"""Each chordal kernel against plain dense algebra on the paper's own matrices."""

import numpy as np
import pytest
import scipy.linalg

from lipsdp_lib.solver.interior import newton
from lipsdp_lib.solver.interior.dense import DensePredictorCorrector, DenseSchur
from lipsdp_lib.solver.interior.factor import factorise
from lipsdp_lib.solver.interior.iterate import Iterate, PredictorCorrector
from lipsdp_lib.solver.interior.panels import PanelFactor, cheapest_layout, even_layout
from lipsdp_lib.solver.interior.products import triple_product
from lipsdp_lib.solver.interior.schur import clique_terms
from lipsdp_lib.solver.interior.steps import longest_steps
from lipsdp_lib.solver.interior.undivided import Undivided
from lipsdp_lib.solver.interior.working_set import Experience, WorkingSet


def assert_close(actual, expected, tolerance=1e-9):
    assert np.abs(actual - expected).max() <= tolerance * np.abs(expected).max()


def assert_blocks(case, blocks, dense):
    for span, block in zip(case.spans, blocks, strict=True):
        assert np.abs(block - dense[span, span]).max() <= 1e-9 * np.abs(dense).max()


def unwhitened(left, blocks, right):
    return [a @ block @ b.T for a, block, b in zip(left.G, blocks, right.G, strict=True)]


def plan_for(case, chosen, panels):
    separators = [clique.size - clique.own for clique in case.program.cliques]
    return even_layout([len(mine) for mine in chosen], separators, min(panels, len(chosen)))


def test_summands_add_up_to_minus_z(case):
    total = np.zeros_like(case.X)
    for span, summand in zip(case.spans, case.program.slack(case.gamma), strict=True):
        total[span, span] += summand
    assert_close(total, case.dense_S(case.gamma), 1e-14)


def test_adjoint(case):
    assert_close(case.program.adjoint(case.blocks), np.einsum("iab,ab->i", case.A, case.X))


def test_factor_is_the_dense_cholesky_factor(case):
    U = np.zeros_like(case.X)
    factor = factorise(case.program, case.program.slack(case.gamma))
    for span, (pivot, border) in zip(case.spans, factor, strict=True):
        U[span.start : span.start + len(pivot), span] = np.hstack([pivot, border])
    assert_close(U, np.linalg.cholesky(case.dense_S(case.gamma)).T)


@pytest.mark.parametrize("gamma_ell", [0.0, np.nan])
def test_factor_refuses_what_is_not_positive_definite(case, gamma_ell):
    gamma = np.append(case.gamma[:-1] * 1e-6, gamma_ell)
    assert factorise(case.program, case.program.slack(gamma)) is None


def test_completions(case):
    assert_blocks(case, case.at.X.blocks(), case.X)
    assert_blocks(case, case.at.Y.blocks(), case.Y)


def test_reconciled_blocks_agree_and_keep_their_regressions(case):
    scales = 1 + 0.1 * np.arange(len(case.blocks))
    scaled = [scale * block for scale, block in zip(scales, case.blocks, strict=True)]
    blocks = case.at.X.reconciled([block.copy() for block in scaled])
    for k, clique in enumerate(case.program.cliques[:-1]):
        own, shared = clique.own, clique.size - clique.own
        assert_close(blocks[k][own:, own:], blocks[k + 1][:shared, :shared])
        assert_close(np.linalg.inv(blocks[k])[:own], np.linalg.inv(scaled[k])[:own])


def test_products(case):
    at, step = case.at, case.rng.standard_normal(case.program.variables)
    X, Y, delta = case.X, case.Y, np.tensordot(step, case.A, 1)
    xy, yy = at.x_delta_y(step), at.y_delta_y(step)
    assert_blocks(case, unwhitened(at.X, xy.blocks, at.Y), X @ delta @ Y)
    assert_blocks(case, unwhitened(at.X, triple_product(xy, yy), at.Y), X @ delta @ Y @ delta @ Y)
    yxy = triple_product(xy.transposed(), xy)
    assert_blocks(case, unwhitened(at.Y, yxy, at.Y), Y @ delta @ X @ delta @ Y)
    assert_close(at.schur_times(step), case.H @ step)


def test_schur_diagonal(case):
    for k, clique in enumerate(case.program.cliques):
        assert_close(clique_terms(case.at, k).diagonal(), case.H.diagonal()[clique.variables])


@pytest.mark.parametrize("panels", [1, 2, 3, 99])
def test_panels_solve_the_dense_system(case, panels):
    chosen = [np.arange(len(clique.variables)) for clique in case.program.cliques]
    order = np.concatenate([clique.variables for clique in case.program.cliques])
    extra, right_side = case.rng.random(len(order)), case.rng.standard_normal(len(order))
    factor = PanelFactor(case.at, chosen, extra, plan_for(case, chosen, panels).spans, threads=1)
    dense = case.H[np.ix_(order, order)] + np.diag(extra)
    assert_close(factor.solve(right_side), np.linalg.solve(dense, right_side))


@pytest.mark.parametrize("panels", [1, 3])
def test_any_working_set_gives_the_full_step(case, panels, monkeypatch):
    coupled = case.program.variables > case.program.order
    chosen = [np.arange(0, len(c.variables), 3 if coupled else 1) for c in case.program.cliques]
    working = WorkingSet(chosen, plan_for(case, chosen, panels), 1.0)
    monkeypatch.setattr(newton, "choose_working_set", lambda *_: working)
    x = case.gamma * case.H.diagonal()
    right_side = case.rng.standard_normal(len(x))
    system = newton.NewtonSystem(case.at, x, case.gamma, 1, Experience())
    dense = case.H + np.diag(x / case.gamma)
    assert_close(system.solve(right_side, 1e-13)[0], np.linalg.solve(dense, right_side), 1e-7)
    rough, residual = system.solve(right_side, 1e-2)
    assert np.abs(right_side - dense @ rough - residual).max() < 1e-8


def test_directions_are_mehrotras_hkm_directions(case):
    x = case.rng.random(case.program.variables)
    point = Iterate(case.program, case.gamma, case.blocks, x)
    X, Y, mu = case.X, case.Y, 0.01
    objective = np.eye(len(x))[-1]

    def dense_direction(target, x_target):
        right_side = np.einsum("iab,ab->i", case.A, target) + x_target - objective
        step = np.linalg.solve(case.H + np.diag(x / case.gamma), right_side)
        change = target - X - X @ np.tensordot(step, case.A, 1) @ Y
        return step, (change + change.T) / 2, x_target - x - x * step / case.gamma

    step, change, x_change = dense_direction(0 * X, 0)
    second_order = change @ np.tensordot(step, case.A, 1) @ Y
    expected = dense_direction(mu * Y - second_order, (mu - x_change * step) / case.gamma)
    kind = DensePredictorCorrector if isinstance(case.program, Undivided) else PredictorCorrector
    directions = kind(point, 1, Experience())
    predictor = directions.predictor()
    corrector = directions.corrector(predictor, mu)
    assert_close(corrector.gamma, expected[0], 1e-7)
    assert_close(corrector.x, expected[2], 1e-7)
    for span, block in zip(case.spans, corrector.X, strict=True):
        assert np.abs(block - expected[1][span, span]).max() < 1e-7 * np.abs(expected[1]).max()
    moved = point.moved(predictor, 0.1, 0.2)
    assert point.complementarity_after(predictor, 0.1, 0.2) == pytest.approx(moved.complementarity)
    assert point.complementarity == pytest.approx(
        np.sum(case.dense_S(case.gamma) * X) + x @ case.gamma
    )


def test_steps_stop_just_short_of_the_boundary(case):
    point = Iterate.centred_at(case.program, case.gamma)
    direction = PredictorCorrector(point, 1, Experience()).predictor()

    def least(primal, dual):
        moved = point.moved(direction, primal, dual)
        S = np.linalg.eigvalsh(case.dense_S(moved.gamma))[0]
        X = min(np.linalg.eigvalsh(block)[0] for block in moved.X)
        return min(S, moved.gamma.min()), min(X, moved.x.min())

    primal, dual = longest_steps(point, direction, limits=(100, 100), precision=0.01)
    assert min(least(0.999 * primal, 0.999 * dual)) > 0
    assert max(least(1.02 * primal, 1.02 * dual)) < 0


@pytest.mark.parametrize("case", [(0, False), (2, False), (7, False)], indirect=True, ids=str)
def test_the_undivided_schur_matrix(case):
    at, step = DenseSchur(case.program, case.X, case.Y), case.rng.standard_normal(len(case.H))
    assert_close(at.schur_times(step), case.H @ step)
    assert_close(at.diagonals()[0], case.H.diagonal()[:-1])
    chosen = np.flatnonzero(case.rng.random(len(case.H) - 1) < 0.7)
    block = at.panel(range(1), [chosen]).block
    assert_close(np.triu(block), np.triu(case.H[np.ix_(chosen, chosen)]))


@pytest.mark.parametrize("case", [(2, False)], indirect=True, ids=str)
def test_lanczos_starts_the_bisection_beside_the_boundary(case, monkeypatch):
    monkeypatch.setattr("lipsdp_lib.solver.interior.dense._LANCZOS_ORDER", 0)
    point = Iterate.centred_at(case.program, case.gamma)
    directions = DensePredictorCorrector(point, 1, Experience())
    direction = directions.predictor()
    changes = (np.tensordot(direction.gamma, case.A, 1), direction.X[0])
    pencils = zip(changes, (point.S[0], point.X[0]), strict=True)
    exact = [1 / scipy.linalg.eigvalsh(-change, matrix)[-1] for change, matrix in pencils]
    assert directions.limits(direction, 100, 0.01) == pytest.approx(exact, rel=0.01)


def test_the_plan_is_dense_when_shallow_and_linear_when_deep():
    def plan(depth):
        return cheapest_layout([20] * depth, [20] * (depth - 1) + [0])

    assert len(plan(10).spans) == 1
    assert plan(2000).operations < 4.5 * plan(500).operations
    assert plan(2000).floats < 4.5 * plan(500).floats
