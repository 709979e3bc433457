"""The keys and chords of the DCML's annotation standard (Hentschel, Neuwirth and Rohrmeier 2021).

Notes are places on the line of fifths. In minor a numeral counts in the natural scale, so #vii leads to i.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from harmonic_tension.errors import TensionError
from harmonic_tension.music.analysis.degrees import MAJOR, MINOR, NUMERALS, RootedChord, written
from harmonic_tension.music.analysis.given import GivenHarmony
from harmonic_tension.music.analysis.numerals import AUGMENTED_SIXTHS
from harmonic_tension.music.analysis.vocabulary import key_on
from harmonic_tension.music.chords.names import sharps_in
from harmonic_tension.music.notes.pitches import class_at, place_of

_DEGREE = "[b#]{0,3}(?:VII|VI|V|IV|III|II|I|vii|vi|v|iv|iii|ii|i)"
_GLOBAL_KEY = re.compile("[A-Ga-g][b#]{0,2}")
_LOCAL_KEY = re.compile(rf"{_DEGREE}(?:/{_DEGREE}){{0,5}}")
_CHANGE = r"([-+^v]?)([b#]{0,2})(1[0-4]|[0-9])"
_CHORD = re.compile(
    rf"(?P<numeral>{_DEGREE}|Ger|It|Fr)(?P<form>[%o]|\+?M?)(?P<figures>7|65|43|42|2|64|6|)"
    rf"(?:\((?P<changes>(?:{_CHANGE}){{1,8}})\))?(?:/(?P<target>{_LOCAL_KEY.pattern}))?"
)

# Fifths above the tonic or the root.
_MAJOR_SCALE = (0, 2, 4, -1, 1, 3, 5)
_MINOR_SCALE = (0, 2, -3, -1, 1, -4, -2)
_ALTERED_FIFTHS = {"o": -6, "%": -6, "+": 8, "+M": 8}
_SEVENTHS = {"o": -9, "M": 5, "+M": 5}
_MINOR_SEVENTH = -2
# Each augmented sixth from its root up, and its usual figures, which put the flat sixth in the bass.
_SIXTHS = {"It": ((6, -4, 0), "6"), "Ger": ((6, -4, 0, -3), "65"), "Fr": ((2, 6, -4, 0), "43")}
_FLAT_SIXTH = -4
_INVERSIONS = {"": 0, "6": 1, "64": 2, "7": 0, "65": 1, "43": 2, "42": 3, "2": 3}


class SpelledKey(NamedTuple):
    tonic: int
    is_minor: bool

    @property
    def code(self) -> int:
        return key_on(class_at(self.tonic), self.is_minor)

    def degree(self, steps: int) -> int:
        """The note of the scale that is so many steps above the tonic."""
        return self.tonic + (_MINOR_SCALE if self.is_minor else _MAJOR_SCALE)[steps % 7]

    def on(self, numeral: str) -> "SpelledKey":
        """The key on a degree of this one, which is minor if the numeral is in lower case."""
        return SpelledKey(self.degree(_steps(numeral)) + 7 * sharps_in(numeral), numeral[-1].islower())


def local_key(global_key: str, numerals: str) -> SpelledKey:
    """A local key, which is a numeral in the global key or a chain of them."""
    if not _GLOBAL_KEY.fullmatch(global_key):
        raise TensionError(f"globalkey is {global_key[:20]!r}, not a key such as C or f#")
    if not _LOCAL_KEY.fullmatch(numerals):
        raise TensionError(f"localkey is {numerals[:20]!r}, not a numeral such as I or bVI")
    key = SpelledKey(place_of(global_key[0].upper(), sharps_in(global_key[1:])), global_key[0].islower())
    for numeral in reversed(numerals.split("/")):
        key = key.on(numeral)
    return key


@lru_cache(maxsize=4096)
def harmony_of(text: str, key: SpelledKey) -> GivenHarmony:
    """The harmony that a chord such as V7(4)/ii stands for in a key."""
    label = _CHORD.fullmatch(text)
    if label is None:
        raise TensionError(f"{text[:30]!r} is not a chord of the DCML's standard")
    tonicised = key
    targets = ""
    for numeral in reversed(label["target"].split("/") if label["target"] else []):
        targets = f"/{_triad_figure(tonicised.on(numeral), tonicised)}{targets}"
        tonicised = tonicised.on(numeral)

    stack, inversion = _stack(label, tonicised)
    notes = _changed(stack, label, tonicised)
    bass_first = [note for member in (*notes[inversion:], *notes[:inversion]) for note in member]
    if not bass_first:
        raise TensionError(f"{text[:30]!r} has no notes")
    root = tonicised.tonic + _FLAT_SIXTH if label["numeral"] in _SIXTHS else stack[0]
    chord = RootedChord(class_at(root), frozenset(map(class_at, bass_first)), class_at(bass_first[0]))
    if class_at(root) not in chord.tones:
        chord = chord._replace(root=chord.bass)
    figure = _figure(label, chord.above(class_at(tonicised.tonic)), tonicised) + targets
    if figure.startswith("Cad64"):
        root = tonicised.tonic
    return GivenHarmony(key.tonic, key.is_minor, root, chord, text, figure)


def _steps(numeral: str) -> int:
    return NUMERALS.index(numeral.lstrip("#b").upper())


def _stack(label: re.Match[str], key: SpelledKey) -> tuple[list[int], int]:
    """A chord's triad or seventh from the root up, and which of its members is in the bass."""
    numeral, form, figures = label["numeral"], label["form"], label["figures"]
    if numeral in _SIXTHS:
        members, usual = _SIXTHS[numeral]
        inversion = _INVERSIONS[usual if figures in ("", "6") else figures]
        return [key.tonic + fifths for fifths in members], inversion
    if numeral == "#vii" and not key.is_minor:  # a common slip, as that is the leading note in minor
        numeral = "vii"
    root, is_minor = key.on(numeral)
    stack = [root, root + (-3 if is_minor or form in ("o", "%") else 4), root + _ALTERED_FIFTHS.get(form, 1)]
    if figures not in ("", "6", "64"):
        stack.append(root + _SEVENTHS.get(form, _MINOR_SEVENTH))
    return stack, _INVERSIONS[figures]


