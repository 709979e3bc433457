"""Soft piano rolls as soft chords.

A key's value is read as the chance that it sounds. Each quantity is then the chance of what the library
would find, so it is exact on 0 and 1 and smooth between.
"""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from harmonic_tension.music.notes.pitches import PITCHES

_SILENCE = 1e-6
# A shape's chance is that of its five lower intervals times that of its six upper ones, which is far less
# work than all 2,048 shapes. Its number counts up through the bass's presence, the lower and then the upper.
_LOWER_SETS = 2**5
_UPPER_SETS = 2**6


class Chords(NamedTuple):
    sounds: Tensor  # (batch, steps): the chance that any key does. The rest are given that one does.
    bass: Tensor  # (batch, steps, 12)
    classes: Tensor  # (batch, steps, 12)
    above: Tensor  # (batch, steps, 12): the pitch classes, counted from the bass

    @property
    def rows(self) -> Tensor:
        """The bass and pitch classes side by side, (batch, steps, 24), as the network takes them."""
        return torch.cat([self.bass, self.classes], dim=-1)

    def look_up(self, table: Tensor) -> Tensor:
        """The expected value of a table of all shapes."""
        lower, upper = _halves(self.above)
        with_bass = table.view(_UPPER_SETS, _LOWER_SETS, 2)[..., 1]
        return (upper @ with_bass * lower).sum(-1)


def chords_of(rolls: Tensor) -> Chords:
    silent_below = functional.pad((1 - rolls[..., :-1]).cumprod(-1), (1, 0), value=1)
    lowest = _by_octave(rolls * silent_below, padding=0).sum(-2)
    sounds = lowest.sum(-1, keepdim=True)
    is_heard = sounds > _SILENCE
    divisor = torch.where(is_heard, sounds, 1)
    bass = lowest / divisor
    classes = (1 - _by_octave(1 - rolls, padding=1).prod(-2)) / divisor
    above = above_bass(torch.cat([bass, classes], -1))
    return Chords((sounds * is_heard)[..., 0], bass, classes, above)


def above_bass(rows: Tensor) -> Tensor:
    """The pitch classes counted up from the bass, (..., 12), for chords as rows of 24."""
    classes = torch.arange(12, device=rows.device)
    from_each_up = (classes[:, None] + classes) % 12
    turned = rows[..., 12:].index_select(-1, from_each_up.flatten()).unflatten(-1, (12, 12))
    return (rows[..., :12, None] * turned).sum(-2)


def shape_chances(above: Tensor, shapes: Tensor) -> Tensor:
    """The probability that a soft chord has each of these shapes. Silence has none of them."""
    lower, upper = _halves(above)
    intervals = shapes // 2  # without the bass
    of_lower = (above[..., :1] * lower).index_select(-1, intervals % _LOWER_SETS)
    of_upper = upper.index_select(-1, intervals // _LOWER_SETS)
    return of_lower * of_upper


def similarity(these: Tensor, those: Tensor) -> Tensor:
    """The similarity of each pair of chords: 1 if equal, falling smoothly to 0 when a whole note differs."""
    # 1 less the squared distance, multiplied out so that no difference is ever stored.
    near = 1 - these.square().sum(-1, keepdim=True) - those.square().sum(-1)[..., None, :]
    return near.add_(2 * these @ those.mT).relu_().square()


def _by_octave(keys: Tensor, padding: int) -> Tensor:
    """Fold the 128 keys into octaves, as (..., 11, 12)."""
    return functional.pad(keys, (0, -PITCHES % 12), value=padding).unflatten(-1, (-1, 12))


def _halves(above: Tensor) -> tuple[Tensor, Tensor]:
    """The probability of each set of the lower intervals, and of each set of the upper ones."""
    return _combinations(above[..., 1:6]), _combinations(above[..., 6:])


def _combinations(chances: Tensor) -> Tensor:
    """The probability of every subset of independent events, with the first as the lowest bit."""
    found = torch.ones_like(chances[..., :1])
    for chance in chances[..., None].unbind(-2):
        found = torch.cat([found * (1 - chance), found * chance], dim=-1)
    return found
