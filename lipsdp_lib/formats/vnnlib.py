"""The input region of a VNN-LIB property, in version 1 or 2 of the format.

The `vnnlib` package reads only version 2, while the published benchmarks are in version 1.
"""

from __future__ import annotations

import itertools
import math
import os
import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.unpacking import as_text, read_file
from lipsdp_lib.formats.wording import one_line
from lipsdp_lib.regions import Box, Boxes

_TOKEN = re.compile(r";[^\n]*|[()\n]|[^\s();\[]*\[[^\]()]*\]|[^\s();]+")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,9})?")
_SIDES = {"<=": [1], "<": [1], ">=": [0], ">": [0], "=": [0, 1], "==": [0, 1]}  # 1 is the upper
_MOST_BOXES = 4096

Term: TypeAlias = "str | list[Term]"


class _Limit(NamedTuple):
    input: int
    side: int
    value: Decimal


Choices = list[frozenset[_Limit]]  # an `or` of `and`s


def load_region(path: str | os.PathLike[str]) -> Box | Boxes:
    """The box, or the union of boxes, in which a VNN-LIB file lets the inputs lie.

    Every condition on an output is taken to hold. Limits are rounded outward to floats.
    """
    try:
        text = as_text(read_file(Path(path).expanduser()))
        return _Property(re.sub(r"\r*\n|\r", "\n", text)).region()
    except RecursionError:
        raise InputError(f"{path}: its parentheses are nested too deeply") from None
    except InputError as error:
        raise InputError(one_line(f"{path}: {error}")) from None


class _Property:
    def __init__(self, text: str) -> None:
        self._inputs: dict[str, int] = {}  # each name, with its place in row-major order
        self._shapes: tuple[tuple[int, ...], ...] = ()  # only version 2 declares one
        self._outputs: set[str] = set()
        self._asserted: list[Choices] = []
        for line, command in _commands(text):
            try:
                self._read(command)
            except InputError as error:
                raise InputError(f"line {line}: {error}") from None

    def region(self) -> Box | Boxes:
        if not self._inputs:
            raise InputError("it declares no input, so it is not a VNN-LIB property")
        if missing := set(range(len(self._inputs))) - set(self._inputs.values()):
            raise InputError(f"input X_{min(missing)} is not declared")
        found = filter(None, map(self._box, _all_of(self._asserted)))
        boxes = list({box.lower.tobytes() + box.upper.tobytes(): box for box in found}.values())
        if not boxes:
            raise InputError("no input meets its constraints: a lower limit is above an upper one")
        return boxes[0] if len(boxes) == 1 else Boxes(boxes)

    def _read(self, command: Term) -> None:
        match command:
            case ["assert", condition]:
                self._asserted.append(self._choices(condition))
            case ["declare-const", str(name), _] | ["declare-fun", str(name), [], _]:
                if not re.fullmatch(r"[XY]_(0|[1-9][0-9]{0,8})", name):
                    raise InputError(f"{name!r:.40} is neither an input X_i nor an output Y_j")
                if name[0] == "X":
                    self._inputs[name] = int(name[2:])
                else:
                    self._outputs.add(name)
            case ["declare-network", str(), *declarations]:
                for declaration in declarations:
                    self._read(declaration)
            case ["declare-input", str(name), _, str(shape), *_] if not self._inputs:
                self._inputs = {entry: i for i, entry in enumerate(_entries(name, shape))}
                self._shapes = (tuple(map(int, re.findall("[0-9]+", shape))),)
            case ["declare-input", *_]:
                raise InputError(
                    f"{_text(command)}: only one input tensor, of one network, is read"
                )
            case ["declare-output" | "declare-hidden", str(name), *_]:
                self._outputs.add(name)
            case ["vnnlib-version" | "set-logic" | "check-sat" | "get-model" | "exit", *_]:
                pass
            case _:
                raise InputError(f"{_text(command)} is not a VNN-LIB command")

    def _choices(self, condition: Term) -> Choices:
        match condition:
            case ["and", *terms]:
                return _all_of(list(map(self._choices, terms)))
            case ["or", *terms]:
                return list(dict.fromkeys(itertools.chain(*map(self._choices, terms))))
            case [str(relation), *terms] if relation in _SIDES and len(terms) > 2:
                return self._choices(["and", *([relation, *p] for p in itertools.pairwise(terms))])
        names = list(_names(condition))
        is_output = [name.partition("[")[0] in self._outputs for name in names]
        for name, is_declared in zip(names, is_output, strict=True):
            if not is_declared and name not in self._inputs:
                raise InputError(f"{name!r:.40} is not a number, and is not declared")
        if any(is_output):
            return [frozenset()]
        match condition:
            case [str(relation), left, right] if relation in _SIDES:
                for variable, constant, flip in ((left, right, 0), (right, left, 1)):
                    if [variable] == names and (value := _constant(constant)) is not None:
                        index = self._inputs[names[0]]
                        return [frozenset(_Limit(index, s ^ flip, value) for s in _SIDES[relation])]
        raise InputError(
            f"{_text(condition)} is not a box: a constraint on the inputs must compare one of them "
            "with a number"
        )

    def _box(self, limits: frozenset[_Limit]) -> Box | None:
        """None if it is empty."""
        ends = [[Decimal("-inf"), Decimal("inf")] for _ in self._inputs]
        for index, side, value in limits:
            ends[index][side] = (max, min)[side](ends[index][side], value)
        if any(low > high for low, high in ends):
            return None
        for name, index in self._inputs.items():
            for which, end in zip(("lower", "upper"), ends[index], strict=True):
                if end.is_infinite():
                    raise InputError(f"input {name} has no {which} limit")
        box = Box(*np.transpose([_outward(low, high) for low, high in ends]))
        box.shapes, box.declared_inputs = self._shapes, len(ends)
        return box


