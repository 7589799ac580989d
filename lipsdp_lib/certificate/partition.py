"""The boxes that tile a region, each with its proof, and their form in a certificate."""

from __future__ import annotations

import base64
import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.certificate.document import with_fields
from lipsdp_lib.certificate.numbers import decode, decode_float, encode
from lipsdp_lib.errors import InputError
from lipsdp_lib.regions import Ball, Box, Boxes, Region, members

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


@dataclass(frozen=True, eq=False)
class Tail:
    """A global bound on the network that follows one neuron, with the payload of its proof."""

    layer: int
    neuron: int
    bound: Scaled
    proof: Any


@dataclass(frozen=True, eq=False, slots=True)
class Part:
    """A box and a bound on it. `input_weight` and `records` are what the verifier needs."""

    lower: Floats
    upper: Floats
    bound: Scaled
    input_weight: float
    records: np.ndarray
    member: int = 0  # the box of a union that it is a part of
    tail: Tail | None = None  # if there is one, the records end at its layer


@dataclass(frozen=True, eq=False, repr=False)
class Partition:
    """For a ball, the parts tile the box around it, and each bound holds within the ball.

    For a global bound, the region is the faces of `all_inputs`.
    """

    region: Region
    parts: tuple[Part, ...]
    backward: bool = False  # whether the ranges need backward bounds
    is_global: bool = False
    reach: Any = None  # for a gain from a ball's centre: multipliers that bound each neuron's gain

    @property
    def version(self) -> int:
        """The oldest that can hold it."""
        return 1 if isinstance(self.region, Box) and not self.backward else 2

    @cached_property
    def tails(self) -> list[Tail]:
        return list(dict.fromkeys(part.tail for part in self.parts if part.tail))

    def payload(self) -> dict[str, Any]:
        """The certificate's proof, ready for JSON."""
        tails = [vars(tail) | {"bound": encode(tail.bound)} for tail in self.tails]
        return {
            "version": self.version,
            **({"backward": self.backward} if self.version > 1 else {}),
            **_region_fields(self.region),
            **({"tails": tails} if self.is_global else {}),
            **({} if self.reach is None else {"reach": self.reach}),
            "parts": [self._entry(part) for part in self.parts],
        }

    def _entry(self, part: Part) -> dict[str, Any]:
        whole, stored = members(self.region)[part.member], _STORED[self.version]
        cut = (part.lower != whole.lower) | (part.upper != whole.upper)
        records = part.records[list(stored.names or ())].astype(stored)
        return {
            **({"member": part.member} if isinstance(self.region, Boxes) else {}),
            **({"tail": self.tails.index(part.tail)} if part.tail else {}),
            "sides": [
                [int(axis), encode(part.lower[axis]), encode(part.upper[axis])]
                for axis in np.flatnonzero(cut)
            ],
            "input_weight": encode(part.input_weight),
            "neurons": base64.b64encode(zlib.compress(records.tobytes())).decode(),
        }

    @classmethod
    def from_payload(
        cls, payload: Any, bound: Scaled, neurons: int, is_global: bool = False
    ) -> Partition:
        """Read a payload for a network of this many neurons. Each part claims `bound`."""
        try:
            version = payload["version"]
            if type(version) is not int or version not in _STORED:
                raise InputError(
                    f"the partition has version {version!r:.20}, but this release reads 1 and 2"
                )
            shared = ("version", "parts", *["backward"] * (version > 1), *["tails"] * is_global)
            shared += ("reach",) * (version > 1 and "center" in payload)
            tails = list(map(_read_tail, payload["tails"])) if is_global else []
            fields = {name: payload[name] for name in payload if name not in shared}
            region = _read_box(fields) if version == 1 else _read_region(fields)
            parts = (
                _read_part(entry, region, bound, neurons, _STORED[version], tails)
                for entry in payload["parts"]
            )
            backward = version > 1 and payload["backward"] is True
            return cls(region, tuple(parts), backward, is_global, payload.get("reach"))
        except InputError:
            raise
        except KeyError as missing:
            raise InputError(f"the partition lacks the field {missing}") from None
        except (TypeError, ValueError, zlib.error) as error:
            raise InputError(f"the partition is malformed: {error}") from None

    def __repr__(self) -> str:
        return f"<Partition of {self.region} into {len(self.parts)} boxes>"


def _region_fields(region: Region) -> dict[str, Any]:
    if isinstance(region, Boxes):
        return {"union": list(map(_region_fields, region.boxes))}
    if isinstance(region, Ball):
        return {"center": list(map(encode, region.center)), "radius": encode(region.radius)}
    return {"lower": list(map(encode, region.lower)), "upper": list(map(encode, region.upper))}


def _read_region(fields: dict[str, Any]) -> Region:
    if "union" in fields:
        return Boxes(map(_read_box, with_fields(fields, ("union",), "the partition")["union"]))
    if "center" in fields:
        with_fields(fields, ("center", "radius"), "the partition")
        return Ball(list(map(decode_float, fields["center"])), decode_float(fields["radius"]))
    return _read_box(fields)


def _read_box(fields: Any) -> Box:
    with_fields(fields, ("lower", "upper"), "the partition")
    return Box(*(list(map(decode_float, fields[name])) for name in ("lower", "upper")))


def _read_tail(entry: Any) -> Tail:
    with_fields(entry, ("layer", "neuron", "bound", "proof"), "a tail")
    if type(entry["layer"]) is not int or type(entry["neuron"]) is not int:
        raise ValueError("a tail's layer and neuron must be integers")
    return Tail(entry["layer"], entry["neuron"], decode(entry["bound"]), entry["proof"])


def _read_part(
    entry: Any, region: Region, bound: Scaled, neurons: int, stored: np.dtype, tails: list[Tail]
) -> Part:
    tail = None
    if "tail" in entry:
        entry = dict(entry)
        if type(index := entry.pop("tail")) is not int or not 0 <= index < len(tails):
            raise ValueError(f"there is no tail {index!r:.20}")
        tail = tails[index]
    names = ("sides", "input_weight", "neurons", *(["member"] * isinstance(region, Boxes)))
    member = with_fields(entry, names, "a box").get("member", 0)
    if type(member) is not int or not 0 <= member < len(members(region)):
        raise ValueError(f"the union has no member {member!r:.20}")
    whole = members(region)[member]
    lower, upper = whole.lower.copy(), whole.upper.copy()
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
    return Part(lower, upper, bound, decode_float(entry["input_weight"]), records, member, tail)
