"""Readable names for chord types.

Types carry no spelling, so it is guessed from a key signature, on the line of fifths where C is 0 and G is 1.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest

import numpy as np

from harmonic_tension.music.chords.types import NO_BASS, bass_of, ordered_intervals, pitch_classes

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
_LETTERS = "FCGDAEB"
_FLATTEST, _SHARPEST = -8, 12  # Fb and B#
_SIGNATURES = sorted(range(-5, 7), key=abs)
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


def key_names(keys: np.ndarray) -> list[str]:
    """Names such as "Eb major" for key codes (majors from 0, minors from 12), and "" for -1."""
    names = [f"{spelled(tonic_place(key))} {'major' if key < 12 else 'minor'}" for key in range(24)]
    return [names[key] if key >= 0 else "" for key in keys.tolist()]


def short_key_names(keys: np.ndarray) -> list[str]:
    """Keys as analysts write them before a numeral: the tonic alone, in lower case if it is minor."""
    tonics = [spelled(tonic_place(key)) for key in range(24)]
    return [tonics[key] if key < 12 else tonics[key].lower() for key in keys.tolist()]


def tonic_place(key: int) -> int:
    """A key's tonic on the line of fifths, in its usual spelling."""
    return _place(key % 12, -1 if key < 12 else 1)


def chord_symbol(place: int, intervals: set[int], bass: int) -> str:
    """A symbol such as G7/B, from its root on the line of fifths and the semitones to its notes and bass."""
    suffix = _SUFFIXES[tuple(sorted(intervals))]
    if bass == 0:
        return spelled(place) + suffix
    is_diminished_seventh = (suffix, bass) == ("dim7", 9)
    bass_place = transposed(place, bass) - (12 if is_diminished_seventh else 0)
    return f"{spelled(place)}{suffix}/{spelled(bass_place)}"


@lru_cache(maxsize=65536)
def chord_name(chord_type: int, key: int = 0) -> str:
    """A symbol such as G7/B where one fits, and otherwise the notes from the bass up, such as [C D F#]."""
    code = np.array(chord_type)
    classes = np.flatnonzero(pitch_classes(code)).tolist()
    bass = int(bass_of(code))
    if intervals := ordered_intervals(chord_type):
        return _note_list([bass + interval for interval in (0, *intervals)], key)
    readings = []
    for root in classes:
        suffix = _SUFFIXES.get(tuple(sorted((other - root) % 12 for other in classes)))
        if suffix is not None and (root == bass or suffix in _COMMON):
            readings.append((root != bass, _RANKS.get(suffix, 0), root, suffix))
    if not readings:
        lowest = 0 if bass == NO_BASS else bass
        return _note_list(sorted(classes, key=lambda other: (other - lowest) % 12), key)
    *_, root, suffix = min(readings)
    # A diminished chord's root is a leading note, and so is spelled sharp.
    place = _place(root, key + 3 if suffix in _ON_LEADING_NOTES else key)
    above_root = {(other - root) % 12 for other in classes}
    return chord_symbol(place, above_root, 0 if bass == NO_BASS else (bass - root) % 12)


def _note_list(classes: list[int], key: int) -> str:
    """Pitch classes spelled as [C D F#]. In flat keys they lean sharp, as B is far commoner than Cb."""
    leaning = key + 1 if key < 0 else key
    names = [spelled(_place(pitch, leaning)) for pitch in classes]
    return f"[{' '.join(names)}]"


def _place(pitch: int, key: int) -> int:
    """A pitch class's place on the line of fifths under a key signature. C major spans Ab to C#."""
    flattest = key - 4
    return flattest + (7 * pitch - flattest) % 12


def place_of(letter: str, sharps: int = 0) -> int:
    """A note's place on the line of fifths."""
    return _LETTERS.index(letter) - 1 + 7 * sharps


def class_at(place: int) -> int:
    """The pitch class at a place on the line of fifths."""
    return 7 * place % 12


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
    if place < _FLATTEST:
        place += 12
    elif place > _SHARPEST:
        place -= 12
    sharps, letter = divmod(place + 1, 7)
    return _LETTERS[letter] + signs_for(sharps)
