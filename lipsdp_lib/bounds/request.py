"""What is asked of a solver, and the best answer so far."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field, replace

from lipsdp_lib._util.arrays import Ints
from lipsdp_lib.network import Network
from lipsdp_lib.proof import Proof
from lipsdp_lib.result import Multipliers
from lipsdp_lib.rewrites.question import LIPSCHITZ, Question
from lipsdp_lib.sdp.cliques import Band
from lipsdp_lib.status import Progress, ProgressCallback, Status

OWN_SOLVERS = NATIVE, INTERIOR, LOW_RANK, COLD = "native", "interior", "low-rank", "cold"
_ROUNDING = 1e-10  # in log2: how far rounding can lift a dual bound over the optimum


def solved_by(solvers: set[str]) -> str | None:
    """For `Result.solved_by`."""
    return " and ".join(sorted(solvers, key=lambda name: name != LOW_RANK)) or None


def default_tolerance(network: Network) -> float:
    return 1e-6 if network.is_plain else 1e-3


@dataclass(frozen=True)
class Request:
    tolerance: float
    deadline: float | None = None  # a `time.monotonic` value
    progress: ProgressCallback | None = None
    method: str = "chordal"  # a name for results and messages; the fields below say what it means
    tied: bool = False  # whether the neurons of a layer share one multiplier
    decomposed: bool = True  # whether the program is split into the paper's cliques
    tau: int = 0
    solver: str = "native"
    question: Question = LIPSCHITZ  # of the inputs only: the network has its last layers already
    log2_target: float | None = None  # stop once it is plain on which side the optimum lies
    # If there are any, the low-rank solver aims only at the least of these that it can get under.
    log2_goals: tuple[float, ...] = ()
    pairs: tuple[Ints, Ints] | None = None  # for solver `cold`: only these of the pairs within τ

    @property
    def band(self) -> Band:
        return self.tau if self.pairs is None else self.pairs

    @property
    def is_interior_only(self) -> bool:
        """Whether this is a solve of the paper's comparison, on our interior-point method."""
        return self.solver in (INTERIOR, COLD) or not self.decomposed

    @property
    def by_general_solver(self) -> bool:
        return self.solver not in OWN_SOLVERS

    @property
    def seconds_left(self) -> float:
        return math.inf if self.deadline is None else self.deadline - time.monotonic()

    def leaving(self, seconds: float) -> Request:
        """With a deadline that leaves this long for what must follow."""
        return self if self.deadline is None else replace(self, deadline=self.deadline - seconds)

    def report(self, iterations: int, log2_value: float, gap: float) -> None:
        if self.progress is not None:
            self.progress(Progress(iterations, log2_value * math.log10(2), gap))


@dataclass
class Answer:
    """The best proof, and a dual bound: an unproved value under the program's optimum.

    At τ > 0 nothing can be proved, and the best feasible γ takes the proof's place. A dual bound
    above that value is false, so it is dropped, and the solver that gave it `has_erred`.
    """

    proof: Proof | None = None
    log2_dual: float | None = None
    ending: Status | None = None  # None while a solver may still go on
    iterations: int = 0
    solvers: set[str] = field(default_factory=set)  # those that have run
    gamma: Multipliers | None = None  # at τ > 0
    interior_seconds: float | None = None  # as in `Result`
    notes: tuple[str, ...] = ()
    has_erred: bool = False

    @property
    def is_running(self) -> bool:
        return self.ending is None

    @property
    def status(self) -> Status:
        """Once the last solver has returned. If none gave a reason to end, they have stalled."""
        return self.ending or Status.STALLED

    def end(self, reason: Status) -> None:
        """The first reason stands, unless this one is Ctrl-C, which the caller must learn of."""
        if self.is_running or reason is Status.INTERRUPTED:
            self.ending = reason

    def meet_tolerance(self) -> None:
        """That counts even if the time ran out in the same step."""
        if self.ending is not Status.INTERRUPTED:
            self.ending = Status.OPTIMAL

    @property
    def log2_bound(self) -> float:
        if self.gamma is not None:
            return self.gamma.gamma_ell.log2() / 2
        return math.inf if self.proof is None else self.proof.bound.log2()

    @property
    def gap(self) -> float | None:
        """The relative duality gap, in γ_ℓ."""
        if self.log2_bound == math.inf or self.log2_dual is None:
            return None
        is_open = self.log2_dual < self.log2_bound
        return 1 - 4 ** (self.log2_dual - self.log2_bound) if is_open else 0.0

    def is_within(self, tolerance: float) -> bool:
        return self.gap is not None and self.gap <= tolerance

    @property
    def is_poor(self) -> bool:
        """Whether the solvers ended so early that a formula could do better."""
        return self.status is not Status.OPTIMAL and not self.is_within(0.01)

    def offer(self, proof: Proof | None) -> None:
        """Keep the proof if it is the best so far."""
        if proof is not None and proof.bound.log2() < self.log2_bound:
            self.proof = proof
            self._drop_false_dual()

    def offer_gamma(self, gamma: Multipliers | None) -> None:
        if gamma is not None and gamma.gamma_ell.log2() / 2 < self.log2_bound:
            self.gamma = gamma
            self._drop_false_dual()

    def raise_dual(self, log2_dual: float | None) -> None:
        if log2_dual is not None and not self._refutes(log2_dual):
            self.log2_dual = log2_dual if self.log2_dual is None else max(self.log2_dual, log2_dual)

    def _drop_false_dual(self) -> None:
        if self.log2_dual is not None and self._refutes(self.log2_dual):
            self.log2_dual = None

    def _refutes(self, log2_dual: float) -> bool:
        is_false = log2_dual > self.log2_bound + _ROUNDING
        self.has_erred |= is_false
        return is_false
