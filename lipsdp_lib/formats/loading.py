"""`load`: choose the reader, and give every refusal the name of its source."""

from __future__ import annotations

import os
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from lipsdp_lib import paper_networks
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats import saved
from lipsdp_lib.formats.options import Options, Shapes
from lipsdp_lib.formats.unpacking import read_file
from lipsdp_lib.formats.wording import one_line
from lipsdp_lib.network import ActivationSpec, Network

# Readers are imported on use, since most of them need a heavy library.
_READERS = {
    ".onnx": "onnx.reader",
    ".nnet": "nnet",
    ".mat": "mat.reader",
    ".npz": "npz",
    ".safetensors": "safetensors",
    ".h5": "keras.reader",
    ".hdf5": "keras.reader",
    ".keras": "keras.reader",
    ".pt": "state_dict",
    ".pth": "state_dict",
    ".ckpt": "state_dict",
    ".zip": "stable_baselines",
    ".lipsdp": "saved",
}
_OBJECT_READERS = {"torch": "pytorch.reader", "sklearn": "scikit_learn"}
SUFFIXES = tuple(_READERS)


def load(
    source: Any,
    *,
    activation: ActivationSpec | None = None,
    layout: str | None = None,
    layers: str | Sequence[str] | None = None,
    head: str | None = None,
    scaling: bool = True,
    input_shape: Shapes | None = None,
) -> Network:
    """Read a path, a paper name such as "W30-D20", a `torch.nn.Module` or a scikit-learn MLP.

    Nothing is guessed: where the source leaves a choice open, `InputError` names the option that
    settles it. `Network.notes` says what was folded or left out.

    Args:
        activation: for a source that stores none. One for all hidden layers, or a list.
        layout: "out-in" or "in-out", the shape of each stored matrix.
        layers: the names of the layers to chain, in order, in a file that holds only weights.
        head: one output of a model, or the prefix of one network in a file of weights.
        scaling: False leaves out the scaling in a .nnet header.
        input_shape: of one sample, without the batch axis, for a `torch.nn.Module`. For a module
            with several inputs, a list of their shapes.
    """
    is_path = isinstance(source, str | os.PathLike)
    label = os.fsdecode(source) if is_path else type(source).__name__
    try:
        options = Options.parse(activation, layout, layers, head, scaling, input_shape)
        if is_path and _is_paper_name(label):
            options.allow("activation")
            network = paper_networks.paper_network(label, activation or "relu")
            network.read_with = options.as_keywords()
            return network
        if isinstance(source, Network):
            options.allow("activation")
            return options.confirm_activation(source)
        network = _read_path(Path(label), options) if is_path else _read_object(source, options)
    except InputError as error:
        raise InputError(one_line(f"{label}: {error}")) from error.__cause__
    network.name = one_line(Path(label).name)
    network.read_with = options.as_keywords() if is_path else ()
    network.notes = tuple(one_line(note) for note in network.notes)
    network.caveats = tuple(one_line(caveat) for caveat in network.caveats)
    network.source_layers = tuple(
        layer._replace(name=one_line(layer.name)) for layer in network.source_layers
    )
    return network


def _is_paper_name(text: str) -> bool:
    return paper_networks.NAME.fullmatch(text.strip()) is not None


def _read_path(path: Path, options: Options) -> Network:
    path = Path(os.path.expanduser(path))
    data = read_file(path)
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix not in _READERS:
        raise InputError(f"the suffix names no format that is read: {', '.join(SUFFIXES)}")
    try:
        is_saved = suffix in saved.SUFFIXES and saved.is_saved(data)
        reader = saved if is_saved else import_module(f"{__package__}.{_READERS[suffix]}")
        return reader.read(data, path, options)
    except InputError:
        raise
    except ImportError as error:
        raise InputError(f"reading {suffix} needs the package {error.name}: install it") from error
    except Exception as error:  # the parsers raise every kind of error on a damaged file
        detail = f"{type(error).__name__}: {error}"[:160]
        raise InputError(f"is cut short, damaged or not a {suffix} file ({detail})") from error


def _read_object(source: object, options: Options) -> Network:
    for ancestor in type(source).__mro__:
        if reader := _OBJECT_READERS.get(ancestor.__module__.partition(".")[0]):
            network = import_module(f"{__package__}.{reader}").read(source, options)
            return options.confirm_activation(network)
    raise InputError("give a path, a paper name, a torch.nn.Module or a scikit-learn MLP")
