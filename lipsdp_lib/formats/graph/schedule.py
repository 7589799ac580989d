"""Lay a graph of steps out as one chain of layers.

At any point the chain holds, side by side, the result of each step that a later one still needs.
A layer computes some new steps, and carries the rest as pass-through neurons. The solver's cost
is cubic in the width of the layers that have an activation, so those are kept few and narrow.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.activations import Activation
from lipsdp_lib.formats.graph.stack import Stack, as_sparse
from lipsdp_lib.network import Matrix


@dataclass(frozen=True, eq=False)
class Step:
    """x ↦ Wx + b or x ↦ φ(x), where x is the results of `sources`, end to end.

    W is built on demand, after the size of the whole network is known to fit.
    """

    sources: tuple[Step, ...]
    width: int
    weight: Callable[[], Matrix] | None = None
    bias: Floats | None = None
    activation: Activation | None = None
    terms: tuple[tuple[np.ndarray, Floats | float], ...] = ()  # picks and factors, one a source
    layer: int = 0  # the number of the file's layer that it is part of


Users = dict[Step, set[Step]]  # of each result, the steps that have yet to read it


def stack_up(steps: list[Step], output: Step) -> Stack:
    """`steps` starts with the input, and has each step after its sources."""
    source, *pending = _leading_to([output], steps)
    users: Users = defaultdict(set)
    for step in pending:
        for earlier in step.sources:
            users[earlier].add(step)
    stack, held = Stack(source.width), [source]
    for group in _groups(pending, users):
        for step in group:
            for earlier in step.sources:
                users[earlier].discard(step)
        carried = [step for step in held if users[step]]
        _add_layer(stack, held, carried, group)
        held = carried + group
    return stack


def _leading_to(goals: list[Step], steps: list[Step]) -> list[Step]:
    needed = set(goals)
    for step in reversed(steps):
        if step in needed:
            needed.update(step.sources)
    return [step for step in steps if step in needed]


def _groups(pending: list[Step], users: Users) -> Iterator[list[Step]]:
    """The steps in order: affine ones singly, and like activations of parallel branches at once."""
    ahead: dict[Step, int] = {}  # the most activations on any path from here to the output
    for step in reversed(pending):
        ahead[step] = max(map(ahead.__getitem__, users[step]), default=0) + bool(step.activation)
    while pending:
        free = _before_any_activation(pending)
        if not (active := [step for step in free if step.activation]):
            yield from ([step] for step in pending)
            return
        first = max(active, key=ahead.__getitem__)
        shares = first.activation and first.activation.name != "prelu"
        active = [s for s in active if s is first or (shares and s.activation == first.activation)]
        due = _with_narrowing(set(_leading_to(active, free)), free, users)
        yield from ([step] for step in free if step in due and not step.activation)
        yield active
        pending = [step for step in pending if step not in due]


def _before_any_activation(pending: list[Step]) -> list[Step]:
    """The steps that wait for no pending activation."""
    free, blocking = [], set[Step]()
    for step in pending:
        if is_free := blocking.isdisjoint(step.sources):
            free.append(step)
        if step.activation or not is_free:
            blocking.add(step)
    return free


def _with_narrowing(due: set[Step], free: list[Step], users: Users) -> set[Step]:
    """Add each affine step that is no wider than the results that it is the last to need."""
    later = set(free) - due
    for step in free:
        if step in later and not step.activation and later.isdisjoint(step.sources):
            released = {earlier for earlier in step.sources if users[earlier] - due == {step}}
            if step.width <= sum(earlier.width for earlier in released):
                due.add(step)
                later.remove(step)
    return due


def _add_layer(stack: Stack, held: list[Step], carried: list[Step], group: list[Step]) -> None:
    step = group[0]
    if carried or len(group) > 1 or list(step.sources) != held:
        blocks = [_picking(carried, held)] if carried else []
        for each in group:
            inputs = _picking(list(each.sources), held)
            blocks.append(as_sparse(each.weight()) @ inputs if each.weight else inputs)
        stack.multiply(sparse.vstack(blocks, format="csr"))
    elif step.weight and step.bias is not None:
        return stack.append(step.weight(), step.bias)
    elif step.weight:
        stack.multiply(step.weight())
    passed = sum(each.width for each in carried)
    if step.bias is not None:
        stack.shift(np.concatenate([np.zeros(passed), step.bias]))
    if step.activation:
        stack.activate(replace(step.activation, passed=passed + step.activation.passed))


def _picking(wanted: list[Step], held: list[Step]) -> sparse.csr_array:
    """The matrix that takes the results of `wanted` out of those of `held`."""
    ends = dict(zip(held, np.cumsum([step.width for step in held]), strict=True))
    rows = np.concatenate([np.arange(ends[step] - step.width, ends[step]) for step in wanted])
    return sparse.eye_array(ends[held[-1]], format="csr")[rows]
