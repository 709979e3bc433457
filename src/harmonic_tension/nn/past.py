"""Sums over past steps, of which some count only in part or not at all.

A step that half sounds counts for half, and ages those before it by half a step. Each row looks only at the
steps that count in it, so that silence and padding cost no more than chords do.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from harmonic_tension.nn.checkpointing import checkpointed

_BLOCK = 64  # steps
_LONG_REACH = 2 * _BLOCK  # steps. A block that has one is worked out again for the backward pass.


class Reach(NamedTuple):
    """A block of steps, and the earlier ones that they can remember."""

    now: slice
    past: Tensor  # (batch, remembered): their places
    counts: Tensor  # (batch, now, remembered): how much each counts, or 0 if it is not earlier
    ages: Tensor  # (batch, now, remembered): how much that counts lies between

    def remembered(self, values: Tensor) -> Tensor:
        """Gather the remembered steps, from (batch, steps, width) to (batch, remembered, width)."""
        batch, steps, _ = values.shape
        row_starts = steps * torch.arange(batch, device=values.device)
        places = (row_starts[:, None] + self.past).flatten()
        return values.flatten(0, 1).index_select(0, places).unflatten(0, self.past.shape)


def looking_back(function: Callable[..., Tensor], counts: Tensor, oldest: int, *inputs: Tensor) -> Tensor:
    """Apply `function(reach, *inputs)` to each block of steps, and join the results."""

    def of_block(now: slice, past: Tensor, counts: Tensor, ends: Tensor, *inputs: Tensor) -> Tensor:
        places = torch.arange(now.start, now.stop, device=past.device)
        is_earlier = past[:, None] < places[:, None]
        starts = ends[:, now] - counts[:, now]
        ages = (starts[..., None] - ends.gather(1, past)[:, None]).clamp(0, oldest)
        return function(Reach(now, past, counts.gather(1, past)[:, None] * is_earlier, ages), *inputs)

    ends = counts.cumsum(1)
    steps = counts.shape[1]
    blocks = []
    for start in range(0, steps, _BLOCK):
        now = slice(start, min(start + _BLOCK, steps))
        past = _within_reach(counts.detach(), ends.detach(), now, oldest)
        if past.shape[1] >= _LONG_REACH:
            blocks.append(checkpointed(partial(of_block, now), past, counts, ends, *inputs))
        else:
            blocks.append(of_block(now, past, counts, ends, *inputs))
    return torch.cat(blocks, dim=1)


def _within_reach(counts: Tensor, ends: Tensor, now: slice, oldest: int) -> Tensor:
    """The steps that a block can remember. A short row is padded with silent or too old steps."""
    start = ends[:, now.start] - counts[:, now.start]
    matters = (counts[:, : now.stop] > 0) & (start[:, None] - ends[:, : now.stop] < oldest)
    most = now.stop if matters.is_meta else int(matters.sum(1).max())
    order = matters.byte().argsort(dim=1, descending=True, stable=True)
    return order[:, :most].clone()  # a view would keep the whole order for the backward pass


def recent(values: Tensor, sounds: Tensor, weights: Tensor) -> Tensor:
    """For each step, the sum of `weights[i]` times the values i + 1 sounding steps before it."""
    return looking_back(_weighted_sum, sounds, len(weights), values, functional.pad(weights, (0, 2)))


def previous(values: Tensor, sounds: Tensor) -> Tensor:
    """For each step, the values of the last one that sounded, or 0 if none has."""
    return recent(values, sounds, values.new_ones(1))


def _weighted_sum(reach: Reach, values: Tensor, weights: Tensor) -> Tensor:
    whole = reach.ages.detach().floor()
    place = whole.long()
    at_age = torch.lerp(weights[place], weights[place + 1], smoothstep(reach.ages - whole))
    return (at_age * reach.counts) @ reach.remembered(values)


def smoothstep(share: Tensor) -> Tensor:
    """Smoothstep: from 0 to 1 with no slope at either end, so gradients are smooth at whole chords."""
    return share * share * (3 - 2 * share)


def views_of(rows: Tensor, is_new: Tensor, views: Tensor) -> Tensor:
    """After each step, weighted sums over the window of latest new chords: (batch, steps, views, 24)."""
    batch, _, width = rows.shape
    window = rows.new_zeros(views.shape[1], batch, width)  # the newest first
    seen = []
    for row, share_new in zip(rows.unbind(1), is_new[..., None].unbind(1), strict=True):
        moved_on = torch.cat([row[None], window[:-1]])
        window = window.addcmul(moved_on.sub_(window), share_new)
        seen.append(views @ window.flatten(1))
    return torch.stack(seen).unflatten(2, (batch, width)).permute(2, 0, 1, 3)
