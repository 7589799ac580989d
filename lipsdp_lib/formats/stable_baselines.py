"""The deterministic actor of a stable-baselines3 archive.

Its settings are JSON in which objects appear twice, pickled and as text. Only the text is read.
"""

from __future__ import annotations

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph.signal import Signal
from lipsdp_lib.formats.options import Options
from lipsdp_lib.formats.state_dict import read_tensors
from lipsdp_lib.formats.unpacking import open_zip, read_member
from lipsdp_lib.formats.weights.chaining import chain_weights
from lipsdp_lib.formats.weights.tensors import Tensors
from lipsdp_lib.network import Network

# The modules of each kind of actor, in the order in which they are applied.
_ACTORS = {
    "PPO or A2C": ("mlp_extractor.shared_net", "mlp_extractor.policy_net", "action_net"),
    "DQN": ("q_net.q_net",),
    "SAC or TD3": ("actor.latent_pi", "actor.mu"),
}
_ACTIVATIONS = {
    **{name: name for name in ("ReLU", "Tanh", "Sigmoid", "ELU", "SELU", "CELU", "GELU", "SiLU")},
    **{name: name for name in ("Softplus", "Softsign", "Hardtanh", "Hardswish", "Mish")},
    "LeakyReLU": "leaky_relu:0.01",
    "ReLU6": "clip:0:6",
}
_POLICY_MODULES = re.compile(r"stable_baselines3\..*|sb3_contrib\.(tqc|common\.maskable)\..*")


def read(data: bytes, path: Path, options: Options) -> Network:
    archive = open_zip(data)
    if "policy.pth" not in archive.namelist():
        raise InputError("has no policy.pth, so it is not a stable-baselines3 archive; unpack it")
    settings = json.loads(read_member(archive, "data"))
    keywords = settings.get("policy_kwargs", {})
    tensors = read_tensors(read_member(archive, "policy.pth"))
    if options.layers is not None or options.head is not None:
        chosen = replace(options, activation=_activation(keywords, options, "tanh or relu"))
        return options.confirm_activation(chain_weights(tensors, chosen, usual="out-in"))

    options.allow("activation")
    _refuse_custom_parts(settings, tensors)
    kind, layers = _actor_layers(tensors)
    default = "tanh" if kind == "PPO or A2C" else "relu"
    activation = _activation(keywords, options, default) if len(layers) > 1 else options.activation
    plain = chain_weights(tensors, Options(activation, layers=layers), usual="out-in")
    if plain.depth > 1:
        options.confirm_activation(plain)
    if plain.activations[-1].name != "none":
        raise InputError("--activation is for the hidden layers; the archive decides the output's")
    x = Signal.input(plain.sizes[:1]).through(plain)
    x.with_caveat(f"only the {kind} actor is read, without sampling or clipping")
    x.noting(*plain.notes)
    if "actor.log_std" in tensors and "actor.mu.0.weight" in tensors:  # SAC with gSDE
        limit = float(keywords.get("clip_mean", 2.0))
        x = x.activate("clip", -limit, limit)
    if kind == "SAC or TD3" or keywords.get("squash_output"):
        x = x.activate("tanh")
        x.with_caveat(
            "the action is squashed to [−1, 1]; its rescaling to the action box is left out"
        )
    x.with_caveat("VecNormalize, image scaling and one-hot encoding of observations are left out")
    return x.network()


def _refuse_custom_parts(settings: dict[str, Any], tensors: Tensors) -> None:
    for key in tensors:
        if re.search(r"features_extractor|lstm", key):
            raise InputError(f"{key} belongs to a convolutional, recurrent or custom extractor")
    extractor = str(settings.get("policy_kwargs", {}).get("features_extractor_class", ""))
    if extractor and not re.search(r"torch_layers\.(Flatten|Combined)Extractor", extractor):
        raise InputError(f"the features extractor {extractor} is code, which is not read")
    module = str(settings.get("policy_class", {}).get("__module__"))
    if not _POLICY_MODULES.fullmatch(module):
        raise InputError(f"the policy from {module} is unknown; name its layers with --layers")


def _actor_layers(tensors: Tensors) -> tuple[str, tuple[str, ...]]:
    for kind, modules in _ACTORS.items():
        found = sorted(
            (position, int(match[1] or 0), key.removesuffix(".weight"))
            for position, module in enumerate(modules)
            for key in tensors
            if (match := re.fullmatch(rf"{re.escape(module)}(?:\.(\d+))?\.weight", key))
        )
        if found and found[-1][0] == len(modules) - 1:
            return kind, tuple(name for _, _, name in found)
    raise InputError("holds no actor of PPO, A2C, DQN, SAC or TD3; name its layers with --layers")


def _activation(keywords: dict[str, Any], options: Options, default: str) -> Any:
    stored = keywords.get("activation_fn")
    if stored is None and options.activation is None:
        raise InputError(
            f"stores no activation; give one with --activation (the library's default is {default})"
        )
    if stored is None:
        return options.activation
    match = re.fullmatch(r"<class 'torch\.nn\.modules\.activation\.(\w+)'>", str(stored))
    if match is None or match[1] not in _ACTIVATIONS:
        raise InputError(f"the activation {stored} is not supported")
    return _ACTIVATIONS[match[1]]