def _commands(text: str) -> Iterator[tuple[int, Term]]:
    """Each outermost term, with the line on which it starts."""
    line, start, open_terms = 1, 1, list[list[Term]]()
    for token in _TOKEN.findall(text):
        start, line = start if open_terms else line, line + token.count("\n")
        if token == "(":
            open_terms.append([])
        elif token[0] not in ";\n":
            term = open_terms.pop() if token == ")" and open_terms else "".join(token.split())
            if open_terms:
                open_terms[-1].append(term)
            else:
                yield start, term
    if open_terms:
        raise InputError(f"line {start}: a parenthesis is never closed: the file may be cut short")


def _all_of(conditions: list[Choices]) -> Choices:
    if math.prod(map(len, conditions)) > _MOST_BOXES:
        raise InputError(f"its constraints make more than {_MOST_BOXES} boxes")
    return [frozenset().union(*choice) for choice in itertools.product(*conditions)]


def _entries(name: str, shape: str) -> list[str]:
    """The names of a tensor's entries, in row-major order."""
    is_shape = re.fullmatch(r"\[([0-9]{1,7}(,[0-9]{1,7})*)?\]", shape)
    sizes = list(map(int, re.findall("[0-9]+", shape))) if is_shape else [0]
    if not 0 < math.prod(sizes) <= 10**6:
        raise InputError(f"{shape!r:.40} is not a shape of up to a million entries")
    places = (",".join(map(str, place)) for place in np.ndindex(*sizes))
    return [f"{name}[{place}]" if sizes else name for place in places]


def _names(term: Term) -> Iterator[str]:
    if isinstance(term, list):
        yield from itertools.chain(*map(_names, term[1:]))
    elif not _NUMBER.fullmatch(term):
        yield term


def _constant(term: Term) -> Decimal | None:
    match term:
        case str() if _NUMBER.fullmatch(term):
            return Decimal(term)
        case ["-", inner] if (value := _constant(inner)) is not None:
            return value.copy_negate()
    return None


def _outward(low: Decimal, high: Decimal) -> tuple[float, float]:
    """An input with equal limits stays fixed, at the nearest float."""
    below, above = float(low), float(high)
    if low < high:
        below = below if below <= low else math.nextafter(below, -math.inf)
        above = above if above >= high else math.nextafter(above, math.inf)
    return below, above


def _text(term: Term) -> str:
    text = term if isinstance(term, str) else f"({' '.join(map(_text, term))})"
    return text if len(text) <= 60 else f"{text[:57]}..."
