"""Harte syntax (Harte, Sandler, Abdallah and Gómez 2005): what follows the root, as in min7(*5,9)/b3."""

import re

from harmonic_tension.errors import TensionError
from harmonic_tension.music.chords.names import sharps_in
from harmonic_tension.music.chords.suffixes import intervals_of

_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)
# The shorthands that a chart would write otherwise, or mean otherwise.
_AS_SUFFIX = {"hdim7": "m7b5", "hdim": "m7b5", "1": "5(no5)", "13": "13(11)", "maj13": "maj13(11)"}
_QUALITY = re.compile(r"([a-z0-9]*)(?:\(([^()]*)\))?")
_DEGREE = re.compile(r"(\*?)([b#]*)(1[0-3]|[1-9])")


def harte_intervals(quality: str | None, bass: str | None) -> tuple[set[int], int]:
    """The semitones from the root up to each chord tone, and up to the bass."""
    found = _QUALITY.fullmatch(quality or "maj")
    if found is None:
        raise TensionError(f"cannot read {quality!r}")
    shorthand, degrees = found.groups()
    intervals = intervals_of(_AS_SUFFIX.get(shorthand, shorthand)) if shorthand else {0}
    if degrees:
        for degree in degrees.replace(" ", "").split(","):
            if degree.startswith("*"):
                intervals = intervals - {_semitones(degree)}
            else:
                intervals = intervals | {_semitones(degree)}
    return intervals, _semitones(bass or "1")


def major_interval(degree: int) -> int:
    """The semitones up to a degree of the major scale, within the octave."""
    return _MAJOR_SCALE[(degree - 1) % 7]


def _semitones(degree: str) -> int:
    if not (found := _DEGREE.fullmatch(degree)):
        raise TensionError(f"{degree!r} is not a degree such as 3, b7 or #11")
    return (major_interval(int(found[3])) + sharps_in(found[2])) % 12
