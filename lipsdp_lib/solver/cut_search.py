"""The search for cuts: the dual in factored form, with an augmented Lagrangian on the pairs.

Each signal is a vector, as in `power.py`, and w = ‖u‖ n / ‖n‖ for a free direction n. Let C be the
2 × 2 matrix of cosines between (p_i, q_i) and (p_j, q_j). All the cuts on that pair together ask
that |C|, taken entry by entry, has a norm of at most 1. Its top singular vectors give the cut that
is broken most. Nothing here needs to be right for a bound to be true.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.chain.cuts import Cuts
from lipsdp_lib.sdp.cliques import pairs
from lipsdp_lib.solver.power import PowerIteration

RANK, ROUNDS, _STEPS, _MEMORY = 24, 6, 50, 10  # the last two are those of L-BFGS in a round
_STIFFNESS = 5.0  # of a pair's penalty, in its neurons' shares of the objective
_SOFTENING = 1e-3  # of a neuron's squared length; it joins that of its p and its q, which can be 0
_FIRST_PASSES, _FIRST_NOISE = 50, 0.2  # the pairs need a higher rank than those passes leave
_TINY = 1e-18  # beside a layer's u, whose length is 1


class Found(NamedTuple):
    """Near the optimum, for each hidden layer. D is `multipliers[k] * 4**-log2_sizes[k]`."""

    multipliers: list[Floats]
    log2_sizes: Floats
    cuts: list[Cuts]  # in units of √D
    signals: list[Floats]  # x, then each layer's z over 2**log2_sizes[k]


def pairs_within_layers(chain: Chain, tau: int, eligible: list[np.ndarray]) -> list[Ints]:
    """For each layer, the eligible neurons at most τ apart in the network as loaded."""
    found = []
    for places, allowed in zip(chain.neurons, eligible, strict=True):
        i, j = pairs(len(places), tau)
        found.append(
            np.column_stack([i, j])[(places[j] - places[i] <= tau) & allowed[i] & allowed[j]]
        )
    return found


class _Pairs:
    """The penalty on the pairs of all layers at once. `rows` hold each layer's p over its q."""

    def __init__(self, widths: list[int], by_layer: list[Ints]) -> None:
        self.by_layer, self.ends = by_layer, np.cumsum([0, *widths])
        blocks = np.cumsum([0, *(4 * width**2 for width in widths)])
        self._grams, self._forms = np.empty(blocks[-1]), np.zeros(blocks[-1])
        self._views = [
            [flat[a:b].reshape(2 * width, -1) for flat in (self._grams, self._forms)]
            for (a, b), width in zip(pairwise(blocks), widths, strict=True)
        ]
        crossed, squared = [], []
        for block, width, (i, j) in zip(blocks, widths, (own.T for own in by_layer), strict=False):
            rows = width * np.arange(2)[:, None]
            crossed.append(block + 2 * width * (rows + i)[:, None] + (rows + j))
            squared.append(block + (2 * width + 1) * (rows + np.arange(width)))
        # Where each pair's four products stand in the Gram matrices, and each neuron's two squares.
        self._crossed, self._squared = np.concatenate(crossed, 2), np.concatenate(squared, 1)
        self.i, self.j = np.concatenate(
            [own + end for own, end in zip(by_layer, self.ends, strict=False)]
        ).T
        self.multipliers, self.stiffness = np.zeros(len(self.i)), np.full(len(self.i), _TINY)

    def penalty(self, rows: list[Floats]) -> tuple[float, list[Floats]]:
        """Its value, and minus its gradient. Sets `pushed`, and `numbers` for its positive ones."""
        for layer, (gram, _) in zip(rows, self._views, strict=True):
            np.matmul(layer, layer.T.copy(), out=gram)
        squares = self._grams[self._squared]
        inverses = (squares + _SOFTENING * squares.sum(axis=0) + _TINY) ** -0.5
        cosines = self._grams[self._crossed] * inverses[:, None, self.i] * inverses[:, self.j]
        (a, b), (c, d) = np.abs(cosines)
        norms = (np.sqrt((a + d) ** 2 + (b - c) ** 2) + np.sqrt((a - d) ** 2 + (b + c) ** 2)) / 2
        self.pushed = np.maximum(self.multipliers + self.stiffness * (norms - 1), 0)
        value = ((self.pushed**2 - self.multipliers**2) / self.stiffness).sum() / 2

        on = np.flatnonzero(self.pushed)
        (a, b), (c, d) = sizes = np.abs(cosines[..., on])
        angles = np.arctan2(2 * (a * b + c * d), a**2 + c**2 - b**2 - d**2) / 2
        right = np.array([np.cos(angles), np.sin(angles)])
        left = (sizes * right).sum(axis=1) / (norms[on] + _TINY)
        roots, signs = np.sqrt(self.pushed[on]), np.where(cosines[..., on] < 0, -1, 1)
        left, right = (
            roots * left * inverses[:, self.i[on]],
            roots * right * inverses[:, self.j[on]],
        )
        self.numbers = np.array([left[0], signs[0, 0] * signs[1, 0] * left[1], *(signs[0] * right)])

        ends, weights = np.append(self.i[on], self.j[on]), np.hstack([left, right]) ** 2
        weights *= np.tile(norms[on], 2)
        diagonal = np.array([np.bincount(ends, half, self.ends[-1]) for half in weights])
        self._forms[self._squared] = (diagonal + _SOFTENING * diagonal.sum(axis=0)) / 2
        self._forms[self._crossed[..., on]] = -signs * left[:, None] * right
        slopes = [form @ s + form.T @ s for s, (_, form) in zip(rows, self._views, strict=True)]
        self._forms[self._crossed[..., on]] = 0
        return float(value), slopes


