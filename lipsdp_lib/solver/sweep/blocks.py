"""What surrounds the pass at τ > 0: its start, its momentum, and an estimate of the optimum."""

from __future__ import annotations

import math

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.solver.sweep.band import NumpyBand

_FIRST_PAIRS = 0.01  # a neuron's pairs start with this share of its multiplier in all
_FIRST_SOFTENING = 1e-2
# The barrier starts so high, for each layer, that early signals have room on every edge.
_FIRST_BARRIER, _EASING = 0.1, 0.94  # it falls by this factor in a pass
# Momentum on every pass is unstable, so it acts on blocks of passes. They grow by half whenever
# their steps do, after the momentum has built up.
_FIRST_BLOCK, _LONGEST_BLOCK = 4, 64
_PLAIN_PASSES, _BUILT_UP, _UNSTABLE = 40, 5, 2
_OVERSHOOT = 0.7
_DISTRUST = 2  # of the diagonal of T, as a limit on the optimal multipliers


class BandSweeps:
    """The passes of a `band`, behind the interface of `NumpySweeps`.

    They start from a `state` of the iteration at τ = 0, since deep networks overflow from noise.
    Or they go on from `earlier` sweeps, whose state has gained columns. `barrier` is the sum of μ
    over the edges, and costs the value about that share.
    """

    def __init__(
        self, band: NumpyBand, state: list[Floats], barrier: float, earlier: BandSweeps | None
    ) -> None:
        self.band, self._barrier = band, barrier
        x, *adjoints = (part[:, 0].T for part in state)
        band.x[...] = x / np.linalg.norm(x)
        if earlier is None:
            self._start(adjoints)
        else:
            self._go_on(adjoints, earlier.band)
        self._block, self._left = _FIRST_BLOCK, _FIRST_BLOCK  # passes
        self.charge = math.inf  # about the share of its value that the state owes to broken edges
        self._run, self._least_step = 0, math.inf  # since the last restart
        # These are large, so they are made once: the points before and after the last block's
        # momentum, and room for the next.
        self._behind, self._ahead, self._spare = (
            self._point(np.empty_like(band.state)) for _ in range(3)
        )

    @property
    def state(self) -> list[Floats]:
        """As at τ = 0: the input, then the direction of each layer's g."""
        parts = [self.band.x, *(self.band.g[layer] for layer in self.band.layers)]
        return [part.T[:, None] / np.linalg.norm(part) for part in parts]

    @np.errstate(all="ignore")
    def run(self, done: int, count: int) -> Floats:
        """Pass `count` times more, and return log2 of an estimate of the optimum."""
        goal = done + count
        while done < goal:
            if not self._left:
                self._accelerate(done > _PLAIN_PASSES)
            passes = min(self._left, goal - done)
            self.band.run(self.barrier_at(done) / self.band.multipliers.size, passes)
            done, self._left = done + passes, self._left - passes
        if not math.isfinite(log2_estimate := self._log2_estimate()):
            raise np.linalg.LinAlgError("the iteration has left the range of floats")
        return np.array([log2_estimate])

    def barrier_at(self, passes: int) -> float:
        return max(self._barrier, _FIRST_BARRIER * len(self.band.layers) * _EASING**passes)

    def signals(self) -> tuple[list[Floats], Floats, Floats]:
        """Each layer's z for the state's x and w, from the input on; all ũ; and the output."""
        band, z, scaled = self.band, [self.band.x], []
        for weight, layer in zip(band.weights, band.layers, strict=False):
            u = weight @ z[-1]
            scaled.append(band.radii[layer] * u)
            z.append(band.centres[layer] * u + band.w[layer])
        return z, np.vstack(scaled), band.weights[-1] @ z[-1]

    def _log2_estimate(self) -> float:
        """The optimum is at least ‖output‖² / (1 + Σ λ* (‖Δw‖² − ‖Δũ‖²)), for the optimal λ*.

        Only the edges that are violated are counted. For them λ itself is no stand-in for λ*, as it
        may be about to grow from nothing, so the diagonal of T stands in. That is a guess, which
        only steers the search.
        """
        band, (_, u, output) = self.band, self.signals()
        everywhere = slice(0, len(u))
        excess = np.maximum(band.squares(band.w, everywhere) - band.squares(u, everywhere), 0)
        self.charge = float(_DISTRUST * np.vdot(_lesser_end(band.diagonal, band.tau), excess))
        return float(np.log2(np.vdot(output, output) / (1 + self.charge)) / 2)

    def _start(self, directions: list[Floats]) -> None:
        """One pass at τ = 0, in the chain's own units, since pairs straddle the layers."""
        band, z = self.band, self.band.x
        for weight, layer, g in zip(band.weights, band.layers, directions, strict=False):
            u = weight @ z
            band.u[layer] = band.radii[layer] * u
            band.w[layer] = _lengths(band.u[layer]) / _lengths(g) * g
            z = band.centres[layer] * u + band.w[layer]
        a = band.weights[-1] @ z
        a /= np.vdot(a, a)
        for weight, layer in zip(band.weights[:0:-1], band.layers[::-1], strict=True):
            g = band.g[layer] = weight.T @ a
            own = _lengths(g) / _lengths(band.u[layer])
            band.diagonal[layer] = own[:, 0]
            a = band.centres[layer] * g + band.radii[layer] * own * band.u[layer]
        band.multipliers[...] = _lesser_end(band.diagonal, band.tau)
        band.multipliers[:, 1:] *= _FIRST_PAIRS / band.tau

    def _go_on(self, directions: list[Floats], earlier: NumpyBand) -> None:
        band = self.band
        for layer, g in zip(band.layers, directions, strict=True):
            band.g[layer] = g * np.linalg.norm(earlier.g[layer])
        band.w[...] = band.g / earlier.diagonal[:, None]
        band.w[:, : earlier.rank], band.multipliers[...] = earlier.w, earlier.multipliers

    def _point(self, point: Floats) -> Floats:
        """Fill it with the state, with √λ for λ, which is about linear in the signals."""
        point[...] = self.band.state
        np.sqrt(self.band.multipliers.ravel(), out=point[-self.band.multipliers.size :])
        return point

    def _accelerate(self, is_allowed: bool) -> None:
        """Nesterov's momentum, which restarts when the step turns against it."""
        fresh = self._point(self._spare)
        step = np.subtract(fresh, self._ahead, out=self._ahead)
        change = np.subtract(fresh, self._behind, out=self._behind)
        size, agreement = self._products(step, change)
        self._run = self._run + 1 if is_allowed and agreement >= 0 else 0
        if self._run > _BUILT_UP and size > _UNSTABLE * self._least_step:
            self._block, self._run = min(self._block * 3 // 2, _LONGEST_BLOCK), 0
        self._least_step = min(self._least_step, size) if self._run > _BUILT_UP else math.inf
        ahead = step
        ahead *= _OVERSHOOT
        ahead += change
        ahead *= self._run / (self._run + 3)
        ahead += fresh
        roots = np.s_[-self.band.multipliers.size :]
        np.maximum(ahead[roots], fresh[roots] / 2, out=ahead[roots])
        self._behind, self._spare, self._left = fresh, change, self._block
        self.band.state[...] = ahead
        self.band.multipliers **= 2

    def _products(self, step: Floats, change: Floats) -> tuple[float, float]:
        """⟨step, step⟩ and ⟨step, change⟩ over g and √λ, in units that all layers share."""
        band = self.band
        g, roots = np.s_[band.x.size : band.x.size + band.g.size], np.s_[-band.u_squares.size :]
        of_g = (step[g].reshape(band.g.shape) / band.diagonal[:, None]).ravel()
        of_roots = step[roots] * band.u_squares.ravel()
        size, agreement = (of_g @ other[g] + of_roots @ other[roots] for other in (step, change))
        return float(size), float(agreement)


def _lengths(signal: Floats) -> Floats:
    squares = np.vecdot(signal, signal)[:, None]
    return np.sqrt(squares + _FIRST_SOFTENING * squares.mean())


def _lesser_end(values: Floats, tau: int) -> Floats:
    """For each edge, the lesser of its neurons' values. An absent edge gets 0."""
    padded = np.concatenate([np.zeros(tau), values])
    earlier = np.lib.stride_tricks.sliding_window_view(padded, tau + 1)[:, ::-1]
    return np.minimum(values[:, None], earlier)
