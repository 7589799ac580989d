"""LipSDP's value as a term of a PyTorch loss. It guides training, and proves nothing.

The value is the greatest gain of the network when each signal is a few vectors side by side, and
each neuron may turn its input u into c·u + r·‖u‖·d for any unit vector d, where c ± r are the
limits of its slope. The low-rank iteration improves the input and the directions d in turn. At a
maximum they do not move to first order, so the gradient in the weights is that of one forward pass
with all of them held fixed.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

import torch
from torch import Tensor, nn

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.pytorch.tracing import TAKES, TracedChain, are_same

__all__ = ["TrackedBound"]

_RANK, _RANK_OF_A_MARGIN = 16, 4
_FIRST_PASSES = 30  # from a random start, before any value is handed out


class TrackedBound:
    """Follows LipSDP's value for `model` while it trains. **The value is no certificate.**

    It approaches the program's optimum from below, so it can be under the true constant. To prove
    anything of the trained model, use `lipsdp_lib.estimate` or `lipsdp_lib.robust`.

    Call it once in each step of training. A call makes one pass of the low-rank iteration, and
    returns a tensor with gradients in the weights, on the model's device and of its type. The
    value is that of the model in eval mode, and follows it if a layer is replaced. The slopes of a
    PReLU get gradients too. Autocast does not affect a call, and in a compiled step it runs
    uncompiled.

    input_shape
        Of one sample. It is needed unless the first layer with weights is dense.
    margins
        False for the ℓ2 Lipschitz constant of all outputs. True for a symmetric matrix, whose
        entry (i, j) is the constant of output i minus output j.
    """

    @torch.compiler.disable
    def __init__(
        self, model: nn.Module, input_shape: Sequence[int] | None = None, margins: bool = False
    ) -> None:
        if not isinstance(model, nn.Module):
            raise InputError(f"the model is not a torch.nn.Module; {TAKES}")
        self._model, self._input_shape, self._margins = model, input_shape, margins
        self._chain: Any = None
        self._parts: list[Any] = []
        self._shapes, self._outputs = list[Sequence[int]](), 0
        with self._plain_arithmetic():
            self._follow_model()

    @torch.compiler.disable  # a pass keeps a state and calls autograd, so it cannot be compiled
    def __call__(self) -> Tensor:
        with self._plain_arithmetic() as weight:
            if self._chain is None or self._chain.is_outdated:
                self._follow_model()
            gains = self._make_pass().to(weight.dtype)
        if not gains.is_meta and not gains.isfinite().all():
            self._refuse_overflow(weight.dtype)
        if self._pairs is None:
            return gains.sum().to(weight.dtype)
        upper = gains.new_zeros(self._outputs, self._outputs).index_put((*self._pairs,), gains)
        return upper + upper.T

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_chain": None}  # a copy traces its own copy of the model

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Checkpoints of release 0.4.0 lack these fields, which the iteration's state implies."""
        self._shapes = [signal.shape[2:] for signal in state["_state"]]
        self._input_shape, self._margins = self._shapes[0], state["_pairs"] is not None
        self._chain, self._parts = None, []
        vars(self).update(state)

    @contextmanager
    def _plain_arithmetic(self) -> Iterator[Tensor]:
        """With gradients and without autocast, whatever the caller's mode. Yields a weight."""
        if (weight := next(self._model.parameters(), None)) is None:
            raise InputError(f"the model has no weights to train; {TAKES}")
        exact: Any = (
            nullcontext() if weight.is_meta else torch.autocast(weight.device.type, enabled=False)
        )
        with torch.inference_mode(False), torch.enable_grad(), exact:
            yield weight

    def _follow_model(self) -> None:
        """Trace the model, and start the iteration again if it has other layers or weights."""
        if any(nn.parameter.is_lazy(p) or p.is_inference() for p in self._model.parameters()):
            raise InputError(
                "a weight cannot be trained yet: make the model outside inference_mode, and call "
                "it once if it has lazy layers"
            )
        chain, parts = TracedChain(self._model), [*self._model.modules(), *self._model.parameters()]
        shapes, outputs = self._probe(chain)
        if self._margins and outputs < 2:
            raise InputError("a margin needs two outputs, and the model has one: use margins=False")
        self._chain, self._slopes = chain, chain.slopes
        known, self._parts = self._parts or parts, parts  # an old checkpoint lists none
        if are_same(parts, known) and (shapes, outputs) == (self._shapes, self._outputs):
            return
        self._shapes, self._outputs = shapes, outputs
        self._pairs = torch.triu_indices(outputs, outputs, 1) if self._margins else None
        # Each signal has the axes (rank, question, ...), with one question for each margin.
        batch = (_RANK, 1) if self._pairs is None else (_RANK_OF_A_MARGIN, self._pairs.shape[1])
        random = torch.Generator().manual_seed(0)  # its own, so that the caller's draws stay theirs
        drawn = [torch.randn(*batch, *shape, generator=random, device="cpu") for shape in shapes]
        # The input, and then the directions of each activation.
        self._state = [_unit(signal, not k) for k, signal in enumerate(drawn)]
        for _ in range(_FIRST_PASSES):
            self._make_pass()

    def _probe(self, chain: TracedChain) -> tuple[list[Sequence[int]], int]:
        """The shapes of the input and of each activation, and the number of outputs."""
        if self._input_shape is None and chain.inputs is None:
            raise InputError("give input_shape, the shape of one sample, such as (1, 28, 28)")
        shape: Any = (chain.inputs,) if self._input_shape is None else self._input_shape
        weight, shapes = next(self._model.parameters()), list[Sequence[int]]()

        def record(_: nn.Module, z: Tensor) -> Tensor:
            shapes.append(z.shape[1:])
            return z

        try:
            for batch in (5, 7):  # a layer could take one of these axes for its channels
                x = torch.rand(batch, *shape, generator=torch.Generator(), device="cpu").to(weight)
                shapes[:] = [x.shape[1:]]
                outputs = math.prod(chain(x, record).shape[1:])
            chain.require_faithful(x)
        except (RuntimeError, TypeError, IndexError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"the model takes no samples of shape {shape}: {error}") from None
        return shapes, outputs

    def _make_pass(self) -> Tensor:
        """Returns each question's gain, and turns the state to where that gain pulls it."""
        weight = next(self._model.parameters())
        dtype = torch.promote_types(weight.dtype, torch.float32)  # 16 bits are too coarse
        state = [signal.to(weight.device, dtype) for signal in self._state]
        gains, signals = self._gains(state)
        # The iteration's way back is autograd's.
        pulls = torch.autograd.grad(gains.sum(), signals, retain_graph=True)
        # Where nothing pulls, as behind a layer of zeros, the old direction is kept.
        self._state = [_unit(pull, not k, state[k]) for k, pull in enumerate(pulls)]
        return gains

    def _gains(self, state: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        """Each question's gain, and the signals at the input and after each activation."""
        signals, batch = [state[0].detach().requires_grad_()], state[0].shape[:2]

        def activate(phi: nn.Module, flat: Tensor) -> Tensor:
            u = flat.unflatten(0, batch)
            least, greatest = self._slopes[phi] or _learned_slopes(phi, u)
            size = (u * _unit(u.detach(), False)).sum(0) * (abs(greatest - least) / 2)
            signals.append(torch.addcmul((least + greatest) / 2 * u, size, state[len(signals)]))
            return signals[-1].flatten(0, 1)

        z = self._chain(signals[0].flatten(0, 1), activate).reshape(*batch, -1)
        if self._pairs is not None:
            first, second = self._pairs = self._pairs.to(z.device)
            questions = torch.arange(len(first), device=z.device)
            z = (z[:, questions, first] - z[:, questions, second])[..., None]
        return (z * _unit(z.detach(), True)).sum((0, 2)), signals

    def _refuse_overflow(self, dtype: torch.dtype) -> None:
        """Weights that are not finite are the caller's to notice, as they are in the loss."""
        if all(weight.isfinite().all() for weight in self._model.parameters()):
            raise InputError(
                f"the bound overflows {dtype}: start from smaller weights, or use model.double()"
            )


def _learned_slopes(prelu: Any, u: Tensor) -> Any:
    """Its two slopes, in either order. The learned one is one for each channel."""
    return prelu.weight.to(u.dtype).reshape(-1, *[1] * (u.ndim - 3)), 1.0


def _unit(signal: Tensor, is_whole: bool, otherwise: Tensor | float = 0.0) -> Tensor:
    """Of length 1 for each neuron, or as a whole. The squares of the signal itself may overflow."""
    axes = [0, *range(2, signal.ndim)] if is_whole else [0]
    scaled = signal / signal.abs().amax(axes, keepdim=True)
    length = scaled.square().sum(axes, keepdim=True).sqrt()
    return torch.where(length > 0, scaled / length, otherwise)
