"""The ladder: the three steps of `robust`, from the cheapest to the most expensive.

Each step raises the proved radii, and may be cut off at any moment.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib.bounds.boxes.bounder import Bounded, Bounder
from lipsdp_lib.bounds.boxes.reach import Reach, reach_of
from lipsdp_lib.bounds.channels import solve as channels
from lipsdp_lib.bounds.optimum import multipliers
from lipsdp_lib.bounds.optimum.everywhere import solve_everywhere
from lipsdp_lib.bounds.request import Request
from lipsdp_lib.bounds.robust import margins
from lipsdp_lib.bounds.robust.attack import attack
from lipsdp_lib.certificate.partition import Partition
from lipsdp_lib.certificate.robustness import MarginBound, RobustnessProof
from lipsdp_lib.errors import Fault, InputError
from lipsdp_lib.network import Network
from lipsdp_lib.ranges.anchor import Anchor
from lipsdp_lib.regions import Ball, Box
from lipsdp_lib.rewrites.classifier import as_classifier, centred
from lipsdp_lib.rewrites.question import Question
from lipsdp_lib.rewrites.twins import without_twins
from lipsdp_lib.status import Status

_RIVALS_ATTACKED, _SAFE_ONES_ATTACKED = 3, 16
_ATTACKED_FLOATS = 2**21  # samples in a batch × neurons
_PRECISE_NEURONS = 2**17  # the same, between two looks at the clock
_HOPELESS = 1e-300  # a slope that no solve gets under


class OutOfTime(Exception):
    pass


class Ladder:
    def __init__(
        self,
        network: Network,
        samples: Floats,
        labels: Ints | None,
        radius: float,
        request: Request,
        report: Callable[[str, int, int], None],
    ) -> None:
        self._samples, self._labels, self._radius = samples, labels, radius
        self._request, self._report, self._limits = request, report, network.input_limits
        self._question, self._norm = request.question, request.question.input_norm
        self._scores, self.rule, _ = as_classifier(network)
        self.why_channels = channels.instead_of_default(self._scores, request)
        self._subject = self._scores if self.why_channels else without_twins(self._scores)
        self.twins_merged = self._subject is not self._scores
        self._score_limits = margins.score_limits(self._scores, samples)
        self._classify()
        self._bounds: list[MarginBound] = []
        self._reach: Reach | None = None
        self.attacks: dict[int, Floats] = {}

    def proof(self) -> RobustnessProof:
        is_local = any(claim.sample is not None for claim in self._bounds)
        reach = self._reach.payload if self._reach and is_local else None
        radii, fields = self._radii.min(axis=1), (self._samples, self._labels, self._classes)
        return RobustnessProof(self._radius, *fields, radii, reach, list(self._bounds), self._norm)

    def possible_classes(self) -> np.ndarray:
        return margins.possible_classes(*self._score_limits)

    def one_solve(self) -> None:
        """One program for all scores, whose last ellipsoid bounds every margin."""
        self._evaluate_precisely()
        self._report("one solve", 0, 1)
        self._solve_globally(
            None,
            centred(self._subject),
            replace(self._request, tolerance=10 * self._request.tolerance),
        )

    def attack(self) -> None:
        """A sample that is broken needs no more solves."""
        rivals = np.argsort(self._radii, axis=1)[
            :, : min(_RIVALS_ATTACKED, self._radii.shape[1] - 1)
        ]
        for rank, rival in enumerate(rivals.T):
            self._report("attack", rank, rivals.shape[1])
            is_open = self._radii[np.arange(len(rival)), rival] < self._radius
            is_open &= self.possible_classes().sum(axis=1) == 1  # or there is no class to change
            self._attack(np.setdiff1d(np.flatnonzero(is_open), list(self.attacks)), rival, True)

    def pairs(self) -> None:
        """One program for each margin that some sample still needs, the busiest first."""
        slopes_needed = defaultdict(list)
        for sample, rival in zip(*self._open(), strict=True):
            first, second = sorted((int(self._classes[sample]), int(rival)))
            slopes_needed[first, second].append(self._slope_needed(sample, rival))
        busiest = sorted(slopes_needed, key=lambda pair: -len(slopes_needed[pair]))
        for done, pair in enumerate(busiest):
            self._step("pairs", done, len(busiest))
            request = replace(self._request, log2_goals=tuple(map(math.log2, slopes_needed[pair])))
            self._solve_globally(pair, Question(pair).with_last_layers(self._subject), request)

    def anchored(self) -> None:
        """One program for each sample and rival, with sectors anchored there. The easiest first."""
        if self.why_channels:
            raise InputError(self.why_channels)
        waiting = np.unique(self._open()[0])
        for done, sample in enumerate(
            waiting[np.argsort(-self._radii[waiting].min(axis=1))].tolist()
        ):
            self._step("anchored", done, len(waiting))
            if self._norm == "2":  # on a box, the usual ranges serve
                self._reach = self._reach or reach_of(self._subject)
            for rival in np.argsort(self._radii[sample]).tolist():
                if self._radii[sample, rival] >= self._radius or not self._anchor(sample, rival):
                    break

    def attack_the_safe(self) -> None:
        """The last guard, on the safe samples that have the least to spare."""
        radii = self._radii.min(axis=1)
        safe = np.flatnonzero(radii >= self._radius)
        closest = safe[np.argsort(radii[safe])[:_SAFE_ONES_ATTACKED]]
        self._attack(closest, self._radii.argmin(axis=1), False)
        if broken := [sample for sample in self.attacks if radii[sample] >= self._radius]:
            raise Fault(
                f"an attack changes the class of sample {broken[0]}, which was proved safe, so "
                "nothing is certified. Please report this network"
            )

    def _classify(self) -> None:
        given = self._scores, self._samples, *self._score_limits
        self._classes, self._margins = margins.classes_and_margins(*given)
        # For each sample and each class, the radius within which that class stays behind.
        self._radii = np.where(self._margins == np.inf, np.inf, 0.0)

    def _evaluate_precisely(self) -> None:
        """The samples whose lead is lost in rounding, as it is on a deep network."""
        rows = margins.too_wide(*self._score_limits)
        count = max(1, _PRECISE_NEURONS // sum(self._scores.sizes))
        try:
            for done in range(0, len(rows), count):
                self._report("evaluating precisely", done, len(rows))
                batch = rows[done : done + count]
                margins.narrow(self._scores, self._samples, *self._score_limits, batch)
                if self._request.seconds_left <= 0:
                    break
        finally:
            self._classify()

    def _attack(self, chosen: Ints, rivals: Ints, is_timed: bool) -> None:
        count = max(1, _ATTACKED_FLOATS // sum(self._scores.sizes))
        for start in range(0, len(chosen), count):
            if is_timed and self._request.seconds_left <= 0:
                raise OutOfTime
            rows = chosen[start : start + count]
            given = self._samples[rows], self._classes[rows], rivals[rows], self._radius
            points, is_broken = attack(self._scores, *given, self._norm, self._limits)
            self.attacks.update(zip(rows[is_broken].tolist(), points[is_broken], strict=True))

    def _anchor(self, sample: int, rival: int) -> bool:
        """Whether the rival is now proved to stay behind on the sample's whole ball or box."""
        if self._request.seconds_left <= 0:
            raise OutOfTime
        center, margin = self._samples[sample], (int(self._classes[sample]), rival)
        ball = Ball(center, self._radius) if self._norm == "2" else None
        region = ball or Box.around(center, self._radius)
        subject = Question(margin).with_last_layers(self._subject)
        free = region.lower < region.upper
        anchor = Anchor(subject, region, free, self._reach.gains if self._reach else None)
        target = math.log2(self._slope_needed(sample, rival)) - 1e-9
        box = Bounded(region.lower, region.upper, 0, [])
        request = replace(self._request, log2_target=target, log2_goals=(target,))
        bounder = Bounder(subject, free, ball, self._question, anchor)
        status = bounder.solve(box, request)
        if box.part is not None:
            reach = margins.radii(self._margins[sample, rival], box.part.bound.float_above())
            if reach > self._radii[sample, rival]:
                payload = Partition(region, (box.part,), bounder.backward).payload()
                self._bounds.append(MarginBound(margin, sample, box.part.bound, payload))
                self._radii[sample, rival] = min(reach, self._radius)
        _stop_if_cut_off(status)
        return bool(self._radii[sample, rival] >= self._radius)

    def _solve_globally(
        self, margin: tuple[int, int] | None, subject: Network, request: Request
    ) -> None:
        subject = self._question.on_all_inputs(subject)
        if self.why_channels:
            answer = channels.solve_by_channels(
                subject, replace(request, tolerance=channels.TOLERANCE)
            )
        else:
            answer = solve_everywhere(subject, request)
        classes = self._margins.shape[1]
        if answer.proof is not None and (gamma := multipliers.of_proof(subject, answer.proof)):
            if margin is None:
                slopes = margins.slopes_of_all_pairs(answer.proof, classes)
            else:
                slopes = np.full((classes, classes), np.inf)
                slopes[margin] = slopes[margin[::-1]] = answer.proof.bound.float_above()
            radii = margins.radii(self._margins, slopes[self._classes])
            if (radii > self._radii).any():
                # In this order, so that Ctrl-C never leaves a radius without its proof.
                self._bounds.append(MarginBound(margin, None, answer.proof.bound, gamma.payload()))
                self._radii = np.maximum(self._radii, radii)
        _stop_if_cut_off(answer.status)

    def _open(self) -> tuple[Ints, ...]:
        """The samples that could still count, each with a rival that is not yet ruled out."""
        could_count = self._margins.min(axis=1) > 0
        could_count[list(self.attacks)] = False
        if self._labels is not None:
            could_count &= self._classes == self._labels
        return np.nonzero((self._radii < self._radius) & could_count[:, None])

    def _slope_needed(self, sample: int, rival: int) -> float:
        return max(float(self._margins[sample, rival]) / self._radius, _HOPELESS)

    def _step(self, name: str, done: int, total: int) -> None:
        if self._request.seconds_left <= 0:
            raise OutOfTime
        self._report(name, done, total)


def _stop_if_cut_off(status: Status) -> None:
    if status is Status.INTERRUPTED:  # the solver caught it in order to keep its best point
        raise KeyboardInterrupt
    if status is Status.TIME_LIMIT:
        raise OutOfTime
