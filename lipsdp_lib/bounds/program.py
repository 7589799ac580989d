"""`program`: the paper's program for a network, to look at, change, solve or export."""

from __future__ import annotations

import json
import math
import os
import time
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.progress import waiting
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.bounds.estimate import check_method, check_numbers
from lipsdp_lib.bounds.methods import METHODS
from lipsdp_lib.bounds.optimum import costs
from lipsdp_lib.bounds.optimum.everywhere import result_of
from lipsdp_lib.bounds.optimum.general import Posed, own_answer
from lipsdp_lib.bounds.request import Answer, Request
from lipsdp_lib.bounds.saving import write_file
from lipsdp_lib.chain.chain import Chain
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.checks import require_network
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.proof.check import prove_constant
from lipsdp_lib.result import ONLY_TAU_ZERO, Result
from lipsdp_lib.rewrites.question import LIPSCHITZ
from lipsdp_lib.sdp import matrices, programs
from lipsdp_lib.sdp.cliques import Clique, covered
from lipsdp_lib.sdp.cliques import cliques as papers_cliques
from lipsdp_lib.sdp.cliques import pairs as papers_pairs
from lipsdp_lib.sdp.general.solvers import require_solver
from lipsdp_lib.sdp.general.standard import require_room_for, standard_form, suffix_warning
from lipsdp_lib.status import Solution, Status
from lipsdp_lib.verifier.guard import require_no_steeper_pair

if TYPE_CHECKING:
    import cvxpy as cp

_GIVEN = "of your own"  # stands for the name of the solver whose γ is given


def program(
    network: Network,
    tau: int = 0,
    method: str = "chordal",
    *,
    pairs: Iterable[Sequence[int]] | None = None,
    cliques: Iterable[Iterable[int]] | None = None,
) -> Program:
    """The paper's program for this network, scaled so that the optimal γ is near 1.

    method
        "chordal" for Chordal-LipSDP, or "lipsdp" for LipSDP.
    pairs
        The pairs (i, j) that T couples, in place of those within τ. The hidden neurons are counted
        from 0 through all layers. With any pair, the value is no bound.
    cliques
        For "chordal": sets of rows of Z(γ), counted from 0, in place of those of Theorem 2. Every
        entry of Z(γ) that can be nonzero must lie within one of them.
    """
    return Program(network, tau, str(method).lower(), pairs, cliques)


