"""What the user says about a file. An option is obeyed or refused, never ignored."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lipsdp_lib.activations import Activation
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.wording import listing
from lipsdp_lib.network import ActivationSpec, Network

LAYOUTS = ("out-in", "in-out")
Shapes = Sequence[int] | Sequence[Sequence[int]]


@dataclass(frozen=True)
class Options:
    activation: ActivationSpec | None = None
    layout: str | None = None
    layers: tuple[str, ...] | None = None
    head: str | None = None
    no_scaling: bool | None = None
    input_shape: tuple[tuple[int, ...], ...] | None = None  # one for each input of a module

    @classmethod
    def parse(
        cls,
        activation: ActivationSpec | None,
        layout: str | None,
        layers: str | Sequence[str] | None,
        head: str | None,
        scaling: bool,
        input_shape: Shapes | None,
    ) -> Options:
        if layout not in (None, *LAYOUTS):
            raise InputError(f"--layout is out-in or in-out, not {layout!r}")
        if not (activation is None or is_bare_prelu(activation) or listed_activations(activation)):
            raise InputError("--activation is empty")
        names = None
        if layers is not None:
            fields = layers.split(",") if isinstance(layers, str) else layers
            names = tuple(name for field in fields if (name := str(field).strip()))
            if not names:
                raise InputError("--layers is empty")
            if head is not None:
                raise InputError("give --layers or --head, not both")
        head = None if head is None else str(head)
        shapes = None if input_shape is None else _shapes(input_shape)
        return cls(activation, layout, names, head, None if scaling else True, shapes)

    def as_keywords(self) -> tuple[tuple[str, str | bool], ...]:
        """The keywords of `load` that read a file in the same way again."""
        keywords: dict[str, str | bool | None] = {
            "activation": None if self.activation is None else _as_text(self.activation),
            "layout": self.layout,
            "layers": ",".join(self.layers) if self.layers else None,
            "head": self.head,
            "scaling": False if self.no_scaling else None,
        }
        return tuple((name, value) for name, value in keywords.items() if value is not None)

    def allow(self, *names: str) -> None:
        """Refuse every other option that was given."""
        for name, value in vars(self).items():
            if value is not None and name not in names:
                option = name if name == "input_shape" else f"--{name.replace('_', '-')}"
                raise InputError(f"{option} does not apply to this format")

    def choose_head(self, names: Sequence[str]) -> str:
        """The one output to read, of those that a model declares."""
        if self.head is None and len(names) == 1:
            return names[0]
        if self.head is None:
            raise InputError(f"has {len(names)} outputs; choose with --head from {listing(names)}")
        if self.head not in names:
            raise InputError(f"--head {self.head} is not among the outputs: {listing(names)}")
        return self.head

    def confirm_activation(self, network: Network) -> Network:
        """Return a network whose source stores its activations, unless the user gave others."""
        if self.activation is not None and not _describes(self.activation, network.activations):
            stored = listing(map(str, network.activations))
            raise InputError(
                f"--activation contradicts the stored activations ({stored}); leave it out"
            )
        return network


def _shapes(given: Shapes) -> tuple[tuple[int, ...], ...]:
    is_nested = isinstance(given, Sequence) and given and all(np.ndim(part) for part in given)
    shapes = tuple(tuple(np.ravel(part).tolist()) for part in (given if is_nested else [given]))
    if not all(shape and all(type(n) is int and n > 0 for n in shape) for shape in shapes):
        raise InputError(f"input_shape needs positive whole numbers, not {given!r}")
    return shapes


def listed_activations(spec: ActivationSpec) -> list[Activation]:
    if isinstance(spec, str):
        spec = [field for field in spec.split(",") if field.strip()]
    elif isinstance(spec, Activation):
        spec = [spec]
    return [item if isinstance(item, Activation) else Activation.parse(item) for item in spec]


def is_bare_prelu(spec: object) -> bool:
    """A "prelu" without parameters asks for the slopes that the file stores."""
    return isinstance(spec, str) and spec.strip().lower() == "prelu"


def _describes(spec: ActivationSpec, stored: Sequence[Activation]) -> bool:
    """A reader adds linear layers of its own, so the user need not count those."""
    hidden = _nonlinear(stored[:-1])
    if is_bare_prelu(spec):
        return {activation.name for activation in hidden} == {"prelu"}
    given = listed_activations(spec)
    if len(given) == 1 and hidden:
        return _agree(given * len(hidden), hidden)
    if len(given) == len(stored) > 1:
        return _agree(given, stored)
    return (
        _agree(given, stored[:-1])
        or _agree(given, hidden)
        or _agree(_nonlinear(given), _nonlinear(stored))
    )


def _nonlinear(activations: Sequence[Activation]) -> list[Activation]:
    return [activation for activation in activations if activation.name != "none"]


def _agree(given: Sequence[Activation], stored: Sequence[Activation]) -> bool:
    """Equal, up to the single precision of a file's parameters. `passed` may be left unsaid."""
    return len(given) == len(stored) and all(
        a.name == b.name
        and a.passed in (0, b.passed)
        and len(a.parameters) == len(b.parameters)
        and np.allclose(a.parameters, b.parameters, rtol=1e-6, atol=0)
        for a, b in zip(given, stored, strict=True)
    )


def _as_text(spec: ActivationSpec) -> str:
    """With exact parameters. A list ends in a comma, so that a list of one stays a list."""
    if isinstance(spec, str):
        return spec
    if isinstance(spec, Activation):
        return ":".join([spec.name, *map(repr, spec.parameters)])
    return ",".join(map(_as_text, spec)) + "," * (len(spec) == 1)
