"""The bound on a union of boxes: the largest of the bounds on each."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

from lipsdp_lib.bounds.boxes.search import bound_on_region
from lipsdp_lib.bounds.boxes.witnesses import with_witness
from lipsdp_lib.bounds.lower.search import lower_bound
from lipsdp_lib.bounds.request import Request
from lipsdp_lib.certificate.partition import Partition
from lipsdp_lib.network import Network
from lipsdp_lib.regions import Boxes
from lipsdp_lib.result import Result
from lipsdp_lib.status import Status

_WORST_FIRST = (Status.INTERRUPTED, Status.TIME_LIMIT, Status.STALLED, Status.OPTIMAL)


def bound_on_union(
    network: Network,
    union: Boxes,
    gap: float | None,
    request: Request,
    everywhere: Callable[[Network, Request], Result],
) -> Result:
    """The boxes share the time, and one witness: a flat box need only get under a steep one."""
    began, union = time.monotonic(), union.for_inputs(network.sizes[0])
    witness, results, statuses = None, list[Result](), set[Status]()
    try:
        if network.can_evaluate:
            witness = lower_bound(network, region=union, effort=0.1)
    except KeyboardInterrupt:  # each box still gets a quick bound and a witness of its own
        statuses.add(Status.INTERRUPTED)
    for index, box in enumerate(union.boxes):
        share = request
        if Status.INTERRUPTED in statuses:
            share = replace(request, deadline=began)
        elif request.deadline is not None:
            seconds = request.seconds_left / (len(union.boxes) - index)
            share = replace(request, deadline=time.monotonic() + seconds)
        results.append(bound_on_region(network, box, gap, share, everywhere, witness))
        witness = results[-1].lower_bound
        statuses.add(results[-1].status)
        if results[-1].partition is None:  # the global bound won, and it covers the other boxes
            break

    worst = results[-1]
    if worst.partition is not None:
        found = [result.partition for result in results if result.partition]
        parts = (replace(part, member=i) for i, each in enumerate(found) for part in each.parts)
        partition = Partition(union, tuple(parts), any(each.backward for each in found))
        worst = replace(max(results, key=lambda r: r.exact_value.fraction()), partition=partition)
    total = replace(
        worst,
        status=min(statuses, key=_WORST_FIRST.index),
        iterations=sum(result.iterations for result in results),
        seconds=time.monotonic() - began,
    )
    return with_witness(total, witness, gap)
