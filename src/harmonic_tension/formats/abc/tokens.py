"""The tokens in a line of ABC music, and what the text of each says."""

import math
import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.abc.fields import ACCIDENTALS
from harmonic_tension.formats.staves import whole
from harmonic_tension.music.notes.pitches import nearest_semitone
from harmonic_tension.music.notes.score import Time

_LENGTH = r"[0-9]{0,9}(?:/{1,9}[0-9]{0,9}){0,3}"
_ACCIDENTAL = r"\^\^|__|=|[\^_](?:[0-9]{0,2}/[0-9]{0,2})?"
_HEAD = re.compile(rf"({_ACCIDENTAL})?([A-Ga-g])([,'’]{{0,9}})({_LENGTH})(\.?-)?")
_DECORATION = r'![^!\s|\[\]]{0,40}!|"[^"]*"'
_BAR_LINE = r"\[\|\]|:*\[?\|+\]?:*|::+|:\]"
_ENDING = r"[0-9][0-9,-]*"
_NAMED_ENDING = r'\[(?="[^"]*"[^\]|]{0,999}\|)'
_CHORD = rf'\[(?:{_DECORATION}|[^\[\]|"]){{1,200}}+\]'
_OLD_CHORD = r"\+(?=[^+]*[A-G])(?:[\^_=]*[A-Ga-g][,'0-9/ ]*){2,12}\+"

# The first kind that fits is taken. A match's `lastgroup` is its kind.
_KINDS = {
    "note": _HEAD.pattern,
    "space": r"[\s`]+",
    "text": r'"[^"]*"',
    "field": r"\[[A-Za-z]:[^\]]{0,999}\]",
    "bar": rf"(?:{_BAR_LINE})(?:\[?{_ENDING})?",
    "ending": rf"\[{_ENDING}|{_NAMED_ENDING}",
    "chord": rf"(?:{_CHORD}|{_OLD_CHORD}){_LENGTH}",
    "rest": rf"[zx]{_LENGTH}",
    "rested_bars": r"[ZX][0-9]{0,9}",
    "tuplet": r"\([1-9][0-9]?(?::[0-9]{0,2}){0,2}",
    "broken_rhythm": r">{1,3}|<{1,3}",
    "tie": r"-",
    "grace": r"\{[^{}|]*\}",
    "long_overlay": r"\(&|&\)",
    "overlay": r"&",
    "octave": r"!(?:8v|15m)[ab]\(!",
    "ornament": r"![^!\s|\[\]]{0,40}!|\+[^+\s|]{1,40}\+|y[0-9.]*|[().~H-Wh-w$\\!*]",
    "stray": r".",
}
TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items()))

Degree = tuple[str, int]  # a letter and an octave


class Head(NamedTuple):
    degree: Degree
    accidental: int | None
    length: Time  # in unit lengths
    is_tied_on: bool


@lru_cache(maxsize=4096)
def heads_in(text: str) -> tuple[list[Head], bool]:
    """The noteheads of a note, a chord or grace notes, and whether any was a microtone."""
    heads = []
    has_microtones = False
    for sign, letter, marks, length, tie in _HEAD.findall(re.sub(_DECORATION, "", text)):
        accidental = ACCIDENTALS.get(sign)
        if "/" in sign:
            accidental = nearest_semitone(ACCIDENTALS[sign[0]] * length_in(sign[1:]))
            has_microtones = True
        lowerings = marks.count(",")
        raisings = len(marks) - lowerings
        octave = (5 if letter.islower() else 4) + raisings - lowerings
        heads.append(Head((letter.upper(), octave), accidental, length_in(length), bool(tie)))
    return heads, has_microtones


@lru_cache(maxsize=4096)
def length_in(text: str) -> Time:
    """A written length in unit lengths: 3/2 is a fraction, and each slash without a number halves."""
    top, *divisors = text.split("/")
    bottom = math.prod(int(divisor or 2) for divisor in divisors)
    if not bottom:
        raise TensionError(f"{text!r} is not a length")
    return whole(Fraction(int(top or 1), bottom))


def tuplet_in(text: str) -> tuple[int, int, int]:
    """A tuplet's three numbers, with 0 for any left out: (3:2:4 is 3 in the time of 2, for 4 notes."""
    count, _, rest = text[1:].partition(":")
    space, _, notes = rest.partition(":")
    return int(count), int(space or 0), int(notes or 0)


def symbol_in(text: str) -> str:
    """A chord symbol as charts write it, or nothing for an annotation. Older books write D/f+, Bd and Ga."""
    first_choice = re.split(r";|\\n|(?<=\S)\s*+\((?=[A-G])", text.strip())[0]
    if not re.match(r"(?!Fine|Coda|Chorus|Bridge|End|D\.|Da |Dal )\(?([A-G]|N\.?C)", first_choice):
        return ""
    symbol = re.sub(r"/([a-g])([+#b-]?)$", _modern_bass, first_choice)
    return re.sub(r"^([A-G][#b]?)([da])(?=7?$)", _modern_quality, symbol)


def _modern_bass(old: re.Match[str]) -> str:
    letter, sign = old.groups()
    return "/" + letter.upper() + sign.replace("+", "#").replace("-", "b")


def _modern_quality(old: re.Match[str]) -> str:
    root, quality = old.groups()
    return root + ("dim" if quality == "d" else "aug")
