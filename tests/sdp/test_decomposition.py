import numpy as np
import pytest

from lipsdp_lib.errors import InputError
from lipsdp_lib.sdp.cliques import cliques
from lipsdp_lib.sdp.decomposition import assemble, decompose
from lipsdp_lib.sdp.matrices import selector
from lipsdp_lib.sdp.patterns import edges


@pytest.mark.parametrize("sizes", [(4,), (2, 3), (3, 1, 4, 1, 5), (1, 1, 1, 1, 1, 1)])
@pytest.mark.parametrize("tau", [0, 1, 3])
def test_the_parts_are_semidefinite_and_sum_to_Z(sizes, tau):
    N, C = sum(sizes), cliques(sizes, tau)
    Z = np.random.default_rng(tau).normal(size=(N, N)) * edges(sizes, tau)
    Z = Z + Z.T
    Z -= (np.linalg.eigvalsh(Z)[-1] + 1e-8) * np.eye(N)
    parts = decompose(Z, C)
    literal = sum(selector(c, N).T @ Z_k @ selector(c, N) for c, Z_k in zip(C, parts, strict=True))
    np.testing.assert_allclose(literal, Z, atol=1e-12)
    np.testing.assert_allclose(assemble(parts, C), Z, atol=1e-12)
    assert max(np.linalg.eigvalsh(Z_k)[-1] for Z_k in parts) < 1e-12


def test_what_cannot_be_split_is_refused():
    C = cliques((1, 1, 1), 0)
    with pytest.raises(InputError, match="not negative definite"):
        decompose(-np.array([[1, 0.8, 0], [0.8, 1, 0.8], [0, 0.8, 1]]), C)
    with pytest.raises(InputError, match="outside the cliques"):
        decompose(-np.eye(3) - 0.1, C)
