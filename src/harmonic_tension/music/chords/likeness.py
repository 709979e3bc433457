"""How alike chord symbols sound, for matching those that are written with those that are heard."""

from collections.abc import Sequence

import numpy as np

from harmonic_tension.music.chords.symbols import is_no_chord, parse_chord, root_of

SAME = 1.0  # the same root, and thirds that do not clash
_RELATED = 0.3  # the same root, or two notes in common


def likeness(some: Sequence[str], others: Sequence[str], semitones: int = 0) -> np.ndarray:
    """The likeness of each pair as (some, others), with `others` transposed. N.C. is like only N.C."""
    roots, thirds, notes = _described(some, 0)
    other_roots, other_thirds, other_notes = _described(others, semitones)
    same_root = roots[:, None] == other_roots
    clash = thirds[:, None] * other_thirds < 0
    shared = notes @ other_notes.T
    same_notes = (shared == notes.sum(axis=1)[:, None]) & (shared == other_notes.sum(axis=1))  # C6 and Am7
    is_same = (same_root & ~clash) | same_notes
    return np.select([is_same, same_root | (shared >= 2)], [SAME, _RELATED], 0)


def _described(symbols: Sequence[str], semitones: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each chord's root, its third (1 if major, -1 if minor, else 0), and its pitch classes as a row."""
    roots = np.full(len(symbols), -1)
    thirds = np.zeros(len(symbols), int)
    notes = np.zeros((len(symbols), 12), int)
    for place, symbol in enumerate(symbols):
        if not is_no_chord(symbol):
            pitches = np.array(parse_chord(symbol))
            named = root_of(symbol)
            root = (pitches[0] if named is None else named) + semitones
            notes[place, (pitches + semitones) % 12] = 1
            roots[place] = root % 12
            thirds[place] = 1 if notes[place, (root + 4) % 12] else -notes[place, (root + 3) % 12]
    return roots, thirds, notes
