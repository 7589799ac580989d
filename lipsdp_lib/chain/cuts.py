"""Cuts: valid constraints on two neurons of one layer, as a further input to the recursion.

The output's change is linear in each neuron's slope, so its size is largest where every slope is at
an end of its sector. There w = ±u, so one of p = (u + w) / 2 and q = (u − w) / 2 is 0. Take any
four numbers, and s = (a_p p_i, a_q q_i, b_p p_j, b_q q_j). Whichever two entries of s are left,

    cut = sᵀ FORM s

is a perfect square. So the recursion may subtract any cuts from its form q.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib.chain.rounding import FLOOR, Weight, roots_of, sum_error

FORM = np.array([[1.0, 0, -1, -1], [0, 1, -1, 1], [-1, -1, 1, 0], [-1, 1, 0, 1]])
# Two products of linear forms: sᵀ FORM s = Σ_k (LEFT[k] · s) (RIGHT[k] · s).
LEFT = np.array([[1.0, 0, -2, -1], [0, 1, -1, 2]])
RIGHT = np.array([[1.0, 0, 0, -1], [0, 1, -1, 0]])


class Cuts(NamedTuple):
    neurons: Ints  # (cuts, 2): i and j
    numbers: Floats  # (cuts, 4): a_p, a_q, b_p and b_q

    def times(self, of_neurons: Floats | float = 1.0, of_cuts: Floats | float = 1.0) -> Cuts:
        """With each number times a factor for its neuron, and one for its cut."""
        own = (
            np.asarray(of_neurons)[self.neurons].repeat(2, 1) if np.ndim(of_neurons) else of_neurons
        )
        return Cuts(self.neurons, self.numbers * own * np.reshape(of_cuts, (-1, 1)))

    def selector(self, width: int) -> sparse.csr_array:
        """The matrix that gives each cut's s from the layer's p over its q."""
        columns = (self.neurons.repeat(2, 1) + width * np.array([0, 1, 0, 1])).ravel()
        starts = np.arange(len(columns) + 1)
        return sparse.csr_array((self.numbers.ravel(), columns, starts), (len(columns), 2 * width))


def root_above(cuts: Cuts, multipliers: Floats) -> Weight:
    """R with ‖R (u, w)‖² ≥ Σ D (u² + w²) + Σ cuts, or NaN.

    That form is positive definite whenever the step with these cuts is feasible.
    """
    width, count = len(multipliers), len(cuts.neurons)
    S, forms = cuts.selector(width), sparse.kron(sparse.eye_array(count), FORM, format="csr")
    own = np.diag(2 * np.tile(multipliers, 2))  # u² + w² = 2 (p² + q²)
    form = own + S.T @ (forms @ S)
    # An entry sums two products for each cut on its neuron, and each of them may underflow.
    error = sum_error(2 * count) * (own + abs(S).T @ (abs(forms) @ abs(S)))
    error = error + error.T
    sizes = np.sqrt(form.diagonal()) + FLOOR
    form[np.diag_indices(2 * width)] += sizes * (error @ (1 / sizes)) + FLOOR**2
    halves = Weight(np.kron([[0.5, 0.5], [0.5, -0.5]], np.eye(width)))
    return Weight(roots_of(form[None])[0]).after(halves)
