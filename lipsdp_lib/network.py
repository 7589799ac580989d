"""What a network is: a chain of matrices, each followed by an elementwise activation."""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lipsdp_lib._util.arrays import Floats
from lipsdp_lib._util.display import html_table
from lipsdp_lib._util.given import as_array
from lipsdp_lib.activations import Activation
from lipsdp_lib.convolution import Convolution
from lipsdp_lib.errors import InputError
from lipsdp_lib.weights import SPARSE_PARTS as SPARSE_PARTS
from lipsdp_lib.weights import Matrix as Matrix
from lipsdp_lib.weights import as_dense as as_dense
from lipsdp_lib.weights import checked_biases, checked_shape, checked_weights, freeze

ActivationSpec = str | Activation | Sequence[str | Activation]
FinalSoftmax = Literal["whole", "groups"] | None
SOFTMAX_IN_GROUPS = "acts on groups of the outputs"  # in the caveat of a network that had one
_MANY_PRODUCTS = 10**7


class SourceLayer(NamedTuple):
    """A layer or node as its file has it, with the shape of its output."""

    kind: str
    name: str
    shape: tuple[int, ...]
    parameters: int


class Network:
    """x ↦ φ_K(W_K ⋯ φ_1(W_1 x + b_1) ⋯ + b_K), held as read-only float64 copies.

    Each weight is (out, in). One that is given as a SciPy sparse matrix is held as a `csr_array`
    with sorted indices and no stored zeros. `activations` is one for all hidden layers, one a
    hidden layer, or one a layer, the output included; a string may list them with commas.

    Attributes:
        notes: what a reader folded or left out.
        caveats: those of the notes that change what a bound means, such as a dropped softmax.
        final_softmax: whether a dropped softmax acts on the "whole" output or on "groups" of it.
        input_shape: of one sample, where known. The inputs are its entries in row-major order.
        input_limits: the least and greatest inputs, if the source clips its inputs to those.
            The network itself does not clip.
        read_with: the keywords of `load` that were given for its file, as text or as False.
        as_kernels: for a network whose convolutions were read as matrices, the same network with
            `Convolution` weights. One that is too large for matrices has such weights itself.
        why_no_kernels: what kept a reader from making `as_kernels`.
    """

    caveats: tuple[str, ...] = ()
    input_shape: tuple[int, ...] | None = None
    input_limits: tuple[Floats, Floats] | None = None
    source_layers: tuple[SourceLayer, ...] = ()
    layout_is_assumed = False  # one matrix, whose norm is the same either way
    selected_output: int | None = None
    read_with: tuple[tuple[str, str | bool], ...] = ()
    as_kernels: Network | None = None
    why_no_kernels = ""

    def __init__(
        self,
        weights: Sequence[ArrayLike | Matrix],
        biases: Sequence[ArrayLike | None] | None = None,
        activations: ActivationSpec = "relu",
        *,
        name: str = "network",
        notes: Sequence[str] = (),
        caveats: Sequence[str] = (),
        input_shape: Sequence[int] | None = None,
    ) -> None:
        self.weights = checked_weights(weights)
        self.biases = checked_biases(biases, self.weights)
        self.activations = _per_layer(activations, len(self.weights))
        self.name = name
        self.notes = (*notes, *(caveat for caveat in caveats if caveat not in notes))
        self.caveats = tuple(caveats)
        self.final_softmax: FinalSoftmax = None
        if input_shape is not None:
            self.input_shape = checked_shape(input_shape, self.sizes[0])
        self.slopes = tuple(
            activation.slopes(weight.shape[0])
            for activation, weight in zip(self.activations, self.weights, strict=True)
        )

    @property
    def depth(self) -> int:
        """K, the number of weight matrices."""
        return len(self.weights)

    @property
    def sizes(self) -> tuple[int, ...]:
        """n_1, …, n_K and the output size."""
        return (self.weights[0].shape[1], *(weight.shape[0] for weight in self.weights))

    @property
    def is_plain(self) -> bool:
        """Whether every weight is dense, and no neuron skips its layer's activation."""
        has_skips = any(phi.passed for phi in self.activations)
        return not has_skips and all(isinstance(weight, np.ndarray) for weight in self.weights)

    @property
    def has_matrices(self) -> bool:
        """Whether no weight is held as kernels."""
        return not any(isinstance(weight, Convolution) for weight in self.weights)

    @property
    def has_convolutions(self) -> bool:
        return bool(self.as_kernels or self.why_no_kernels or not self.has_matrices)

    @property
    def is_large(self) -> bool:
        """Whether it has convolutions, and so many products that each evaluation counts."""
        is_dear = sum(weight.size for weight in self.weights) > _MANY_PRODUCTS
        return not self.has_matrices or (self.as_kernels is not None and is_dear)

    @property
    def can_evaluate(self) -> bool:
        return all(activation.can_evaluate for activation in self.activations)

    def __call__(self, x: ArrayLike) -> Floats:
        """Evaluate at one input, or at each row of a batch."""
        signal = self._checked_input(x)
        for weight, bias, phi in zip(self.weights, self.biases, self.activations, strict=True):
            signal = phi(_times(signal, weight.T) + bias)
        return signal

    def jacobian(self, x: ArrayLike) -> Floats:
        """The (out, in) Jacobian at one input, or one for each row of a batch."""
        signal = self._checked_input(x)
        slopes = []
        for weight, bias, phi in zip(self.weights, self.biases, self.activations, strict=True):
            u = _times(signal, weight.T) + bias
            slopes.append(phi.derivative(u))
            signal = phi(u)
        # From the outputs back, since an image has many more entries than a network has outputs.
        product = slopes[-1][..., None] * as_dense(self.weights[-1])
        for weight, slope in zip(self.weights[-2::-1], slopes[-2::-1], strict=True):
            product = _times(product * slope[..., None, :], weight)
        return product

    def select_output(self, index: int) -> Network:
        """The same network with only one of its outputs, counted from 0."""
        outputs = self.sizes[-1]
        if self.layout_is_assumed:
            raise InputError("one output depends on the layout; give --layout out-in or in-out")
        if not isinstance(index, int | np.integer) or not 0 <= index < outputs:
            raise InputError(f"output {index} does not exist: choose from 0 to {outputs - 1}")
        last = self.activations[-1]
        if index < last.passed:
            last = Activation("none")
        elif last.name == "prelu" and len(last.parameters) > 1:
            last = Activation("prelu", (last.parameters[index - last.passed],))
        else:
            last = Activation(last.name, last.parameters)
        weights, biases, hidden = list(self.weights), list(self.biases), self.activations[:-1]
        if isinstance(weights[-1], Convolution):  # it has no rows to take, so one more layer does
            weights, biases = [*weights, np.eye(1, outputs, index)], [*biases, np.zeros(1)]
            hidden = (*hidden, Activation("none"))
        else:
            weights[-1], biases[-1] = weights[-1][[index]], biases[-1][[index]]
        selected = Network(
            weights,
            biases,
            [*hidden, last],
            name=self.name,
            notes=(*self.notes, f"only output {index} of {outputs} is kept"),
            caveats=self.caveats,
            input_shape=self.input_shape,
        )
        selected.as_kernels = self.as_kernels and self.as_kernels.select_output(index)
        selected.why_no_kernels, selected.final_softmax = self.why_no_kernels, self.final_softmax
        selected.source_layers, selected.input_limits = self.source_layers, self.input_limits
        selected.read_with, earlier = self.read_with, self.selected_output
        selected.selected_output = int(index) if earlier is None else earlier
        return selected

    def between(
        self, before: Sequence[tuple[Matrix, Activation]] = (), after: Sequence[Matrix] = ()
    ) -> Network:
        """These layers, then the network, and then these linear maps."""
        joined = Network(
            [*(weight for weight, _ in before), *self.weights, *after],
            [*[None] * len(before), *self.biases, *[None] * len(after)],
            [*(phi for _, phi in before), *self.activations, *[Activation("none")] * len(after)],
            name=self.name,
        )
        joined.as_kernels = self.as_kernels and self.as_kernels.between(before, after)
        joined.why_no_kernels = self.why_no_kernels
        return joined

    def digest(self) -> str:
        """SHA-256 of the sizes, weights, biases and activations. Certificates depend on it."""
        is_plain = self.is_plain
        digest = hashlib.sha256(b"" if is_plain else b"structured:")
        digest.update(np.array([self.depth, *self.sizes], dtype="<i8").tobytes())
        for weight, bias, phi in zip(self.weights, self.biases, self.activations, strict=True):
            digest.update(f"{phi.name}:{len(phi.parameters)}:".encode())
            entries, structure = weight, []
            if isinstance(weight, Convolution):
                arrays = list(weight.arrays())
                entries = np.concatenate([array.ravel() for array in arrays])
                structure = [[len(arrays)], *([array.ndim, *array.shape] for array in arrays)]
            elif not isinstance(weight, np.ndarray):
                entries, structure = weight.data, [weight.indptr, weight.indices]
            if not is_plain:
                for counts in ([phi.passed, len(structure)], *structure):
                    digest.update(np.asarray(counts, dtype="<i8").tobytes())
            for numbers in (np.array(phi.parameters), entries, bias):
                digest.update((numbers + 0.0).astype("<f8").tobytes())  # + 0.0 turns −0 into 0
        return digest.hexdigest()

    def _checked_input(self, x: ArrayLike) -> Floats:
        points = np.asarray(as_array(x), dtype=float)
        if points.shape[-1:] != self.sizes[:1]:
            raise InputError(f"the network has {self.sizes[0]} inputs, not shape {points.shape}")
        return points

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickling makes arrays writable, and a proof relies on their staying as they are."""
        vars(self).update(state)
        if "final_softmax" not in state:
            self.final_softmax = softmax_of_old_release(self.caveats)
        for array in (*self.weights, *self.biases, *(self.input_limits or ())):
            freeze(array)

    def __repr__(self) -> str:
        return f"<Network {self.name!r}: {self._sizes_text()}>"

    def _repr_html_(self) -> str:
        shape = self.input_shape or ()
        rows = [
            ("sizes", self._sizes_text()),
            *[("input shape", str(shape))] * (len(shape) > 1),
            ("activations", ", ".join(dict.fromkeys(map(str, self.activations)))),
            *(("caveat" if note in self.caveats else "note", note) for note in self.notes),
        ]
        return html_table(f"Network {self.name}", rows)

    def _sizes_text(self) -> str:
        runs = [(size, len(list(run))) for size, run in itertools.groupby(self.sizes)]
        parts = (f"({size}×{n})" if n > 3 else "-".join([str(size)] * n) for size, n in runs)
        return "-".join(parts)


def softmax_of_old_release(caveats: Sequence[str]) -> FinalSoftmax:
    """The files and pickles of releases up to 0.4.0 record a softmax only in these words."""
    text = " ".join(caveats)
    return "groups" if SOFTMAX_IN_GROUPS in text else "whole" if "softmax" in text else None


def _times(rows: Floats, matrix: Matrix) -> Floats:
    """`rows @ matrix`, for any number of leading axes."""
    if not sparse.issparse(matrix):
        return rows @ matrix
    return (rows.reshape(-1, rows.shape[-1]) @ matrix).reshape(*rows.shape[:-1], matrix.shape[1])


def _per_layer(spec: ActivationSpec, depth: int) -> tuple[Activation, ...]:
    # With one layer, "relu" speaks of the hidden layers (there are none), ["relu"] of the output.
    for_hidden_layers = isinstance(spec, Activation) or (isinstance(spec, str) and "," not in spec)
    if isinstance(spec, str):
        spec = spec.rstrip(", ").split(",")
    elif isinstance(spec, Activation):
        spec = [spec]
    listed = [item if isinstance(item, Activation) else Activation.parse(item) for item in spec]
    if len(listed) == depth and not for_hidden_layers:
        return tuple(listed)
    if len(listed) == 1:
        listed *= depth - 1
    if len(listed) != depth - 1:
        raise InputError(
            f"{len(listed)} activations for {depth} layers: give one for all hidden layers, "
            "one a hidden layer, or one a layer"
        )
    return (*listed, Activation("none"))
