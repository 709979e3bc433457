"""Soft piano rolls as soft chords.

A key's value is read as the chance that it sounds. Each quantity is then the chance of what the library
would find, so it is exact on 0 and 1 and smooth between.
"""

from collections.abc import Iterator
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from harmonic_tension.tension.scorers.recall import ORDERS

_SILENCE = 1e-6
_BLOCK = 64  # steps


class Chords(NamedTuple):
    """Each has the axes of batch and step first."""

    sounds: Tensor  # the chance that any key does. The rest are given that one does.
    bass: Tensor
    classes: Tensor
    above: Tensor  # the pitch classes, counted from the bass

    @property
    def rows(self) -> Tensor:
        return torch.cat([self.bass, self.classes], dim=-1)

    def look_up(self, table: Tensor) -> Tensor:
        """The expected value of a table of all shapes."""
        lower, upper = _halves(self.above)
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
    return Chords(
        (sounds * is_heard)[..., 0], bass, classes, above_bass(torch.cat([bass, classes], -1), turns)
    )


def above_bass(rows: Tensor, turns: Tensor) -> Tensor:
    turned = rows[..., 12:].index_select(-1, turns.flatten()).unflatten(-1, (12, 12))
    return (rows[..., :12, None] * turned).sum(-2)


def shape_chances(above: Tensor, shapes: Tensor) -> Tensor:
    """Of each of these shapes. Silence has none of them."""
    lower, upper = _halves(above)
    return (above[..., :1] * lower).index_select(-1, shapes >> 1 & 31) * upper.index_select(-1, shapes >> 6)


def sameness(these: Tensor, those: Tensor) -> Tensor:
    """For each pair of rows, 1 if they are the same chord, falling smoothly to 0 a whole note apart."""
    near = 1 - these.square().sum(-1, keepdim=True) - those.square().sum(-1)[..., None, :]
    return near.add_(2 * these @ those.mT).relu_().square()


def recent(values: Tensor, sounds: Tensor, weights: Tensor) -> Tensor:
    """For each step, the sum of `weights[i]` times the values i + 1 sounding steps before it.

    A step that half sounds counts for half, and ages those before it by half a step.
    """
    table, sums = functional.pad(weights, (0, 2)), []
    for now, past, ages in _ages(sounds, len(weights)):
        whole = ages.detach().floor()
        part, place = ages - whole, whole.long()
        weighed = torch.lerp(table[place], table[place + 1], part * part * (3 - 2 * part))
        sums.append((weighed * sounds[:, None, past]).tril(now.start - past.start - 1) @ values[:, past])
    return torch.cat(sums, dim=1)


def recalled(rows: Tensor, before: Tensor, are_new: Tensor, memory: int) -> tuple[Tensor, Tensor]:
    """The two counts of `tension/scorers/recall.py` for each step, from the window `before` it."""
    contexts, followed = list[Tensor](), list[Tensor]()
    for now, past, ages in _ages(are_new, memory):
        counts = ((memory - ages).clamp(max=1) * are_new[:, None, past]).tril(now.start - past.start - 1)
        same, sums = sameness(rows[:, now], rows[:, past]), []
        for order in range(max(ORDERS) + 1):
            if order:
                counts = counts * sameness(before[:, now, order - 1], before[:, past, order - 1])
            if order in ORDERS:
                sums.append((counts.sum(2), (counts * same).sum(2)))
        for found, own in zip((contexts, followed), zip(*sums, strict=True), strict=True):
            found.append(torch.stack(own, dim=-1))
    return torch.cat(contexts, dim=1), torch.cat(followed, dim=1)


def _ages(counts: Tensor, oldest: int) -> Iterator[tuple[slice, slice, Tensor]]:
    """Blocks of steps, the steps within their reach, and how many that count lie between each pair."""
    ends = counts.cumsum(1)
    starts = ends - counts
    for start in range(0, counts.shape[1], _BLOCK):
        is_old = starts[:, start, None] - ends[:, :start] >= oldest
        first = int(is_old.all(0).sum()) if start and not is_old.is_meta else 0
        now, past = slice(start, start + _BLOCK), slice(first, start + _BLOCK)
        yield now, past, (starts[:, now, None] - ends[:, None, past]).clamp(0, oldest)


def views_of(rows: Tensor, are_new: Tensor, views: Tensor) -> Tensor:
    """After each step, these sums over the window of the latest new chords."""
    window, seen = rows.new_zeros(views.shape[1], len(rows), rows.shape[2]), []
    for row, is_new in zip(rows[None].unbind(2), are_new[..., None].unbind(1), strict=True):
        window = window.addcmul(torch.cat([row, window[:-1]]).sub_(window), is_new)
        seen.append(views @ window.flatten(1))
    return torch.stack(seen).unflatten(2, (len(rows), -1)).permute(2, 0, 1, 3)


def _halves(above: Tensor) -> tuple[Tensor, Tensor]:
    """A shape's chance is one of 32 for its lower intervals, times one of 64 for the upper."""
    return _combinations(above[..., 1:6]), _combinations(above[..., 6:])


def _combinations(chances: Tensor) -> Tensor:
    """Of every set of these, with the first as the lowest bit."""
    found = torch.ones_like(chances[..., :1])
    for chance in chances[..., None].unbind(-2):
        found = torch.cat([found * (1 - chance), found * chance], dim=-1)
    return found
