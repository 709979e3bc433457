"""What each note sounds: key signatures, accidentals that hold through a bar or a tie, and 8va lines."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.mei.layer import Context, Event
from harmonic_tension.formats.mei.markup import number, references
from harmonic_tension.formats.mei.staff import ACCIDENTALS
from harmonic_tension.formats.noteheads import CROSSES, MUTED
from harmonic_tension.formats.staves import QUARTER, full_length, ticks
from harmonic_tension.music.notes.doubts import MICROTONES
from harmonic_tension.music.notes.pitches import LETTER_SEMITONES, midi_number, nearest_semitone, spelling_of
from harmonic_tension.music.notes.score import Time

Moment = tuple[int, Time]  # a bar's place, and a time in it

_SLACK = QUARTER // 50  # a time stamp of a triplet is rounded
_LOOKS_AT_EACH_NOTE = 200
_LATER = re.compile(r"(?:([0-9]{1,6})m\s*\+\s*)?([0-9]{1,4}(?:\.[0-9]{0,20})?)")
_UNKNOWN_ACCIDENTAL = Fraction(1, 3)  # is reported as a microtone, and rounds to none
_TIED_TO = {"m", "t"}  # the middle of a tie, and its end


class ControlEvent(NamedTuple):
    """A control event: an element of a measure that points at its notes, such as <tie> or <harm>."""

    element: Element
    bar: int  # its place
    unit: int  # the metre's, there


def moment(control: ControlEvent, context: Context, is_end: bool = False) -> Moment | None:
    element, bar, unit = control
    for name in references(element.get("endid" if is_end else "startid")):
        if name in context.times:
            return context.times[name]
    if found := _LATER.fullmatch(element.get("tstamp2" if is_end else "tstamp", "").strip()):
        return bar + int(found[1] or 0), ticks(4 * max(Fraction(found[2]) - 1, Fraction(0)), unit)
    return None


def settle(
    events: list[Event], controls: Sequence[ControlEvent], context: Context, place: Callable[[int], str]
) -> None:
    events.sort(key=lambda event: (event.bar, event.onset, event.length > 0))
    finder = _Finder(events, context)
    for control in controls:
        tag = control.element.tag
        is_placed = _tie(control, finder) if tag == "tie" else _octave(control, finder)
        if not is_placed:
            context.doubts.add(place(control.bar), f"<{tag}> cannot be placed, and is passed over")

    in_force: dict[tuple[object, ...], Fraction | int] = {}
    latest: dict[tuple[object, ...], Event] = {}
    for event in events:
        if event.original:
            event.pitch = event.original.pitch
            event.sharps = event.original.sharps
            event.spelling = event.original.spelling
            event.is_tied = event.original.is_tied and event.onset > 0
            continue
        degree = _degree(event)
        before = latest.get((event.staff_name, event.layer, degree)) or latest.get((event.staff_name, degree))
        if before and not event.tied_from and _TIED_TO & set(event.tie):
            event.tied_from = before
        latest[event.staff_name, event.layer, degree] = latest[event.staff_name, degree] = event
        _spell(event, degree, in_force, context, place(event.bar))
        if start := event.tied_from:
            has_sounded = start.is_tied or (bool(start.length) and not start.is_cue)
            event.is_tied = start.pitch == event.pitch and has_sounded
        else:
            event.is_tied |= bool(_TIED_TO & set(event.tie))


def _degree(event: Event) -> tuple[str, int]:
    note = event.element
    usual_octave = 4 if event.staff.octave is None else event.staff.octave
    letter = (note.get("pname") or note.get("pname.ges", "")).upper()
    sounding_octave = int(number(note, "oct.ges", usual_octave))
    return letter, int(number(note, "oct", sounding_octave))


def _spell(
    event: Event,
    degree: tuple[str, int],
    in_force: dict[tuple[object, ...], Fraction | int],
    context: Context,
    place: str,
) -> None:
    note = event.element
    staff = event.staff
    if staff.is_percussion:
        return
    if note.get("head.shape") in CROSSES:
        context.doubts.add(place, MUTED)
        return
    if degree[0] not in LETTER_SEMITONES:
        string = dict(staff.strings).get(int(number(note, "tab.course") or number(note, "tab.string")))
        if string is not None:
            event.pitch = string + (0 if note.get("tab.fret") == "o" else int(number(note, "tab.fret")))
        elif "pnum" in note.attrib:
            event.pitch = int(number(note, "pnum"))
        else:
            context.doubts.add(place, "a note without a pitch name is left out")
        return
    if staff.octave is None and not {"oct", "oct.ges"} & note.attrib.keys():
        context.doubts.add(place, "a note without an octave is put in the fourth")
    holders = [note, *context.markup.tagged(note, "accid")]
    written = _first_stated(holders, "accid")
    sounded = _first_stated(holders, "accid.ges")
    reach = event.bar, event.staff_name, staff.key, degree
    if sign := sounded or written:
        event.sharps = ACCIDENTALS.get(sign, _UNKNOWN_ACCIDENTAL)
        if written:
            in_force[reach] = event.sharps
    elif event.tied_from and _degree(event.tied_from)[0] == degree[0]:
        event.sharps = event.tied_from.sharps
    elif not context.states_accidentals:
        event.sharps = in_force.get(reach, dict(staff.key).get(degree[0], 0))
    if event.sharps.denominator > 1:
        context.doubts.add(place, MICROTONES)
    sounding_letter = note.get("pname.ges", "").upper()
    letter = sounding_letter if sounding_letter in LETTER_SEMITONES else degree[0]
    octave = int(number(note, "oct.ges", degree[1] + event.octaves))
    event.pitch = midi_number(letter, octave, nearest_semitone(event.sharps)) + staff.transposition
    event.spelling = spelling_of(letter, nearest_semitone(event.sharps), staff.transposition)


def _first_stated(elements: list[Element], attribute: str) -> str:
    for element in elements:
        if value := element.get(attribute):
            return value
    return ""


class _Finder:
    def __init__(self, events: list[Event], context: Context) -> None:
        self.context = context
        self._events = events
        self._moments = [(event.bar, event.onset) for event in events]
        self._looks_left = _LOOKS_AT_EACH_NOTE * (len(events) + 1000)
        self._named = defaultdict(list)
        for event in events:
            for name in set(event.names):
                self._named[name].append(event)

    def count_looks(self, count: int) -> None:
        """Count notes visited, within a limit. Many ties and lines that reach every note would take hours."""
        self._looks_left -= count
        if self._looks_left < 0:
            raise TensionError(
                f"ties and octave lines overlap more than the limit of {_LOOKS_AT_EACH_NOTE} deep"
            )

    def between(self, first: Moment, last: Moment, element: Element) -> list[Event]:
        low = bisect_left(self._moments, (first[0], first[1] - _SLACK))
        high = bisect_right(self._moments, (last[0], last[1] + _SLACK))
        self.count_looks(max(high - low, 0))
        staves = references(element.get("staff"))
        layers = references(element.get("layer"))
        on_staff = [event for event in self._events[low:high] if not staves or event.staff_name in staves]
        return [event for event in on_staff if not layers or event.layer in layers]

    def ends(self, control: ControlEvent, is_end: bool) -> list[Event]:
        names = references(control.element.get("endid" if is_end else "startid"))
        if named := [event for name in names for event in self._named.get(name, ())]:
            return named
        at = moment(control, self.context, is_end)
        return self.between(at, at, control.element) if at else []

    def following(self, events: Iterable[Event]) -> list[Event]:
        """The notes right after these, to which a tie that names no end must lead."""
        found = []
        for event in events:
            stop = event.onset + event.length
            ends_bar = stop >= full_length(event.staff.metre)
            for bar, time in ((event.bar, stop), (event.bar + 1, 0)):
                there = self.between((bar, time), (bar, time), Element("tie", staff=event.staff_name))
                if time or ends_bar:
                    found += there
        return found


def _tie(control: ControlEvent, finder: _Finder) -> bool:
    """Join a tie's notes, and return whether it had any. One that hangs from a repeat has only its end."""
    starts = finder.ends(control, is_end=False)
    ends = finder.ends(control, is_end=True)
    finder.count_looks(len(starts) * len(ends))
    if "endid" in control.element.attrib and "startid" not in control.element.attrib:
        starts = [start for start in starts if start not in ends and _degree(start) in map(_degree, ends)]
        if not starts:
            for end in ends:
                end.tie = "t"
    if not ends:
        ends = finder.following(starts)
        finder.count_looks(len(starts) * len(ends))
    for end in ends:
        for start in starts:
            is_earlier = (start.bar, start.onset, start.length > 0) < (end.bar, end.onset, end.length > 0)
            if is_earlier and (_degree(start) == _degree(end) or len(starts) == len(ends) == 1):
                end.tied_from = start
    return bool(starts or ends)


def _octave(control: ControlEvent, finder: _Finder) -> bool:
    """Apply an octave line, unless its notes give their own octave, and return whether it has a place."""
    element = control.element
    first = moment(control, finder.context)
    last = moment(control, finder.context, is_end=True)
    if not (first and last):
        return False
    if "staff" not in element.attrib and (named := finder.ends(control, is_end=False)):
        element = Element("octave", element.attrib, staff=named[0].staff_name)
    events = finder.between(first, last, element)
    if not any("oct.ges" in event.element.attrib for event in events):
        octaves = int(number(element, "dis", 8)) // 7
        for event in events:
            event.octaves = -octaves if element.get("dis.place") == "below" else octaves
    return True
