"""A chord's Roman numeral within one scale, written so that music21 reads back its notes and bass."""

from functools import lru_cache
from typing import NamedTuple

from harmonic_tension.music.chords.names import signs_for
from harmonic_tension.music.chords.types import type_of

Scale = tuple[int, ...]

MAJOR: Scale = (0, 2, 4, 5, 7, 9, 11)
MINOR: Scale = (0, 2, 3, 5, 7, 8, 10)
NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII")
# Semitones above the tonic.
DOMINANT = 7
LEADING_NOTE = 11

_MAJOR_FIFTHS = (0, 2, 4, -1, 1, 3, 5)
# By semitones above the tonic, the degree of a root, from 0. A diminished chord's is a leading note.
_DEGREES = (0, 1, 1, 2, 2, 3, 4, 4, 5, 5, 6, 6)
_LEADING_DEGREES = (0, 0, 1, 1, 2, 3, 3, 4, 4, 5, 5, 6)
_ADDED_STEPS = (1, 9, 9, 9, 3, 4, 11, 5, 13, 6, 7, 7)  # by semitones above the root
_TRIAD_FIGURES = ("", "6", "64")
_SEVENTH_FIGURES = ("7", "65", "43", "42")
# V and V7 over the tonic, as eleventh chords in their last inversion.
_V_ON_A_PEDAL = "V76542[no7][no9]"
_V7_ON_A_PEDAL = "V76542[no9]"
_DISPLAYED = {_V_ON_A_PEDAL: "V ped.", _V7_ON_A_PEDAL: "V7 ped."}
_SIGNS = {(3, 6): "o", (4, 8): "+"}  # by the third and the fifth


class RootedChord(NamedTuple):
    """A chord's root, tones and bass, as pitch classes or as semitones above a tonic."""

    root: int
    tones: frozenset[int]  # with the bass
    bass: int

    @property
    def type(self) -> int:
        return type_of([self.bass, *self.tones])

    @property
    def intervals(self) -> set[int]:
        return {(tone - self.root) % 12 for tone in self.tones}

    @property
    def stack(self) -> tuple[int, ...]:
        """The triad or seventh that is nearest to this chord, in semitones above its root."""
        heard = self.intervals
        third = 3 if 3 in heard and 4 not in heard else 4
        fifth = 7
        altered_fifth = 6 if third == 3 else 8
        if 7 not in heard and altered_fifth in heard:
            fifth = altered_fifth
        sevenths = (9, 10) if fifth == 6 else (10, 11)
        seventh = [interval for interval in sevenths if interval in heard][:1]
        return (0, third, fifth, *seventh)

    @property
    def is_diminished(self) -> bool:
        return self.stack[2] == 6

    @property
    def has_foreign_bass(self) -> bool:
        return (self.bass - self.root) % 12 not in self.stack

    def above(self, tonic: int) -> "RootedChord":
        return RootedChord((self.root - tonic) % 12, _lowered(self.tones, tonic), (self.bass - tonic) % 12)


@lru_cache(maxsize=65536)
def _lowered(tones: frozenset[int], semitones: int) -> frozenset[int]:
    return frozenset((tone - semitones) % 12 for tone in tones)


def degree_of(chord: RootedChord, scale: Scale) -> int:
    if chord.root in scale:
        return scale.index(chord.root)
    return (_LEADING_DEGREES if chord.is_diminished else _DEGREES)[chord.root]


def root_fifths(chord: RootedChord, scale: Scale) -> int:
    """The steps on the line of fifths from the tonic to the root that the chord's numeral names."""
    chord = _as_counted(chord)
    degree = degree_of(chord, scale)
    return _MAJOR_FIFTHS[degree] + 7 * _sharps(chord.root - MAJOR[degree])


def written(chord: RootedChord, scale: Scale) -> str:
    """The Roman numeral of a chord that is given in semitones above the scale's tonic."""
    if _is_dominant_on_a_pedal(chord):
        return _V7_ON_A_PEDAL if 10 in chord.intervals else _V_ON_A_PEDAL
    chord = _as_counted(chord)
    stack = chord.stack
    degree = degree_of(chord, scale)
    members = zip((3, 5), stack[1:], strict=False)
    omitted = "".join(f"[no{step}]" for step, interval in members if interval not in chord.intervals)
    added = "".join(_added(chord, interval, scale) for interval in sorted(chord.intervals - set(stack)))
    return _letters(chord, degree, scale) + _figures(chord, degree, scale) + omitted + added


def for_display(numeral: str) -> str:
    """A numeral as people read it, with "ped." in place of music21's figures for a pedal."""
    return _DISPLAYED.get(numeral, numeral)


def _is_dominant_on_a_pedal(chord: RootedChord) -> bool:
    return (chord.root, chord.bass) == (DOMINANT, 0) and chord.intervals - {10} == {0, 4, 5, 7}


def _as_counted(chord: RootedChord) -> RootedChord:
    """A foreign bass becomes the root of the numeral, unless it is the tonic under a dominant."""
    if chord.has_foreign_bass and not _is_dominant_on_a_pedal(chord):
        return chord._replace(root=chord.bass)
    return chord


def _letters(chord: RootedChord, degree: int, scale: Scale) -> str:
    """A numeral without figures. In minor, vi and vii are on raised degrees, VI and VII on plain ones."""
    is_lower = _is_lower_case(chord, scale)
    sharps = _sharps(chord.root - scale[degree])
    if scale == MINOR and degree >= 5 and is_lower:
        sharps -= 1
    numeral = NUMERALS[degree].lower() if is_lower else NUMERALS[degree]
    sign = "ø" if chord.stack == (0, 3, 6, 10) else _SIGNS.get((chord.stack[1], chord.stack[2]), "")
    return signs_for(sharps) + numeral + sign


def _is_lower_case(chord: RootedChord, scale: Scale) -> bool:
    """Whether a numeral is in lower case. Without a third the scale's decides, except on the dominant."""
    if chord.intervals & {3, 4} or chord.stack[2] != 7:
        return chord.stack[1] == 3
    is_inverted = chord.bass != chord.root
    return chord.root != DOMINANT and (chord.root + 3) % 12 in scale and not is_inverted


def _figures(chord: RootedChord, degree: int, scale: Scale) -> str:
    """A numeral's figured bass. A plain 7 is the scale's seventh, but always minor over a minor triad."""
    stack = chord.stack
    inversion = stack.index((chord.bass - chord.root) % 12)
    if len(stack) == 3:
        return _TRIAD_FIGURES[inversion]
    figures = _SEVENTH_FIGURES[inversion]
    if chord.is_diminished:
        return figures
    plain = (scale[degree - 1] - chord.root) % 12
    if _is_lower_case(chord, scale) and plain == 11:
        plain = 10
    signs = signs_for(_sharps(stack[3] - plain))
    if not signs:
        return figures
    is_short = inversion == 0 and not _is_lower_case(chord, scale)
    return signs + figures if is_short else f"{figures}[{signs}7]"


def _added(chord: RootedChord, interval: int, scale: Scale) -> str:
    """An added note, such as [add#4], whose accidental is counted from the scale's own note."""
    step = _ADDED_STEPS[interval]
    plain = scale[(degree_of(chord, scale) + step - 1) % 7]
    return f"[add{signs_for(_sharps(chord.root + interval - plain))}{step}]"


def _sharps(semitones: int) -> int:
    """An interval as sharps, or minus flats, taken the shorter way round the octave."""
    return (semitones + 6) % 12 - 6
