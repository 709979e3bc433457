"""The events of one layer of one bar, in time. Their pitches are settled later, with the whole movement."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from xml.etree.ElementTree import Element

from harmonic_tension.formats.mei.markup import ID, Markup, number, references
from harmonic_tension.formats.mei.staff import MeiStaff, defined
from harmonic_tension.formats.staves import QUARTER, apart, full_length, lengthening, ticks, whole
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.music.notes.pitches import UNSPELLED
from harmonic_tension.music.notes.score import Time, check_added_notes

_LONG_NOTES = {"maxima": 32, "long": 16, "breve": 8}  # in quarter notes
_GROUPS = ("beam", "bTrem", "ligature", "tabGrp")
_BAR_REPEATS = {"mRpt": 1, "mRpt2": 2}  # how many bars each stands for
_SIMPLE_DIVISIONS = (1, 2, 4, 3, 8, 6, 16, 12)  # of a quarter note
_DEEPEST_SPANS = 8


@dataclass(slots=True, eq=False)
class Event:
    element: Element  # the <note>
    names: tuple[str, ...]  # its ID, and its chord's
    staff_name: str
    staff: MeiStaff
    layer: str
    bar: int
    onset: Time
    length: Time  # 0 for a grace note
    tie: str
    is_cue: bool
    original: "Event | None" = None  # what a repeat sign copies
    tied_from: "Event | None" = None
    is_tied: bool = False
    octaves: int = 0  # from an 8va line
    sharps: Fraction | int = 0
    pitch: int | None = None
    spelling: int = UNSPELLED
    has_fermata: bool = False


@dataclass
class Context:
    """What the layers of a movement share."""

    markup: Markup
    doubts: Doubts
    states_accidentals: bool  # on every note that has any, so that none is implied
    staves: dict[str, MeiStaff] = field(default_factory=dict)
    times: dict[str, tuple[int, Time]] = field(default_factory=dict)  # each named event's bar and onset
    spans: dict[str, list[Element]] = field(default_factory=dict)  # <tupletSpan>s by their first event
    open_spans: dict[tuple[str, str], list[tuple[str, Fraction]]] = field(default_factory=dict)  # end, ratio


class Layer:
    def __init__(
        self, context: Context, staff: str, name: str, bar: int, place: str, goes_by_pulses: bool = False
    ) -> None:
        self.context = context
        self.staff_name = staff
        self.name = name
        self.bar = bar
        self.place = place
        self.staff = context.staves[staff]
        self.goes_by_pulses = goes_by_pulses  # dur.ppq, before the written durations
        self.pulses_agree = False
        self.events: list[Event] = []
        self.now: Time = 0
        self.has_notes = False
        self.rested_bars = 0
        self.repeated_bars = 0
        self._last_length: Time = 0
        self._spans = context.open_spans.setdefault((staff, name), [])

    def read(self, holder: Element, scale: Time = 1, is_grace: bool = False) -> None:
        for child in self.context.markup.children(holder):
            tag = child.tag
            self.context.times[child.get(ID, "")] = self.bar, self.now
            if tag in ("note", "chord", "rest", "space") or (tag == "tabGrp" and "dur" in child.attrib):
                self._event(child, scale, is_grace or "grace" in child.attrib)
            elif tag == "tuplet":
                self.read(child, scale * _ratio(child), is_grace)
            elif tag == "fTrem":  # each of its two notes is written with the length of both
                self.read(child, scale * Fraction(1, 2), is_grace)
            elif tag in _GROUPS or tag == "graceGrp":
                self.read(child, scale, is_grace or tag == "graceGrp")
            elif tag in ("mRest", "mSpace", "multiRest"):
                self.rested_bars = max(int(number(child, "num", 1)), 1) if tag == "multiRest" else 1
            elif tag in _BAR_REPEATS:
                self.repeated_bars = _BAR_REPEATS[tag]
            elif tag == "multiRpt":
                self.repeated_bars = int(number(child, "num", 1))
            elif tag in ("beatRpt", "halfmRpt"):
                self._repeat(child)
            elif tag in ("keySig", "meterSig", "meterSigGrp", "clef", "staffDef"):
                self.staff = defined(self.staff, child, self.context.markup)
                self.context.staves[self.staff_name] = self.staff
            elif tag in ("gap", "syllable", "neume", "mensur", "proport"):
                self.context.doubts.add(self.place, f"{child.get('reason', f'<{tag}>')[:60]} is not read")

    def copy(self, events: Sequence[Event], shift: Time) -> None:
        self.context.markup.repeated_notes += len(events)
        check_added_notes(self.context.markup.repeated_notes)
        self.events += [
            replace(
                event, names=(), bar=self.bar, onset=event.onset + shift, original=event.original or event
            )
            for event in events
        ]
        self.has_notes |= bool(events)

    def _repeat(self, sign: Element) -> None:
        beats, unit = self.staff.metre or (4, 4)
        length = ticks(2 * beats, unit)
        if sign.tag == "beatRpt":
            is_compound = beats % 3 == 0 and beats > 3
            stated = number(sign, "beatdef") or number(sign, "beatDef")
            units = stated or (3 if is_compound else 1)
            length = ticks(4 * units, unit)
        if not 0 < length <= self.now:
            self.context.doubts.add(
                self.place, f"<{sign.tag}> has nothing before it in its bar, and is read as a rest"
            )
        first = bisect_left(self.events, self.now - length, key=lambda event: event.onset)
        self.copy(self.events[first:], length)
        self.now += max(length, 0)

    def _event(self, element: Element, scale: Time, is_grace: bool) -> None:
        children = list(self.context.markup.children(element))
        notes = [element] if element.tag == "note" else [child for child in children if child.tag == "note"]
        names = [name for holder in (element, *notes) if (name := holder.get(ID))]
        scale *= self._span_ratio(names, scale)
        is_grace |= bool(notes) and all("grace" in note.attrib for note in notes)
        lengths = [0 if is_grace else self._length(note, element, scale) for note in notes]
        length = 0 if is_grace else self._length(element, element, scale) or max(lengths, default=0)
        if not (length or is_grace or element.tag == "space"):
            length = self._last_length or max(full_length(self.staff.metre) - self.now, 0) or QUARTER
            if notes or self.now:  # a lone rest fills its bar
                guess = "the last one's" if self._last_length else "the whole bar"
                self.context.doubts.add(self.place, f"a <{element.tag}> has no duration, and takes {guess}")
        for note, note_length in zip(notes, lengths, strict=True):
            self._add(note, element, note_length or length)
        self.has_notes |= bool(notes and length)
        self.now += length
        self._last_length = length or self._last_length

    def _add(self, note: Element, chord: Element, length: Time) -> None:
        """Add a note's event. A note that stands alone is its own `chord`."""
        self.context.times[note.get(ID, "")] = self.bar, self.now
        staves = references(note.get("staff") or chord.get("staff"))
        staff_name = staves[0] if staves else self.staff_name
        event = Event(
            element=note,
            names=(note.get(ID, ""), chord.get(ID, "")),
            staff_name=staff_name,
            staff=self.context.staves.get(staff_name, self.staff),
            layer=self.name,
            bar=self.bar,
            onset=self.now,
            length=length,
            tie=note.get("tie") or chord.get("tie", ""),
            is_cue="true" in (note.get("cue"), chord.get("cue")),
            has_fermata="fermata" in note.attrib or "fermata" in chord.attrib,
        )
        self.events.append(event)

    def _span_ratio(self, names: list[str], scale: Time) -> Time:
        """The ratio of the open <tupletSpan>s, except one that only draws the bracket of a <tuplet>."""
        if not (self.context.spans or self._spans):
            return 1
        for span in (span for name in dict.fromkeys(names) for span in self.context.spans.get(name, ())):
            if scale != _ratio(span):
                self._spans.append((references(span.get("endid") or span.get("plist"))[-1], _ratio(span)))
        ratio: Time = 1
        for _, span_ratio in self._spans[:_DEEPEST_SPANS]:
            ratio *= span_ratio
        self._spans[:] = [span for span in self._spans if span[0] not in names]
        return ratio

    def _length(self, element: Element, chord: Element, scale: Time) -> Time:
        """An element's length in ticks, or 0 if it gives none."""
        source = element if "dur" in element.attrib else chord
        dots = int(number(element, "dots") or number(source, "dots")) or len(source.findall("dot"))
        length = _written(source.get("dur") or source.get("dur.ges") or self.staff.duration, dots)
        if "num" in source.attrib and "numbase" in source.attrib:
            scale *= _ratio(source)
        is_unscaled_tuplet = "tuplet" in source.attrib and scale == 1
        length = whole(length * scale)
        pulses = number(source, "dur.ppq")
        self.pulses_agree |= pulses > 0 and pulses * QUARTER == length * self.staff.ppq
        has_pulses = pulses > 0 and self.staff.ppq > 0
        if has_pulses and (self.goes_by_pulses or is_unscaled_tuplet or not length):
            return _unrounded(pulses, self.staff.ppq, length)
        if is_unscaled_tuplet:
            self.context.doubts.add(self.place, "a tuplet gives no ratio, and is read as plain notes")
        return length


@lru_cache(maxsize=1024)
def _written(duration: str, dots: int) -> Time:
    is_fraction = duration.isascii() and duration.isdecimal() and len(duration) < 5 and int(duration) > 0
    quarters = Fraction(4, int(duration)) if is_fraction else _LONG_NOTES.get(duration, 0)
    return ticks(quarters * lengthening(dots))


@lru_cache(maxsize=1024)
def _unrounded(pulses: Time, ppq: Time, written: Time) -> Time:
    """The written length or a simple one, if `pulses` could be a rounding of it."""
    stated = ticks(pulses, ppq)
    rounding = min(ticks(2, ppq), Fraction(stated, 16))
    simple = [ticks(round(Fraction(pulses * parts, ppq)), parts) for parts in _SIMPLE_DIVISIONS]
    for length in (written, *simple):
        if apart(length, stated) < rounding:
            return length
    return stated


def _ratio(tuplet: Element) -> Fraction:
    count = max(int(number(tuplet, "num", 3)), 1)
    power_of_two_below = 2 ** (count.bit_length() - 1)
    usual = 3 if count in (2, 4) else power_of_two_below
    return Fraction(max(int(number(tuplet, "numbase", usual)), 1), count)
