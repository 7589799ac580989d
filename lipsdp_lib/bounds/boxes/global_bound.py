"""The one program for all inputs, which a search over boxes has to beat.

The search solves it after a tenth of the time limit, or at the end if there is no limit. With no
region and more than three inputs, it does so before any box.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace
from functools import cached_property

from lipsdp_lib.bounds.optimum.everywhere import bound_everywhere
from lipsdp_lib.bounds.request import Request
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.proof.check import prove_constant
from lipsdp_lib.result import Result
from lipsdp_lib.rewrites.question import Question
from lipsdp_lib.solver.power import PowerIteration
from lipsdp_lib.status import Status

LOG_SLACK = 1e-11  # for the rounding of logarithms
_GRACE = 0.5  # seconds that the solve gets even when time is up; small networks need no more


class GlobalBound:
    """It is solved at most once, and only if it might be the better bound."""

    def __init__(self, network: Network, question: Question) -> None:
        self._network = question.on_all_inputs(network)
        self._is_tried = False
        self.result: Result | None = None

    @property
    def log2_bound(self) -> float:
        return math.inf if self.result is None else self.result.exact_value.log2()

    def try_to_beat(self, log2_upper: float, request: Request) -> None:
        if self._is_tried or log2_upper <= self._log2_dual:
            return
        request = replace(request, progress=None)
        if request.seconds_left < _GRACE:
            request = replace(request, deadline=time.monotonic() + _GRACE)
        try:
            self.result = bound_everywhere(self._network, request)
        except InputError:  # too large for the memory
            if log2_upper == math.inf:
                raise
        self._is_tried = True
        if self.result is not None and self.result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt

    def better_of(self, local: Result | None, request: Request) -> Result:
        self.try_to_beat(math.inf if local is None else local.exact_value.log2(), request)
        found = [result for result in (local, self.result) if result is not None]
        return min(found, key=lambda result: result.exact_value.fraction())

    @cached_property
    def _log2_dual(self) -> float:
        """A value that the program cannot get below, at a small part of its cost."""
        if prove_constant(self._network):
            return -math.inf
        iteration = PowerIteration(reduce_network(self._network).equilibrated(), 4, 1e-6).sweep(30)
        return float(iteration.log2_dual[0]) - LOG_SLACK
