"""The sweep in NumPy. It takes sparse weights too, and the compiled one is tested against it.

With g the adjoint that arrives at z, a sweep goes

    forward:  z = c·u + r·‖u‖·g/‖g‖,        backward:  a = c·g + r·‖g‖·u/‖u‖.

It has Nesterov's momentum, and beside it repeats most of its own step, as the optimised gradient
method does (Kim and Fessler, 2016). Both restart when the step turns against the momentum.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.threads import allowed_threads, threads_for
from lipsdp_lib.chain.chain import Sector
from lipsdp_lib.network import Matrix

TINY = 1e-200
_PLAIN_SWEEPS = 4  # before any momentum
_OVERSHOOT = 0.9  # at 1, the quickest errors would never die out


class Suggestion(NamedTuple):
    """What the last sweep found in one layer."""

    multipliers: Floats  # up to a factor
    a: Floats
    u: Floats


class NumpySweeps:
    """Signals have shape (rank, boxes, neurons). With `tied`, the neurons of a layer share one γ.

    On a torus the neurons are channels, and the first axis runs through each column's pixels.
    The `state` is all that one sweep hands to the next: the input, then each layer's g.
    `softening` times a layer's mean square joins each squared length in a denominator, so that no
    multiplier is 0 or infinite. It costs the bound about that share.
    """

    def __init__(
        self,
        weights: Sequence[Matrix],
        sectors: Sequence[Sector],
        state: list[Floats],
        softening: float,
        tied: bool,
    ) -> None:
        self._weights, self._transposes = weights, [weight.T for weight in weights]
        self._sectors, self._softening, self._tied = sectors, softening, tied
        self._widest = max(weight.shape[0] for weight in weights)
        self.state = self._ahead = state
        self.suggestions: list[Suggestion] = []
        self._run = np.zeros(state[0].shape[1])  # sweeps since the last restart

    @np.errstate(all="ignore")
    def run(self, done: int, count: int) -> Floats:
        """Sweep `count` times more, and return log2 of the state's gain, with no softening."""
        with threads_for(self._widest, allowed_threads()):
            for sweep in range(done, done + count):
                _, output, forward = self._forward(self._ahead, self._softening)
                self._accelerate(self._backward(output, forward), sweep >= _PLAIN_SWEEPS)
            return self._forward(self.state, 0.0)[0]

    def _accelerate(self, fresh: list[Floats], is_allowed: bool) -> None:
        steps = list(map(np.subtract, fresh, self._ahead))
        changes = list(map(np.subtract, fresh, self.state))
        pairs = list(zip(steps, changes, strict=True))
        agreement = sum(np.einsum("rbi,rbi->b", step, change) for step, change in pairs)
        self._run = (self._run + 1) * (is_allowed & (agreement >= 0))
        momentum = (self._run / (self._run + 3))[:, None]
        for new, (step, change) in zip(fresh, pairs, strict=True):  # in place, as these are large
            step *= _OVERSHOOT
            step += change
            step *= momentum
            step += new
        self.state, self._ahead = fresh, steps

    def _forward(
        self, state: list[Floats], softening: float
    ) -> tuple[Floats, Floats, list[tuple[Floats, Floats]]]:
        """log2 of the gain, the output, and each layer's u with its lengths."""
        x, *adjoints = state
        z, sizes, forward = x / norms(x), [], []
        for transpose, (c, r), g in zip(self._transposes, self._sectors, adjoints, strict=False):
            u = product(z, transpose)
            u_lengths, norm = lengths(u, softening, r if self._tied else None)
            z = c / norm * u
            z += (
                r * u_lengths / (norm * lengths(g, softening, r > 0 if self._tied else None)[0]) * g
            )
            sizes.append(norm)
            forward.append((u, u_lengths))
        output = product(z, self._transposes[-1])
        sizes.append(norms(output))
        return np.log2(sizes).sum(axis=0)[:, 0], output / sizes[-1], forward

    def _backward(self, a: Floats, forward: list[tuple[Floats, Floats]]) -> list[Floats]:
        """The next state."""
        state, suggestions = [], []
        for weight, (c, r), (u, u_lengths) in zip(
            self._weights[:0:-1], self._sectors[::-1], forward[::-1], strict=True
        ):
            g = product(a, weight)
            g_lengths, norm = lengths(g, self._softening, r > 0 if self._tied else None)
            g /= norm
            multipliers = r * g_lengths / (norm * u_lengths)
            a = c * g
            a += multipliers * u
            state.append(g)
            suggestions.append(Suggestion(multipliers, a, u))
        x = product(a, self._weights[0])
        self.suggestions = suggestions[::-1]
        return [x / norms(x), *state[::-1]]


def lengths(
    signal: Floats, softening: float, shares: np.ndarray | None = None
) -> tuple[Floats, Floats]:
    """Each neuron's length, softened, and the whole layer's.

    Tied neurons have `shares`. Each then has the length of the weighted layer, over its own share.
    """
    squares = np.einsum("rbi,rbi->bi", signal, signal)
    total = np.einsum("bi->b", squares)[:, None] + TINY  # faster than `sum`
    if shares is not None:
        pooled = (squares * shares**2).sum(axis=1, keepdims=True)
        squares = pooled / np.where(shares, shares**2, 1)
    return np.sqrt(squares + (softening / squares.shape[1] + TINY**0.5) * total), np.sqrt(total)


def norms(signal: Floats) -> Floats:
    return np.sqrt(np.einsum("rbi,rbi->b", signal, signal) + TINY)[:, None]


def product(signal: Floats, matrix: Matrix) -> Floats:
    _, boxes, width = signal.shape
    found = np.ascontiguousarray(signal.reshape(-1, width) @ matrix)
    return found.reshape(-1, boxes, found.shape[-1])
