from types import SimpleNamespace

import numpy as np
import pytest

from lipsdp_lib import Network
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.sdp.matrices import matrix_Z
from lipsdp_lib.solver.interior.build import chain_program
from lipsdp_lib.solver.interior.completion import Completion
from lipsdp_lib.solver.interior.factor import factorise
from lipsdp_lib.solver.interior.schur import CliqueSchur
from lipsdp_lib.solver.interior.start import find_start, with_pairs

SIZES = (3, 5, 2, 4, 1, 6, 3, 4, 2)
ACTIVATIONS = "relu,leaky_relu:0.3,gelu,sigmoid,relu,slopes:-1:2,tanh"


@pytest.fixture(
    scope="module",
    params=[(0, True), (1, True), (3, True), (7, True), (0, False), (2, False)],
    ids=str,
)
def case(request):
    """A ragged program at an interior point, beside the paper's dense matrices for the same."""
    tau, chordal = request.param
    rng = np.random.default_rng(tau)
    weights = [rng.standard_normal(shape) for shape in zip(SIZES[1:], SIZES, strict=False)]
    chain = reduce_network(Network(weights, None, ACTIVATIONS), tau).equilibrated()
    chain, gamma = find_start(chain, coupled=True).on_cliques(chain)
    program = chain_program(chain, tau, chordal=chordal)
    gamma = with_pairs(program, gamma)
    firsts = np.cumsum([0, *(clique.own for clique in program.cliques)])
    spans = [slice(a, a + clique.size) for a, clique in zip(firsts, program.cliques, strict=False)]

    def dense_S(gamma):
        return -matrix_Z(chain, tau, gamma)

    # A matrix whose inverse has the cliques' pattern is its own maximum-determinant completion.
    precision = np.eye(program.order)
    for span in spans:
        root = rng.standard_normal((span.stop - span.start,) * 2)
        precision[span, span] += root @ root.T
    X, Y = np.linalg.inv(precision), np.linalg.inv(dense_S(gamma))
    blocks = [X[span, span].copy() for span in spans]
    at = CliqueSchur(
        program,
        Completion.of_blocks(blocks, [clique.own for clique in program.cliques]),
        Completion.of_inverse(factorise(program, program.slack(gamma))),
    )
    constant = dense_S(0 * gamma)
    A = np.array([dense_S(unit) - constant for unit in np.eye(program.variables)])
    H = np.einsum("iab,jba->ij", A @ X, A @ Y)
    return SimpleNamespace(
        program=program,
        gamma=gamma,
        spans=spans,
        dense_S=dense_S,
        X=X,
        Y=Y,
        blocks=blocks,
        at=at,
        A=A,
        H=H,
        rng=rng,
    )
