"""The triads and sevenths of the paper, recognised by exact pitch-class content and bass."""

from functools import cache

import numpy as np

from harmonic_tension.music.chords.types import TYPES, type_of

TRIADS = {"major": (0, 4, 7), "minor": (0, 3, 7), "diminished": (0, 3, 6), "augmented": (0, 4, 8)}
SEVENTHS = {
    "dominant7": (0, 4, 7, 10),
    "major7": (0, 4, 7, 11),
    "minor7": (0, 3, 7, 10),
    "half_diminished7": (0, 3, 6, 10),
    "diminished7": (0, 3, 6, 9),
}
QUALITIES = TRIADS | SEVENTHS
INVERSIONS = ("root", "first", "second", "third")

# The type of each quality on each root.
ROOT_POSITIONS = np.array(
    [type_of([root + step for step in steps]) for steps in QUALITIES.values() for root in range(12)]
)

CLASSED = np.dtype([("quality", "i1"), ("inversion", "i1"), ("root", "i1")])


def classify(types: np.ndarray) -> np.ndarray:
    """The quality, inversion and root of each chord type, as CLASSED, with -1 for other chords.

    Augmented triads and diminished sevenths look the same from every note, so their bass is their root.
    """
    return _table()[types]


@cache
def _table() -> np.ndarray:
    table = np.full(TYPES, -1, dtype=CLASSED)
    for quality, intervals in enumerate(QUALITIES.values()):
        for inversion in reversed(range(len(intervals))):
            for root in range(12):
                classes = [root + interval for interval in intervals]
                table[type_of([classes[inversion], *classes])] = quality, inversion, root
    return table
