"""One part's measures as bars."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple
from xml.etree.ElementTree import Element

from harmonic_tension.errors import TensionError, naming
from harmonic_tension.formats.musicxml.capo import Capo
from harmonic_tension.formats.musicxml.cursor import Cursor
from harmonic_tension.formats.musicxml.harmony import symbol_text
from harmonic_tension.formats.musicxml.signs import bar_line_signs, direction_signs
from harmonic_tension.formats.musicxml.staff import Staves, XmlStaff
from harmonic_tension.formats.musicxml.tempo import tempo_mark
from harmonic_tension.formats.musicxml.values import WrittenPitch, sum_in, written_pitch
from harmonic_tension.formats.noteheads import CROSSES, MUTED
from harmonic_tension.formats.staves import Bar, Signature, bar_number, full_length, signature
from harmonic_tension.music.chords.symbols import transposed_symbol
from harmonic_tension.music.notes.doubts import MICROTONES, Doubts
from harmonic_tension.music.notes.pitches import UNSPELLED, check_pitch
from harmonic_tension.music.notes.score import Time, check_added_notes, check_note_count
from harmonic_tension.music.notes.signs import Kind, Sign, key_signature_signs


class WrittenNote(NamedTuple):
    """A <note>, which may be a rest."""

    element: Element
    bar: int  # its place in the part
    onset: Time  # from the bar's start
    length: Time
    divisions: Time  # of a quarter note, as the file counts there


class Style(NamedTuple):
    """What the file as a whole shows of a part's notes."""

    is_unpitched: bool  # as in a drum kit or a chord chart
    slash_heads: tuple[str, ...]  # the noteheads that may mark only a rhythm


