"""Read a module through PyTorch's tracing exporter and the ONNX reader, or else directly.

A trace records the operations of one call. It is the module's function only if that call did
nothing which the trace cannot hold, so the call is watched (see `watching`).

PyTorch has deprecated this exporter. Once it is gone, `load` says so, and names the way that is
left: to export the module with `dynamo=True` and load the file.
"""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any
from unittest.mock import patch

import torch
from torch import nn

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.onnx.reader import read_with_inputs
from lipsdp_lib.formats.options import Options
from lipsdp_lib.formats.pytorch.comparing import DisagreementError, require_agreement
from lipsdp_lib.formats.pytorch.probes import PROBES
from lipsdp_lib.formats.pytorch.sequential import eagerly, read_sequential, uncompiled
from lipsdp_lib.formats.pytorch.symbolic import Marks, require_no_mark
from lipsdp_lib.formats.pytorch.watching import Watch
from lipsdp_lib.formats.unpacking import NETWORK_NEEDS, Budget, TooLargeError
from lipsdp_lib.formats.wording import listing
from lipsdp_lib.network import Network

_OPSET = 17
_LOG_SWITCH = "_jit_set_onnx_log_enabled"
_EXPORTED = "read in eval mode through PyTorch's exporter, which rounds slopes and ε to float32"
_FROZEN = "steps on weights alone are read as PyTorch computes them, in the module's own precision"
_NO_EXPORTER = (
    "this version of PyTorch has no tracing exporter; call torch.onnx.export with dynamo=True "
    "and load the file"
)


def read(model: Any, options: Options) -> Network:
    if not isinstance(model, nn.Module):
        raise InputError("is not a torch.nn.Module")
    model = uncompiled(model)
    if options.input_shape is None:
        try:
            network = read_sequential(model)
        except AttributeError as error:  # of the private ones that show a module's hooks
            raise InputError(f"cannot be checked in PyTorch {torch.__version__}: {error}") from None
        options.allow("activation")
        return network
    options.allow("activation", "input_shape", "head")
    shapes = options.input_shape
    with _in_eval_mode(model), torch.jit.optimized_execution(False), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the tracer's doubts are decided by watching
        _require_working_watch()
        try:
            return _read_checked(_Call(model, options), shapes)
        except InputError as error:
            if isinstance(error, TooLargeError) or isinstance(model, torch.jit.ScriptModule):
                raise
        # The exporter lacks many operators on weights, but only their results matter. This comes
        # second since it may round otherwise, and so change a digest.
        network = _read_checked(_Call(model, options, freezes=True), shapes)
        network.notes += (_FROZEN,)
        return network


@cache
def _require_working_watch() -> None:
    for cause, probe in PROBES.items():
        try:
            _read_exported(_Call(probe, Options()), [(1,)])
            found = "it was accepted"
        except InputError as error:
            found = str(error)
        if _NO_EXPORTER in found:
            raise InputError(found)
        if cause not in found:
            raise InputError(
                f"PyTorch {torch.__version__} lacks a hook by which a trace is checked (a module "
                f"that must be refused for {cause!r} gave: {found}); export the module to ONNX "
                "and load the file"
            )


class _Call(nn.Module):
    """The module as the exporter gets it: watched, and with one output."""

    def __init__(self, module: Any, options: Options, freezes: bool = False) -> None:
        super().__init__()
        self.module, self._options, self._freezes = module, options, freezes
        self.left_out: list[str] = []
        self.watch = self.untraced = Watch()
        self.marks = Marks()
        self.was_traced = self.training = False

    def __call__(self, *inputs: torch.Tensor) -> torch.Tensor:  # no global hook may act here too
        self.watch, self.was_traced = Watch(self._freezes), torch.jit.is_tracing()
        output = self.watch.run(self.plainly, inputs)
        if self.was_traced:
            self.marks.wrap_all()
        return output

    forward = __call__

    def plainly(self, *inputs: torch.Tensor) -> torch.Tensor:
        outputs = dict(_outputs(self.module(*inputs)))
        if not outputs:
            raise InputError("it returns no tensor of floats")
        head = self._options.choose_head(list(outputs))
        self.left_out = [name for name in outputs if name != head]
        return outputs[head]


