"""A network as a classifier. Its scores only copy its numbers, so the verifier can share this."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.activations import Activation
from lipsdp_lib.convolution import Convolution
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import SOFTMAX_IN_GROUPS, Network, as_dense
from lipsdp_lib.rewrites.question import followed_by

_MIDPOINTS = {"sigmoid": Fraction(1, 2), "tanh": 0}  # each rises through it where its input is 0
_SINGLE_PRECISION = 1e-6  # a model's 1/6 or 1/n is rounded, so its probabilities end near 1


class Classifier(NamedTuple):
    scores: Network  # it ends in a linear layer, and its largest output is the class
    rule: str  # which class that is, in terms of the network's own outputs
    threshold: float | None = None  # of a single output, above which the class is 1


def as_classifier(network: Network) -> Classifier:
    """With several outputs, the class is the largest.

    One output gives class 1 above a threshold: 1/2 if it is a probability, and 0 otherwise.
    """
    if network.final_softmax == "groups":
        raise InputError(
            f"in {network.name} the final softmax {SOFTMAX_IN_GROUPS}, so the largest logit need "
            "not be the largest output; export one group alone"
        )
    if network.sizes[-1] == 1:
        scores, threshold, _ = _two_scores(network)
        output = "the output" if (k := network.selected_output) is None else f"output {k}"
        return Classifier(scores, f"1 where {output} is above {threshold:g}, and else 0", threshold)
    if network.activations[-1].name != "none":
        identity = sparse.eye_array(network.sizes[-1], format="csr")
        network = followed_by(network, [identity.toarray() if network.is_plain else identity])
    return Classifier(network, "the index of the largest output")


def _two_scores(network: Network) -> tuple[Network, float, bool]:
    """The scores of the classes 0 and 1, the output at which they tie, and if layers were cut.

    Floats choose only that threshold, which every result states. The scores follow it exactly.
    """
    k, row, offset = _linear_end(network)
    phi, is_last = network.activations[k], k == network.depth - 1
    least, greatest = _range_of(phi, row, offset)
    is_probability = max(abs(least), abs(greatest - 1)) <= _SINGLE_PRECISION
    threshold = 0.5 if is_probability else 0.0
    has_two_sides = least < 0 < greatest and (phi.name in ("none", "tanh") or not is_last)
    if not (is_probability or has_two_sides):
        raise InputError(
            f"{network.name} has one output, after {phi}, which is neither a probability from 0 "
            "to 1 nor a logit on both sides of 0, so it names no class"
        )
    # The input of one squashing neuron tells the same classes apart, and has better bounds.
    is_one_neuron = phi.name in _MIDPOINTS and np.count_nonzero(row) == 1
    seems_centred = is_last or (is_probability and least + greatest == 1)
    is_cut = is_one_neuron and seems_centred and _crosses_at_zero(network, k, row, threshold)
    if is_cut:
        kept, last = k + 1, np.array([0 * row, np.sign(row)])
        activations, bias = [*network.activations[:k], Activation("none")], [0.0, 0.0]
    else:
        kept, last = network.depth, np.array([[0.0], [1.0]])
        activations, bias = list(network.activations), [threshold, 0.0]
    scores = Network(
        [*network.weights[:kept], last],
        [*network.biases[:kept], bias],
        [*activations, "none"],
        name=network.name,
    )
    if network.as_kernels is not None:
        as_kernels, *its_choices = _two_scores(network.as_kernels)
        scores.as_kernels = as_kernels if its_choices == [threshold, is_cut] else None
    return scores, threshold, is_cut


def _crosses_at_zero(network: Network, k: int, rounded: Floats, threshold: float) -> bool:
    """Whether, in exact arithmetic, the output is c · (φ(u) − φ(0)) + threshold.

    Here u is the input of the one neuron of layer k that `rounded` has, and c has its sign.
    """
    exact = np.vectorize(Fraction, otypes=[object])
    row, offset = exact(np.ones(1)), Fraction(0)
    for weight, bias in zip(network.weights[:k:-1], network.biases[:k:-1], strict=True):
        if isinstance(weight, Convolution):  # its entries are themselves sums of products
            return False
        used = np.flatnonzero(row)
        offset += row[used] @ exact(bias[used])
        row = row[used] @ exact(as_dense(weight[used]))
    at_zero = row.sum() * _MIDPOINTS[network.activations[k].name] + offset
    return np.array_equal(np.sign(row), np.sign(rounded)) and at_zero == threshold


@np.errstate(all="ignore")
def _linear_end(network: Network) -> tuple[int, Floats, float]:
    """The last layer k with an activation, or else 0. The output is about row·z_k + offset."""
    k, row, offset = network.depth - 1, np.ones((1, 1)), 0.0
    while k and network.activations[k].name == "none":
        k, row, offset = k - 1, row @ network.weights[k], offset + row[0] @ network.biases[k]
    return k, row[0], offset


@np.errstate(all="ignore")
def _range_of(phi: Activation, row: Floats, offset: float) -> tuple[float, float]:
    """Limits on row · φ(u) + offset for all u. They choose the rule, and prove nothing."""
    ends = {"sigmoid": (0, 1), "tanh": (-1, 1), "softsign": (-1, 1), "clip": phi.parameters}
    ends |= {"relu": (0, np.inf), "softplus": (0, np.inf)}
    limits = np.tile(np.array(ends.get(phi.name, (-np.inf, np.inf)), float), (len(row), 1))
    limits[: phi.passed] = -np.inf, np.inf
    least, greatest = np.sort(row[row != 0, None] * limits[row != 0]).sum(axis=0) + offset
    return float(least), float(greatest)


def centred(scores: Network) -> Network:
    """For m classes, m times each score less their sum. So each margin is multiplied by m.

    What all scores share decides no class, and a bound on these outputs does not pay for it.
    """
    classes = scores.sizes[-1]
    return followed_by(scores, [classes * np.eye(classes) - 1])