def _changed(stack: list[int], label: re.Match[str], key: SpelledKey) -> list[list[int]]:
    """The notes that stand for each member of a chord, once its suspensions and alterations are made.

    Added notes, such as ninths, are left out, as they are from the standard's own `chord_tones`.
    """
    numeral = label["numeral"]
    root_steps = {"It": 3, "Ger": 3, "Fr": 1}.get(numeral) or _steps(numeral)
    replaced: dict[int, list[int]] = {}
    for way, signs, number in re.findall(_CHANGE, label["changes"] or ""):
        step = int(number) - 1
        member = _member_replaced(step, way, signs, len(stack))
        if number == "7" and not way and label["figures"] in ("6", "64"):
            member = 0  # the 7-6 suspension
        if member is None:
            continue
        plain = stack[member] if step == 2 * member else key.degree(root_steps + step)
        replaced.setdefault(member, [])
        if way != "-":
            replaced[member].insert(0, plain + 7 * sharps_in(signs))
    return [replaced.get(member, [note]) for member, note in enumerate(stack)]


def _member_replaced(step: int, way: str, signs: str, size: int) -> int | None:
    """Which member of a chord the note so many steps above its root stands for, or None if it is added."""
    if way == "+" or not 0 <= step < 7:
        return None
    leans_up = step % 2 == 1 and (way == "^" or ("#" in signs and way != "v"))
    member = step // 2 + 1 if leans_up else step // 2
    return member if member < size else None


def _figure(label: re.Match[str], chord: RootedChord, key: SpelledKey) -> str:
    """A label's numeral as music21 reads it. `chord` is in semitones above the key's tonic."""
    scale = MINOR if key.is_minor else MAJOR
    if label["numeral"] in _SIXTHS and chord.tones in AUGMENTED_SIXTHS:
        return AUGMENTED_SIXTHS[chord.tones][chord.bass]
    is_cadential = label["numeral"] == "V" and chord.bass == scale[4] and chord.tones == set(scale[:5:2])
    return "Cad64" if is_cadential else written(chord, scale)


def _triad_figure(target: SpelledKey, key: SpelledKey) -> str:
    """The numeral of one key's tonic triad in another key, as music21 reads it."""
    root = class_at(target.tonic - key.tonic)
    tones = frozenset((root + interval) % 12 for interval in (0, 3 if target.is_minor else 4, 7))
    return written(RootedChord(root, tones, root), MINOR if key.is_minor else MAJOR)
