"""The words of RomanText as music21 reads them: metres, beats and numerals."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache

from music21 import key, meter, pitch, roman
from music21.romanText import rtObjects

from harmonic_tension.errors import TensionError
from harmonic_tension.music.analysis.degrees import RootedChord
from harmonic_tension.music.analysis.given import GivenHarmony
from harmonic_tension.music.analysis.numerals import numerals_of
from harmonic_tension.music.analysis.vocabulary import key_on
from harmonic_tension.music.notes.bars import MAX_BEATS, SHORTEST_UNIT
from harmonic_tension.music.notes.pitches import class_at, place_of

# music21 passes over what it does not know, so a slip of the hand is caught here.
_DEGREE = r"[b#-]{0,3}(?:VI{0,2}|IV|I{1,3}|vi{0,2}|iv|i{1,3}|It|Fr|Ger|Sw|N|Cad)"
_FIGURES = r"(?:[0-9b#+o°øMd-]|/[0-9b#o]|maj|\[(?:no|add)?[b#-]{0,2}[0-9]{1,2}\]){0,20}"
_NUMERAL = re.compile(rf"{_DEGREE}{_FIGURES}(?:/{_DEGREE}{_FIGURES}){{0,5}}")

Conventions = tuple[roman.Minor67Default, roman.Minor67Default]  # for the sixth and seventh degrees in minor
_USUAL: Conventions = (roman.Minor67Default.CAUTIONARY, roman.Minor67Default.CAUTIONARY)


@contextmanager
def refusing(text: str) -> Iterator[None]:
    """Turn any error of music21's into a `TensionError`. It meets bad input with every type."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:
        raise TensionError(f"{text[:30]!r} cannot be read as RomanText") from error


@lru_cache(maxsize=256)
def metre_of(text: str) -> meter.TimeSignature:
    if any(int(number) > max(MAX_BEATS, SHORTEST_UNIT) for number in re.findall("[0-9]{1,9}", text)):
        raise TensionError(f"{text[:30]!r} is not a time signature")
    with refusing(text):
        return meter.TimeSignature(text[:30])


def offset_of(beat: str, metre: meter.TimeSignature) -> Fraction:
    with refusing(beat):
        number = rtObjects.RTBeat(beat).getBeatFloatOrFrac()
    if not 1 <= number < metre.beatCount + 1:
        raise TensionError(f"a bar of {metre.ratioString} has no {beat[:20]}")
    with refusing(beat):
        return Fraction(metre.getOffsetFromBeat(number))


@lru_cache(maxsize=4096)
def harmony_of(numeral: str, key_name: str, conventions: Conventions) -> GivenHarmony:
    if not _NUMERAL.fullmatch(numeral):
        raise TensionError(f"{numeral[:20]!r} is not a Roman numeral")
    with refusing(numeral):
        local_key = key.Key(key_name)
        read = roman.RomanNumeral(numeral, local_key, sixthMinor=conventions[0], seventhMinor=conventions[1])
        root = _root(read)
        chord = RootedChord(class_at(root), frozenset(read.pitchClasses), read.bass().pitchClass)
    tonic = _place(local_key.tonic)
    is_minor = local_key.mode == "minor"
    figure = numeral
    if conventions != _USUAL and chord != harmony_of(numeral, key_name, _USUAL).chord:
        figure = numerals_of([chord], [key_on(class_at(tonic), is_minor)])[0].text
    return GivenHarmony(tonic, is_minor, root, chord, numeral, figure)


def _root(numeral: roman.RomanNumeral) -> int:
    """The root that a numeral names. We root an augmented sixth on the flattest of its notes."""
    if numeral.figure.startswith(("It", "Fr", "Ger", "Sw")):
        return min(map(_place, numeral.pitches))
    # With notes added or left out, music21 looks for the root anew.
    plain = re.sub(r"\[(add|no).*?\]", "", numeral.figure)
    if plain != numeral.figure:
        numeral = roman.RomanNumeral(
            plain, numeral.key, sixthMinor=numeral.sixthMinor, seventhMinor=numeral.seventhMinor
        )
    return _place(numeral.root())


def _place(note: pitch.Pitch) -> int:
    return place_of(note.step, int(note.alter))
