"""Each harmony's chord symbol, spelled for its place in its key."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from harmonic_tension.music.analysis.degrees import RootedChord
from harmonic_tension.music.analysis.numerals import Numeral
from harmonic_tension.music.analysis.vocabulary import is_minor, tonic_of
from harmonic_tension.music.chords.names import chord_symbol, tonic_place

_MOST_ACCIDENTALS = 7  # in a key signature


def harmony_names(
    chords: Sequence[RootedChord], numerals: Sequence[Numeral], keys: Sequence[int]
) -> list[str]:
    home = int(np.bincount(keys).argmax())
    return [_name(*harmony, home) for harmony in zip(chords, numerals, keys, strict=True)]


@lru_cache(maxsize=65536)
def _name(chord: RootedChord, numeral: Numeral, key: int, home: int) -> str:
    rooted = chord._replace(root=(tonic_of(key) + numeral.root) % 12)
    bass = (rooted.bass - rooted.root) % 12
    intervals = rooted.intervals - {bass} if rooted.has_foreign_bass else rooted.intervals
    return chord_symbol(_tonic_beside(home, key) + numeral.fifths, intervals, bass)


@lru_cache(maxsize=1024)
def _tonic_beside(home: int, key: int) -> int:
    """A key's tonic on the line of fifths, spelled near the home key: beside Db major, F# is Gb."""
    shifts = [shift for shift in (0, -12, 12) if abs(_signature(key) + shift) <= _MOST_ACCIDENTALS]
    return tonic_place(key) + min(shifts, key=lambda shift: abs(_signature(key) + shift - _signature(home)))


def _signature(key: int) -> int:
    return tonic_place(key) - (3 if is_minor(key) else 0)
