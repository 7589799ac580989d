"""The low-rank power iteration: multipliers, and a dual bound, from products alone.

Let every signal be a vector of `rank` numbers, and let each neuron choose any w with ‖w‖ ≤ ‖u‖.
The largest gain of such a chain is the dual of LipSDP in factored form, so every gain that the
iteration meets is a dual bound: a value under the optimum. `sweep/` has one step. At a fixed point
the optimal multipliers are r‖g‖/‖u‖, with g the adjoint, up to one factor a layer.

At τ > 0 the pairs within the band join the constraints, as `sweep/band.py` explains. The signals
then meet them only in the limit, so `log2_dual` is an estimate, and `dual_points.py` has the bound.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.chain.ellipsoids import Ellipsoid
from lipsdp_lib.chain.recursion import Rule
from lipsdp_lib.network import Matrix, as_dense
from lipsdp_lib.sdp.cliques import Band, pairs, pairs_of
from lipsdp_lib.solver import sweep
from lipsdp_lib.solver.sweep.band import NumpyBand
from lipsdp_lib.solver.sweep.blocks import BandSweeps
from lipsdp_lib.solver.sweep.compiled import BAND_RANK_STEP, RANK_STEP, CompiledBand, CompiledSweeps
from lipsdp_lib.solver.sweep.reference import TINY, NumpySweeps, lengths, norms, product

# Entries of one weight, beyond which NumPy's BLAS and its threads are faster than the kernel.
_LARGEST = {"avx512": 600**2, "avx2": 400**2, "portable": 150**2, sweep.NUMPY: 0}
_SEED_SIZE = 0.05  # of the columns that a higher rank adds, relative to the others
_WARM_UP, _WARM_UP_SOFTENING = 10, 1e-2  # the passes at τ = 0 from which those at τ > 0 start
_BARRIER = 10  # at τ > 0, in softenings
_FIRST_SHARES = 4  # of the slack at τ > 0, where each later layer gives up one

_Sweeps = NumpySweeps | CompiledSweeps | BandSweeps


def is_compiled(weights: Sequence[Matrix]) -> bool:
    """Whether these weights are swept by the kernel."""
    largest = _LARGEST[sweep.in_use()]
    return all(isinstance(weight, np.ndarray) and weight.size <= largest for weight in weights)


def tapered(sizes: Sequence[int], tau: Band, gamma: Floats, slack: float) -> Floats:
    """The paper's γ, moved inward: each layer's multipliers give up a share against the layer
    before, `slack` in all. Giving it up only where S(γ) fails gains nothing, since the directions
    in which it fails run through many layers."""
    depths = np.repeat(np.arange(_FIRST_SHARES, _FIRST_SHARES + len(sizes) - 1), sizes[1:])
    kept = np.exp(-slack * depths / depths[-1])
    i, j = pairs_of(len(kept), tau)
    return gamma * np.concatenate([kept, np.sqrt(kept[i] * kept[j]), [1.0]])


class PowerIteration:
    """Off a torus the rank is a multiple of 4, and at τ > 0 of 8.

    `NumpySweeps` explains `softening` and `tied`. At τ > 0 the chain must be dense, with all of its
    hidden neurons in the same units, as `closed_form.normalised` leaves it.
    """

    def __init__(
        self, chain: Chain, rank: int, softening: float, *, tied: bool = False, tau: int = 0
    ) -> None:
        self._chain = chain.narrowed() if chain.boxes == 1 else chain
        self._weights, self._pixels = self._chain.weights, chain.pixels
        scaled = [(sector, 0) if tau else sector.normalised() for sector in chain.sectors]
        self._sectors = [sector for sector, _ in scaled]
        self._log2_scale = chain.exponents[-1][0] + sum(shift for _, shift in scaled)
        self._softening, self._tied, self._tau = softening, tied, tau
        self._boxes, self._random = chain.boxes, np.random.default_rng(0)
        state = self._noise(rank)
        if tau:
            uncoupled = PowerIteration(chain, len(state[0]), _WARM_UP_SOFTENING).sweep(_WARM_UP)
            state = uncoupled._sweeps.state
        self._sweeps: _Sweeps = self._sweeps_from(state)
        self.log2_dual = np.full(chain.boxes, -np.inf)
        self.sweeps = 0

    @property
    def rank(self) -> int:
        return len(self._sweeps.state[0]) // self._pixels[0]

    def sweep(self, count: int) -> PowerIteration:
        log2_gain = self._sweeps.run(self.sweeps, count) + self._log2_scale
        self.sweeps += count
        self.log2_dual = np.fmax(self.log2_dual, log2_gain)
        return self

    def least_share(self) -> float:
        """The share of the signals' energy that lies along their weakest direction.

        It tends to 0 if the rank is more than the optimum needs.
        """
        signals = np.concatenate(self._sweeps.state, axis=-1).reshape(self.rank, -1)
        energies = np.linalg.eigvalsh(np.nan_to_num(signals @ signals.T))
        return float(energies[0] / (energies.sum() + TINY))

    def raise_rank(self, more: int) -> None:
        layers = zip(self._sweeps.state, self._noise(more), strict=True)
        state = [np.vstack([old, _SEED_SIZE * new / norms(new)]) for old, new in layers]
        self._sweeps = self._sweeps_from(state, self._sweeps)
        self.sweep(1)  # so that there is a rule

    def rule(self, slack: float) -> Rule:
        """The multipliers of the last sweep, each layer's scaled to the F that reaches it.

        At the optimum F a is parallel to u, which gives the factor. It shrinks further if it is
        not feasible, and then by `slack`, which makes up for what has not converged.
        """

        def choose(k: int, ellipsoid: Ellipsoid, _exponents: Ints) -> Floats:
            assert not isinstance(self._sweeps, BandSweeps), "a value at τ > 0 has no proof"
            shape, a, u = self._sweeps.suggestions[k]
            factor = np.abs(np.einsum("rbi,rbi->b", a, u)) / (ellipsoid.energy(a) + TINY) + TINY
            wanted = shape * factor[:, None]
            wanted = wanted if self._tied else ellipsoid.capped(wanted)
            return wanted * ((1 - slack) / ellipsoid.load(wanted, at_least=1))[:, None]

        return choose

    def gamma(self, slack: float) -> Floats:
        """At τ > 0, the paper's γ for the chain, up to a factor. The `slack` makes up for what has
        not converged."""
        assert isinstance(self._sweeps, BandSweeps)
        edges = self._sweeps.band.multipliers
        i, j = pairs(len(edges), self._tau)
        # The barrier leaves each constraint some room, and the input's multiplier pays for that.
        gamma = np.concatenate([edges[:, 0], edges[j, j - i], [2 + 2 * _BARRIER * self._softening]])
        return tapered(self._chain.sizes, self._tau, gamma / gamma[-1], slack)

    @property
    def directions(self) -> Floats:
        """At τ = 0, for a single box: x over each neuron's g, one row each."""
        return np.concatenate(self._sweeps.state, axis=-1)[:, 0].T.copy()

    @property
    def signals(self) -> tuple[Floats, Floats]:
        """At τ > 0, the x of the narrowed input, and every neuron's w."""
        assert isinstance(self._sweeps, BandSweeps)
        return self._sweeps.band.x, self._sweeps.band.w

    @property
    def estimated_gap(self) -> float:
        """Before there is a value to set against the dual bound. At τ = 0 nothing tells."""
        if not isinstance(self._sweeps, BandSweeps):
            return 1.0
        return min(self._sweeps.charge + 2 * self._sweeps.barrier_at(self.sweeps), 1.0)

    @np.errstate(all="ignore")
    def dual_point(self, chain: Chain) -> Floats | None:
        """Z with X = Z Zᵀ feasible for the dual on the cliques of `chain`: ours in other units."""
        if isinstance(self._sweeps, BandSweeps):
            return np.ldexp(
                np.vstack(self._sweeps.signals()[0]), -np.hstack(chain.exponents[:-1])[:, None]
            )
        x, *adjoints = self._sweeps.state
        if self._tied or x.shape[-1] != chain.sizes[0]:
            return None
        signals = [x / norms(x)]
        for weight, (c, r), g in zip(chain.weights, chain.sectors, adjoints, strict=False):
            u = product(signals[-1], weight.T)
            signals.append(c * u + r * lengths(u, 0.0)[0] / lengths(g, 0.0)[0] * g)
        factor = np.concatenate(signals, axis=-1)[:, 0].T
        return factor if np.isfinite(factor).all() else None

    def _noise(self, rank: int) -> list[Floats]:
        step = BAND_RANK_STEP if self._tau else RANK_STEP
        rank = rank if self._pixels[0] > 1 else -(-rank // step) * step
        sizes = zip(self._pixels, self._weights, strict=False)
        draws = (self._random.standard_normal((rank * n, 1, w.shape[1])) for n, w in sizes)
        return [np.broadcast_to(draw, (len(draw), self._boxes, draw.shape[-1])) for draw in draws]

    def _sweeps_from(self, state: list[Floats], earlier: _Sweeps | None = None) -> _Sweeps:
        if self._tau:
            assert earlier is None or isinstance(earlier, BandSweeps)
            return BandSweeps(self._band(len(state[0])), state, _BARRIER * self._softening, earlier)
        settings = self._sectors, state, self._softening, self._tied
        if is_compiled(self._weights):
            return CompiledSweeps(list(map(as_dense, self._weights)), *settings, sweep.in_use())
        return NumpySweeps(self._weights, *settings)

    def _band(self, rank: int) -> NumpyBand:
        """A dead neuron costs the root of the band's softening."""
        weights = list(map(as_dense, self._weights))
        settings = weights, self._sectors, self._tau, rank, self._softening**2
        is_numpy = sweep.in_use() == sweep.NUMPY
        return NumpyBand(*settings) if is_numpy else CompiledBand(*settings, sweep.in_use())
