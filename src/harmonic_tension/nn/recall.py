"""Recall on soft chords: the torch form of `tension/scorers/recall.py`."""

from functools import partial

import torch
from torch import Tensor

from harmonic_tension.nn.chords import similarity
from harmonic_tension.nn.past import Reach, looking_back
from harmonic_tension.tension.scorers.recall import LONGEST_CONTEXT, ORDERS


def recall(rows: Tensor, before: Tensor, is_new: Tensor, memory: int) -> tuple[Tensor, Tensor]:
    """How often each step's context came before, and how often its chord followed: (batch, steps, ORDERS).

    `before` is (batch, steps, LONGEST_CONTEXT, 24): the chords before each step, the newest first.
    """
    by_age = before.movedim(2, 0).contiguous()
    counts = looking_back(partial(_recall, memory), is_new, memory, rows, *by_age)
    return counts[..., 0], counts[..., 1]


def _recall(memory: int, reach: Reach, rows: Tensor, *before: Tensor) -> Tensor:
    same_chord = similarity(rows[:, reach.now], reach.remembered(rows))
    same_context = (memory - reach.ages).clamp(max=1) * reach.counts
    contexts = []
    followed = []
    for order in range(LONGEST_CONTEXT + 1):
        if order:
            earlier = before[order - 1]
            same_context = same_context * similarity(earlier[:, reach.now], reach.remembered(earlier))
        if order in ORDERS:
            contexts.append(same_context.sum(2))
            followed.append((same_context * same_chord).sum(2))
    return torch.stack([torch.stack(contexts, -1), torch.stack(followed, -1)], -1)
