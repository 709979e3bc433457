"""Readable names for chord types.

Types carry no spelling. A note is spelled as the music writes it, or else as a key signature suggests.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest

import numpy as np

from harmonic_tension.music.chords.types import (
    NO_BASS,
    bass_of,
    chord_types,
    ordered_intervals,
    pitch_classes,
)
from harmonic_tension.music.notes.pitches import LETTERS_BY_FIFTHS, UNSPELLED, class_at
from harmonic_tension.music.units import Units

Written = tuple[int, ...]  # some of a chord's notes as the music spells them, on the line of fifths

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
# By semitones above the root: a chord note's distance from it in fifths.
_FIFTHS = (0, -5, 2, -3, 4, -1, -6, 1, 8, 3, -2, 5)
_FLATTEST, _SHARPEST = -8, 12  # Fb and B#
_SIGNATURES = sorted(range(-5, 7), key=abs)
_ENHARMONIC = 10  # fifths between signatures that are nearly the same key
_ON_LEADING_NOTES = ("dim", "dim7", "m7b5")


def key_signature(types: np.ndarray) -> int:
    """The sharps, or minus the flats, whose scale holds the most of these chords' notes."""
    heard = pitch_classes(types).sum(axis=0)

    def notes_in_scale(sharps: int) -> int:
        return int(heard[[class_at(place) for place in range(sharps - 1, sharps + 6)]].sum())

    return max(_SIGNATURES, key=notes_in_scale)


def chord_names(types: np.ndarray, labels: Sequence[str] = ()) -> list[str]:
    """Each chord's label, or where it has none a name spelled for the key that all the chords suggest."""
    key = key_signature(types)
    return [label or chord_name(chord_type, key) for chord_type, label in zip_longest(types.tolist(), labels)]


def unit_names(units: Units, labels: Sequence[str] = ()) -> list[str]:
    """As `chord_names`, with each note spelled as the music spells it, or else by its key signature."""
    types = chord_types(units)
    guessed = key_signature(types)
    stated = units.notation.signatures_at(units.onset)
    # A MIDI file's signature may be wrong, so it counts only on the far side of the circle: Gb for F#.
    keys = np.where(abs(stated - guessed) >= _ENHARMONIC, stated, guessed).astype(int)
    rows = zip_longest(types.tolist(), keys.tolist(), written_notes(units, types, units.onset), labels)
    return [label or chord_name(chord_type, key, written) for chord_type, key, written, label in rows]


def written_notes(units: Units, types: np.ndarray, times: np.ndarray) -> list[Written]:
    """How the music spells the notes of each of these chord types, at each of these times."""
    table = np.where(pitch_classes(types), units.notation.spellings_at(times), np.int8(UNSPELLED))
    # As bytes, a row can be looked up in a cache, which is several times as quick.
    return list(map(_spelled_in, table.view("V12").ravel().tolist()))


@lru_cache(maxsize=65536)
def _spelled_in(row: bytes) -> Written:
    return tuple(place for place in np.frombuffer(row, np.int8).tolist() if place != UNSPELLED)


def has_symbol(intervals: set[int]) -> bool:
    """Whether `chord_symbol` knows the chord with these semitones above its root."""
    return tuple(sorted(intervals)) in _SUFFIXES


def chord_symbol(place: int, intervals: set[int], bass: int, written: Written = ()) -> str:
    """A symbol such as G7/B, from its root on the line of fifths and the semitones to its notes and bass."""
    suffix = _SUFFIXES[tuple(sorted(intervals))]
    root = _note_name(place, written)
    if bass == 0:
        return root + suffix
    is_diminished_seventh = (suffix, bass) == ("dim7", 9)
    bass_place = transposed(_as_written(place, written), bass) - (12 if is_diminished_seventh else 0)
    return f"{root}{suffix}/{_note_name(bass_place, written)}"


@lru_cache(maxsize=65536)
def chord_name(chord_type: int, key: int = 0, written: Written = ()) -> str:
    """A symbol such as G7/B where one fits, and otherwise the notes from the bass up, such as [C D F#]."""
    code = np.array(chord_type)
    classes = np.flatnonzero(pitch_classes(code)).tolist()
    bass = int(bass_of(code))
    if intervals := ordered_intervals(chord_type):
        return _note_list([bass + interval for interval in (0, *intervals)], key, written)
    readings = []
    for root in classes:
        suffix = _SUFFIXES.get(tuple(sorted((other - root) % 12 for other in classes)))
        if suffix is not None and (root == bass or suffix in _COMMON):
            readings.append((root != bass, _RANKS.get(suffix, 0), root, suffix))
    if not readings:
        lowest = 0 if bass == NO_BASS else bass
        return _note_list(sorted(classes, key=lambda other: (other - lowest) % 12), key, written)
    *_, root, suffix = min(readings)
    # A diminished chord's root is a leading note, and so is spelled sharp.
    place = place_in(root, key + 3 if suffix in _ON_LEADING_NOTES else key)
    above_root = {(other - root) % 12 for other in classes}
    return chord_symbol(place, above_root, 0 if bass == NO_BASS else (bass - root) % 12, written)


def _note_list(classes: list[int], key: int, written: Written) -> str:
    """Pitch classes spelled as [C D F#]. In flat keys they lean sharp, as B is far commoner than Cb."""
    leaning = key + 1 if key < 0 else key
    names = [_note_name(place_in(pitch, leaning), written) for pitch in classes]
    return f"[{' '.join(names)}]"


def place_in(pitch: int, key: int) -> int:
    """A pitch class's place on the line of fifths under a key signature. C major spans Ab to C#."""
    flattest = key - 4
    return flattest + (7 * pitch - flattest) % 12


def sharps_in(signs: str) -> int:
    """The sharps, or minus the flats, in accidentals. Leave the letter off, as B may be typed b."""
    return signs.count("#") - signs.count("b")


def signs_for(sharps: int) -> str:
    """The accidentals for a number of sharps, or of flats if it is negative."""
    return "#" * sharps if sharps > 0 else "b" * -sharps


def transposed(place: int, semitones: int) -> int:
    """Move a place on the line of fifths by the interval that a chord tone of so many semitones has."""
    return place + _FIFTHS[semitones % 12]


def spelled(place: int) -> str:
    """The name of the note at a place on the line of fifths, with one accidental at most."""
    if place < _FLATTEST:
        place += 12
    elif place > _SHARPEST:
        place -= 12
    return _exact_name(place)


def _exact_name(place: int) -> str:
    sharps, letter = divmod(place + 1, 7)
    return LETTERS_BY_FIFTHS[letter] + signs_for(sharps)


def _note_name(place: int, written: Written) -> str:
    """A note's name as the music writes it, even with a double accidental, or else by its place."""
    own = _as_written(place, written)
    return _exact_name(own) if own in written else spelled(place)


def _as_written(place: int, written: Written) -> int:
    return next((other for other in written if class_at(other) == class_at(place)), place)
