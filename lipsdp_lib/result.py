"""What an estimate returns. What was found is kept apart from why the search stopped."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.certificate.partition import Partition
from lipsdp_lib.proof import Proof
from lipsdp_lib.status import Status


@dataclass(frozen=True, eq=False)
class Multipliers:
    """The paper's γ for the network as loaded: γ_α = `mantissas * 2**exponents`, and γ_ℓ.

    γ_α has one entry for each neuron of each layer whose activation is not linear, in order. A
    neuron that needs none at τ = 0 has 0: it is linear, or has no path from the input or to the
    output. At τ > 0 the pairs (i, j) follow, sorted by i and then j.
    """

    mantissas: Floats
    exponents: Ints
    gamma_ell: Scaled

    @property
    def gamma_alpha(self) -> Floats:
        """γ_α as plain floats, which overflow on very deep networks."""
        return np.ldexp(self.mantissas, self.exponents)


@dataclass(frozen=True, eq=False)
class LowerBound:
    """Two inputs with ‖f(x) − f(y)‖ ≥ bound · ‖x − y‖, checked against rounding."""

    bound: Scaled
    x: Floats
    y: Floats

    @property
    def value(self) -> float:
        return self.bound.float_below()


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An estimate of the Lipschitz constant in the ℓ2 norm. It is a bound only if `certified`.

    `certified` is false, whatever is passed for it, unless `proof` covers the value.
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
    multipliers: Multipliers | None = None
    lower_bound: LowerBound | None = None  # with a region or a gap, and for method exact
    partition: Partition | None = None  # with a region or a gap: the boxes and their multipliers
    proof: Proof | None = None  # with a partition, that of the worst box

    def __post_init__(self) -> None:
        proved = (
            self.proof is not None and self.proof.bound.fraction() <= self.exact_value.fraction()
        )
        object.__setattr__(self, "certified", bool(self.certified and proved and not self.tau))

    @property
    def value(self) -> float:
        """The value rounded upward; infinity beyond the float range, where `log10_value` serves."""
        return self.exact_value.float_above()

    @property
    def log10_value(self) -> float:
        return self.exact_value.log10()

    def __repr__(self) -> str:
        if self.certified:
            claim = "certified"
        elif self.method == "exact":
            found = (
                "true constant in floats" if self.status is Status.OPTIMAL else "steepest so far"
            )
            claim = f"{found}, not certified"
        else:
            claim = "not a bound: only τ = 0 certifies" if self.tau else "not certified"
        return f"<Result {self.exact_value.text()} ({claim}), {self.method}, {self.status}>"
