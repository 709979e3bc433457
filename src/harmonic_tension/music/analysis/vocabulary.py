"""The chords, keys and cadences that the network tells apart.

A chord is 12 times its quality's place, plus its root, and a voicing is a chord over one of its notes.
A key is its tonic, plus 12 if it is minor.
"""

import numpy as np

from harmonic_tension.music.chords.qualities import QUALITIES

# Semitones above the root. Augmented sixths are rooted on their usual bass, and the German is a dominant7.
CHORD_INTERVALS = QUALITIES | {"italian": (0, 4, 10), "french": (0, 4, 6, 10)}
CHORD_TONES = [
    [(root + step) % 12 for step in steps] for steps in CHORD_INTERVALS.values() for root in range(12)
]
# Each voicing's chord and bass, again in twelves by the root.
VOICINGS = [
    (12 * quality + root, (root + step) % 12)
    for quality, steps in enumerate(CHORD_INTERVALS.values())
    for step in steps
    for root in range(12)
]

CADENCES = ("", "PAC", "IAC", "HC", "DC")
NO_CADENCE, PAC, IAC, HC, DC = range(len(CADENCES))


def tonic_of(key: int) -> int:
    return key % 12


def is_minor(key: int) -> bool:
    return key >= 12


def key_on(tonic: int, minor: bool) -> int:
    return tonic % 12 + (12 if minor else 0)


def transposed_codes(codes: np.ndarray, semitones: int) -> np.ndarray:
    """Transpose the integer codes of chords, voicings or keys."""
    return np.asarray(codes - codes % 12 + (codes + semitones) % 12)
