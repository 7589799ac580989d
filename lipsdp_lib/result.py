"""What an estimate returns. What was found is kept apart from why the search stopped."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.display import html_table, shortened
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.certificate.channels import ChannelMultipliers
from lipsdp_lib.certificate.cuts import Cut
from lipsdp_lib.certificate.numbers import encode
from lipsdp_lib.certificate.partition import Partition
from lipsdp_lib.errors import InputError
from lipsdp_lib.proof import Proof
from lipsdp_lib.regions import Region
from lipsdp_lib.rewrites.question import LIPSCHITZ, Question
from lipsdp_lib.status import Status
from lipsdp_lib.verifier.guard import require_above

CUT_SHORT = "the time limit or Ctrl-C cut the search for a lower bound short"
PAIRWISE = "pairwise"
ONLY_TAU_ZERO = "only τ = 0 certifies, except with method pairwise"


def papers_tau(method: str, tau: int) -> int:
    """The band of the paper's T, at which only 0 certifies. The τ of `pairwise` is that of cuts."""
    return 0 if method == PAIRWISE else tau


@dataclass(frozen=True, eq=False)
class Multipliers:
    """The paper's γ for the network as loaded: γ_α = `mantissas * 2**exponents`, and γ_ℓ.

    γ_α has one entry for each neuron of each layer whose activation is not linear, in order. A
    neuron that needs none at τ = 0 has 0: it is linear, or has no path from the input or to the
    output. At τ > 0 the pairs (i, j) follow, sorted by i and then j. Method `pairwise` has `cuts`
    in their place.
    """

    mantissas: Floats
    exponents: Ints
    gamma_ell: Scaled
    cuts: tuple[Cut, ...] = ()

    @property
    def gamma_alpha(self) -> Floats:
        """γ_α as plain floats, which overflow on very deep networks."""
        return np.ldexp(self.mantissas, self.exponents)

    def payload(self) -> dict[str, Any]:
        numbers = map(Scaled, self.mantissas.tolist(), self.exponents.tolist())
        gamma = {"gamma_ell": encode(self.gamma_ell), "gamma_alpha": list(map(encode, numbers))}
        return {**gamma, "cuts": [cut.payload() for cut in self.cuts]} if self.cuts else gamma


@dataclass(frozen=True, eq=False, repr=False)
class LowerBound:
    """Two inputs with ‖f(x) − f(y)‖ ≥ bound · ‖x − y‖, checked against rounding.

    Both sides are measured as the question says.
    """

    bound: Scaled
    x: Floats
    y: Floats
    cut_short: bool = False  # whether a time limit or Ctrl-C ended the search for them
    interrupted: bool = False  # whether it was Ctrl-C

    @property
    def value(self) -> float:
        return self.bound.float_below()

    def __repr__(self) -> str:
        ending = f"; {CUT_SHORT}" * self.cut_short
        return f"<LowerBound {self.bound.text(upward=False)}, reached by two inputs{ending}>"

    def _repr_html_(self) -> str:
        x, y = (np.array2string(point, separator=", ", threshold=6) for point in (self.x, self.y))
        rows = [("ratio", self.bound.text(upward=False)), ("x", x), ("y", y)]
        rows += [("note", CUT_SHORT)] * self.cut_short
        return html_table("Lower bound, reached by two inputs", rows)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An answer to `question`, by default the ℓ2 Lipschitz constant. A bound only if `certified`.

    `certified` is false, whatever is passed for it, unless `proof` covers the value. A certified
    value under its own lower bound would be a fault of ours, and cannot be made.
    """

    exact_value: Scaled
    certified: bool
    status: Status
    method: str
    tau: int = 0
    solver: str | None = None  # None where the method is a formula
    gap: float | None = None  # relative duality gap in γ_ℓ; of a search, upper / lower − 1
    iterations: int = 0
    seconds: float = 0.0  # solve and proof
    multipliers: Multipliers | ChannelMultipliers | None = None
    lower_bound: LowerBound | None = None  # with a region or a gap, and for method exact
    partition: Partition | None = None  # with a region or a gap: the boxes and their multipliers
    proof: Proof | None = None  # with a partition, that of the worst box
    region: Region | None = None  # the inputs that the value speaks of; None for all
    caveats: tuple[str, ...] = ()  # on what the value means, such as that a softmax was dropped
    question: Question = LIPSCHITZ  # what the value is a bound on
    twins_merged: bool = False  # whether the proof is for the network as `twins` rewrites it
    notes: tuple[str, ...] = ()  # on the method: why it was chosen, or where it fell short
    # What ran, where `solver` is what was asked for: "low-rank", "interior", "low-rank and
    # interior", "cold", or a general-purpose solver. None if there was nothing to solve.
    solved_by: str | None = None
    # The part of `seconds` that our interior-point method spent iterating, and so not on its start
    # or the proof. None if it did not run, and on a region or with a gap.
    interior_seconds: float | None = None

    def __post_init__(self) -> None:
        proved = (
            self.proof is not None and self.proof.bound.fraction() <= self.exact_value.fraction()
        )
        is_valid = not papers_tau(self.method, self.tau)
        object.__setattr__(self, "certified", bool(self.certified and proved and is_valid))
        if self.certified and self.lower_bound is not None:
            require_above(self.exact_value, self.lower_bound.bound)

    @property
    def value(self) -> float:
        """The value rounded upward; infinity beyond the float range, where `log10_value` serves."""
        return self.exact_value.float_above()

    @property
    def log10_value(self) -> float:
        return self.exact_value.log10()

    def payload(self) -> dict[str, Any]:
        """The proof as a certificate holds it."""
        if self.partition is not None:
            return self.partition.payload()
        if self.multipliers is None:
            raise InputError("the result holds no multipliers, so it has no certificate")
        return self.multipliers.payload()

    def __repr__(self) -> str:
        parts = [f"{self.exact_value.text()} ({self._claim()})", self.method, self.status]
        question = [] if self.question.is_default else [str(self.question)]
        return f"<Result {'; '.join([', '.join(parts), *question, *self.caveats, *self.notes])}>"

    def _repr_html_(self) -> str:
        lower = self.lower_bound
        measure = "duality gap" if lower is None else "upper / lower − 1"
        rows = [
            ("question", str(self.question)),
            ("upper bound" if self.certified else "value", self.exact_value.text()),
            ("lower bound", "not sought" if lower is None else lower.bound.text(upward=False)),
            ("inputs", "all" if self.region is None else shortened(repr(self.region))),
            ("method", f"{self.method}, τ = {self.tau}" if self.solver else self.method),
            *([("solved by", self.solved_by)] if self.solved_by else []),
            ("status", self.status),
            *([] if self.gap is None else [(measure, f"{self.gap:.2g}")]),
            ("time", f"{self.seconds:.3g} s"),
            *(("note", caveat) for caveat in (*self.caveats, *self.notes)),
        ]
        return html_table(f"Result: {self._claim()}", rows)

    def _claim(self) -> str:
        if self.certified:
            return "certified"
        if self.method != "exact":
            is_papers = papers_tau(self.method, self.tau)
            return f"not a bound: {ONLY_TAU_ZERO}" if is_papers else "not certified"
        found = "true constant in floats" if self.status is Status.OPTIMAL else "steepest so far"
        return f"{found}, not certified"
