"""The cuts of method `pairwise`, as a certificate holds them."""

from __future__ import annotations

from typing import Any, NamedTuple

from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.certificate.numbers import decode, encode
from lipsdp_lib.errors import InputError

SINCE_VERSION = 4


class Cut(NamedTuple):
    """Its neurons are counted as the entries of γ_α are. S(γ) loses γ_ℓ times the cut."""

    i: int
    j: int
    numbers: tuple[Scaled, ...]  # a_p, a_q, b_p and b_q

    def payload(self) -> list[Any]:
        return [self.i, self.j, *map(encode, self.numbers)]


def read_cuts(payload: object) -> list[Cut]:
    def is_cut(row: object) -> bool:
        return isinstance(row, list) and len(row) == 6 and type(row[0]) is type(row[1]) is int

    if not isinstance(payload, list) or not all(map(is_cut, payload)):
        raise InputError("cuts must be a list, in which each has two neurons and four numbers")
    return [Cut(i, j, tuple(map(decode, numbers))) for i, j, *numbers in payload]
