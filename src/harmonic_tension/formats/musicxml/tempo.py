"""The tempo that a <direction> or a <sound> sets. What is to be played comes before what is printed."""

import re
from fractions import Fraction
from itertools import takewhile
from typing import NamedTuple
from xml.etree.ElementTree import Element

from harmonic_tension.formats.musicxml.values import note_value

_MOST_PARTS = 40  # of a metronome mark
_NUMBER = re.compile(r"[0-9]{1,5}(\.[0-9]+)?")


class Mark(NamedTuple):
    value: float  # quarter notes a minute, or how many times as fast as before
    offset: Element | None  # from where the mark stands to where it takes effect
    is_relative: bool = False


def tempo_mark(direction: Element) -> Mark | None:
    # A direction's offset may only move the print, but a sound's own always counts.
    offset = direction.find("offset[@sound='yes']")
    for sound in direction.iter("sound"):
        if tempo := _first_number(sound.get("tempo", "")):
            sounds_offset = sound.find("offset")
            return Mark(tempo, offset if sounds_offset is None else sounds_offset)
    for metronome in direction.iter("metronome"):
        beats = _beats(metronome)
        if beats and (count := _first_number(metronome.findtext("per-minute", ""))):
            return Mark(count * beats[0], offset)
        if len(beats) == 2 and all(beats):  # the second now takes as long as the first did
            return Mark(float(beats[1] / beats[0]), offset, is_relative=True)
    return None


def _first_number(text: str) -> float:
    found = _NUMBER.search(text)
    return float(found[0]) if found else 0


def _beats(metronome: Element) -> list[Fraction]:
    """The quarter notes on each side of a metronome mark's equals sign."""
    sides: list[Fraction] = []
    children = list(metronome)[:_MOST_PARTS]
    for at, child in enumerate(children):
        if child.tag == "beat-unit":
            dots = takewhile(lambda later: later.tag == "beat-unit-dot", children[at + 1 :])
            sides.append(note_value(child.text, len(list(dots))))
        elif child.tag == "beat-unit-tied" and sides:
            sides[-1] += note_value(child.findtext("beat-unit"), len(child.findall("beat-unit-dot")))
        elif child.tag == "metronome-relation":
            sides.append(Fraction(0))
        elif child.tag == "metronome-note":
            sides = sides or [Fraction(0)]
            sides[-1] += _note_length(child)
    return sides


def _note_length(note: Element) -> Fraction:
    length = note_value(note.findtext("metronome-type"), len(note.findall("metronome-dot")))
    actual = int(_first_number(note.findtext("metronome-tuplet/actual-notes", "")))
    normal = int(_first_number(note.findtext("metronome-tuplet/normal-notes", "")))
    return length * normal / actual if actual and normal else length
