"""Trades a little time for much memory. torch's checkpoint would import its compiler, which costs both."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor


def recomputed(function: Callable[..., tuple[Tensor, ...]], *inputs: Tensor) -> tuple[Tensor, ...]:
    """`function(*inputs)`, which keeps nothing for the backward pass, and is run again for it."""
    return tuple(_Recomputed.apply(function, *inputs))


class _Recomputed(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, function: Any, *inputs: Tensor) -> Any:
        context.function = function
        context.save_for_backward(*inputs)
        return function(*inputs)

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> Any:
        is_differentiated = torch.is_grad_enabled()
        with torch.enable_grad():
            # Views of their own, since one input may have been made from another.
            inputs = [
                own.view_as(own) if own.requires_grad else own.detach().requires_grad_()
                for own in context.saved_tensors
            ]
            outputs = context.function(*inputs)
        return None, *torch.autograd.grad(outputs, inputs, gradients, create_graph=is_differentiated)
