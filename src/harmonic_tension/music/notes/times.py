"""Arrays of ascending times, and the stretches between them."""

from collections.abc import Sequence

import numpy as np


def distinct(values: np.ndarray) -> np.ndarray:
    """The sorted distinct values. `np.unique` imports masked arrays, a twentieth of a short run."""
    ordered = np.sort(values)
    later = ordered[1:]
    return np.append(ordered[:1], later[later != ordered[:-1]])


def latest_at(starts: np.ndarray, times: np.ndarray | float) -> np.ndarray:
    """For each time, the index of the last of `starts` that is not after it, or -1 before the first."""
    return np.asarray(np.searchsorted(starts, times, side="right") - 1)


def run_starts(values: Sequence[object]) -> list[int]:
    """The index at which each run of equal values starts."""
    return [place for place, value in enumerate(values) if place == 0 or value != values[place - 1]]


def moving_mean(values: np.ndarray, size: int) -> np.ndarray:
    """The mean of the `size` values around each, or of as many as there are near an end."""
    so_far = np.append(0, np.cumsum(values, dtype=float))
    firsts = np.arange(len(values)) - size // 2
    pasts = (firsts + size).clip(max=len(values))
    firsts = firsts.clip(min=0)
    return np.asarray((so_far[pasts] - so_far[firsts]) / (pasts - firsts))


def counted_within(sizes: np.ndarray) -> np.ndarray:
    """Each item's index in its group, for groups of these sizes: 2 and 3 give 0, 1, 0, 1, 2."""
    firsts = np.cumsum(sizes) - sizes
    return np.asarray(np.arange(sizes.sum()) - np.repeat(firsts, sizes))


def divided_up(ticks: np.ndarray, step: np.ndarray | int) -> np.ndarray:
    """Ceiling division, which is exact for ticks too large for a float."""
    return np.asarray((ticks + step - 1) // step)
