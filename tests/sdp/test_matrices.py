import numpy as np
import pytest

from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.network import Network
from lipsdp_lib.sdp.cliques import pairs
from lipsdp_lib.sdp.matrices import affine_Z, directions, matrix_A, matrix_B, matrix_T, matrix_Z


def multipliers(chain, tau):
    return np.random.default_rng(0).uniform(1, 2, directions(chain, tau).shape[0] + 1)


def test_a_case_worked_by_hand():
    chain = reduce_network(Network([[[2.0], [3.0]], [[5.0, 7.0]]]), 1)
    assert matrix_T(chain, 1, np.array([1.0, 2.0, 4.0])).toarray().tolist() == [[5, -4], [-4, 6]]
    Z = matrix_Z(chain, 1, np.array([1.0, 2.0, 4.0, 9.0]))
    assert Z.tolist() == [[-9, -2, 10], [-2, 15, 43], [10, 43, 37]]


@pytest.mark.parametrize("seed", range(4))
def test_A_and_B_state_the_network(ragged, seed):
    network = Network(ragged(seed).weights, None, "tanh")
    states = [np.random.default_rng(seed).normal(size=network.sizes[0])]
    for weight in network.weights[:-1]:
        states.append(np.tanh(weight @ states[-1]))
    chain, x = reduce_network(network), np.concatenate(states)
    np.testing.assert_allclose(matrix_B(chain) @ x, np.tanh(matrix_A(chain) @ x))


@pytest.mark.parametrize("seed", range(4))
def test_Z_is_the_quadratic_form_of_the_sector_conditions(ragged, seed):
    chain = reduce_network(ragged(seed, narrowest=2), 2)
    gamma, random = multipliers(chain, 2), np.random.default_rng(seed)
    states = [random.normal(size=size) for size in chain.sizes]
    u = np.concatenate([W @ x for W, x in zip(chain.weights[:-1], states, strict=False)])
    phi = np.concatenate(states[1:])
    a, b = phi - np.concatenate(chain.lower) * u, np.concatenate(chain.upper) * u - phi
    i, j = pairs(len(u), 2)
    sectors = np.concatenate([a * b, (a[i] - a[j]) * (b[i] - b[j])])
    gain = np.sum((chain.weights[-1] @ states[-1]) ** 2) - gamma[-1] * np.sum(states[0] ** 2)
    x = np.concatenate(states)
    assert x @ matrix_Z(chain, 2, gamma) @ x == pytest.approx(gain + 2 * gamma[:-1] @ sectors)


@pytest.mark.parametrize("seed", range(4))
def test_the_compiled_form_equals_the_literal_one_at_every_tau(ragged, seed):
    chain = reduce_network(ragged(seed), 1)
    for tau in range(sum(chain.sizes[1:])):
        gamma, (F, Z_0) = multipliers(chain, tau), affine_Z(chain, tau)
        compiled = (F @ gamma).reshape(Z_0.shape) + Z_0
        np.testing.assert_allclose(compiled, matrix_Z(chain, tau, gamma), atol=1e-11)


def test_a_single_layer_has_only_gamma_ell():
    chain = reduce_network(Network([[[3.0, 4.0]]]))
    F, Z_0 = affine_Z(chain, 0)
    assert matrix_Z(chain, 0, np.array([25.0])).tolist() == [[-16, 12], [12, -9]]
    assert ((F @ [25.0]).reshape(2, 2) + Z_0).tolist() == [[-16, 12], [12, -9]]


def test_a_change_of_units_is_a_congruence(ragged):
    chain, random = reduce_network(ragged(1, narrowest=2), 3), np.random.default_rng(1)
    shifts = [random.integers(-4, 5, size) for size in chain.sizes[1:]]
    scaled = chain.rescaled([*shifts, np.zeros(len(chain.weights[-1]), dtype=np.int64)])
    gamma, units = multipliers(chain, 3), np.concatenate(shifts)
    i, j = pairs(len(units), 3)
    in_units = np.ldexp(gamma, 2 * np.concatenate([units, np.maximum(units[i], units[j]), [0]]))
    D = np.diag(np.ldexp(1.0, np.concatenate(scaled.exponents[:-1])))
    expected = D @ matrix_Z(chain, 3, gamma) @ D
    np.testing.assert_allclose(matrix_Z(scaled, 3, in_units), expected, atol=1e-9)
