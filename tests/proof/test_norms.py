from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpq_mat

from lipsdp_lib.proof.norms import norms_above


def exceeds_norm(ceiling, matrix):
    """Whether ceiling² I − AᵀA ⪰ 0 exactly: the characteristic polynomial then alternates."""
    exact = fmpq_mat([[fmpq(*entry.as_integer_ratio()) for entry in row] for row in matrix])
    slack = -exact.transpose() * exact
    for i in range(slack.nrows()):
        slack[i, i] += fmpq(*(Fraction(ceiling) ** 2).as_integer_ratio())
    return all((-1) ** k * c >= 0 for k, c in enumerate(slack.charpoly().coeffs()[::-1]))


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (6, 2), (5, 5)])
@pytest.mark.parametrize("scale", [1.0, 1e300, 1e-300])
def test_norms_are_above_the_exact_norm_and_close_to_it(shape, scale):
    stack = scale * np.random.default_rng(0).standard_normal((8, *shape))
    for ceiling, matrix in zip(norms_above(stack), stack, strict=True):
        assert exceeds_norm(ceiling, matrix)
        assert not exceeds_norm(ceiling * (1 - 1e-12), matrix)


def test_a_wrong_estimate_from_lapack_cannot_lower_the_bound(monkeypatch):
    matrix = np.random.default_rng(1).standard_normal((4, 4))
    eigvalsh = np.linalg.eigvalsh
    monkeypatch.setattr(np.linalg, "eigvalsh", lambda gram: 0.9 * eigvalsh(gram))
    assert exceeds_norm(norms_above(matrix[None])[0], matrix)


def test_zero_and_subnormal_matrices():
    zero, tiny = norms_above(np.array([[[0.0, 0.0]], [[5e-324, 5e-324]]]))
    assert zero == 0
    assert exceeds_norm(tiny, np.array([[5e-324, 5e-324]]))
