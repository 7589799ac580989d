"""`robust`: check what is asked, and take its three steps for as long as there is time."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.given import pixel_notes
from lipsdp_lib._util.progress import status_line, wants_bar
from lipsdp_lib.bounds.request import Request, default_tolerance
from lipsdp_lib.bounds.robust.ladder import Ladder, OutOfTime
from lipsdp_lib.checks import require_network
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.samples import as_labels, as_samples, read_sample_file
from lipsdp_lib.network import Network
from lipsdp_lib.rewrites.question import Question, norm_named, require_within_limits
from lipsdp_lib.robustness import STEPS, Robustness
from lipsdp_lib.status import Status

StepCallback = Callable[[str, int, int], None]  # the step's name, what is done of it, and its total
_FEWEST_TO_JUDGE = 10  # samples, for a note on their accuracy
_NEAR_CHANCE = 0.15  # of the way from a guess to all correct


def robust(
    network: Network,
    samples: ArrayLike | os.PathLike[str],
    labels: ArrayLike | None = None,
    *,
    radius: float,
    norm: str | float = "2",
    time_limit: float | None = None,
    last_step: str = "anchored",
    progress: bool | StepCallback | None = None,
    header: bool | None = None,
) -> Robustness:
    """Prove, for each sample, that no input within `radius` of it has another class.

    `norm` is that of the radius: "2", or "inf" for the largest change in any one input.

    `samples` may be the path of a file. `labels` then names their column or array in it, and
    `header` says whether its first line names the columns, where the file leaves that in doubt.

    The steps go from cheap to dear, and each takes only the samples that are still open:

    "one solve"
        One program bounds the slope of every margin between two classes.
    "pairs"
        One program for each margin that is still needed.
    "anchored"
        One program for each sample, with only the slopes that occur around it.

    An attack after the first step shows which samples no method can certify. After `time_limit`
    seconds, or Ctrl-C, the result keeps what is proved.
    """
    began = time.monotonic()
    require_network(network, "robust(network, samples, labels, radius=...)")
    _check(network, radius, time_limit, last_step)
    points, classes, data = _samples_and_labels(network, samples, labels, header)
    require_within_limits(network, points, "a sample")
    deadline, question = time_limit and began + time_limit, Question(input_norm=norm_named(norm))
    request = Request(default_tolerance(network), deadline, question=question)
    caveats = [*network.caveats, *pixel_notes("the data", points)]

    radii_by_step, status = {}, Status.OPTIMAL
    with _reporting(progress) as report:
        ladder = Ladder(network, points, classes, float(radius), request, report)
        if ladder.why_channels:
            caveats.append(f"method channel was used, since {ladder.why_channels}")
        runs = ladder.one_solve, ladder.pairs, ladder.anchored
        for step, run in zip(STEPS[: STEPS.index(last_step) + 1], runs, strict=False):
            try:
                run()
                if step == STEPS[0]:
                    ladder.attack()
            except OutOfTime:
                status = Status.TIME_LIMIT
            except KeyboardInterrupt:
                status = Status.INTERRUPTED
            except InputError as error:  # too large for the memory
                if step == STEPS[0]:
                    raise
                status = Status.STALLED
                caveats.append(f"step {step!r} was left out: {error}")
            radii_by_step[step] = ladder.proof().radii
            if status is not Status.OPTIMAL:
                break
        ladder.attack_the_safe()
    summary = status, time.monotonic() - began, ladder.twins_merged, ()
    reading = ladder.rule, data, ladder.possible_classes()
    result = Robustness(ladder.proof(), radii_by_step, ladder.attacks, *summary, *reading)
    return replace(result, caveats=(*caveats, *_doubts(result, network)))


def _samples_and_labels(
    network: Network, samples: Any, labels: Any, header: bool | None
) -> tuple[Floats, Ints | None, str | None]:
    if isinstance(samples, str | os.PathLike):
        return read_sample_file(samples, network, labels, header)
    points = as_samples(samples, network).copy()  # the caller may change theirs
    return points, None if labels is None else as_labels(labels, len(points), network), None


def _doubts(result: Robustness, network: Network) -> Iterator[str]:
    if result.undecided:
        yield (
            f"the class of {result.undecided} of the samples is not decided, as two scores tie or "
            "time ran out: they are never certified, and count toward the upper limit"
        )
    chance = 1 / max(network.sizes[-1], 2)
    if result.correct is not None and result.samples >= _FEWEST_TO_JUDGE:
        accuracy = result.correct / result.samples
        if accuracy <= chance + _NEAR_CHANCE * (1 - chance):
            yield (
                f"only {accuracy:.0%} are correct, where a guess gets {chance:.0%}: check the "
                "labels' column, that classes count from 0 in the network's order, and that the "
                "inputs are scaled and ordered as in training"
            )


def _check(network: Network, radius: float, time_limit: float | None, last_step: str) -> None:
    for name, value in (
        ("radius", radius),
        ("time limit", 1 if time_limit is None else time_limit),
    ):
        if not (isinstance(value, Real) and 0 < value < math.inf):
            raise InputError(f"the {name} must be a positive number, not {value!r}")
    if last_step not in STEPS:
        raise InputError(f"unknown step {last_step!r}; choose from {', '.join(STEPS)}")
    if not network.can_evaluate:
        raise InputError("a network with explicit slopes cannot be evaluated, so it has no classes")
    if network.layout_is_assumed:
        raise InputError("the classes depend on the layout; give --layout out-in or in-out")


@contextmanager
def _reporting(progress: bool | StepCallback | None) -> Iterator[StepCallback]:
    if not wants_bar(progress):
        yield progress if callable(progress) else lambda step, done, total: None
        return
    with status_line("evaluating the samples") as show:
        yield lambda step, done, total: show(f"{step}: {done} of {total} done")
