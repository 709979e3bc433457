"""Readable names for chord types. Types carry no spelling, so each root has one: F# and never Gb."""

from functools import lru_cache

import numpy as np

from harmonic_tension.chords.types import NO_BASS, bass_of, order_of, pitch_classes

NOTE_NAMES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")

# Named in any inversion. Where two fit, the one rooted on the bass wins, and then the earlier.
_COMMON = {
    "": (0, 4, 7),
    "m": (0, 3, 7),
    "dim": (0, 3, 6),
    "aug": (0, 4, 8),
    "7": (0, 4, 7, 10),
    "maj7": (0, 4, 7, 11),
    "m7": (0, 3, 7, 10),
    "m7b5": (0, 3, 6, 10),
    "dim7": (0, 3, 6, 9),
    "5": (0, 7),
    "(no5)": (0, 4),
    "m(no5)": (0, 3),
    "7(no5)": (0, 4, 10),
    "7(no3)": (0, 7, 10),
    "m7(no5)": (0, 3, 10),
    "sus4": (0, 5, 7),
    "7sus4": (0, 5, 7, 10),
    "7b5": (0, 4, 6, 10),
    "9": (0, 2, 4, 7, 10),
    "7b9": (0, 1, 4, 7, 10),
}
# Named only over their root: in inversion these are more often a passing note's accident.
_ROOT_POSITION = {
    "sus2": (0, 2, 7),
    "add9": (0, 2, 4, 7),
    "madd9": (0, 2, 3, 7),
    "maj7(no5)": (0, 4, 11),
    "mmaj7": (0, 3, 7, 11),
    "7#5": (0, 4, 8, 10),
    "maj7#5": (0, 4, 8, 11),
    "maj9": (0, 2, 4, 7, 11),
    "m9": (0, 2, 3, 7, 10),
    "7#9": (0, 3, 4, 7, 10),
    "6/9": (0, 2, 4, 7, 9),
    "11": (0, 2, 4, 5, 7, 10),
    "m11": (0, 2, 3, 5, 7, 10),
    "13": (0, 2, 4, 7, 9, 10),
}
_SUFFIXES = {intervals: suffix for suffix, intervals in (_COMMON | _ROOT_POSITION).items()}
_RANKS = {suffix: rank for rank, suffix in enumerate(_COMMON)}


@lru_cache(maxsize=32768)
def chord_name(chord_type: int) -> str:
    """A symbol such as G7/B where one fits, and otherwise the notes from the bass up, such as [C D F#]."""
    code = np.array(chord_type)
    classes = np.flatnonzero(pitch_classes(code)).tolist()
    bass, order = int(bass_of(code)), int(order_of(code))
    if order:
        intervals = [order >> shift & 15 for shift in range(0, order.bit_length(), 4)]
        return _note_list([bass + interval for interval in (0, *intervals)])
    readings = []
    for root in classes:
        suffix = _SUFFIXES.get(tuple(sorted((other - root) % 12 for other in classes)))
        if suffix is not None and (root == bass or suffix in _COMMON):
            readings.append((root != bass, _RANKS.get(suffix, 0), root, suffix))
    if not readings:
        return _note_list(sorted(classes, key=lambda other: (other - bass % NO_BASS) % 12))
    *_, root, suffix = min(readings)
    return NOTE_NAMES[root] + suffix + ("" if bass in (root, NO_BASS) else f"/{NOTE_NAMES[bass]}")


def _note_list(classes: list[int]) -> str:
    return f"[{' '.join(NOTE_NAMES[pitch % 12] for pitch in classes)}]"
