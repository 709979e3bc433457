"""Whether a Nashville chart's bare 2, 3 and 6 are minor, as they are in the major scale.

By the book they are major, and a minor chord is marked. Many players mark only what departs from the scale.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from harmonic_tension.formats.charts.notation import Written

_MAJOR_THIRDS = {"2": ("#4", "4#"), "3": ("#5", "5#"), "6": ("#1", "1#")}  # of each of those degrees
_MAJOR = re.compile(r"(?:M|[Mm]aj(?:or)?)$")
_STATES_ITS_THIRD = re.compile(r"M|ma|dom|aug|\+|5|[Δ∆△]|.*sus")


class UnmarkedMinors(NamedTuple):
    are_implied: bool
    doubt: str = ""


def is_unmarked(chord: Written) -> bool:
    """Whether a chord is a 2, 3 or 6 that says nothing of its third, by its suffix or by its bass."""
    if chord.root not in _MAJOR_THIRDS or chord.bass in _MAJOR_THIRDS[chord.root]:
        return False
    return not (chord.says_minor or _STATES_ITS_THIRD.match(chord.suffix))


def guess_minors(chords: Sequence[Written]) -> UnmarkedMinors | None:
    """Whether a chart leaves its minors unmarked. None if it marks a minor 1, 2, 3 or 6, by the book."""
    if any(chord.says_minor and chord.root in ("1", *_MAJOR_THIRDS) for chord in chords):
        return None
    if any(chord.root in _MAJOR_THIRDS and _MAJOR.match(chord.suffix) for chord in chords):
        return UnmarkedMinors(are_implied=True)
    # A song with a major 2 and no minor chord is common. One with a major 6 and none is rare.
    if any(chord.root == "6" and not chord.suffix and is_unmarked(chord) for chord in chords):
        return UnmarkedMinors(
            True, "no 2, 3 or 6 is marked minor, so all are read as minor; write 6M for major"
        )
    return UnmarkedMinors(
        False, "no 2, 3 or 6 is marked minor, and they are read as major; write 2m for minor"
    )
