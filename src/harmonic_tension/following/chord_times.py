"""The time of each chord that is played: by what is heard, or where that is unclear by its length."""

from itertools import pairwise

import numpy as np

_REACH = 64  # frames either way from the rough time, or 6 s


def change_frames(
    matches: np.ndarray, names: np.ndarray, rough: np.ndarray, lengths: np.ndarray, stiffness: float
) -> np.ndarray:
    """The frame at which each chord starts, and then the end, by dynamic programming near `rough`.

    `matches` is as (frames, names). `lengths` is the frames that each chord is expected to last, and
    `stiffness` the share of a perfect match that it costs to stray far from that.
    """
    so_far = np.vstack([np.zeros(matches.shape[1]), np.cumsum(matches, axis=0, dtype=float)])
    choices = (rough.round().astype(int)[:, None] + np.arange(-_REACH, _REACH + 1)).clip(0, len(matches))
    worths = np.zeros(choices.shape[1])
    sources = []
    for name, expected, (starts, stops) in zip(names, lengths, pairwise(choices), strict=True):
        lasting = stops - starts[:, None]
        strain = (lasting - expected) ** 2 / (abs(lasting) + expected)
        totals = (worths - so_far[starts, name])[:, None] + so_far[stops, name] - stiffness * strain
        totals[lasting < 0] = -np.inf
        sources.append(totals.argmax(axis=0))
        worths = totals.max(axis=0)

    picks = [int(worths.argmax())]
    for source in reversed(sources):
        picks.append(source[picks[-1]])
    return np.asarray(choices[np.arange(len(choices)), picks[::-1]])
