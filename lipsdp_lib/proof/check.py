"""The one check: run the recursion with rounding outward, and prove its last eigenvalue.

The check computes the bound that multipliers prove. It never takes a solver's value.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from lipsdp_lib._util.arrays import EPSILON, TINY, Floats
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.certificate.cuts import Cut
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.chain.recursion import Pass, Rule, carry
from lipsdp_lib.chain.reduction import Mask, Slopes, live_neurons
from lipsdp_lib.chain.rounding import largest_eigenvalue_above
from lipsdp_lib.network import Network
from lipsdp_lib.proof.seal import Evidence, Proof, sealed

_MOST_OUTPUTS_KEPT = 512


def prove(chain: Chain, rule: Rule) -> list[Proof | None]:
    """For each box, what the rule's multipliers prove for every network within the chain's errors.

    None where they are not feasible, or where floats cannot hold the proof.
    """
    found = carry(chain, rule)
    gains = np.where(found.failed, np.inf, largest_eigenvalue_above(found.output))
    powers = 2 * (found.exponents[-1] + chain.exponents[-1][0])
    nothing = np.empty((chain.boxes, 0), dtype=np.int64)
    neurons = np.concatenate([nothing[0], *chain.neurons])
    mantissas = np.hstack([1.0 * nothing, *found.multipliers])
    units = zip(found.exponents, chain.exponents[1:-1], strict=False)
    exponents = -2 * np.hstack([nothing, *(ours[:, None] + theirs for ours, theirs in units)])
    constant = np.zeros(chain.boxes, dtype=bool)
    for centre, radius in chain.sectors:
        constant |= ~(centre.any(axis=1) | radius.any(axis=1))

    proofs: list[Proof | None] = []
    for box, gain in enumerate(gains.tolist()):
        if constant[box] or gain == np.inf:
            proofs.append(_ZERO if constant[box] else None)
            continue
        used, square = np.flatnonzero(mantissas[box]), Scaled(gain, int(powers[box]))
        evidence = Evidence(neurons[used], mantissas[box, used], exponents[box, used], square)
        if chain.boxes == 1:
            is_whole = found.output.shape[-1] == chain.layers[-1].shape[0] <= _MOST_OUTPUTS_KEPT
            output = (found.output[0], int(powers[0])) if is_whole else None
            evidence = evidence._replace(gains=_gains(chain, found)[used], output=output)
            evidence = evidence._replace(cuts=tuple(_cuts(chain, found)))
        proofs.append(sealed(square.sqrt_above(), evidence))
    return proofs


@np.errstate(over="ignore")
def _gains(chain: Chain, found: Pass) -> Floats:
    """√F_ii for each hidden neuron of a single box, in the network's units."""
    gains = [np.empty(0)]
    for squares, ours, theirs in zip(
        found.diagonals, found.exponents, chain.exponents[1:], strict=False
    ):
        roots = np.inf if squares is None else np.sqrt(squares[0]) * (1 + EPSILON)
        gains.append(np.ldexp(roots, ours[0] + theirs) + TINY)
    return np.concatenate(gains)


def _cuts(chain: Chain, found: Pass) -> Iterator[Cut]:
    """In the network's units."""
    for k, (neurons, numbers) in found.cuts.items():
        powers = -(found.exponents[k][0] + chain.exponents[k + 1][neurons.repeat(2, 1)])
        rows = (part.tolist() for part in (chain.neurons[k][neurons], numbers, powers))
        for (i, j), four, exponents in zip(*rows, strict=True):
            yield Cut(i, j, tuple(map(Scaled, four, exponents)))


def prove_constant(
    network: Network, free: Mask | None = None, slopes: Slopes | None = None
) -> Proof | None:
    """The bound 0, if no path leads from a free input to an output. There is then no chain."""
    return None if live_neurons(network, free, slopes)[-1].any() else _ZERO


def prove_in_series(first: Proof, second: Proof) -> Proof:
    """The bound for one map after the other."""
    (a, i), (b, j) = (math.frexp(proof.bound.mantissa) for proof in (first, second))
    exponent = i + j + first.bound.exponent + second.bound.exponent
    return sealed(Scaled(math.nextafter(a * b, math.inf), exponent)) if a * b else _ZERO


_NONE = np.empty(0, dtype=np.int64)
_ZERO = sealed(Scaled(0.0), Evidence(_NONE, np.empty(0), _NONE, Scaled(0.0)))
