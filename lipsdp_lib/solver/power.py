"""The low-rank power iteration: multipliers, and a floor under the optimum, from products alone.

Let every signal be a vector of `rank` numbers, and let each neuron choose any w with ‖w‖ ≤ ‖u‖.
The largest gain of such a chain is the dual of LipSDP in factored form, so every gain that the
iteration meets is a floor under the optimum. With g the adjoint that arrives at z, it alternates

    forward:  z = c·u + r·‖u‖·g/‖g‖,        backward:  a = c·g + r·‖g‖·u/‖u‖.

At a fixed point the optimal multipliers are r‖g‖/‖u‖, up to one factor a layer.
"""

from __future__ import annotations

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.blas import allowed_threads, threads_for
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.chain.ellipsoids import Ellipsoid
from lipsdp_lib.chain.recursion import Rule
from lipsdp_lib.network import Matrix

_TINY = 1e-200
_PLAIN_SWEEPS = 4  # before any momentum


class PowerIteration:
    """Signals have shape (rank, boxes, neurons). With `tied`, the neurons of a layer share one γ.

    `softening` times a layer's mean square joins each squared length in a denominator, so that no
    multiplier is 0 or infinite. It costs the bound about that share.
    """

    def __init__(self, chain: Chain, rank: int, softening: float, *, tied: bool = False) -> None:
        self._weights = chain.narrowed().weights if chain.boxes == 1 else chain.weights
        self._transposes = [weight.T for weight in self._weights]
        normalised = [sector.normalised() for sector in chain.sectors]
        self._sectors = [sector for sector, _ in normalised]
        self._log2_scale = chain.exponents[-1][0] + sum(shift for _, shift in normalised)
        self._softening, self._tied = softening, tied
        self._ones = np.ones((max(weight.shape[0] for weight in self._weights), 1))
        random = np.random.default_rng(0)
        # The input, then each layer's g: all that one sweep hands to the next.
        self._state = self._ahead = [
            random.standard_normal((rank, 1, weight.shape[1])).repeat(chain.boxes, axis=1)
            for weight in self._weights
        ]
        self._log2_gain = self.log2_dual = np.full(chain.boxes, -np.inf)
        self._run = np.zeros(chain.boxes)  # sweeps since the gain last fell
        self.sweeps = 0

    @np.errstate(all="ignore")
    def sweep(self, count: int) -> PowerIteration:
        """Nesterov's momentum, restarted whenever the gain falls. It ends by raising the floor."""
        with threads_for(len(self._ones), allowed_threads()):
            for _ in range(count):
                log2_gain, output, forward = self._forward(self._ahead, self._softening)
                state = self._backward(output, forward)
                rising = (log2_gain >= self._log2_gain - 1e-13) & (self.sweeps >= _PLAIN_SWEEPS)
                self._run = (self._run + 1) * rising
                momentum = (self._run / (self._run + 3))[:, None]
                changes = zip(state, self._state, strict=True)
                self._ahead = [new + momentum * (new - old) for new, old in changes]
                self._state, self._log2_gain = state, log2_gain
                self.sweeps += 1
            self.log2_dual = np.fmax(self.log2_dual, self._forward(self._state, 0.0)[0])
        return self

    def rule(self, slack: float) -> Rule:
        """The multipliers of the last sweep, each layer's scaled to the F that reaches it.

        At the optimum F a is parallel to u, which gives the factor. It shrinks further if it is
        not feasible, and then by `slack`, which makes up for what has not converged.
        """
        wishes = self._wishes

        def choose(k: int, ellipsoid: Ellipsoid, _exponents: Ints) -> Floats:
            shape, a, u = wishes[k]
            factor = np.abs(np.einsum("rbi,rbi->b", a, u)) / (ellipsoid.energy(a) + _TINY) + _TINY
            wanted = shape * factor[:, None]
            wanted = wanted if self._tied else ellipsoid.capped(wanted)
            return wanted * ((1 - slack) / ellipsoid.load(wanted, at_least=1))[:, None]

        return choose

    @np.errstate(all="ignore")
    def dual_point(self, chain: Chain) -> Floats | None:
        """Z with X = Z Zᵀ feasible for the dual on the cliques of `chain`: ours in other units."""
        x, *adjoints = self._state
        if self._tied or x.shape[-1] != chain.sizes[0]:
            return None
        signals = [x / _norms(x)]
        for weight, (c, r), g in zip(chain.weights, chain.sectors, adjoints, strict=False):
            u = _product(signals[-1], weight.T)
            share = self._lengths(u, r, 0.0)[0] / self._lengths(g, r, 0.0)[0]
            signals.append(c * u + r * share * g)
        factor = np.concatenate(signals, axis=-1)[:, 0].T
        return factor if np.isfinite(factor).all() else None

    def _forward(
        self, state: list[Floats], softening: float
    ) -> tuple[Floats, Floats, list[tuple[Floats, Floats]]]:
        """log2 of the gain, the output, and each layer's u with its lengths."""
        x, *adjoints = state
        z, norms, forward = x / _norms(x), [], []
        for transpose, (c, r), g in zip(self._transposes, self._sectors, adjoints, strict=False):
            u = _product(z, transpose)
            lengths, norm = self._lengths(u, r, softening)
            z = c / norm * u
            z += r * lengths / (norm * self._lengths(g, r > 0, softening)[0]) * g
            norms.append(norm)
            forward.append((u, lengths))
        output = _product(z, self._transposes[-1])
        norms.append(_norms(output))
        return np.log2(norms).sum(axis=0)[:, 0] + self._log2_scale, output / norms[-1], forward

    def _backward(self, a: Floats, forward: list[tuple[Floats, Floats]]) -> list[Floats]:
        """The next state. It also leaves each layer's multipliers, a and u for `rule`."""
        state, wishes = [], []
        for weight, (c, r), (u, u_lengths) in zip(
            self._weights[:0:-1], self._sectors[::-1], forward[::-1], strict=True
        ):
            g = _product(a, weight)
            lengths, norm = self._lengths(g, r > 0, self._softening)
            g /= norm
            multipliers = r * lengths / (norm * u_lengths)
            a = c * g
            a += multipliers * u
            state.append(g)
            wishes.append((multipliers, a, u))
        x = _product(a, self._weights[0])
        self._wishes = wishes[::-1]
        return [x / _norms(x), *state[::-1]]

    def _lengths(
        self, signal: Floats, weights: np.ndarray, softening: float
    ) -> tuple[Floats, Floats]:
        """Each neuron's length, softened, and the whole layer's.

        Tied neurons all have the length of the weighted layer, each over its own weight.
        """
        squares = np.einsum("rbi,rbi->bi", signal, signal)
        total = squares @ self._ones[: squares.shape[1]] + _TINY  # faster than a sum
        if self._tied:
            pooled = (squares * weights**2).sum(axis=1, keepdims=True)
            squares = pooled / np.where(weights, weights**2, 1)
        return np.sqrt(squares + (softening / squares.shape[1] + _TINY**0.5) * total), np.sqrt(
            total
        )


def _norms(signal: Floats) -> Floats:
    return np.sqrt(np.einsum("rbi,rbi->b", signal, signal) + _TINY)[:, None]


def _product(signal: Floats, matrix: Matrix) -> Floats:
    rank, boxes, width = signal.shape
    return np.ascontiguousarray(signal.reshape(-1, width) @ matrix).reshape(rank, boxes, -1)
