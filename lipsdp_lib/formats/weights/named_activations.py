"""Activations that a file of weights gives as text, such as NNV's `act_fcns`."""

from __future__ import annotations

import re

from lipsdp_lib.activations import Activation
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.options import Options, is_bare_prelu, listed_activations
from lipsdp_lib.formats.weights.tensors import Tensors, numbers_in
from lipsdp_lib.formats.wording import listing, logits_caveat

_MENTION = re.compile(r"activation|nonlinearit|(?<![a-z])acts?(?![a-z])|actf", re.IGNORECASE)
_PLAIN_KEY = re.compile(
    r"(.*[./])?(hidden_)?(acts?|activations?|nonlinearity)(_?(fc?n|func|function)s?)?([._]?\d+)?",
    re.IGNORECASE,
)
_MATLAB_NAMES = {
    "purelin": "none",
    "poslin": "relu",
    "tansig": "tanh",
    "logsig": "sigmoid",
    "satlin": "clip:0:1",
    "satlins": "clip:-1:1",
}


def activation_texts(tensors: Tensors) -> dict[str, str]:
    keys = sorted(tensors, key=numbers_in)
    return {k: text for k in keys if isinstance(text := tensors[k], str) and _MENTION.search(k)}


def named_activations(
    texts: dict[str, str], depth: int, options: Options, notes: list[str]
) -> str | None:
    """What `texts` say, as a specification; None where the user's word is to be taken instead."""
    names = [name.strip().lower() for text in texts.values() for name in text.split(",")]
    names = [_MATLAB_NAMES.get(name, name) for name in names if name]
    if not names or (names == ["prelu"] and is_bare_prelu(options.activation)):
        return None
    ends_in_softmax = len(names) == depth and names[-1] == "softmax"
    if ends_in_softmax:
        names[-1] = "none"
    is_one_list = len({re.sub(r"\d+$", "", key) for key in texts}) == 1
    is_chosen = options.layers is not None or options.head is not None
    fits = len(names) == 1 or (len(names) in (depth - 1, depth) and not is_chosen)
    if (
        is_one_list
        and fits
        and all(map(_PLAIN_KEY.fullmatch, texts))
        and all(map(_is_known, names))
    ):
        notes += [logits_caveat()] * ends_in_softmax
        return ",".join(_with_slope(name, options) for name in names)
    stored = listing(f"{key} = {text[:60]!r}" for key, text in texts.items())
    if (
        is_bare_prelu(options.activation)
        or len(listed_activations(options.activation or [])) != depth
    ):
        raise InputError(
            f"cannot match {stored} to the {depth} layers; give --activation with one entry a "
            "layer, the output included"
        )
    notes.append(f"--activation is used in place of {stored}")
    return None


def _is_known(name: str) -> bool:
    try:
        Activation.parse(name)
    except InputError:
        return False
    return True


def _with_slope(name: str, options: Options) -> str:
    """Libraries differ on the default slope of a leaky ReLU, so the user must give it."""
    if ":" in name or Activation.parse(name).name != "leaky_relu":
        return name
    given = listed_activations(options.activation or [])
    slopes = {phi.parameters for phi in given if phi.name == "leaky_relu"}
    if len(slopes) != 1:
        raise InputError(f"names {name} but not its slope; give --activation leaky_relu:SLOPE")
    return f"leaky_relu:{slopes.pop()[0]!r}"
