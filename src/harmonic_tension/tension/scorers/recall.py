"""What followed the same chords earlier in the piece. Music repeats, and listeners notice.

A context of order n is the latest n chords, with equal neighbours merged.
"""

from typing import NamedTuple

import numpy as np

ORDERS = (0, 1, 2, 4)


class Recalled(NamedTuple):
    """Counts among the remembered chords, with a column for each of ORDERS."""

    contexts: np.ndarray  # how often the context came before
    chords: np.ndarray  # and how often the chord in question followed it


def recall_each(changes: np.ndarray, memory: int) -> Recalled:
    """A row for each chord of a piece, from the `memory` chords before it."""
    places = np.arange(len(changes))

    def earlier(codes: np.ndarray) -> np.ndarray:
        spread = codes * (len(changes) + memory) + places
        ranked = np.sort(spread)
        return np.asarray(ranked.searchsorted(spread) - ranked.searchsorted(spread - memory))

    context, columns = np.zeros(len(changes), np.int64), []
    for order in range(max(ORDERS) + 1):
        followed = np.unique(context << 16 | changes, return_inverse=True)[1]
        if order in ORDERS:
            columns.append((earlier(context), earlier(followed)))
        context = np.append(-1, followed[:-1])  # nothing comes before the first chord but once
    return Recalled(*np.array(columns).transpose(1, 2, 0))


def recall_next(changes: np.ndarray, candidates: np.ndarray, memory: int) -> Recalled:
    """One row of contexts after these chords, and a row for each candidate."""
    count, longest = min(len(changes), memory), max(ORDERS)
    padded = np.append(np.zeros(longest, np.int64), changes[-(memory + longest) :])
    end, matches = len(padded), np.ones((longest + 1, count), bool)
    for back in range(1, longest + 1):
        matches[back] = matches[back - 1] & (padded[end - count - back : end - back] == padded[end - back])
    chosen = matches[list(ORDERS)].T.astype(float)
    return Recalled(chosen.sum(axis=0)[None], (candidates[:, None] == padded[end - count :]) @ chosen)
