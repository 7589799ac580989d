"""Check that an axis of open length is a batch: its samples stay apart, and its length is unused.

The network is read with that length set to 1. A sum over the axis would then pass for the identity,
though its slope grows without limit with the length. So the graph is followed again with two
samples, with each neuron labelled by the sample that it depends on. No matrix is built.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph.reading import MixedSamplesError
from lipsdp_lib.formats.onnx.constants import ARITHMETIC, Constants
from lipsdp_lib.formats.onnx.following import follow
from lipsdp_lib.formats.onnx.graph import SHAPE_QUERIES, Node, Steps, Subgraph
from lipsdp_lib.formats.onnx.inputs import Input, input_signals
from lipsdp_lib.formats.onnx.layout import LAYOUTS
from lipsdp_lib.formats.unpacking import TooLargeError

_SLIDING = re.compile(r"Conv.*|.*Pool|Resize|Upsample")
_BROADCASTING = (*ARITHMETIC, "Sum", "Mean", "Max", "Min", "PRelu", "Gemm", "Expand")
_ADVICE = "so there is no bound for every length of its open axis; export it with a fixed shape"


def require_batch(inputs: Sequence[Input], steps: Steps, head: str, single: Constants) -> None:
    """`single` holds the shapes and the constants that were found with one sample."""
    double = Constants(single.graph, single.path)
    signals = input_signals([x.with_batch(2) for x in inputs], with_owners=True)
    try:
        follow(signals, steps, head, double)
    except MixedSamplesError as error:
        raise InputError(f"{error}, {_ADVICE}") from None
    except TooLargeError:
        raise
    except InputError:
        pass  # its shapes fit one sample only, as after a reshape to (1, -1)
    counted = _from_the_length(single, double)
    for step in steps:
        if step.outputs[0] not in double.shapes:
            if _stretches_the_batch(step, single, double):
                raise InputError(f"{step}: it broadcasts along the batch, {_ADVICE}")
            break
        if any(single[name].dtype.kind not in "iub" for name in counted.intersection(step.inputs)):
            raise InputError(f"{step}: it computes with the size of the batch, {_ADVICE}")
        # A step that slices, pads or slides along the axis might mix only more than two samples.
        before = max(_growth(name, single, double) for name in step.inputs if name in single.shapes)
        sizes = [constants.shapes[step.outputs[0]] for constants in (single, double)]
        slides = _SLIDING.fullmatch(step.kind) and sizes[0][2:] != sizes[1][2:]
        after = _growth(step.outputs[0], single, double)
        if slides or after > 2 or (after != before and step.kind != "Gather"):
            raise InputError(f"{step}: it acts along the batch, {_ADVICE}")


def _stretches_the_batch(step: Node | Subgraph, single: Constants, double: Constants) -> bool:
    """A length of 1 broadcasts against any other. So a step that fails on two may take three."""
    size = math.prod(single.shapes[step.outputs[0]])
    growing = [n for n in step.inputs if n in double.shapes and _growth(n, single, double) > 1]
    return step.kind in _BROADCASTING and any(math.prod(single.shapes[n]) < size for n in growing)


def _growth(name: str, single: Constants, double: Constants) -> float:
    return math.prod(double.shapes[name]) / math.prod(single.shapes[name])


def _from_the_length(single: Constants, double: Constants) -> set[str]:
    """The constants whose values may depend on the length of the batch, and not only their shapes.

    Moving the entries of a shape about is followed by its values. Arithmetic is not trusted, since
    it could give the same for lengths 1 and 2, and something else for 3.
    """
    moved, computed = set[str](), set[str]()
    for node in single.graph.nodes:
        names = [name for name in node.outputs if name in single and name in double]
        read = set(node.inputs[:1] if node.kind in ("Expand", "Tile") else node.inputs)
        if node.kind == "ConstantOfShape":
            continue
        if node.kind in SHAPE_QUERIES or (node.kind in (*LAYOUTS, "Concat") and read & moved):
            moved.update(name for name in names if not np.array_equal(single[name], double[name]))
        elif read & moved:
            computed.update(names)
        if read & computed and node.kind not in SHAPE_QUERIES:
            computed.update(names)
    return moved | computed
