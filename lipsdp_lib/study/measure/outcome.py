"""How a capped call ended, and what it cost."""

import math
from enum import StrEnum
from typing import Any, NamedTuple


class Ending(StrEnum):
    FINISHED = "finished"
    TIME_LIMIT = "time_limit"
    OUT_OF_MEMORY = "out_of_memory"
    NO_LICENCE = "no_licence"
    CRASHED = "crashed"  # an exception, a signal or an early exit


class Outcome(NamedTuple):
    status: Ending
    value: Any = None  # what the function returned, if it finished
    seconds: float = math.nan
    peak_memory_mb: float = math.nan  # the child's largest resident size, in units of 10^6 bytes
    base_memory_mb: float = math.nan  # its resident size before the call
    detail: str = ""  # one line on a failure
    cpu_seconds: float = math.nan  # of a call that passed its time cap, until then
