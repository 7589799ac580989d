"""The floating-point proof against exact rational arithmetic."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from lipsdp_lib import Network
from lipsdp_lib.proof.check import chain_is_proved, proves
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.solver.interior.build import chain_program
from lipsdp_lib.solver.interior.factor import is_strictly_feasible
from lipsdp_lib.solver.interior.start import find_start

exact = np.vectorize(Fraction, otypes=[object])


def is_exactly_positive_definite(chain, gamma):
    ends = np.cumsum([0, *chain.sizes])
    identity = exact(np.eye(ends[-1]))
    blocks = [identity[a:b] for a, b in pairwise(ends)]
    output = exact(chain.weights[-1]) @ blocks[-1]
    S = Fraction(gamma[-1]) * blocks[0].T @ blocks[0] - output.T @ output
    for k, (lower, upper) in enumerate(zip(chain.lower, chain.upper, strict=True)):
        u = exact(chain.weights[k]) @ blocks[k]
        P, V = (blocks[k + 1] - exact(slopes)[:, None] * u for slopes in (upper, lower))
        half = P.T @ (exact(gamma[ends[k + 1] - ends[1] : ends[k + 2] - ends[1]])[:, None] * V)
        S = S + half + half.T
    while len(S):
        if S[0, 0] <= 0:
            return False
        S = S[1:, 1:] - np.outer(S[1:, 0], S[0, 1:]) / S[0, 0]
    return True


def start_for(seed):
    rng = np.random.default_rng(seed)
    weights = [rng.standard_normal(shape) for shape in [(3, 2), (3, 3), (2, 3), (2, 2)]]
    return find_start(reduce_network(Network(weights, None, "relu,leaky_relu:0.3,gelu")))


def least_accepted(accepts, gamma):
    """The least γ_ℓ that is accepted, with the other multipliers fixed."""
    low, high = 0.0, gamma[-1]
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if accepts(np.append(gamma[:-1], middle)) else (middle, high)
    return np.append(gamma[:-1], high)


def test_the_proof_is_sound_and_sharp_where_plain_cholesky_is_not_sound():
    fooled = 0
    for seed in range(12):
        start = start_for(seed)
        chain, program = start.chain, chain_program(start.chain)
        proved = least_accepted(lambda g, c=chain: chain_is_proved(c, g), start.gamma)
        assert is_exactly_positive_definite(chain, proved)
        assert not is_exactly_positive_definite(chain, np.append(proved[:-1], proved[-1] - 1e-10))
        plain = least_accepted(lambda g, p=program: is_strictly_feasible(p, g), start.gamma)
        fooled += not is_exactly_positive_definite(chain, plain)
    assert fooled > 0


@pytest.mark.parametrize("layer", range(4))
def test_the_proof_covers_every_network_within_the_errors(layer):
    start, rng = start_for(layer), np.random.default_rng(layer)
    errors = tuple(np.full(w.shape, 1e-6 * (k == layer)) for k, w in enumerate(start.chain.weights))
    chain = replace(start.chain, errors=errors)
    gamma = least_accepted(lambda g: chain_is_proved(chain, g), start.gamma)
    assert gamma[-1] < start.gamma[-1]
    for _ in range(8):
        corner = [
            w + 0.999 * e * rng.choice([-1, 1], e.shape)
            for w, e in zip(chain.weights, errors, strict=True)
        ]
        assert is_exactly_positive_definite(replace(chain, weights=tuple(corner)), gamma)


@pytest.mark.parametrize("bad", [-1e-300, np.nan, np.inf, 1e308])
@pytest.mark.parametrize("index", [0, -2])
def test_a_bad_multiplier_proves_nothing(bad, index):
    start = start_for(0)
    gamma = start.gamma.copy()
    assert chain_is_proved(start.chain, gamma)
    gamma[index] = bad
    assert not chain_is_proved(start.chain, gamma)


def test_a_coupled_program_is_never_proved():
    program = chain_program(start_for(0).chain, tau=1)
    with pytest.raises(ValueError, match="no bound"):
        proves(program, np.ones(program.variables))
