"""Stanford's .nnet text format, read and written."""

from __future__ import annotations

import json
import math
import os
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from lipsdp_lib._util import files
from lipsdp_lib._util.arrays import Floats
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph.signal import Signal
from lipsdp_lib.formats.options import Options
from lipsdp_lib.formats.unpacking import Budget, as_text
from lipsdp_lib.formats.wording import one_line
from lipsdp_lib.network import Network, as_dense

_NO_CLIPPING = 3.4e38  # the format wants finite limits, and some readers hold them in float32
_CLIPPING = (
    "input clipping is left out: an upper bound also holds with it, but a lower bound may use "
    "inputs beyond the header's limits"
)
_FIELD = re.compile(r"[^,;\s\ufeff]+")


def read(data: bytes, path: Path, options: Options) -> Network:
    options.allow("activation", "no_scaling")
    lines = _Lines(as_text(data))
    sizes, notes = _read_sizes(lines)
    lines.numbers("the unused flag")
    lows, highs, means, ranges = (
        lines.numbers(f"the {part}", finite=part in ("means", "ranges"))
        for part in ("minima", "maxima", "means", "ranges")
    )
    weights, biases = _read_layers(lines, sizes)

    is_placeholder = [len(line) == 1 and line[0] == 0 for line in (lows, highs, means, ranges)]
    limits = None if all(is_placeholder[:2]) else _limits(lows, highs, sizes[0])
    caveats = [] if limits is None else [_CLIPPING]
    notes += caveats
    if all(is_placeholder[2:]):
        notes.append("the header gives no scaling")
    elif means.any() or (ranges != 1).any():
        _check_scaling(means, ranges, sizes[0], options)
        applied = "left out" if options.no_scaling else "applied (--no-scaling leaves it out)"
        notes.append(f"the header's input and output scaling is {applied}")
        caveats += notes[-1:] * bool(options.no_scaling)
    has_scaling = len(ranges) == len(means) == sizes[0] + 1
    if limits is not None and options.no_scaling and has_scaling and ranges[:-1].all():
        limits = np.sort((limits - means[:-1]) / ranges[:-1], axis=0)  # in the inputs' new units

    plain = Network(weights, biases, options.activation or "relu")
    if plain.activations != Network(weights, biases).activations:
        notes.append("--activation replaces the ReLU that the format assumes")
    x = Signal.input((sizes[0],)).noting(*notes)
    if has_scaling and not options.no_scaling:
        y = x.standardize(means[:-1], ranges[:-1]).through(plain).scale(ranges[-1]).shift(means[-1])
    else:
        y = x.through(plain)
    network = y.network()
    network.caveats = tuple(caveats)
    if limits is not None:
        limits.setflags(write=False)
        network.input_limits = limits[0], limits[1]
    return network


def _limits(lows: Floats, highs: Floats, inputs: int) -> Floats | None:
    """The least and the greatest value of each input, as two rows. None if nothing is clipped."""
    limits = np.outer([-np.inf, np.inf], np.ones(inputs))
    for row, given in zip(limits, (lows, highs), strict=True):
        row[: inputs if len(given) == 1 else len(given)] = given[:inputs]
    if (crossed := limits[0] > limits[1]).any():
        raise InputError(f"the header's minimum of input {np.argmax(crossed)} exceeds its maximum")
    # Limits that are all 0 are placeholders: clipping to them would leave a constant.
    return limits if limits.any() and (np.abs(limits) < _NO_CLIPPING).any() else None


def write_nnet(network: Network, path: str | os.PathLike[str]) -> None:
    """Write a ReLU network with a linear output, to digits that read back exactly.

    The format has no hidden layer without ReLU, so such a layer is folded into the next in float64.
    """
    layers = _relu_layers(network)
    sizes = [network.sizes[0], *(len(weight) for weight, _ in layers)]
    limits = network.input_limits or np.outer([-np.inf, np.inf], np.ones(sizes[0]))
    rows: list[Iterable[float]] = [
        [len(layers), sizes[0], sizes[-1], max(sizes)],
        sizes,
        [0],
        *np.clip(limits, -_NO_CLIPPING, _NO_CLIPPING).tolist(),
        [0.0] * (sizes[0] + 1),
        [1.0] * (sizes[0] + 1),
    ]
    for weight, bias in layers:
        rows += weight.tolist() + bias[:, None].tolist()
    lines = [f"// {json.dumps(network.name)}, in Stanford's .nnet format"]
    lines += ["".join(f"{value!r}," for value in row) for row in rows]
    try:
        files.write_text(path, "\n".join(lines) + "\n")
    except OSError as error:
        raise InputError(one_line(f"{path}: cannot be written ({error.strerror})")) from None


