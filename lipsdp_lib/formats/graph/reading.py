"""What the tensors of one network share while it is read."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lipsdp_lib.convolution import Axis, Pair
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph.schedule import Step
from lipsdp_lib.formats.unpacking import NETWORK_NEEDS, Budget
from lipsdp_lib.network import FinalSoftmax, SourceLayer

NOTHING = -1  # in place of an index: padding, which reads as 0


class MixedSamplesError(InputError):
    def __init__(self, message: str = "it mixes the samples of the batch") -> None:
        super().__init__(message)


class Sliding(NamedTuple):
    """A convolution, or with no kernel a max pooling, on tensors (channel, row, column)."""

    source: Step
    picks: np.ndarray  # of the source's neurons
    result: np.ndarray  # of the neurons of the step that this describes
    sizes: Pair
    axes: tuple[Axis, Axis]
    kernel: np.ndarray | None


@dataclass
class Reading:
    """The steps so far. A batch of `samples` is read as one sample, which all must match."""

    samples: int
    input_shape: tuple[int, ...] | None = None  # of one sample, where the source gives it
    steps: list[Step] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    final_softmax: FinalSoftmax = None
    layers: list[SourceLayer] = field(default_factory=list)
    budget: Budget = field(default_factory=lambda: Budget(NETWORK_NEEDS))
    nonzeros: int = 0  # of the sparse matrices that are yet to be built
    slidings: dict[Step, Sliding] = field(default_factory=dict)
    most_rows: int = 0  # that any one weight is applied to; a batch shows here
    # Where a whole batch is read as one input, to see whether its samples stay apart: for each
    # step, the sample that each neuron depends on, or NOTHING.
    owners: dict[Step, np.ndarray] = field(default_factory=dict)

    def owner_of_sums(self, parts: list[tuple[Step, np.ndarray]], summed: int) -> np.ndarray:
        """The one sample behind each sum of picked neurons, over the last `summed` axes."""
        picked = np.array([np.where(at >= 0, self.owners[step][at], NOTHING) for step, at in parts])
        axes = (0, *range(-summed, 0))
        owner = picked.max(axis=axes, keepdims=True)
        if ((picked != NOTHING) & (picked != owner)).any():
            raise MixedSamplesError
        return owner.squeeze(axes)
