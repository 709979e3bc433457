"""Gradient checkpointing, which trades a little time for much memory.

torch's checkpoint would do, but it imports the compiler, which costs both, and fails under `torch.func`.
"""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor


def checkpointed(function: Callable[..., Tensor], *inputs: Tensor) -> Tensor:
    """Call `function(*inputs)` without keeping its activations, and call it again for the backward pass.

    Every tensor that it uses must be among the inputs.
    """
    return _Checkpointed.apply(function, *inputs)


class _Checkpointed(torch.autograd.Function):
    @staticmethod
    def forward(function: Any, *inputs: Tensor) -> Any:
        return function(*inputs)

    @staticmethod
    def setup_context(context: Any, arguments: Any, output: Any) -> None:
        context.function, *inputs = arguments
        context.save_for_backward(*inputs)

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> Any:
        inputs = context.saved_tensors
        places = [place for place, is_wanted in enumerate(context.needs_input_grad[1:]) if is_wanted]

        def function(*varied: Tensor) -> Tensor:
            replaced = dict(zip(places, varied, strict=True))
            return context.function(*(replaced.get(place, tensor) for place, tensor in enumerate(inputs)))

        found = _pulled_back(function, [inputs[place] for place in places], gradients[0])
        by_place = dict(zip(places, found, strict=True))
        return None, *(by_place.get(place) for place in range(len(inputs)))


def _pulled_back(
    function: Callable[..., Tensor], inputs: list[Tensor], gradient: Tensor
) -> tuple[Tensor, ...]:
    is_differentiated = torch.is_grad_enabled()
    with torch.enable_grad():
        varied = [tensor.view_as(tensor) for tensor in inputs]  # since one may have been made from another
        if not all(tensor.requires_grad for tensor in varied):
            # Autograd has lost them, as under `jacrev`. This would always do, but it imports the compiler.
            return torch.func.vjp(function, *inputs)[1](gradient, create_graph=is_differentiated)
        if not is_differentiated:  # or autograd would walk all that led to them, at every call
            varied = [tensor.detach().requires_grad_() for tensor in varied]
        return torch.autograd.grad(function(*varied), varied, gradient, create_graph=is_differentiated)
