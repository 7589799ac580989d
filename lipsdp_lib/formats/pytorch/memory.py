"""Which tensors depend on the input, and which have changed behind the trace's back.

The tracer follows tensors, and not their memory. After a write in place it knows the new value of
the tensor that was written to. Every other view of that memory keeps its old value in the trace.
We call those entries *stale*.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import torch


@dataclass
class _Block:
    """One storage, with the tensors that view it. Holding those keeps their addresses unique."""

    views: dict[int, torch.Tensor] = field(default_factory=dict)
    stale: dict[int, np.ndarray] = field(default_factory=dict)  # by view: places in the storage
    varies: bool = False
    flaw: str | None = None  # the first step behind its values that the exporter does not keep


class Memory:
    def __init__(self) -> None:
        self._blocks: dict[int, _Block] = {}

    def __len__(self) -> int:
        return len(self._blocks)

    def add(self, tensor: torch.Tensor, varies: bool = False, flaw: str | None = None) -> None:
        block = self._blocks.setdefault(_address(tensor), _Block())
        block.views[tensor._cdata] = tensor
        block.varies, block.flaw = block.varies or varies, block.flaw or flaw

    def flaw(self, tensors: list[torch.Tensor]) -> str | None:
        blocks = (self._blocks.get(_address(tensor)) for tensor in tensors)
        return next((block.flaw for block in blocks if block and block.flaw), None)

    def varies(self, tensor: torch.Tensor) -> bool:
        """Whether the tensor may depend on the input."""
        block = self._blocks.get(_address(tensor))
        return block is not None and block.varies

    def is_unseen(self, tensor: torch.Tensor) -> bool:
        """Whether it views varying memory, though no operation made it. `nn.Parameter(x)` does."""
        return self.varies(tensor) and tensor._cdata not in self._blocks[_address(tensor)].views

    def is_stale(self, tensor: torch.Tensor, but_for: np.ndarray | None = None) -> bool:
        """Whether the trace has a wrong value for some entry, apart from those listed."""
        block = self._blocks.get(_address(tensor))
        stale = block.stale.get(tensor._cdata) if block else None
        if stale is None or but_for is None:
            return stale is not None
        return not np.isin(stale, _places(tensor)[but_for]).all()

    def refresh(self, tensor: torch.Tensor) -> None:
        self.add(tensor)
        self._blocks[_address(tensor)].stale.pop(tensor._cdata, None)

    def note_write(self, tensor: torch.Tensor, among_first: int) -> None:
        """Mark the other views as stale, if the storage is among the first that were seen."""
        block = self._blocks[_address(tensor)]
        if len(block.views) == 1 or list(self._blocks).index(_address(tensor)) >= among_first:
            return
        written = _places(tensor)
        for key, view in block.views.items():
            if key != tensor._cdata and (shared := np.intersect1d(written, _places(view))).size:
                block.stale[key] = np.union1d(block.stale.get(key, shared), shared)


def shape_of(tensor: torch.Tensor) -> tuple[int, ...]:
    """In whole numbers. During a trace, sizes are tensors."""
    return tuple(map(int, tensor.shape))


def _address(tensor: torch.Tensor) -> int:
    return tensor.untyped_storage()._cdata if tensor.layout == torch.strided else tensor._cdata


def _places(tensor: torch.Tensor) -> np.ndarray:
    """Where each entry lies in the storage, in row-major order."""
    places = np.array(tensor.storage_offset())
    for size, stride in zip(shape_of(tensor), tensor.stride(), strict=True):
        places = places[..., None] + stride * np.arange(size)
    return places.ravel()
