"""The meaning of one data token of a **kern spine."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from harmonic_tension.errors import TensionError
from harmonic_tension.notes.score import STEPS

_RECIPROCAL = re.compile(r"([0-9]+)(?:%([0-9]+))?")
_LETTERS = re.compile(r"[a-gA-G]+")
_LONGEST_NOTE_TEXT = 64


class Token(NamedTuple):
    length: Fraction  # quarter notes until the spine's next token; 0 for a grace note
    notes: tuple[tuple[Fraction, int, bool], ...]  # duration, pitch, tied


@lru_cache(maxsize=65536)
def parse_token(text: str) -> Token:
    """A note, a rest, or a chord of them. A chord's later notes may leave out their duration."""
    length: Fraction | None = None
    has_grace_note = False
    notes = []
    for part in text.split():
        if part == ".":
            continue
        if len(part) > _LONGEST_NOTE_TEXT:
            raise _unreadable(part)
        pitch = _pitch(part)
        duration = _duration(part)
        if "q" in part or "Q" in part or (has_grace_note and duration is None):
            has_grace_note = True
            continue
        duration = duration or length
        if duration is None:
            raise TensionError(f"{part!r} has no duration")
        length = length or duration
        if pitch is not None:
            notes.append((duration, pitch, "_" in part or "]" in part))
    return Token(length or Fraction(0), tuple(notes))


def _duration(part: str) -> Fraction | None:
    found = _RECIPROCAL.findall(part)
    if not found:
        return None
    divisor, multiplier = found[0]
    if len(found) > 1 or (multiplier and not int(multiplier)):
        raise _unreadable(part)
    # 0 is a breve, 00 a long, 000 a maxima.
    wholes = Fraction(int(multiplier or 1), int(divisor)) if int(divisor) else Fraction(2 ** len(divisor))
    return 4 * wholes * (2 - Fraction(1, 2 ** part.count(".")))


def _pitch(part: str) -> int | None:
    """None for a rest or an unpitched note, whose letters only place it on the staff."""
    found = _LETTERS.findall(part)
    if "r" in part or ("R" in part and not found) or "RR" in part:
        return None
    if len(found) != 1 or len(set(found[0])) != 1:
        raise _unreadable(part)
    letters = found[0]
    octave = 4 + len(letters) if letters.islower() else 5 - len(letters)
    pitch = 12 * octave + STEPS[letters[0].upper()] + part.count("#") - part.count("-")
    if not 0 <= pitch <= 127:
        raise TensionError(f"{part!r} is outside the MIDI range")
    return pitch


def _unreadable(part: str) -> TensionError:
    return TensionError(f"{part[:_LONGEST_NOTE_TEXT]!r} is not a kern note or rest")
