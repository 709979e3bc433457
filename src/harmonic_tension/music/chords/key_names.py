"""The names of keys, spelled as the music spells them: Gb major or F# major.

A key's code is its tonic's pitch class, plus 12 if it is minor. A tonic is a place on the line of fifths.
"""

import numpy as np

from harmonic_tension.music.chords.names import place_in, spelled
from harmonic_tension.music.chords.types import pitch_classes
from harmonic_tension.music.notes.pitches import UNSPELLED
from harmonic_tension.music.notes.signs import MOST_ACCIDENTALS
from harmonic_tension.music.units import Units

# All in fifths.
_MINOR_TONIC = 3  # above its signature
_MIDDLE_OF_SCALE = 2  # above its signature
_ENHARMONIC_SHIFTS = np.array([0, -12, 12])
_COST_OF_A_DOUBLE = 3  # accidental in the signature, as G# major has one

# Each key's usual signature: F# major, but Db major and Eb minor.
_USUAL_TONICS = np.array([place_in(key % 12, -1 if key < 12 else 1) for key in range(24)])
USUAL_SIGNATURES = _USUAL_TONICS - _MINOR_TONIC * (np.arange(24) >= 12)


def tonics_of(units: Units, keys: np.ndarray, home: int | None = None) -> np.ndarray:
    """The tonic of each unit's key. One spelling holds for as long as the key lasts.

    The notes decide it, or else the key signature, or else the `home` key: beside Db major, F# is Gb.
    """
    is_new = np.diff(keys, prepend=-2) != 0
    firsts = np.flatnonzero(is_new)
    usual = USUAL_SIGNATURES[keys[firsts]]
    guessed = usual if home is None else USUAL_SIGNATURES[home]
    stated = units.notation.signatures_at(units.onset[firsts])
    written = _signatures_of_notes(units, firsts)
    aim = np.select([~np.isnan(written), ~np.isnan(stated)], [written, stated], guessed)

    choices = usual[:, None] + _ENHARMONIC_SHIFTS
    doubles = (abs(choices) - MOST_ACCIDENTALS).clip(min=0)
    costs = abs(choices - aim[:, None]) + _COST_OF_A_DOUBLE * doubles
    tonics = _USUAL_TONICS[keys[firsts]] + _ENHARMONIC_SHIFTS[costs.argmin(axis=1)]
    return np.asarray(tonics[np.cumsum(is_new) - 1])


def _signatures_of_notes(units: Units, firsts: np.ndarray) -> np.ndarray:
    """The signature that the spelled notes centre on, in the run of units from each of `firsts`, or NaN."""
    places = units.notation.spellings_at(units.onset)
    is_counted = pitch_classes(units.class_sets) & (places != UNSPELLED)
    sums = np.add.reduceat((places * is_counted).sum(axis=1), firsts)
    counts = np.add.reduceat(is_counted.sum(axis=1), firsts)
    with np.errstate(invalid="ignore"):
        return np.asarray(sums / counts - _MIDDLE_OF_SCALE)


def key_names(keys: np.ndarray, tonics: np.ndarray) -> list[str]:
    """Names such as "Eb major", and "" for a key of -1."""
    pairs = list(zip(keys.tolist(), tonics.tolist(), strict=True))
    names = {
        (key, tonic): f"{spelled(tonic)} {'major' if key < 12 else 'minor'}" if key >= 0 else ""
        for key, tonic in set(pairs)
    }
    return [names[pair] for pair in pairs]


def short_key_name(name: str) -> str:
    """A key's name as analysts write it before a numeral: the tonic alone, in lower case if it is minor."""
    tonic, mode = name.split()
    return tonic if mode == "major" else tonic.lower()
