"""Which triads and sevenths follow which, counted in the training corpus, the same in every key."""

from collections.abc import Iterable

import numpy as np

from harmonic_tension.chords.qualities import QUALITIES, classify
from harmonic_tension.chords.types import bass_of, set_of, type_of

SHAPE = (len(QUALITIES), len(QUALITIES), 12)  # from, to, the root's rise in semitones

_CHORDS = [[48 + root + step for step in steps] for steps in QUALITIES.values() for root in range(12)]
_TYPES = np.array([type_of(chord) for chord in _CHORDS])


def count_successions(pieces: Iterable[np.ndarray]) -> np.ndarray:
    """Other chords are passed over, and so are changes of inversion."""
    counts = np.zeros(SHAPE, dtype=np.int64)
    for types in pieces:
        types = types[classify(types)["quality"] >= 0]
        chords = classify(types[np.diff(set_of(types), prepend=0) != 0])
        np.add.at(counts, (chords["quality"][:-1], chords["quality"][1:], np.diff(chords["root"]) % 12), 1)
    return counts


def likely_after(last: np.ndarray, counts: np.ndarray, most: int) -> tuple[list[list[int]], np.ndarray]:
    """Root-position chords, likeliest first, and how often each follows the nearest triad or seventh."""
    distance = np.bitwise_count(set_of(_TYPES ^ last)) + 0.5 * (bass_of(_TYPES) != bass_of(last))
    quality, root = divmod(int(distance.argmin()), 12)
    following = np.roll(counts[quality], root, axis=1).ravel()
    order = np.argsort(-following, kind="stable")[: min(most, np.count_nonzero(following))]
    return [_CHORDS[index] for index in order], following[order] / following.sum()
