"""Check the nesting of a version 5 .mat file before SciPy parses it.

SciPy trusts the tags: a wrong type crashes the interpreter, and a wrong size fills the memory.
"""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.unpacking import BLOCK, Budget

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CONTAINER_CLASSES = {1, 2, 3}  # cell, struct, object
_SPARSE_CLASS = 5
_ARRAY_CLASSES = range(4, 16)  # text, sparse and numbers
_COMPLEX_FLAG = 0x800


def check_elements(data: bytes) -> None:
    order, budget = "<" if data[126:128] == b"IM" else ">", Budget()
    for kind, body in _elements(memoryview(data)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            kind, body = next(_elements(_inflated(body, budget), order))
        _require(kind == _MATRIX)
        _check_matrix(body, order, budget)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while data:
        _require(len(data) >= 8)
        kind, size = struct.unpack_from(f"{order}II", data)
        if kind >> 16:  # up to four bytes share a word with their tag
            yield kind & 0xFFFF, data[4:8][: kind >> 16]
            data = data[8:]
        else:
            _require(len(data) >= 8 + size)
            yield kind, data[8 : 8 + size]
            data = data[8 + size + (0 if kind == _COMPRESSED else -size % 8) :]


def _inflated(packed: memoryview | bytes, budget: Budget) -> memoryview:
    stream, result = zlib.decompressobj(), bytearray()
    while block := stream.decompress(packed, 16 * BLOCK):
        budget.spend(len(block))
        result += block
        packed = stream.unconsumed_tail
    return memoryview(result)


def _check_matrix(body: memoryview, order: str, budget: Budget) -> None:
    """A matrix holds its flags, its shape, its name, and then its numbers or other matrices."""
    budget.spend_on_array(())
    if not (parts := list(_elements(body, order))):
        return
    _require(len(parts) >= 3 and len(parts[0][1]) == 8)
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    array_class = flags & 0xFF
    if array_class in _ARRAY_CLASSES:
        expected = 4 + 2 * (array_class == _SPARSE_CLASS) + bool(flags & _COMPLEX_FLAG)
        _require(len(parts) == expected and all(kind in _PLAIN_TYPES for kind, _ in parts))
    elif array_class in _CONTAINER_CLASSES:
        shape = struct.unpack(f"{order}{len(parts[1][1]) // 4}i", parts[1][1])
        budget.spend_on_array(shape)
    for kind, inner in parts:
        _require(kind == _MATRIX or kind in _PLAIN_TYPES)
        if kind == _MATRIX:
            _check_matrix(inner, order, budget)


def _require(condition: bool) -> None:
    if not condition:
        raise InputError("is cut short or damaged: its elements do not fit together")