class Program:
    """What `program` returns. γ has an entry for each hidden neuron, then each pair, then γ_ℓ."""

    def __init__(
        self,
        network: Network,
        tau: int,
        method: str,
        pairs: Iterable[Sequence[int]] | None,
        cliques: Iterable[Iterable[int]] | None,
    ) -> None:
        _check(network, tau, method, pairs, cliques)
        self.network, self.method = network, method
        own = None if pairs is None else list(pairs)
        self._given = reduce_network(network, 1 if own else tau)
        self.sizes = self._given.sizes
        neurons = sum(self.sizes[1:])
        self._band = papers_pairs(neurons, tau) if own is None else _read_pairs(own, neurons)
        self.pairs = np.column_stack(self._band)
        self.tau = int(np.ptp(self.pairs, axis=1).max(initial=0))
        self.variables = neurons + len(self.pairs) + 1
        self._own_pairs = self._band if own else None
        self.cliques: list[Clique] = [range(sum(self.sizes))]
        if method == "chordal":
            self.cliques = [*papers_cliques(self.sizes, self.tau)]
        if cliques is not None:
            self.cliques = self._read_cliques(cliques)

    def __repr__(self) -> str:
        sizes = f"order {sum(self.sizes)}, {self.variables} unknowns, {len(self.cliques)} clique(s)"
        return f"<Program {self.method} for {self.network.name} at τ = {self.tau}: {sizes}>"

    @property
    def scale(self) -> float:
        """A power of two: the value in the network's units is `scale` × √γ_ℓ."""
        return Scaled(1.0, self.log2_scale).float_above()

    @property
    def log2_scale(self) -> int:
        """Its exponent, which serves where `scale` passes the range of floats."""
        return int(self._chain.exponents[-1][0])

    @property
    def scale_text(self) -> str:
        is_float = abs(self.log2_scale) < 1000
        return repr(self.scale) if is_float else Scaled(1.0, self.log2_scale).text(17)

    def value(self, gamma_ell: float) -> float:
        """What this γ_ℓ stands for in the network's units. Only `certify` makes that a bound."""
        return self._value(gamma_ell).float_above()

    def Z(self, gamma: ArrayLike) -> Floats:
        """Z(γ), equation (3) of the paper."""
        return matrices.matrix_Z(self._chain, self._band, self._read_gamma(gamma))

    def T(self, gamma: ArrayLike) -> Floats:
        """The matrix T that this γ makes up."""
        return matrices.matrix_T(self._chain, self._band, self._read_gamma(gamma)[:-1]).toarray()

    def problem(self) -> cp.Problem:
        """A new CVXPY problem, whose optimum is γ_ℓ. Its γ is `var_dict["gamma"]`."""
        if self.method == "lipsdp":
            return programs.lipsdp(self._chain, self._band)
        return programs.chordal_lipsdp(self._chain, self._band, self.cliques)

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write it in SDPA's sparse format, `.dat-s`. The value is `scale` × √|optimum|.

        MOSEK cannot read that format, and `solve("mosek")` hands it the program directly.
        """
        require_room_for(self._given, self._band, self._decomposition)
        if warning := suffix_warning(path):
            warnings.warn(warning, stacklevel=2)
        comments = [
            f"{self.method} at tau = {self.tau} for {json.dumps(self.network.name)[:100]}",
            f"value = scale * sqrt(|optimum|), with scale = {self.scale_text}",
            "not a bound: only tau = 0 certifies, except with method pairwise"
            if self.tau
            else "a solver's value is no proof",
            *(json.dumps(caveat)[:200] for caveat in self.network.caveats),
        ]
        write_file(path, standard_form(self._chain, self._band, self._decomposition).text(comments))

    def solve(
        self,
        solver: str = "clarabel",
        *,
        tolerance: float = 1e-6,
        time_limit: float | None = None,
        progress: bool | None = None,
    ) -> Result:
        """With a general-purpose solver, as `estimate` would. At τ = 0 the result is certified."""
        began = time.monotonic()
        check_numbers(tolerance, time_limit, None)
        deadline = None if time_limit is None else began + time_limit
        request = replace(
            self._request(tolerance), solver=require_solver(solver), deadline=deadline
        )
        costs.require_memory(self.network, request, costs.needed_bytes(self.network, request))
        with waiting(progress, f"waiting for solver {request.solver}"):
            own = own_answer(self._given, request)
            answer = self._posed.solve(request, self._decomposition, own)
        return self._result(request, answer, request.solver, began)

    def certify(self, gamma: ArrayLike, *, tolerance: float = 1e-6) -> Result:
        """The bound that a γ from any solver proves, once it is moved inside the feasible set.

        The status is `optimal` if that is as near the optimum as a general-purpose solver must
        come at this `tolerance`. One solve of our own finds that out, and has no part in the bound.
        """
        began = time.monotonic()
        if self.tau:
            raise InputError(f"with pairs in T, the value is no bound: {ONLY_TAU_ZERO}")
        check_numbers(tolerance, None, None)
        found = Solution(np.maximum(self._read_gamma(gamma), 0), Status.OPTIMAL)
        request = self._request(tolerance)
        answer = self._posed.judge(found, request, own_answer(self._given, request))
        if not answer.notes:  # nothing of ours has solved it
            answer.solvers.clear()
        return self._result(request, answer, None, began)

    def _result(self, request: Request, answer: Answer, solver: str | None, began: float) -> Result:
        result = result_of(self.network, request, answer, solver)
        if result.certified:
            require_no_steeper_pair(self.network, None, LIPSCHITZ, result.exact_value)
        return replace(result, seconds=time.monotonic() - began, caveats=self.network.caveats)

    @cached_property
    def _posed(self) -> Posed:
        """One's own pairs are scaled as for the band that has about as many."""
        tau = math.ceil(len(self.pairs) / sum(self.sizes[1:])) if self._own_pairs else self.tau
        return Posed(self._given, replace(self._request(1e-6), tau=tau))

    @property
    def _chain(self) -> Chain:
        return self._posed.chain

    def _request(self, tolerance: float) -> Request:
        return Request(
            tolerance,
            method=self.method,
            decomposed=self.method == "chordal",
            tau=self.tau,
            solver=_GIVEN,
            pairs=self._own_pairs,
        )

    @property
    def _decomposition(self) -> list[Clique] | None:
        return self.cliques if self.method == "chordal" else None

    def _value(self, gamma_ell: float) -> Scaled:
        if not 0 <= gamma_ell < math.inf:
            raise InputError(f"γ_ℓ must be finite and at least 0, not {gamma_ell!r}")
        return Scaled(float(gamma_ell), 2 * self.log2_scale).sqrt_above()

    def _read_gamma(self, gamma: ArrayLike) -> Floats:
        found = np.asarray(gamma, dtype=float)
        if found.shape != (self.variables,) or not np.isfinite(found).all():
            raise InputError(
                f"γ must be {self.variables} finite numbers, which end in γ_ℓ: "
                + ("the solver gave no answer" if gamma is None else f"its shape is {found.shape}")
            )
        return found

    def _read_cliques(self, given: Iterable[Iterable[int]]) -> list[Clique]:
        order = sum(self.sizes)
        found = [sorted(set(_indices(clique, order, "a clique's row"))) for clique in given]
        if not all(found):
            raise InputError("a clique is empty")
        F, Z_0 = matrices.affine_Z(self._chain, self._band)
        pattern = (abs(F).sum(axis=1).reshape(order, order) + abs(Z_0).toarray()) > 0
        if len(missed := np.argwhere(np.triu(pattern & ~covered(found, order)))):
            raise InputError(
                f"the cliques do not cover the pattern of Z(γ): {len(missed)} entries of its upper "
                f"triangle lie in none of them, and the first is {tuple(missed[0].tolist())}"
            )
        return [*found]