def _relu_layers(network: Network) -> list[tuple[Floats, Floats]]:
    names = [activation.name for activation in network.activations]
    if names[-1] != "none" or not set(names) <= {"relu", "none"}:
        found = ", ".join(dict.fromkeys(names[:-1])) or "nothing"
        raise InputError(
            f".nnet holds only ReLU and a linear output, not {found} and {names[-1]} on the output"
        )
    if any(activation.passed for activation in network.activations):
        raise InputError(".nnet holds no neuron that skips its layer's activation")
    Budget().spend(sum(8 * math.prod(w.shape) for w in network.weights), "dense matrices need")
    layers: list[tuple[Floats, Floats]] = []
    weights = map(as_dense, network.weights)
    for k, (weight, bias) in enumerate(zip(weights, network.biases, strict=True)):
        if k > 0 and names[k - 1] == "none":
            earlier_weight, earlier_bias = layers.pop()
            weight, bias = weight @ earlier_weight, weight @ earlier_bias + bias
        layers.append((weight, bias))
    return layers


class _Lines:
    """The lines that hold numbers, handed out in turn."""

    def __init__(self, text: str) -> None:
        self._budget = Budget()
        self._rest = (
            (number, fields)
            for number, line in enumerate(re.split(r"\r*\n|\r", text), 1)
            if (fields := _FIELD.findall(line.partition("//")[0]))
        )
        self.number = 0
        # Where lines end in a comma, a file that ends in a digit has lost part of its last number.
        self.ends_abruptly = bool(re.search(r",\s*\n[^,\n]*[\d.]\Z", text[-200:]))

    def numbers(self, what: str, *, finite: bool = True) -> Floats:
        self.number, fields = next(self._rest, (self.number, []))
        if not fields:
            raise InputError(f"is cut short: it ends before {what}")
        self._budget.spend(8 * len(fields))
        return np.array([self._number(field, what, finite) for field in fields])

    def has_more(self) -> bool:
        self.number, fields = next(self._rest, (self.number, []))
        return bool(fields)

    def _number(self, field: str, what: str, finite: bool) -> float:
        try:
            value = float(field.replace("_", "?").replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            raise InputError(f"line {self.number}: {field[:40]!r} in {what} is no number") from None
        if math.isnan(value) or (finite and math.isinf(value)):
            raise InputError(f"line {self.number}: NaN or infinity in {what}")
        return value


def _read_sizes(lines: _Lines) -> tuple[list[int], list[str]]:
    counts, listed = lines.numbers("the header"), lines.numbers("the layer sizes")
    if len(counts) not in (3, 4) or any(n < 1 or n != int(n) for n in (*counts, *listed)):
        raise InputError("the header must open with four whole numbers, then the layer sizes")
    depth, inputs, outputs = map(int, counts[:3])
    sizes = [int(size) for size in listed[: depth + 1]]
    if len(sizes) <= depth or (sizes[0], sizes[-1]) != (inputs, outputs):
        raise InputError(
            f"line {lines.number}: the sizes do not fit {depth} layers "
            f"from {inputs} inputs to {outputs} outputs"
        )
    # Surplus sizes are harmless, since any weights that went with them would be refused.
    surplus = len(listed) - len(sizes)
    return sizes, [f"the header lists {surplus} size(s) beyond its {depth} layers"] * (surplus > 0)


def _read_layers(lines: _Lines, sizes: list[int]) -> tuple[list[Floats], list[Floats]]:
    weights, biases = [], []
    for k in range(1, len(sizes)):
        rows = [_row(lines, sizes[k - 1], f"the weights of layer {k}") for _ in range(sizes[k])]
        bias = [_row(lines, 1, f"the biases of layer {k}") for _ in range(sizes[k])]
        weights.append(np.array(rows))
        biases.append(np.ravel(bias))
    if lines.has_more():
        raise InputError(f"line {lines.number}: numbers go on after the last layer of the header")
    if lines.ends_abruptly:
        raise InputError(f"is cut short: line {lines.number} lacks the comma that others end in")
    return weights, biases


def _row(lines: _Lines, length: int, what: str) -> Floats:
    row, number = lines.numbers(what), lines.number
    if len(row) < length and not lines.has_more():
        raise InputError(f"is cut short: it ends within {what}")
    if len(row) != length:
        raise InputError(f"line {number}: {what} need {length} number(s) a line, not {len(row)}")
    return row


def _check_scaling(means: Floats, ranges: Floats, inputs: int, options: Options) -> None:
    if options.no_scaling:
        return
    if not len(means) == len(ranges) == inputs + 1:
        raise InputError(
            f"the header has {len(means)} means and {len(ranges)} ranges, not {inputs + 1} of "
            "each; --no-scaling leaves them out"
        )
    if not ranges.all():
        raise InputError("the header has a range of 0; --no-scaling leaves the scaling out")