class CutSearch:
    """On a dense chain with no linear neuron. Its state is x over all the directions n."""

    def __init__(self, chain: Chain, by_layer: list[Ints]) -> None:
        self._weights, self._inputs = chain.weights, chain.sizes[0]
        scaled = [sector.normalised() for sector in chain.sectors]
        self._sectors = [(centre.T, radius.T) for (centre, radius), _ in scaled]
        self._shifts = np.array([shift[0] for _, shift in scaled])
        self._log2_unit = float(chain.exponents[-1][0] + self._shifts.sum())
        self._pairs = _Pairs(list(chain.sizes[1:]), by_layer)
        self._layers = [slice(a, b) for a, b in pairwise(self._pairs.ends)]
        rank = min(RANK, 2 * max(chain.sizes[1:]))
        state = PowerIteration(chain, rank, _SOFTENING).sweep(_FIRST_PASSES).directions
        noise = np.random.default_rng(0).normal(size=state.shape) / np.sqrt(state.shape[1])
        self._state = state / _lengths(state) + _FIRST_NOISE * noise
        self._state[: self._inputs] *= _lengths(state[: self._inputs])
        self._loss(state.ravel())  # for the neurons' first shares

    def run_round(self, look: Callable[[float], None]) -> None:
        """`look` gets log2 of an estimate at each step, and may raise StopIteration."""
        pairs, (x, n) = self._pairs, np.split(self._state, [self._inputs])
        shares = self._multipliers * self._u_lengths**2 + _TINY
        pairs.stiffness = _STIFFNESS * np.sqrt(shares[pairs.i] * shares[pairs.j])
        # With these lengths the loss bends about equally in every neuron's direction.
        usual = np.concatenate([np.full_like(shares[k], shares[k].mean()) for k in self._layers])
        n *= np.sqrt(shares + usual / 20)[:, None] / _lengths(n)
        x /= np.linalg.norm(x)

        def step(intermediate_result: dict[str, float]) -> None:
            look(self._log2_unit - intermediate_result["fun"] / np.log(2))

        limits = {
            "maxiter": _STEPS,
            "maxfun": 2 * _STEPS,
            "ftol": 1e-9,
            "gtol": 0,
            "maxcor": _MEMORY,
        }
        found = minimize(
            self._loss,
            self._state.ravel(),
            jac=True,
            method="L-BFGS-B",
            callback=step,
            options=limits,
        )
        self._state = found.x.reshape(self._state.shape)
        self._loss(found.x)
        pairs.multipliers = pairs.pushed

    def found(self) -> Found:
        """After a round."""
        pairs, cuts = self._pairs, []
        multipliers = [self._multipliers[layer] + _TINY for layer in self._layers]
        is_on = np.split(pairs.pushed > 0, np.cumsum([len(own) for own in pairs.by_layer[:-1]]))
        numbers = np.split(pairs.numbers.T, np.cumsum([on.sum() for on in is_on[:-1]]))
        for own, on, four, D in zip(pairs.by_layer, is_on, numbers, multipliers, strict=True):
            cuts.append(Cuts(own[on], four).times(D**-0.5))
        log2_sizes = np.cumsum(np.log2(self._sizes) + np.append(0, self._shifts[:-1]))
        signals = [self._z[0], *map(np.ldexp, self._z[1:], self._shifts)]
        return Found(multipliers, log2_sizes, cuts, signals)

    def _loss(self, flat: Floats) -> tuple[float, Floats]:
        """The penalty less the log of the gain, and its gradient."""
        x, n = np.split(flat.reshape(self._state.shape), [self._inputs])
        x_length, n_lengths = np.linalg.norm(x), _lengths(n)
        n, u, u_lengths = n / n_lengths, np.empty_like(n), np.empty_like(n_lengths)
        self._z, self._sizes, rows = [x / x_length], [], []
        for weight, (c, r), k in zip(self._weights, self._sectors, self._layers, strict=False):
            raw = weight @ self._z[-1]
            self._sizes.append(np.linalg.norm(raw))
            u[k] = raw / self._sizes[-1]
            u_lengths[k] = _lengths(u[k])
            w = u_lengths[k] * n[k]
            self._z.append(c * u[k] + r * w)
            rows.append(np.concatenate([u[k] + w, u[k] - w]) / 2)
        output = self._weights[-1] @ self._z[-1]
        square = np.vdot(output, output)
        penalty, slopes = self._pairs.penalty(rows)

        a, by_w, along = output / square, np.empty_like(n), np.empty_like(n_lengths)
        for index, k in reversed(list(enumerate(self._layers))):
            (c, r), g = self._sectors[index], self._weights[index + 1].T @ a
            by_p, by_q = slopes[index].reshape(2, len(g), -1) / 2
            by_w[k] = r * g + by_p - by_q
            along[k, 0] = np.vecdot(by_w[k], n[k])
            a = (c * g + by_p + by_q + along[k] / u_lengths[k] * u[k]) / self._sizes[index]
        by_x = self._weights[0].T @ a
        by_x = (by_x - self._z[0] * np.vdot(by_x, self._z[0])) / x_length
        by_n = u_lengths / n_lengths * (by_w - along * n)
        self._multipliers, self._u_lengths = (_lengths(by_w) / u_lengths)[:, 0], u_lengths[:, 0]
        log_gain = np.log(self._sizes).sum() + np.log(square) / 2
        return penalty - log_gain, -np.concatenate([by_x, by_n]).ravel()


def _lengths(rows: Floats) -> Floats:
    return np.sqrt(np.vecdot(rows, rows) + _TINY)[:, None]