def _check(network: Network, tau: int, method: str, pairs: object, cliques: object) -> None:
    require_network(network, "program(network, ...)")
    if method not in METHODS or not METHODS[method].is_papers:
        raise InputError(f"the paper's programs are chordal and lipsdp, not {method!r}")
    if not network.has_matrices or any(phi.passed for phi in network.activations):
        raise InputError(
            f"the paper's programs are for a plain chain of matrices, and {network.name} has skip "
            "connections, branches or max pooling, or is too large for matrices"
        )
    check_method(network, METHODS[method], method, tau, "native")
    if tau and pairs is not None:
        raise InputError("pairs take the place of τ, so give only one of them")
    if method == "lipsdp" and cliques is not None:
        raise InputError("method lipsdp has no cliques: use method chordal")
    if prove_constant(network):
        raise InputError(f"{network.name} is constant, so it has no program: its constant is 0")


def _read_pairs(given: list[Sequence[int]], neurons: int) -> tuple[Ints, Ints]:
    found = [tuple(sorted(_indices(pair, neurons, "a pair's neuron"))) for pair in given]
    for pair in found:
        if len(pair) != 2 or pair[0] == pair[1]:
            raise InputError(f"a pair must be two different neurons, not {pair}")
    first, second = np.array(sorted(set(found)), dtype=np.int64).reshape(-1, 2).T
    return first, second


def _indices(given: Iterable[int], count: int, what: str) -> list[int]:
    found = list(given) if isinstance(given, Iterable) else [given]
    for index in found:
        if not isinstance(index, Integral) or not 0 <= index < count:
            raise InputError(f"{what} must be a whole number from 0 to {count - 1}, not {index!r}")
    return list(map(int, found))
