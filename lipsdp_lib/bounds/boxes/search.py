"""The bound on a region: split the worst box until the gap closes.

The constant on a convex region is the largest over any partition of it. Every bound in the tree
is proved when it is computed, so the search can stop at any moment with no work left to do.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from lipsdp_lib.all_inputs import all_space
from lipsdp_lib.bounds.boxes.bounder import FEW_INPUTS, Bounder, might_close
from lipsdp_lib.bounds.boxes.necks import Necks
from lipsdp_lib.bounds.boxes.tree import Node, Tree, pieces
from lipsdp_lib.bounds.boxes.witnesses import Witnesses, with_witness
from lipsdp_lib.bounds.request import Request
from lipsdp_lib.certificate.partition import Partition
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.errors import InputError
from lipsdp_lib.network import Network
from lipsdp_lib.proof.check import prove_constant
from lipsdp_lib.regions import Ball, Convex, Region, members
from lipsdp_lib.result import LowerBound, Result
from lipsdp_lib.solver.power import PowerIteration
from lipsdp_lib.status import Progress, Status

MOST_BYTES = 2**30  # of the tree
_NEAR_MISSES = 3  # a solve costs as much as dozens of closed forms, so splitting goes first
_LEAST_PROGRESS = 0.02  # of log(upper / lower), while the number of boxes grows eightfold
_GRACE = 0.5  # seconds that the global solve gets even when time is up; small networks need no more
_LOG_SLACK = 1e-11  # for the rounding of logarithms


def bound_on_region(
    network: Network,
    region: Convex | None,
    gap: float | None,
    request: Request,
    everywhere: Callable[[Network, Request], Result],
    known: LowerBound | None = None,
) -> Result:
    """A certified bound on `region`: on one box, or split until upper ≤ (1 + gap) · lower.

    With no region, the boxes are those that stand for all inputs. `everywhere` gives the global
    bound of one program, and is called only if that might be the better one. Ctrl-C ends the search
    as a time limit does. A `known` witness counts as one of its own.
    """
    if gap is not None and not network.can_evaluate:
        raise InputError(
            "a network with explicit slopes has no lower bound, so no gap can close: "
            "leave the gap out, or name the activation"
        )
    region = region and region.for_inputs(network.sizes[0])
    search = _Search(network, region, gap, request, everywhere, known)
    try:
        return search.result(search.run())
    except KeyboardInterrupt:
        search.request = replace(request, deadline=time.monotonic())
        return search.result(Status.INTERRUPTED)


def _domain(network: Network, region: Convex | None) -> tuple[Network, Region, np.ndarray]:
    """The network whose inputs are split, the first boxes, and the inputs that the bound is in."""
    return all_space(network) if region is None else (network, region, region.lower < region.upper)


class _Search:
    def __init__(
        self,
        network: Network,
        region: Convex | None,
        gap: float | None,
        request: Request,
        everywhere: Callable[[Network, Request], Result],
        known: LowerBound | None,
    ) -> None:
        self._network, self._region, self._gap = network, region, gap
        self.request, self._everywhere, self._known = request, everywhere, known
        self._started = time.monotonic()
        self._subject, self._tops, self._free = _domain(network, region)
        self._corners = np.array([[top.lower, top.upper] for top in members(self._tops)])
        self._global: Result | None = None
        self._asked_for_global = False

    # The parts that any answer needs are built on first use, even after an early Ctrl-C.

    @cached_property
    def _bounder(self) -> Bounder:
        ball = self._region if isinstance(self._region, Ball) else None
        return Bounder(self._subject, self._free, ball)

    @cached_property
    def _tree(self) -> Tree:
        return Tree(self._bounder.bound(self._corners[:, 0], self._corners[:, 1]))

    @cached_property
    def _witnesses(self) -> Witnesses | None:
        if not self._network.can_evaluate:
            return None
        witnesses = Witnesses(self._network, self._region, self._known)
        witnesses.probe(self._corners[:, 0], self._corners[:, 1], least_gain=0)
        return witnesses

    @cached_property
    def _necks(self) -> Necks | None:
        def search(tail: Network) -> Result:
            gap, quiet = (self._gap or 0) / 4, replace(self.request, progress=None)
            found = bound_on_region(tail, None, gap, quiet, self._everywhere)
            if found.status is Status.INTERRUPTED:
                raise KeyboardInterrupt
            return found

        has_necks = self._region is None and self._network.sizes[0] > 1
        return Necks(self._network, search) if has_necks else None

    @cached_property
    def _log2_global_floor(self) -> float:
        """A value that the global bound cannot be below, at a small part of its cost."""
        if prove_constant(self._network):
            return -math.inf
        iteration = PowerIteration(reduce_network(self._network).equilibrated(), 4, 1e-6).sweep(30)
        return float(iteration.log2_floor[0]) - _LOG_SLACK

    def run(self) -> Status:
        root = self._tree.root
        self._report(self._log2_upper())
        split_at_once = self._gap is not None and self._free.sum() <= FEW_INPUTS
        # An effort of 1 takes a second or two.
        effort = min(0.02 if split_at_once else 1, self.request.seconds_left / 5)
        if self._witnesses is not None and effort > 0:
            self._witnesses.sample(effort)

        if not split_at_once and self._region is None:
            self._try_global(self._log2_upper())
        elif not split_at_once and root.log2_bound > self._log2_target():
            status = Status.TIME_LIMIT
            if self.request.seconds_left > 0:
                status = self._solve(root, replace(self.request, progress=self._on_iteration))
            self._report(root.log2_bound)
            if self._gap is None:
                return status
        return Status.OPTIMAL if self._gap is None else self._split_until_closed(self._gap)

    def _split_until_closed(self, gap: float) -> Status:
        tree, watch = self._tree, _Watch(self._bounder.boxes_at_once(0))
        pace = math.inf  # splits a second
        while (log2_upper := self._log2_upper()) > self._log2_target():
            if self.request.seconds_left <= 0:
                return Status.TIME_LIMIT
            if not tree.worst.box.axes or tree.bytes > MOST_BYTES:
                return Status.STALLED
            if self.request.deadline is None and watch.stagnant(
                tree.size, log2_upper, self._log2_lower()
            ):
                return Status.STALLED
            if self.request.seconds_left < 9 * (time.monotonic() - self._started):
                self._try_global(log2_upper)  # splitting had a tenth of the time to get under it
                if self._log2_upper() < log2_upper or self.request.seconds_left <= 0:
                    continue
            began, boxes = time.monotonic(), self._bounder.boxes_at_once(tree.worst.box.nonlinear)
            count = max(1, min(boxes // 3, pace * self.request.seconds_left))
            parents = tree.take_worst(int(count), self._log2_target())
            self._split(parents, gap)
            pace = len(parents) / max(time.monotonic() - began, 1e-6)
            self._report(self._log2_upper())
        return Status.OPTIMAL

    def _split(self, parents: list[Node], gap: float) -> None:
        assert self._witnesses is not None
        families = [pieces(parent.box, self._log2_target()) for parent in parents]
        lower, upper = np.concatenate(families).swapaxes(0, 1)
        self._witnesses.probe(lower, upper, least_gain=gap / 16)
        target = self._log2_target()
        boxes = iter(self._bounder.bound(lower, upper, target))
        for parent, family in zip(parents, families, strict=True):
            children = tuple(Node(next(boxes), parent.log2_bound) for _ in family)
            for child in children:
                if self._necks is not None:
                    self._necks.improve(child.box, target)
                if might_close(child.box, target):
                    child.near_misses = parent.near_misses + 1
                if child.near_misses == _NEAR_MISSES and self.request.seconds_left > 0:
                    child.near_misses = 0
                    self._solve(child, replace(self.request, progress=None, log2_target=target))
            self._tree.attach(parent, children)

    def _solve(self, node: Node, request: Request) -> Status:
        status = self._bounder.solve(node.box, request)
        if status is Status.INTERRUPTED:
            raise KeyboardInterrupt  # the solver caught it in order to keep its best point
        return status

    def _try_global(self, log2_upper: float) -> None:
        if self._asked_for_global or log2_upper <= self._log2_global_floor:
            return
        request = replace(self.request, progress=None)
        if request.seconds_left < _GRACE:
            request = replace(request, deadline=time.monotonic() + _GRACE)
        try:
            found = self._everywhere(self._network, request)
        except InputError:  # too large for the memory
            if log2_upper == math.inf:
                raise
        else:
            self._global = found if found.certified else None
        self._asked_for_global = True
        if self._global is not None and self._global.status is Status.INTERRUPTED:
            raise KeyboardInterrupt

    def result(self, status: Status) -> Result:
        covered = self._tree.cover()
        witness = None if self._witnesses is None else self._witnesses.best
        result = None
        if covered:
            proofs = [box.proof for _, box in covered if box.proof]
            worst = max(proofs, key=lambda proof: proof.bound.fraction())
            parts = tuple(replace(box.part, member=top) for top, box in covered if box.part)
            partition = Partition(self._tops, parts, self._bounder.backward, self._region is None)
            method = "split" if self._region is None else "local"
            result = Result(worst.bound, True, status, method, partition=partition, proof=worst)
        self._try_global(math.inf if result is None else result.exact_value.log2())
        if self._global is not None and (
            result is None or self._global.exact_value.fraction() < result.exact_value.fraction()
        ):
            result = self._global
        if result is None:
            raise InputError("no bound could be proved: the network's numbers overflow")

        seconds = time.monotonic() - self._started
        result = replace(result, status=status, iterations=self._tree.size, seconds=seconds)
        return with_witness(replace(result, solver="native"), witness, self._gap)

    def _log2_upper(self) -> float:
        local = self._tree.worst.log2_bound
        return local if self._global is None else min(local, self._global.exact_value.log2())

    def _log2_lower(self) -> float:
        return -math.inf if self._witnesses is None else self._witnesses.log2_bound

    def _log2_target(self) -> float:
        return self._log2_lower() + math.log2(1 + (self._gap or 0)) - _LOG_SLACK

    def _on_iteration(self, progress: Progress) -> None:
        is_floor = progress.gap == 1  # the low-rank solver has no value before its first proof
        self._report(math.inf if is_floor else progress.log10_value / math.log10(2))

    def _report(self, log2_upper: float) -> None:
        log2_upper = min(log2_upper, self._tree.root.log2_bound)
        excess = log2_upper - self._log2_lower() if log2_upper > -math.inf else 0
        self.request.report(
            self._tree.size, log2_upper, 2**excess - 1 if excess < 1000 else math.inf
        )


class _Watch:
    """Notices a gap that splitting no longer closes."""

    def __init__(self, boxes_at_once: int) -> None:
        self._next_size = max(8 * boxes_at_once, 64)
        self._log2_uppers: list[float] = []

    def stagnant(self, size: int, log2_upper: float, log2_lower: float) -> bool:
        if size < self._next_size:
            return False
        self._next_size *= 2
        self._log2_uppers.append(log2_upper)
        if len(self._log2_uppers) < 4:
            return False
        before = self._log2_uppers[-4]
        return not before - log2_upper > _LEAST_PROGRESS * min(before - log2_lower, 32)
