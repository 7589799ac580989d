"""The boxes that tile a region, each with its proof, and their form in a certificate."""

from __future__ import annotations

import base64
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from lipsdp_lib.arrays import Floats
from lipsdp_lib.certificate.document import with_fields
from lipsdp_lib.certificate.numbers import decode_float, encode
from lipsdp_lib.errors import InputError
from lipsdp_lib.regions import Box
from lipsdp_lib.scaled import Scaled

# One record for each neuron that is not linear on the box. Neurons are counted from 0 through all
# layers. `line` is the slope of its strip, `under` that of a second line below it, and its
# multiplier is mantissa · 2**exponent. Version 1 has no backward bounds, so it stores no `under`.
_FIELDS = [
    ("neuron", "<u4"),
    ("line", "<f8"),
    ("centre", "<f8"),
    ("radius", "<f8"),
    ("mantissa", "<f8"),
    ("exponent", "<i4"),
]
RECORD = np.dtype([*_FIELDS, ("under", "<f8")])
_STORED = {1: np.dtype(_FIELDS), 2: RECORD}


@dataclass(frozen=True, eq=False, slots=True)
class Part:
    """A box and a bound on it. `input_weight` and `records` are what the verifier needs."""

    lower: Floats
    upper: Floats
    bound: Scaled
    input_weight: float
    records: np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class Partition:
    region: Box
    parts: tuple[Part, ...]
    backward: bool = False  # whether the ranges need backward bounds, and the file version 2

    def payload(self) -> dict[str, Any]:
        """The certificate's proof, ready for JSON."""
        return {
            "version": 1 + self.backward,
            "lower": [encode(limit) for limit in self.region.lower],
            "upper": [encode(limit) for limit in self.region.upper],
            "parts": [self._entry(part) for part in self.parts],
        }

    def _entry(self, part: Part) -> dict[str, Any]:
        cut = (part.lower != self.region.lower) | (part.upper != self.region.upper)
        stored = _STORED[1 + self.backward]
        records = part.records[list(stored.names or ())].astype(stored)
        return {
            "sides": [
                [int(axis), encode(part.lower[axis]), encode(part.upper[axis])]
                for axis in np.flatnonzero(cut)
            ],
            "input_weight": encode(part.input_weight),
            "neurons": base64.b64encode(zlib.compress(records.tobytes())).decode(),
        }

    @classmethod
    def from_payload(cls, payload: Any, bound: Scaled, neurons: int) -> Partition:
        """Read a payload for a network of this many neurons. Each part claims `bound`."""
        try:
            version = payload["version"]
            if type(version) is not int or version not in _STORED:
                raise InputError(
                    f"the partition has version {version!r:.20}, but this release reads 1 and 2"
                )
            with_fields(payload, ("version", "lower", "upper", "parts"), "the partition")
            lower, upper = (list(map(decode_float, payload[key])) for key in ("lower", "upper"))
            region = Box(lower, upper)
            parts = (
                _read_part(entry, region, bound, neurons, _STORED[version])
                for entry in payload["parts"]
            )
            return cls(region, tuple(parts), version == 2)
        except InputError:
            raise
        except KeyError as missing:
            raise InputError(f"the partition has no field {missing}") from None
        except (TypeError, ValueError, zlib.error) as error:
            raise InputError(f"the partition is malformed: {error}") from None

    def __repr__(self) -> str:
        return f"<Partition of {self.region} into {len(self.parts)} boxes>"


def _read_part(entry: Any, region: Box, bound: Scaled, neurons: int, stored: np.dtype) -> Part:
    with_fields(entry, ("sides", "input_weight", "neurons"), "a box")
    lower, upper = region.lower.copy(), region.upper.copy()
    for axis, low, high in entry["sides"]:
        if type(axis) is not int or not 0 <= axis < len(lower):
            raise ValueError(f"there is no input {axis!r:.20}")
        lower[axis], upper[axis] = decode_float(low), decode_float(high)

    stream = zlib.decompressobj()
    packed = base64.b64decode(entry["neurons"], validate=True)
    found = np.frombuffer(stream.decompress(packed, (neurons + 1) * stored.itemsize), stored)
    records = np.empty(len(found), RECORD)
    for field in RECORD.names or ():
        records[field] = found[field if field in (stored.names or ()) else "line"]
    indices = records["neuron"].astype(np.int64)
    if not stream.eof or (np.diff(indices, append=neurons) <= 0).any():
        raise ValueError("a box's neurons are cut short, out of order or not in the network")
    if not all(np.isfinite(records[field]).all() for field in RECORD.names or ()):
        raise ValueError("a box's neurons hold NaN or infinity")
    return Part(lower, upper, bound, decode_float(entry["input_weight"]), records)
