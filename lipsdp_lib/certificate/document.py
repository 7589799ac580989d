"""The certificate file: versioned JSON, tied to the weights, with every number exact."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.certificate import cuts
from lipsdp_lib.certificate.numbers import decode
from lipsdp_lib.certificate.question import QUESTION_FIELDS, read_options, read_question
from lipsdp_lib.errors import InputError
from lipsdp_lib.rewrites.question import LIPSCHITZ, Question

FORMAT = "lipsdp-certificate"
VERSION = 4
MAX_BYTES = 2**30
_ZERO = Scaled(0.0)
_COMMON = ("format", "version", "kind", "digest", "output", "proof")
_OF_A_BOUND = ("tau", "bound", "value")
_SINCE_2 = ("read_with", "twins_merged")
_DECIMAL = re.compile(r"[0-9]{1,20}(\.[0-9]{1,20})?(e-?(1[0-2][0-9]{5}|[0-9]{1,6}))?")


@dataclass(frozen=True)
class Certificate:
    """A file's claim, well formed but not yet believed.

    Kind `robust` has its norm in `question`, and all the rest in `proof`.
    """

    kind: str
    digest: str
    output: int | None
    proof: dict[str, Any]
    read_with: dict[str, Any]  # keywords of `load`
    twins_merged: bool
    question: Question = LIPSCHITZ
    tau: int = 0
    bound: Scaled = _ZERO
    value: str = "0"  # the bound in decimal, for people


def read_multipliers(payload: object) -> tuple[list[Scaled], Scaled]:
    """γ_α and γ_ℓ from the proof of a global certificate."""
    fields = with_fields(payload, ("gamma_ell", "gamma_alpha"), "the proof")
    if not isinstance(fields["gamma_alpha"], list):
        raise InputError("gamma_alpha must be a list")
    return [decode(text) for text in fields["gamma_alpha"]], decode(fields["gamma_ell"])


def read_certificate(path: str | os.PathLike[str]) -> Certificate:
    """Parse strictly. An unknown or repeated field could carry a claim that nothing checks."""
    document = _read_json(Path(path))
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("it is not a lipsdp certificate")
    version = document.get("version")
    if type(version) is not int or not 1 <= version <= VERSION:
        raise InputError(
            f"it has format version {version!r:.20}, and this lipsdp reads 1 to {VERSION}"
        )
    if version == 1:
        with_fields(document, (*_COMMON, *_OF_A_BOUND), "the certificate")
        document |= {"read_with": {}, "twins_merged": False, "question": LIPSCHITZ.fields()}
    is_robust = document.get("kind") == "robust"
    own = ("norm",) * (version >= 3) if is_robust else ("question", *_OF_A_BOUND)
    names = (*_COMMON, *_SINCE_2, *own)
    fields = {
        "tau": 0,
        "value": "0",
        "norm": "2",
        **with_fields(document, names, "the certificate"),
    }
    kind, digest, output, proof = (fields[name] for name in _COMMON[2:])
    tau, value, is_merged = fields["tau"], fields["value"], fields["twins_merged"]
    expectations = {
        "kind must be 'global', 'local' or 'robust'": kind in ("global", "local", "robust"),
        "digest must be text": isinstance(digest, str),
        "output must be an integer or null": output is None or type(output) is int,
        "tau must be an integer": type(tau) is int,
        "value must be a decimal in quotes": isinstance(value, str) and _DECIMAL.fullmatch(value),
        "proof must be an object": isinstance(proof, dict),
        "norm must be '2' or 'inf'": fields["norm"] in ("2", "inf"),
        "twins_merged must be true or false": type(is_merged) is bool,
    }
    for message, met in expectations.items():
        if not met:
            raise InputError(message)
    common = kind, digest, output, proof, read_options(fields["read_with"]), is_merged
    if is_robust:
        return Certificate(*common, Question(input_norm=fields["norm"]))
    question = read_question(with_fields(fields["question"], QUESTION_FIELDS, "the question"))
    if question.mixes_inputs and version < 3:
        raise InputError("a matrix as the input scale needs format version 3")
    if "cuts" in proof and version < cuts.SINCE_VERSION:
        raise InputError(f"cuts need format version {cuts.SINCE_VERSION}")
    return Certificate(*common, question, tau, decode(fields["bound"]), value)


def _read_json(path: Path) -> Any:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"it is larger than {MAX_BYTES // 2**30} GiB")
        with path.open("rb") as file:
            data = file.read(path.stat().st_size or MAX_BYTES)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if not data.strip():
        raise InputError("the file is empty")
    try:
        return json.loads(data, object_pairs_hook=_without_repeats, parse_constant=_refuse_constant)
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError("it is not valid JSON: cut short, or not a certificate") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise InputError(f"the field {name!r:.40} appears twice")
        fields[name] = value
    return fields


def _refuse_constant(name: str) -> None:
    raise InputError(f"it holds {name}")


def with_fields(document: object, names: tuple[str, ...], label: str) -> Mapping[str, Any]:
    if not isinstance(document, dict):
        raise InputError(f"{label} must be an object")
    if missing := [name for name in names if name not in document]:
        raise InputError(f"{label} lacks the field {missing[0]!r}")
    if unknown := [name for name in document if name not in names]:
        raise InputError(f"{label} has an unknown field {unknown[0]!r:.40}")
    return document
