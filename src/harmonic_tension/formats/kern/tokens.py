"""The meaning of one data token of a **kern spine."""

import math
import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from harmonic_tension.music.notes.pitches import PITCHES, midi_number, spelling_of
from harmonic_tension.music.notes.score import Note, dotted, to_ticks

_RECIPROCAL = re.compile(r"([0-9]+)(?:%([0-9]+))?")
_LETTERS = re.compile(r"[a-gA-G]+")
_LONGEST_NOTE_TEXT = 64
_UNREADABLE = -1
_LONGEST_PLAIN = 64  # quarter notes


class Token(NamedTuple):
    length: Fraction | None  # quarter notes until the spine's next token; 0 for a grace note; None if unknown
    notes: tuple[tuple[Fraction | None, int, bool, int], ...] = ()  # duration, pitch, tied, spelling
    fault: str = ""
    grace_ties: tuple[int, ...] = ()  # pitches whose tie starts on a grace note


class PlainToken(NamedTuple):
    """A token's length and notes, in the longest ticks that hold them."""

    resolution: int
    length: int
    notes: tuple[Note, ...]  # at tick 0


@lru_cache(maxsize=65536)
def plain_token(text: str) -> PlainToken | None:
    """A token in ticks, or None if it has a fault, a grace note's tie, or an outlandish length."""
    token = parse_token(text)
    if token.length is None or token.fault or token.grace_ties:
        return None
    durations = [token.length, *(duration or token.length for duration, _, _, _ in token.notes)]
    resolution = math.lcm(*(duration.denominator for duration in durations))
    length, *ticks = (to_ticks(duration, resolution) for duration in durations)
    if max([length, *ticks]) > _LONGEST_PLAIN * resolution:
        return None
    notes = [
        (0, duration, pitch, tied, spelling)
        for duration, (_, pitch, tied, spelling) in zip(ticks, token.notes, strict=True)
    ]
    return PlainToken(resolution, length, tuple(notes))


@lru_cache(maxsize=65536)
def parse_token(text: str) -> Token:
    """Parse a note, a rest, or a chord of them. A chord's later notes may leave out their duration."""
    if text[0] in "*=!":
        return Token(Fraction(0), fault=f"{text[:20]!r} stands on a line of notes, and is left out")
    parts = [part for part in text.split() if part != "."]
    if not parts or _is_grace(parts[0]):  # a chord is as its first note
        return Token(Fraction(0), grace_ties=tuple(_pitch(part) or 0 for part in parts if "[" in part))
    length: Fraction | None = None
    notes = []
    fault = ""
    for part in parts:
        if _is_grace(part):
            continue
        pitch = _pitch(part)
        duration = _duration(part)
        length = length or duration
        if pitch == _UNREADABLE:
            fault = f"{part[:20]!r} is not a kern note or rest, and is left out"
        elif pitch is not None:
            notes.append((duration or length, pitch, "_" in part or "]" in part, _spelling(part)))
        if len(_RECIPROCAL.findall(part)) > 1:
            fault = fault or f"{part[:20]!r} has two durations, and takes the first"
    if length is None:
        fault = fault or f"{text[:20]!r} has no duration, and takes the time that the other notes leave"
    timed = [(duration or length, pitch, tied, spelling) for duration, pitch, tied, spelling in notes]
    return Token(length, tuple(timed), fault)


def _is_grace(part: str) -> bool:
    return "q" in part or "Q" in part


def _duration(part: str) -> Fraction | None:
    found = _RECIPROCAL.search(part)
    if not found or len(part) > _LONGEST_NOTE_TEXT or (found[2] and not int(found[2])):
        return None
    return _quarters(found[1], found[2], part.count("."))


@lru_cache(maxsize=1024)
def _quarters(divisor: str, multiplier: str | None, dots: int) -> Fraction:
    # 0 is a breve, 00 a long, 000 a maxima.
    wholes = Fraction(int(multiplier or 1), int(divisor)) if int(divisor) else Fraction(2 ** len(divisor))
    return 4 * wholes * dotted(dots)


def _pitch(part: str) -> int | None:
    """A note's MIDI number, or None for a rest or unpitched note, whose letters only place it."""
    found = _LETTERS.findall(part)
    if len(part) > _LONGEST_NOTE_TEXT:
        return _UNREADABLE
    if "r" in part or ("R" in part and not found) or "RR" in part:
        return None
    if len(found) != 1 or len(set(found[0])) != 1:
        return _UNREADABLE
    letters = found[0]
    # c is middle C and cc the octave above; C is the octave below, and CC the next.
    octave = 3 + len(letters) if letters.islower() else 4 - len(letters)
    pitch = midi_number(letters[0].upper(), octave, _sharps(part))
    return pitch if 0 <= pitch < PITCHES else _UNREADABLE


def _spelling(part: str) -> int:
    letters = _LETTERS.findall(part)[0]
    return spelling_of(letters[0].upper(), _sharps(part))


def _sharps(part: str) -> int:
    return part.count("#") - part.count("-")


def has_fermata(text: str) -> bool:
    """Whether a token of a kern spine is a note or a chord with a fermata."""
    return ";" in text and text[0] != "=" and bool(parse_token(text).notes)