class PartReader:
    def __init__(self, style: Style, doubts: Doubts, repeated_notes: int, keeps_notes: bool) -> None:
        self.keeps_notes = keeps_notes
        self.written: list[WrittenNote] = []  # if it keeps them
        self.sounding: set[Element] = set()  # those of them that are pitched, and take time
        self.style = style
        self.doubts = doubts
        self.bars: list[Bar] = []
        self.staves = Staves()
        self.cursor = Cursor()
        self.capo = Capo()
        self.muted: set[tuple[Time, int]] = set()  # onsets and pitches, in the bar that is being read
        self.metre: Signature | None = None
        self.tied_from_silence: set[int] = set()  # pitches whose tie starts on a grace or cue note
        self.note_count = 0
        self.repeated_notes = repeated_notes  # in the score so far

    def read(self, measures: Iterable[Element]) -> None:
        for measure in measures:
            self._measure(measure)
        self.capo.apply(self.bars)

    def _measure(self, measure: Element) -> None:
        label = measure.get("number", "")[:20]
        self.bar = Bar(f"bar {label or len(self.bars) + 1}", bar_number(label), None)
        self.bar.is_irregular = measure.get("implicit") == "yes"
        self.cursor.start_measure()
        with naming(self.bar.place):
            for child in measure:
                match child.tag:
                    case "note":
                        self._note(child)
                    case "backup" | "forward":
                        self.cursor.move(child, full_length(self.metre))
                    case "attributes":
                        self._attributes(child)
                    case "direction" | "sound":
                        self._tempo(child)
                        self._direction(child)
                    case "harmony":
                        self._symbol(child)
                    case "barline":
                        self.bar.is_at_repeat = True
                        self.bar.signs += bar_line_signs(child, self.cursor.now)
            self._end_bar()

    def _end_bar(self) -> None:
        self.bar.metre = self.metre
        self.bar.length = self.cursor.furthest
        self._mute_copies()
        self.capo.end_bar()
        for staff in self.staves:
            self.repeated_notes += staff.repeats.fill(self.bar, staff.notes, self.bars)
            check_added_notes(self.repeated_notes)
            staff.notes = []
        self.note_count += len(self.bar.notes)
        check_note_count(self.note_count)
        self.bars.append(self.bar)

    def _mute_copies(self) -> None:
        """Drop the copies of muted notes. A tablature repeats its staff, and often only one marks them."""
        if self.muted and self._is_fretted:
            for staff in self.staves:
                staff.notes = [
                    (onset, length, pitch, tied, spelling)
                    for onset, length, pitch, tied, spelling in staff.notes
                    if (onset, pitch) not in self.muted
                ]
        self.muted.clear()

    @property
    def _is_fretted(self) -> bool:
        return bool(self.capo.open_strings) or any(staff.clef == "TAB" for staff in self.staves)

    def _attributes(self, attributes: Element) -> None:
        for child in attributes:
            if child.tag == "divisions":
                self.cursor.set_divisions(child.text)
            elif child.tag == "time" and child.get("number", "1") == "1":
                terms = zip(child.findall("beats"), child.findall("beat-type"), strict=False)
                self.metre = signature([(sum_in(beats), sum_in(unit)) for beats, unit in terms])
            elif child.tag == "staff-details":
                self.capo.read_details(child)
            else:
                self.staves.apply(child)
        # Last, as the same element may go on to say that the part transposes.
        fifths = attributes.findtext("key/fifths", "").strip()
        if re.fullmatch("[+-]?[0-9]", fifths) and not self.style.is_unpitched:
            self.bar.signs += key_signature_signs(
                int(fifths), self.cursor.now, self.staves.named("1").shifts[0]
            )

    def _tempo(self, direction: Element) -> None:
        if mark := tempo_mark(direction):
            marks = self.bar.tempo_ratios if mark.is_relative else self.bar.tempos
            marks.append((self.cursor.time_at(mark.offset), mark.value))

    def _direction(self, direction: Element) -> None:
        time = self.cursor.now
        with suppress(TensionError):  # a bad offset of the print is no reason to refuse the notes
            time = self.cursor.time_at(direction.find("offset"))
        self.bar.signs += direction_signs(direction, time)
        self.capo.read_words(direction, self.bar.place)

    def _symbol(self, harmony: Element) -> None:
        staff = self.staves.named(harmony.findtext("staff", "").strip() or "1")
        text = transposed_symbol(symbol_text(harmony), staff.shifts[0])
        self.bar.symbols.append((self.cursor.time_at(harmony.find("offset")), text))

    def _note(self, note: Element) -> None:
        children = {child.tag: child for child in note}
        staff_name = children["staff"].text if "staff" in children else None
        staff = self.staves.named((staff_name or "1").strip())
        onset = self.cursor.now
        length: Time = 0
        if "grace" not in children:
            onset, length = self.cursor.pass_note(note, children)
        if self.keeps_notes:
            self.written.append(WrittenNote(note, len(self.bars), onset, length, self.cursor.divisions))
        if "notations" in children and children["notations"].find("dynamics") is not None:
            self.bar.signs += direction_signs(children["notations"], onset)
        if "rest" in children:
            if staff.repeats.of_beats:
                self.doubts.add(self.bar.place, "a beat-repeat sign holds no notes, and is read as a rest")
            return
        self.bar.has_notes |= length > 0
        if not self._is_pitched(children, staff):
            return
        written, spelling, _ = self._pitch(children["pitch"])
        if self._is_muted(children):
            self.doubts.add(self.bar.place, MUTED)
            if length:
                self.muted.add((onset, written + staff.shifts[0]))
            return
        self.capo.compare(note, written + staff.shifts[0])
        ties = _ties(note, children)
        is_tied = "stop" in ties
        if not length or "cue" in children:
            if "start" in ties and not is_tied:
                self.tied_from_silence.add(written)
            return
        if written in self.tied_from_silence:
            self.tied_from_silence.remove(written)
            is_tied = False
        if self.keeps_notes:
            self.sounding.add(note)
        if "notations" in children and children["notations"].find("fermata") is not None:
            self.bar.signs.append(Sign(onset, Kind.FERMATA))
        for shift in staff.shifts:
            check_pitch(written + shift)
            staff.notes.append(
                (onset, length, written + shift, is_tied, UNSPELLED if shift % 12 else spelling)
            )

    def _is_pitched(self, children: dict[str, Element], staff: XmlStaff) -> bool:
        if "pitch" not in children or staff.clef == "percussion" or self.style.is_unpitched:
            return False
        head = children["notehead"].text if "notehead" in children else None
        if staff.has_slashes or head in self.style.slash_heads:
            if staff.is_placeholder(children):
                self.doubts.add(self.bar.place, "rhythm slashes are not notes, and are left out")
                return False
            self.doubts.add(self.bar.place, "slashes off the middle line are read as their pitches")
        return True

    def _is_muted(self, children: dict[str, Element]) -> bool:
        """Whether a note is a dead note, which tablature editors call a straight mute, like a trumpet's."""
        if "notehead" in children and children["notehead"].text in CROSSES:
            return True
        if "play" not in children or all(mute.text != "straight" for mute in children["play"]):
            return False
        has_fret = "notations" in children and children["notations"].find("technical/fret") is not None
        return has_fret or self._is_fretted

    def _pitch(self, pitch: Element) -> WrittenPitch:
        written = written_pitch(pitch.findtext("step"), pitch.findtext("alter"), pitch.findtext("octave"))
        if written.is_microtone:
            self.doubts.add(self.bar.place, MICROTONES)
        return written


def _ties(note: Element, children: dict[str, Element]) -> set[str | None]:
    """The types of a note's ties. Some programs write only <tie>, and some only <tied>."""
    marks = note.findall("tie")
    if "notations" in children:
        marks += children["notations"].findall("tied")
    return {mark.get("type") for mark in marks}
