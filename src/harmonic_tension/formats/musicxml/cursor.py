"""The time within a measure, as notes, <backup> and <forward> move it.

Some programs round a tuplet's <duration>, and write a triplet as 85 of 256 divisions. Such a note gets its
exact length, so the file's sums drift from the true time, and a <backup> must be brought back to it.
"""

from fractions import Fraction
from functools import lru_cache
from xml.etree.ElementTree import Element

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.musicxml.values import note_value, number_in
from harmonic_tension.formats.staves import QUARTER, apart, ticks
from harmonic_tension.music.notes.score import MAX_QUARTERS, Time

# Divisions that rounding may account for.
_NOTE_ROUNDING = 2
_SUM_ROUNDING = 3

_LONGEST_ROUNDING = QUARTER // 64
_LATEST_TIMES = 256  # that a <backup> is compared with


class Cursor:
    def __init__(self) -> None:
        self.divisions: Time = 1  # of a quarter note
        self.start_measure()

    def start_measure(self) -> None:
        self.now: Time = 0
        self.furthest: Time = 0
        self._chord_onset: Time | None = None
        self._exact: dict[Time, Time] = {0: 0}  # by the file's sums, from the first rounded note on
        self._drift: Time = 0  # of those sums beyond `now`

    def set_divisions(self, text: str | None) -> None:
        self.divisions = number_in(text, "divisions")
        if self.divisions <= 0:
            raise TensionError("<divisions> must be above 0")

    def time_at(self, offset: Element | None) -> Time:
        """The time at an <offset> from now, which may lie in the bar before."""
        if offset is None:
            return self.now
        return self.now + ticks(number_in(offset.text, "offset"), self.divisions)

    def move(self, element: Element, full_bar: Time) -> None:
        """Move the cursor by a <backup> or a <forward>."""
        distance = _duration(element.findtext("duration"), self.divisions)
        if element.tag == "backup":
            distance = -distance
        aim = max(self.now + self._drift + distance, 0)
        self.now = self._unrounded(aim, full_bar) if len(self._exact) > 1 else aim
        self._drift = aim - self.now
        self._chord_onset = None
        self.furthest = max(self.furthest, self.now)

    def pass_note(self, note: Element, children: dict[str, Element]) -> tuple[Time, Time]:
        """Move past a note, and return its onset and its length."""
        stated = _duration(note.findtext("duration"), self.divisions)
        length = stated
        if "time-modification" in children:
            length = self._tuplet_length(note, children["time-modification"], stated)
        if "chord" in children and self._chord_onset is not None:
            return self._chord_onset, length
        onset = self.now
        self._chord_onset = onset
        self.now += length
        if length != stated or len(self._exact) > 1:
            self._exact.setdefault(onset + self._drift, onset)
            self._drift += stated - length
            self._exact.setdefault(self.now + self._drift, self.now)
        self.furthest = max(self.furthest, self.now)
        return onset, length

    def _unrounded(self, aim: Time, full_bar: Time) -> Time:
        """The time of an earlier note or of the bar's end, if rounding is all that stands between."""
        known = self._exact.copy()
        known.setdefault(full_bar, full_bar)
        if aim in known:
            return known[aim]
        nearest = min(list(known)[-_LATEST_TIMES:], key=lambda time: apart(time, aim))
        is_near = apart(nearest, aim) <= min(ticks(_SUM_ROUNDING, self.divisions), _LONGEST_ROUNDING)
        return known[nearest] if is_near else aim

    def _tuplet_length(self, note: Element, modification: Element, stated: Time) -> Time:
        """A tuplet note's exact length by its note value, if `stated` could be a rounding of that."""
        actual = modification.findtext("actual-notes")
        normal = modification.findtext("normal-notes")
        exact = _modified_value(note.findtext("type", ""), len(note.findall("dot")), actual, normal)
        if exact == stated:
            return stated
        is_near = apart(exact, stated) < min(ticks(_NOTE_ROUNDING, self.divisions), Fraction(stated, 4))
        return exact if is_near else stated


@lru_cache(maxsize=4096)
def _duration(text: str | None, divisions: Time) -> Time:
    length = number_in(text, "duration")
    if not 0 <= length <= MAX_QUARTERS * divisions:
        raise TensionError(f"a <duration> is negative or over the limit of {MAX_QUARTERS:,} quarter notes")
    return ticks(length, divisions)


@lru_cache(maxsize=4096)
def _modified_value(kind: str, dots: int, actual: str | None, normal: str | None) -> Time:
    count = number_in(actual or "0", "time-modification")
    space = number_in(normal or "0", "time-modification")
    return ticks(note_value(kind, dots) * space, count) if count > 0 else 0
