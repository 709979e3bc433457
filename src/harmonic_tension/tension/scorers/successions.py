"""Bigram counts of triads and sevenths in the training corpus, the same in every key."""

from collections.abc import Iterable

import numpy as np

from harmonic_tension.music.chords.qualities import QUALITIES, ROOT_POSITIONS, classify
from harmonic_tension.music.chords.types import bass_of, classes_apart, is_change, set_of

SHAPE = (len(QUALITIES), len(QUALITIES), 12)  # from, to, the root's rise in semitones


def count_successions(pieces: Iterable[np.ndarray]) -> np.ndarray:
    """Count which triad or seventh follows which, passing over other chords and changes of inversion."""
    counts = np.zeros(SHAPE, dtype=np.int64)
    for types in pieces:
        types = types[classify(types)["quality"] >= 0]
        chords = classify(types[is_change(set_of(types))])
        np.add.at(counts, (chords["quality"][:-1], chords["quality"][1:], np.diff(chords["root"]) % 12), 1)
    return counts


def counts_after(last: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """How often each of ROOT_POSITIONS follows the triad or seventh that is nearest to `last`."""
    has_other_bass = bass_of(ROOT_POSITIONS) != bass_of(last)
    distance = classes_apart(ROOT_POSITIONS, last) + 0.5 * has_other_bass  # the bass only settles ties
    quality, root = divmod(int(distance.argmin()), 12)
    return np.roll(counts[quality], root, axis=1).ravel()