def _outputs(result: Any, name: str = "") -> Iterator[tuple[str, torch.Tensor]]:
    """Each tensor of floats, under its key, field or position."""
    if isinstance(result, torch.Tensor):
        if result.is_floating_point():
            yield name or "0", result
    elif isinstance(result, Mapping | tuple | list):
        result = result._asdict() if hasattr(result, "_asdict") else result
        for key, part in result.items() if isinstance(result, Mapping) else enumerate(result):
            yield from _outputs(part, f"{name}.{key}" if name else str(key))


def _read_checked(call: _Call, shapes: Sequence[tuple[int, ...]]) -> Network:
    network = _read_exported(call, shapes)
    for description, step in call.untraced.replays.steps.values():
        try:
            _read_exported(_Call(step, Options()), [(sum(step.sizes),)])
        except DisagreementError:
            raise InputError(f"{description} is exported as another function") from None
        except InputError:
            continue  # it is read only with its neighbours, as `erf` is within GELU, or is unused
    return network


def _read_exported(call: _Call, shapes: Sequence[tuple[int, ...]]) -> Network:
    like = next((p for p in call.parameters() if p.is_floating_point()), torch.zeros(()))
    generator, names = torch.Generator().manual_seed(0), [f"input {k}" for k in range(len(shapes))]
    for shape in shapes:
        Budget(NETWORK_NEEDS).spend_on_array(shape)

    def draw() -> tuple[torch.Tensor, ...]:
        return tuple(torch.randn(1, *shape, generator=generator).to(like) for shape in shapes)

    try:
        with torch.no_grad():
            call.plainly(*draw())  # a first call may build lazy layers and fill caches
            call(*draw())
        untraced = call.untraced = call.watch
        data = _exported(call, draw(), names)
    except InputError:
        raise
    except Exception as error:  # the module is the user's code, and may raise anything
        cause = str(error).strip().partition("\n")[0][:200]
        given = " and ".join(str((1, *shape)) for shape in shapes)
        raise InputError(f"cannot be exported on shape {given}: {cause}") from error
    network, sources = read_with_inputs(data, Path(), Options())
    call.watch.require_faithful(untraced)
    require_agreement(
        network, call.plainly, draw, list(map(names.index, sources)), untraced.epsilon
    )

    unused = {"outputs": call.left_out, "inputs": [name for name in names if name not in sources]}
    others = (f"other {what} are left out: {listing(x)}" for what, x in unused.items() if x)
    network.notes = (_EXPORTED, *network.notes, *others)
    network.source_layers = tuple(
        layer._replace(name=re.sub(r"^/?module/(module\.)?", "/", layer.name))
        for layer in network.source_layers
    )
    return network


def _exported(call: _Call, inputs: tuple[torch.Tensor, ...], names: list[str]) -> bytes:
    stream: Any = io.BytesIO()
    # Folding would round each batch normalisation into the weights before it.
    settings: Any = {"opset_version": _OPSET, "do_constant_folding": False, "dynamo": False}
    # TorchScript is a graph already, with every branch in it, and is exported with no trace.
    is_script = isinstance(call.module, torch.jit.ScriptModule)
    # The exporter always turns on its log, which prints the whole graph from C++ on failure.
    getattr(torch._C, _LOG_SWITCH, bool)(False)
    with patch.object(torch._C, _LOG_SWITCH, lambda _: None, create=True), call.marks:
        if is_script:
            call.marks.wrap_all()
        try:
            torch.onnx.export(
                call.module if is_script else call, inputs, stream, input_names=names, **settings
            )
        except Exception as error:
            if not (call.was_traced or is_script):
                raise InputError(f"{_NO_EXPORTER} ({str(error)[:100]})") from error
            raise
    if not (call.was_traced or is_script):
        raise InputError(_NO_EXPORTER)
    require_no_mark(exported := stream.getvalue())
    return exported


@contextmanager
def _in_eval_mode(model: nn.Module) -> Iterator[None]:
    modes = {module: module.training for module in model.modules()}
    try:
        model.eval()
        with_gradients = torch.is_grad_enabled()
        # Inference mode skips the part of PyTorch that tells views apart.
        with eagerly(model), torch.inference_mode(False), torch.set_grad_enabled(with_gradients):
            yield
    finally:
        for module, training in modes.items():
            module.training = training
