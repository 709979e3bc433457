"""Soft piano rolls as soft chords.

A key's value is read as the chance that it sounds. Each quantity is then the chance of what the library
would find, so it is exact on 0 and 1 and smooth between.
"""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

_SILENCE = 1e-6
_BLOCK = 256  # steps


class Chords(NamedTuple):
    """Each has the axes of batch and step first."""

    sounds: Tensor  # the chance that any key does. The rest are given that one does.
    bass: Tensor
    classes: Tensor
    above: Tensor  # the pitch classes, counted from the bass

    @property
    def rows(self) -> Tensor:
        return torch.cat([self.bass, self.classes], dim=-1)

    def shapes(self) -> tuple[Tensor, Tensor]:
        """A shape's chance is one of 32 for its lower intervals, times one of 64 for the upper."""
        return _combinations(self.above[..., 1:6]), _combinations(self.above[..., 6:])

    def look_up(self, table: Tensor) -> Tensor:
        """The expected value of a table of all shapes."""
        lower, upper = self.shapes()
        return (upper @ table[1::2].view(64, 32) * lower).sum(-1)


def chords_of(rolls: Tensor, turns: Tensor) -> Chords:
    def by_class(keys: Tensor, padding: int) -> Tensor:
        return functional.pad(keys, (0, 4), value=padding).unflatten(-1, (11, 12))

    silent_below = functional.pad((1 - rolls[..., :-1]).cumprod(-1), (1, 0), value=1)
    lowest = by_class(rolls * silent_below, 0).sum(-2)
    sounds = lowest.sum(-1, keepdim=True)
    is_heard = sounds > _SILENCE
    divisor = torch.where(is_heard, sounds, 1)
    bass, classes = lowest / divisor, (1 - by_class(1 - rolls, 1).prod(-2)) / divisor
    return Chords((sounds * is_heard)[..., 0], bass, classes, (bass[..., None] * classes[..., turns]).sum(-2))


def recent(values: Tensor, sounds: Tensor, weights: Tensor) -> Tensor:
    """For each step, the sum of `weights[i]` times the values i + 1 sounding steps before it.

    A step that half sounds counts for half, and ages those before it by half a step.
    """
    ends, table = sounds.cumsum(1), functional.pad(weights, (0, 2))
    starts, sums = ends - sounds, []
    for start in range(0, sounds.shape[1], _BLOCK):
        stop = min(start + _BLOCK, sounds.shape[1])
        is_old = starts[:, start, None] - ends[:, :start] >= len(weights)
        first = int(is_old.all(0).sum()) if start and not is_old.is_meta else 0
        ages = (starts[:, start:stop, None] - ends[:, None, first:stop]).clamp(0, len(weights))
        whole = ages.detach().floor()
        part, place = ages - whole, whole.long()
        weighed = torch.lerp(table[place], table[place + 1], part * part * (3 - 2 * part))
        sums.append((weighed * sounds[:, None, first:stop]).tril(start - first - 1) @ values[:, first:stop])
    return torch.cat(sums, dim=1)


def windows_of(rows: Tensor, are_new: Tensor, memory: int) -> Tensor:
    """After each step, the latest new chords, newest first."""
    window, windows = rows.new_zeros(len(rows), memory, rows.shape[2]), []
    for row, is_new in zip(rows[:, :, None].unbind(1), are_new[..., None, None].unbind(1), strict=True):
        window = torch.lerp(window, torch.cat([row, window[:, :-1]], dim=1), is_new)
        windows.append(window)
    return torch.stack(windows, dim=1)


def _combinations(chances: Tensor) -> Tensor:
    """Of every set of these, with the first as the lowest bit."""
    found = torch.ones_like(chances[..., :1])
    for chance in chances[..., None].unbind(-2):
        found = torch.cat([found * (1 - chance), found * chance], dim=-1)
    return found
