"""The tree of boxes. Whenever the search is cut off, it still yields a partition."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.bounds.boxes.bounder import Bounded, midpoint

_HOPELESS = 1  # log2 of how far above the target
_BYTES_A_NODE = 2000  # Python's objects, apart from the arrays' contents
_BYTES_A_NEURON = 72  # its record and its share of the proof


@dataclass(eq=False, slots=True)
class Node:
    box: Bounded
    inherited: float = math.inf  # log2 of the best bound on any box around this one
    near_misses: int = 0  # how many boxes in a row, down to this one, might have closed
    children: tuple[Node, ...] = ()

    @property
    def log2_bound(self) -> float:
        return min(self.box.log2_bound, self.inherited)


class Tree:
    def __init__(self, tops: list[Bounded]) -> None:
        """Several top boxes hang from a root that has no proof of its own."""
        self._tops = tuple(map(Node, tops))
        whole = Node(Bounded(tops[0].lower, tops[0].upper, 0, []), children=self._tops)
        self.root = self._tops[0] if len(tops) == 1 else whole
        self.size = 0
        self.bytes = 0
        self._leaves: list[tuple[float, float, int, Node]] = []
        for top in self._tops:
            self._push(top)

    @property
    def worst(self) -> Node:
        return self._leaves[0][-1]

    def take_worst(self, most: int, log2_target: float) -> list[Node]:
        """Remove the worst leaves above the target, up to one that cannot be split."""
        # About a third, so that the order stays close to best-first. A small stack costs as much
        # as one of 32 boxes does.
        most = min(most, len(self._leaves) // 3 + 16)
        taken: list[Node] = []
        while self._leaves and len(taken) < most:
            if self.worst.log2_bound <= log2_target or not self.worst.box.axes:
                break
            taken.append(heapq.heappop(self._leaves)[-1])
        return taken

    def attach(self, parent: Node, children: tuple[Node, ...]) -> None:
        parent.children = children  # one assignment, so that Ctrl-C cannot leave half a split
        if parent.box.part and all(c.box.log2_bound < parent.box.log2_bound for c in children):
            parent.box.part = parent.box.proof = None
            self.bytes -= _BYTES_A_NEURON * parent.box.nonlinear
        for child in children:
            self._push(child)

    def _push(self, node: Node) -> None:
        box = node.box
        self.size += 1
        self.bytes += _BYTES_A_NODE + 2 * box.lower.nbytes
        self.bytes += _BYTES_A_NEURON * box.nonlinear if box.part else 0
        heapq.heappush(self._leaves, (-node.log2_bound, -box.log2_bound, self.size, node))

    def cover(self) -> list[tuple[int, Bounded]]:
        """The fewest boxes that prove the best bound, each with the index of its top box.

        There are none if some box has no proof.
        """
        nodes = [self.root]
        for node in nodes:
            nodes.extend(node.children)
        best: dict[Node, float] = {}
        for node in reversed(nodes):
            below = max((best[child] for child in node.children), default=math.inf)
            best[node] = min(node.box.log2_bound if node.box.part else math.inf, below)
        if best[self.root] == math.inf:
            return []

        boxes, pending = [], list(enumerate(self._tops))[::-1]
        while pending:
            top, node = pending.pop()
            if node.box.part and node.box.log2_bound <= best[self.root]:
                boxes.append((top, node.box))
            else:
                pending.extend((top, child) for child in reversed(node.children))
        return boxes


def pieces(box: Bounded, log2_target: float) -> list[tuple[Floats, Floats]]:
    """The limits of its halves; or of its quarters, where the halves would not close either."""
    found = [(box.lower, box.upper)]
    for axis in box.axes[: 1 + (box.log2_dual > log2_target + _HOPELESS)]:
        wholes, found = found, []
        for lower, upper in wholes:
            middle = midpoint(lower[axis], upper[axis])
            start, end = lower.copy(), upper.copy()
            start[axis] = end[axis] = middle
            is_inside = lower[axis] < middle < upper[axis]
            found += [(lower, end), (start, upper)] if is_inside else [(lower, upper)]
    return found
