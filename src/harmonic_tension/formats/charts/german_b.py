"""Whether a sheet's B is B flat, as it is wherever B natural is called H.

An H shows that, but a song in a flat key has no need of one. Its language and its other chords then decide.
"""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from harmonic_tension.formats.charts.notation import System, Written, note_place
from harmonic_tension.music.notes.pitches import place_of

_B_NATURAL = place_of("B")
_B_FLAT = place_of("B", -1)
_KEYS = range(-6, 7)  # major keys on the line of fifths. A minor key counts as its relative major.

# How usual a chord is in a key, by its root's fifths above the tonic: diatonic, applied, or borrowed.
_MAJOR_CHORDS = {-1: 1, 0: 1, 1: 1, -2: 0.25, 2: 0.25, 3: 0.25, 4: 0.25, -4: 0.1, -3: 0.1, 5: 0.1}
_MINOR_CHORDS = {2: 1, 3: 1, 4: 1, -1: 0.1, 0: 0.1, 1: 0.1, 5: 0.1}
_RARE = 0.01
_FIFTHS_WITH_FLAT = {("b", "f"), ("f", "b"), ("b", "eb"), ("eb", "b")}
_FIFTHS_WITH_NATURAL = {("b", "e"), ("e", "b"), ("b", "f#"), ("f#", "b")}
_BY_A_FIFTH = 4  # how much likelier a chord is if its root is a fifth from its neighbour's

# Odds at which the chords decide, and at which they cast doubt on B natural in any language.
_CLEAR = 8
_OVERWHELMING = 30

_WORD = re.compile(r"[^\W\d_]{3,}")
# German, Polish, Czech, Hungarian, Nordic and Cyrillic letters, and other marks of Polish and German.
_WHERE_H_IS_USED = re.compile(
    r".*[äöüßąęłżźćńśřěůčšžőűåøа-я].*"
    r"|.*(?:sch|cz|dz|rz|sz).*|nie|jest|jak|tak|gdy|mnie"
    r"|und|[dms]?ich|de[mnr]|das|nicht|[dkms]?ein(?:e[mnr]?)?|ist|wir|sie|wie|auf|mit|von|nur|dur|moll"
)
_LEAST_SHARE = 0.1  # of a song's words


class NoteB(NamedTuple):
    is_flat: bool
    doubt: str = ""


def has_german_b(chords: Iterable[Written]) -> bool:
    """Whether B is surely B flat: beside an H, or beside Fis and Es unless they are Dutch, which has Bes."""
    notes = _notes(chords)
    if any(note.startswith("h") for note in notes):
        return True
    return any(note.endswith("s") for note in notes) and notes.isdisjoint(("bes", "bb"))


def guess_b(chords: Sequence[Written], text: str) -> NoteB:
    """What B means in a song with no H. `chords` are in the order played, and `text` is the song."""
    notes = _notes(chords)
    if "b" not in notes or not notes.isdisjoint(("bes", "bb", "a#")):
        return NoteB(is_flat=False)
    odds = _odds_of_flat(chords)
    if not _may_use_h(chords, text):
        doubt = "B is read as B natural, though the other chords suggest B flat; if it is that, write Bb"
        is_flat_key = odds >= _OVERWHELMING and not any("#" in note for note in notes)
        return NoteB(False, doubt if is_flat_key else "")
    if odds >= _CLEAR or odds <= 1 / _CLEAR:
        return NoteB(is_flat=odds > 1)
    reading = "B flat, as in German" if odds >= 1 else "B natural, as in English"
    return NoteB(odds >= 1, f"B is read as {reading}, but the other chords leave it in doubt; write Bb or H")


def _notes(chords: Iterable[Written]) -> set[str]:
    return {note.lower() for chord in chords for note in (chord.root, chord.bass) if note}


def _may_use_h(chords: Sequence[Written], text: str) -> bool:
    """Whether the song is in a language that has H, or writes minor chords in lower case as those do."""
    bare = [chord for chord in chords if not chord.says_minor]
    in_lower_case = sum(chord.is_lower_case for chord in bare)
    if 0 < in_lower_case < len(bare):
        return True
    words = _WORD.findall(text.lower())
    return sum(bool(_WHERE_H_IS_USED.fullmatch(word)) for word in words) > _LEAST_SHARE * len(words)


def _odds_of_flat(chords: Sequence[Written]) -> float:
    """The odds that B is B flat, by how much better the chords go together with it than with B natural."""
    triads = {(chord.root.lower(), chord.looks_minor) for chord in chords}
    odds = _fit_to_a_key(triads, _B_FLAT) / _fit_to_a_key(triads, _B_NATURAL)
    moves = {(one.root.lower(), other.root.lower()) for one, other in pairwise(chords)}
    for move in moves:
        if move in _FIFTHS_WITH_FLAT:
            odds *= _BY_A_FIFTH
        elif move in _FIFTHS_WITH_NATURAL:
            odds /= _BY_A_FIFTH
    # As the bass of a G chord, B is its third.
    g_over_b = [chord for chord in chords if (chord.root.lower(), chord.bass.lower()) == ("g", "b")]
    if any(chord.looks_minor for chord in g_over_b):
        odds /= _RARE
    if any(not chord.looks_minor for chord in g_over_b):
        odds *= _RARE
    return odds


def _fit_to_a_key(triads: set[tuple[str, bool]], b: int) -> float:
    """The likelihood of the triads over all keys, where B has this place on the line of fifths."""
    likelihood = 0.0
    for key in _KEYS:
        weights = []
        for root, is_minor in triads:
            place = b if root == "b" else note_place(root, System.GERMAN)
            usual = _MINOR_CHORDS if is_minor else _MAJOR_CHORDS
            weights.append(usual.get(place - key, _RARE))
        likelihood += math.prod(weights)
    return likelihood
