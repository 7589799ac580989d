"""The operations on a module's input that the exporter is known to keep, with their arguments.

The names are those of ATen, PyTorch's library of operations. Any other is refused, since the
exporter may translate it to something else without a word.
"""

from __future__ import annotations

import re
from typing import Any

import torch

from lipsdp_lib.formats.graph import operations

_LAYOUT = """view _unsafe_view reshape _reshape_alias t transpose permute expand squeeze unsqueeze
    select slice split split_with_sizes unsafe_split unsafe_split_with_sizes unbind alias detach
    lift_fresh clone _to_copy copy cat stack flip roll repeat unfold im2col index index_select
    _unsafe_index as_strided pixel_shuffle pixel_unshuffle channel_shuffle constant_pad_nd
    (reflection|replication)_pad[123]d zero fill (empty|zeros|ones|full)_like
    new_(empty|zeros|ones|full)"""
_AFFINE = """add sub rsub mul div neg lerp addcmul addcdiv addmm addmv mm mv dot bmm baddbmm
    matmul linear convolution _convolution sum mean avg_pool[23]d _adaptive_avg_pool[23]d
    (native|cudnn|miopen)_batch_norm _native_batch_norm_legit(_no_training)?
    upsample_(nearest[123]d|linear1d|bilinear2d|trilinear3d)"""
_ORDER = """max min amax amin aminmax maximum minimum sort topk max_pool[123]d(_with_indices)?
    adaptive_max_pool[23]d"""
# With the parts from which an activation can be spelled out, as GELU is from `erf`.
_ACTIVATIONS = """relu relu6 leaky_relu rrelu_with_noise _prelu_kernel elu celu selu gelu silu mish
    tanh sigmoid softplus log_sigmoid_forward hardtanh hardsigmoid hardswish softshrink threshold
    abs clamp clamp_min clamp_max sin cos _softmax _log_softmax erf pow log sign where
    gt ge lt le"""
_KEPT = re.compile("|".join(f"{_LAYOUT} {_AFFINE} {_ORDER} {_ACTIVATIONS}".split()))


def why_not_kept(name: str, arguments: dict[str, Any]) -> str | None:
    """What the exporter loses of this operation, if anything."""
    if not _KEPT.fullmatch(name):
        return "its export is not known to be exact"
    return lost_argument(name, arguments)


def lost_argument(name: str, arguments: dict[str, Any]) -> str | None:
    if name == "floor_divide" and any(_is_negative(arguments[key]) for key in ("self", "other")):
        return "the exporter rounds a negative quotient the wrong way"
    if name == "index" and sum(picks is not None for picks in arguments["indices"]) > 1:
        is_wrong = any(picks is not None and _is_negative(picks) for picks in arguments["indices"])
        return "the exporter misreads negative indices on several axes" if is_wrong else None
    if name == "unfold" and arguments["dimension"] < 0:
        return "the exporter misreads a negative axis here; count it from 0"
    if arguments.get("divisor_override") is not None:
        return "the exporter drops divisor_override"
    if name == "softplus" and arguments["threshold"] < operations.SOFTPLUS_THRESHOLD:
        return f"{operations.JUMP}, and the exporter drops threshold={arguments['threshold']:g}"
    if arguments.get("training"):
        return "it is in training mode"
    if name == "topk" and not arguments["sorted"]:
        return "with sorted=False, the order of its results is not defined"
    if name == "view" and "dtype" in arguments:
        return "it reads the bits of a tensor as another type"
    if name == "as_strided":
        x = arguments["self"]
        if not x.is_contiguous() or x.storage_offset():
            return "it depends on how a tensor lies in memory, which the exporter does not know"
    return None


def _is_negative(values: Any) -> bool:
    return bool((torch.as_tensor(values) < 0).any())
