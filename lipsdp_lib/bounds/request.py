"""What is asked of a solver, and the best answer so far."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

from lipsdp_lib.proof import Proof
from lipsdp_lib.status import Progress, ProgressCallback, Status


@dataclass(frozen=True)
class Request:
    tolerance: float
    deadline: float | None = None  # a `time.monotonic` value
    progress: ProgressCallback | None = None
    method: str = "chordal"
    tau: int = 0
    solver: str = "native"
    log2_target: float | None = None  # stop once it is plain on which side the optimum lies

    @property
    def tied(self) -> bool:
        """Whether the neurons of a layer share one multiplier."""
        return self.method == "layer"

    @property
    def seconds_left(self) -> float:
        return math.inf if self.deadline is None else self.deadline - time.monotonic()

    def report(self, iterations: int, log2_value: float, gap: float) -> None:
        if self.progress is not None:
            self.progress(Progress(iterations, log2_value * math.log10(2), gap))


@dataclass
class Answer:
    """The best proof, and a floor under the program's optimum, which is not proved."""

    proof: Proof | None = None
    log2_floor: float | None = None
    status: Status = Status.STALLED
    iterations: int = 0

    @property
    def log2_bound(self) -> float:
        return math.inf if self.proof is None else self.proof.bound.log2()

    @property
    def gap(self) -> float | None:
        """Relative, in γ_ℓ."""
        if self.proof is None or self.log2_floor is None:
            return None
        return 1 - 4 ** (self.log2_floor - self.log2_bound) if self.is_above_floor else 0.0

    @property
    def is_above_floor(self) -> bool:
        return self.log2_floor is not None and self.log2_floor < self.log2_bound

    def is_within(self, tolerance: float) -> bool:
        return self.gap is not None and self.gap <= tolerance

    def offer(self, proof: Proof | None) -> bool:
        """Keep the proof if it is the best so far, and say whether it is."""
        if proof is None or proof.bound.log2() >= self.log2_bound:
            return False
        self.proof = proof
        return True

    def raise_floor(self, log2_floor: float) -> None:
        self.log2_floor = (
            log2_floor if self.log2_floor is None else max(self.log2_floor, log2_floor)
        )
