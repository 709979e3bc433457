"""MusicXML's numbers, note values and pitches."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple
from xml.etree.ElementTree import Element

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.staves import lengthening, whole
from harmonic_tension.music.notes.pitches import LETTER_SEMITONES, midi_number, nearest_semitone, spelling_of
from harmonic_tension.music.notes.score import Time

_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)")
_TYPES = "maxima long breve whole half quarter eighth 16th 32nd 64th 128th 256th 512th 1024th"
_QUARTERS = {name: Fraction(32, 2**place) for place, name in enumerate(_TYPES.split())}


class WrittenPitch(NamedTuple):
    number: int  # MIDI's
    spelling: int
    is_microtone: bool  # and so rounded


def number_in(text: str | None, tag: str) -> Time:
    text = (text or "").strip()
    if not (len(text) < 30 and _DECIMAL.fullmatch(text)):
        raise TensionError(f"<{tag}> is {text[:30]!r}, not a number" if text else f"<{tag}> is missing")
    return whole(Fraction(text))


def note_value(name: str | None, dots: int) -> Fraction:
    """The length of a note value in quarter notes, or 0 if there is none of that name."""
    plain = _QUARTERS.get((name or "").strip(), Fraction(0))
    return plain * lengthening(dots)


def sum_in(element: Element) -> int:
    """The sum of the whole numbers in an element's text, as in a metre of 3+2."""
    return sum(map(int, re.findall("[0-9]{1,9}", element.text or "")))


@lru_cache(maxsize=4096)
def written_pitch(step: str | None, alter: str | None, octave: str | None) -> WrittenPitch:
    letter = (step or "").strip().upper()
    if letter not in LETTER_SEMITONES:
        raise TensionError(f"{letter[:20]!r} is not a note name")
    sharps = number_in((alter or "").strip() or "0", "alter")
    number = midi_number(letter, int(number_in(octave, "octave")), nearest_semitone(sharps))
    return WrittenPitch(number, spelling_of(letter, nearest_semitone(sharps)), sharps.denominator > 1)
