"""Roman numerals in context: a chromatic chord's numeral depends on where it leads."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from harmonic_tension.music.analysis.degrees import (
    DOMINANT,
    LEADING_NOTE,
    MAJOR,
    MINOR,
    RootedChord,
    Scale,
    root_fifths,
    written,
)
from harmonic_tension.music.analysis.vocabulary import is_minor, tonic_of
from harmonic_tension.music.chords.names import Written
from harmonic_tension.music.notes.pitches import class_at

# In fifths.
_DIMINISHED_SEVENTH = 9
_AUGMENTED_SIXTH = 10

# All in semitones above the tonic.
_FLAT_SECOND = 1
_TONIC_TRIADS = ({0, 4, 7}, {0, 3, 7})
_NEAPOLITAN_SIXTH = RootedChord(1, frozenset({1, 5, 8}), 5)
# The chords that may have a dominant of their own.
_GOALS = {
    MAJOR: {2: "ii", 4: "iii", 5: "IV", 7: "V", 9: "vi"},
    MINOR: {1: "N", 3: "III", 5: "iv", 7: "V", 8: "VI", 10: "VII"},
}
# By their notes, and then by their bass.
AUGMENTED_SIXTHS = {
    frozenset({8, 0, 6}): {8: "It6", 0: "It64", 6: "It53"},
    frozenset({8, 0, 2, 6}): {8: "Fr43", 0: "Fr42", 2: "Fr7", 6: "Fr65"},
    frozenset({8, 0, 3, 6}): {8: "Ger65", 0: "Ger43", 3: "Ger42", 6: "Ger7"},
}


class Numeral(NamedTuple):
    text: str
    fifths: int  # from the tonic to the root, which spells it


def numerals_of(
    chords: Sequence[RootedChord], keys: Sequence[int], spellings: Sequence[Written] = ()
) -> list[Numeral]:
    """Each chord's numeral. It works backwards, so that each chord knows the next different one.

    `spellings` may tell how the music spells each, which settles a chord that leads nowhere plain.
    """
    numerals = []
    goal = None
    for place in reversed(range(len(chords))):
        chord = chords[place]
        following = chords[place + 1] if place + 1 < len(chords) else None
        if following and not (following.tones <= chord.tones or following.root == chord.root):
            goal = following
        tonic = tonic_of(keys[place])
        scale = MINOR if is_minor(keys[place]) else MAJOR
        raised = _raised_note(chord, spellings[place], tonic) if spellings else None
        numerals.append(_numeral(chord.above(tonic), goal.above(tonic) if goal else None, scale, raised))
    return numerals[::-1]


@lru_cache(maxsize=65536)
def _raised_note(chord: RootedChord, spelling: Written, tonic: int) -> int | None:
    """The sharpest note of a chord that is spelled with a diminished seventh or an augmented sixth."""
    places = [place for place in spelling if class_at(place) in chord.tones]
    interval = _DIMINISHED_SEVENTH if chord.intervals == {0, 3, 6, 9} else _AUGMENTED_SIXTH
    if places and max(places) - min(places) == interval:
        return (class_at(max(places)) - tonic) % 12
    return None


@lru_cache(maxsize=65536)
def _numeral(chord: RootedChord, goal: RootedChord | None, scale: Scale, raised: int | None) -> Numeral:
    aim = _aim(goal)
    if _is_tonic_six_four(chord) and chord.tones <= set(scale) and goal and goal.root == DOMINANT:
        return Numeral("Cad64", 0)
    if chord.tones in AUGMENTED_SIXTHS and aim != _FLAT_SECOND and _is_augmented_sixth(chord, goal, raised):
        return Numeral(AUGMENTED_SIXTHS[chord.tones][chord.bass], -4)
    if chord == _NEAPOLITAN_SIXTH:
        return Numeral("N6", -5)

    if chord.intervals == {0, 3, 6, 9}:
        chord = chord._replace(root=_leading_note(chord, aim, scale, raised))
    target = _target(chord, goal, scale)
    if target is None:
        return Numeral(written(chord, scale), root_fifths(chord, scale))
    name = _GOALS[scale][target]
    applied = written(chord.above(target), MINOR if name.islower() else MAJOR)
    bare_target = RootedChord(target, frozenset({target}), target)
    fifths_above_target = 5 if chord.is_diminished else 1
    fifths = root_fifths(bare_target, scale) + fifths_above_target
    return Numeral(f"{applied}/{name}", fifths)


def _aim(goal: RootedChord | None) -> int | None:
    """The root that a chord leads to. A cadential six-four stands for the dominant."""
    if goal is None:
        return None
    return DOMINANT if _is_tonic_six_four(goal) else goal.root


def _is_tonic_six_four(chord: RootedChord) -> bool:
    return chord.bass == DOMINANT and chord.tones in _TONIC_TRIADS


def _is_augmented_sixth(chord: RootedChord, goal: RootedChord | None, raised: int | None) -> bool:
    """Whether a chord is an augmented sixth. The German is told from bVI7 by its goal, or by its spelling."""
    keeps_sharp_fourth = goal is not None and 6 in goal.tones
    return 3 not in chord.tones or _aim(goal) == DOMINANT or keeps_sharp_fourth or raised == 6


def _leading_note(chord: RootedChord, aim: int | None, scale: Scale, raised: int | None) -> int:
    """The root of a diminished seventh: the note that leads to its goal, or is spelled so, or is usual."""
    leads_to_goal = [(aim - 1) % 12] if aim in _GOALS[scale] and aim != _FLAT_SECOND else []
    spelled = [] if raised is None else [raised]
    usual = [LEADING_NOTE, 6, 1 if scale == MAJOR else 4]
    return next(root for root in leads_to_goal + spelled + usual if root in chord.tones)


def _target(chord: RootedChord, goal: RootedChord | None, scale: Scale) -> int | None:
    """The degree that an applied dominant or leading-note chord tonicises, or None for other chords."""
    stack = chord.stack
    is_dominant = stack[:3] == (0, 4, 7) and stack[3:] != (11,) and 4 in chord.intervals
    if chord.has_foreign_bass or not (is_dominant or chord.is_diminished):
        return None
    target = (chord.root + (5 if is_dominant else 1)) % 12
    if target not in _GOALS[scale]:
        return None
    resolves = _aim(goal) == target
    is_seventh = len(stack) == 4
    if {(chord.root + interval) % 12 for interval in stack} <= set(scale):
        return target if resolves and is_dominant and is_seventh else None  # as V7/III is in minor
    if is_dominant and chord.root in (0, 5):
        # The sevenths of the blues, and the major IV of the Dorian mode, lead nowhere.
        leads_on = resolves and goal is not None and goal.stack != (0, 4, 7, 10)
        return target if leads_on and (is_seventh or chord.root == 0) else None
    is_plain = is_seventh or chord.is_diminished or target == DOMINANT
    return target if resolves or (is_plain and target != _FLAT_SECOND) else None
