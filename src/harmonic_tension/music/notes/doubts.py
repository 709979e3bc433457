"""Warnings about where a reader had to guess, gathered so that each kind takes one line."""

from collections.abc import Iterator

import numpy as np

_MOST_KINDS = 20
_MOST_PLACES = 6

MICROTONES = "microtones are rounded to the nearest semitone"


class Doubts:
    def __init__(self) -> None:
        self._places: dict[str, dict[str, None]] = {}

    def add(self, place: str, doubt: str) -> None:
        """Record a guess at a place such as "bar 3" or "line 12"."""
        self._places.setdefault(doubt, {})[place] = None

    def __iter__(self) -> Iterator[str]:
        for doubt, places in list(self._places.items())[:_MOST_KINDS]:
            first, *others = places
            also = f" (also {_listed(others)})" if others else ""
            yield f"{first}: {doubt}{also}"
        if len(self._places) > _MOST_KINDS:
            yield f"{len(self._places) - _MOST_KINDS} more kinds of fault are not listed"


def doubtful_stretches(is_doubtful: np.ndarray, edges: np.ndarray, shortest: float) -> Iterator[str]:
    """Yield "from 3 s to 9 s" for each long enough run of frames. `edges` has their seconds, and the end."""
    changes = np.flatnonzero(np.diff(is_doubtful, prepend=False, append=False))
    for start, stop in edges[changes].reshape(-1, 2).tolist():
        if stop - start >= shortest:
            yield stretch_name(start, stop)


def stretch_name(start: float, stop: float) -> str:
    return f"from {start:.0f} s to {stop:.0f} s"


def _listed(places: list[str]) -> str:
    shown = ", ".join(places[:_MOST_PLACES])
    if len(places) > _MOST_PLACES:
        return f"{shown} and {len(places) - _MOST_PLACES} more"
    return shown
