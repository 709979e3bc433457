"""word2vec's update in torch operations, for any device."""

import math

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from harmonic_tension.training.word2vec.data import Windows
from harmonic_tension.training.word2vec.network import CBOW, WindowBatch

# A small corpus is cut finer, since a frequent chord's summed step is damped and would learn too little.
_FEWEST_BATCHES = 64


def step_batched(network: CBOW, windows: Windows, rates: tuple[float, float], batch_size: int) -> float:
    """Train on the windows in shuffled batches, as neighbours share chords, and return the summed loss."""
    shuffled = network.batch(windows[np.random.default_rng(len(windows)).permutation(len(windows))])
    size = min(batch_size, math.ceil(len(windows) / _FEWEST_BATCHES))
    loss = network.inputs.new_zeros(())
    for start in range(0, len(windows), size):
        rate = rates[0] + (rates[1] - rates[0]) * start / len(windows)
        loss += update(network, shuffled.take(slice(start, start + size)), rate)
    return float(loss)


def update(network: CBOW, batch: WindowBatch, rate: float) -> Tensor:
    """Take one gradient step on a batch, and return its summed loss.

    A row that many windows share, such as the Huffman root, would be pushed far past its optimum by their
    sum. So each row's step is divided by the rate times a bound on its curvature, wherever that exceeds 1.
    """
    with torch.enable_grad():
        tables = network.tables()
    with torch.no_grad():
        inputs, outputs = tables
        context = torch.bmm(batch.shares[:, None], functional.embedding(batch.context, inputs))[:, 0]
        targets = functional.embedding(batch.targets, outputs)  # (windows, targets, dimensions)
        scores = (targets * context[:, None]).sum(2)
        chance = scores.sigmoid()
        push = rate * batch.weights * (batch.labels - chance)
        error = torch.bmm(push[:, None], targets)
        steps = (
            _summed(inputs, batch.context, batch.errors[..., None] * error),
            _summed(outputs, batch.targets, push[..., None] * context[:, None]),
        )
        bend = rate * batch.weights * chance * (1 - chance)
        stiffness = (bend * targets.norm(dim=2) ** 2).sum(1, keepdim=True) * batch.shares.sum(1, keepdim=True)
        curvatures = (
            _summed(inputs[:, :1], batch.context, (batch.errors * stiffness)[..., None]),
            _summed(outputs[:, :1], batch.targets, (bend * context.square().sum(1, keepdim=True))[..., None]),
        )
        for weights, table, step, curvature in zip(
            network.parameters(), tables, steps, curvatures, strict=True
        ):
            if table is not weights:  # the table is linear in the weights, so autograd carries both back
                (step,) = torch.autograd.grad(table, weights, step, retain_graph=True)
                (curvature,) = torch.autograd.grad(table, weights, curvature.expand_as(table))
            weights.addcdiv_(step, curvature.clamp(min=1))
        return batch.loss(scores)


def _summed(like: Tensor, rows: Tensor, values: Tensor) -> Tensor:
    return like.new_zeros(like.shape).index_add_(0, rows.flatten(), values.flatten(0, 1))
