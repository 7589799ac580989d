"""Run a check in floats, and again in ball arithmetic if floats fail."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from lipsdp_lib._util.precision import precision
from lipsdp_lib.network import Network
from lipsdp_lib.verifier.balls import ArbBalls
from lipsdp_lib.verifier.floats import FloatBalls
from lipsdp_lib.verifier.recursion import Arithmetic
from lipsdp_lib.verifier.verdict import NotProved, Rejected

# In dense weights: above the first, ball arithmetic takes minutes, and above the second, hours.
_COSTLY, _OUT_OF_REACH = 2 * 10**5, 10**7
_CLOSE = 1e-6  # a large network goes on to balls only if floats fail by less
_Attempt = Callable[[Arithmetic, float], None]  # raises `NotProved`; the number is its leeway


def failure_of(
    attempt: _Attempt, kind: Arithmetic, bits: int = 128, leeway: float = 0.0
) -> NotProved | None:
    try:
        with precision(bits), np.errstate(all="ignore"):
            attempt(kind, leeway)
    except NotProved as reason:
        return reason
    return None


def decide(network: Network, attempt: _Attempt, claim: str, entries: int | None = None) -> None:
    """Try floats. Only a failure goes on to balls, with more digits while they change anything."""
    failure = partial(failure_of, attempt)
    entries = entries or sum(rows * columns for rows, columns in (w.shape for w in network.weights))
    failed = failure(FloatBalls)
    if failed is None:
        return
    if entries <= _COSTLY or (entries <= _OUT_OF_REACH and not failure(FloatBalls, 128, _CLOSE)):
        bits = 128 + 4 * network.depth  # radii outgrow the signals by a few bits a layer
        for digits in (bits, 4 * bits, 2200 + 16 * bits):
            earlier, failed = failed.pivot, failure(ArbBalls, digits)
            if failed is None:
                return
            both = earlier is not None and failed.pivot is not None
            if both and abs(earlier - failed.pivot) <= abs(earlier) / 1024:
                break
    raise Rejected(f"{claim}: {failed}")
