"""How far a search has come, and why it stopped."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from lipsdp_lib._util.arrays import Floats


class Status(StrEnum):
    """Why the search stopped. It says nothing of proof: see `Result.certified`."""

    OPTIMAL = "optimal"  # the tolerance was met, or the method is a formula
    TIME_LIMIT = "time_limit"
    STALLED = "stalled"  # progress ended short of the tolerance
    INTERRUPTED = "interrupted"  # Ctrl-C


class Solution(NamedTuple):
    """What a general-purpose solver claims, in the units of its program. It is no proof."""

    gamma: Floats | None  # None if the solver gave no answer
    status: Status
    iterations: int = 0


@dataclass(frozen=True)
class Progress:
    """One step of a long search. Its value is not proved yet."""

    iterations: int  # iterations or sweeps of the solver, boxes on a region, or linear regions
    log10_value: float
    gap: float  # for methods exact and pairwise, a rough share of the work that is left


ProgressCallback = Callable[[Progress], None]
