"""The proof of method channel as a certificate holds it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lipsdp_lib._util.arrays import Floats, Ints
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.certificate.document import with_fields
from lipsdp_lib.certificate.numbers import decode, decode_float, encode
from lipsdp_lib.errors import InputError

_FIELDS = ("centres", "radii", "multipliers")
_LONGEST_SIDE = 2**24


class ChannelClaims(NamedTuple):
    """One hidden layer: each channel's sector, and its D = `mantissas * 2**exponents`."""

    centres: Floats
    radii: Floats
    mantissas: Floats
    exponents: Ints


@dataclass(frozen=True, eq=False)
class ChannelMultipliers:
    tori: tuple[tuple[int, int], ...]  # the sides for the input, each hidden layer and the output
    layers: tuple[ChannelClaims, ...]

    @staticmethod
    def is_in(payload: object) -> bool:
        return isinstance(payload, dict) and "tori" in payload

    def payload(self) -> dict[str, Any]:
        def fields(centres: Floats, radii: Floats, mantissas: Floats, exponents: Ints) -> Any:
            columns = (
                centres.tolist(),
                radii.tolist(),
                list(map(Scaled, mantissas.tolist(), exponents.tolist())),
            )
            return {name: list(map(encode, x)) for name, x in zip(_FIELDS, columns, strict=True)}

        return {"tori": list(map(list, self.tori)), "layers": [fields(*x) for x in self.layers]}

    @classmethod
    def from_payload(cls, payload: object) -> ChannelMultipliers:
        fields = with_fields(payload, ("tori", "layers"), "the proof")
        tori, layers = fields["tori"], fields["layers"]
        if not (isinstance(tori, list) and isinstance(layers, list) and all(map(_is_torus, tori))):
            raise InputError("tori must be a list of pairs of positive sides, and layers a list")
        return cls(tuple((height, width) for height, width in tori), tuple(map(_claims, layers)))


def _is_torus(sides: object) -> bool:
    if not isinstance(sides, list) or len(sides) != 2:
        return False
    return all(type(side) is int and 0 < side <= _LONGEST_SIDE for side in sides)


def _claims(layer: object) -> ChannelClaims:
    fields = with_fields(layer, _FIELDS, "a layer")
    centres, radii, multipliers = columns = [fields[name] for name in _FIELDS]
    if not all(isinstance(column, list) and len(column) == len(centres) for column in columns):
        raise InputError("a layer's centres, radii and multipliers must be lists of one length")
    numbers = list(map(decode, multipliers))
    return ChannelClaims(
        np.array(list(map(decode_float, centres))),
        np.array(list(map(decode_float, radii))),
        np.array([number.mantissa for number in numbers]),
        np.array([number.exponent for number in numbers], dtype=np.int64),
    )
