"""MusicXML, read by music21 after it is reduced to sounding pitches, durations and metres.

Unreduced, music21 sounds cue notes, gives a chord's notes one length, misses some ties and transpositions,
and refuses whole files over an ornament. It is also several times slower.
"""

import math
import re
from fractions import Fraction
from xml.etree.ElementTree import Element, SubElement

from music21.musicxml.xmlToM21 import MusicXMLImporter

from harmonic_tension.errors import TensionError
from harmonic_tension.notes.score import MAX_QUARTERS, STEPS, Score
from harmonic_tension.notes.streams import MICROTONES, TOO_MANY_BEATS, music21_errors, read_stream

_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)")
_NOTE_TYPES = ("whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th")


def read_musicxml(root: Element) -> Score:
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("score-partwise", "score-timewise"):
        raise TensionError(f"not a MusicXML score (its root element is <{root.tag[:40]}>)")
    reduced = Element("score-partwise")
    listing = SubElement(reduced, "part-list")
    parts = [_Part(measures) for measures in _measures_by_part(root)]
    for index, part in enumerate(parts):
        SubElement(listing, "score-part", id=f"P{index}")
        SubElement(reduced, "part", id=f"P{index}").extend(part.measures)
    with music21_errors("MusicXML"):
        importer = MusicXMLImporter()
        importer.xmlRootToScore(reduced, importer.stream)
    titles = (root.findtext("work/work-title", "").strip(), root.findtext("movement-title", "").strip())
    return read_stream(
        importer.stream,
        title=", ".join(dict.fromkeys(filter(None, titles))),
        rounding=max((part.rounding for part in parts), default=Fraction(0)),
        doubts=[MICROTONES] * any(part.has_microtones for part in parts),
    )


def _measures_by_part(root: Element) -> list[list[Element]]:
    if root.tag == "score-partwise":
        return [part.findall("measure") for part in root.findall("part")]
    parts: dict[str | None, list[Element]] = {}
    for measure in root.findall("measure"):
        for content in measure.findall("part"):
            parts.setdefault(content.get("id"), []).append(content)
            content.attrib = measure.attrib
    return list(parts.values())


class _Part:
    """Reduces one part's measures, in order."""

    def __init__(self, measures: list[Element]) -> None:
        self.divisions = Fraction(1)
        self.transpositions: dict[str | None, int] = {}  # by staff; None is every staff
        self.chord_length = Fraction(0)
        self.rounding = Fraction(0)  # in quarter notes, if the file rounds its tuplets
        self.has_microtones = False
        self.measures = [self._measure(measure) for measure in measures]

    def _measure(self, measure: Element) -> Element:
        number = measure.get("number", "")
        reduced = Element("measure", number=number)
        try:
            for child in measure:
                if child.tag == "note":
                    self._note(child, reduced)
                elif child.tag == "attributes":
                    self._attributes(child, SubElement(reduced, "attributes"))
                elif child.tag == "backup":
                    _timed(reduced, "backup", self._length(child))
                elif child.tag == "forward":
                    _rest(reduced, self._length(child))
                elif child.tag in ("direction", "sound"):
                    for sound in child.iter("sound"):
                        if _DECIMAL.fullmatch(tempo := sound.get("tempo", "")) and float(tempo) >= 1:
                            SubElement(reduced, "sound", tempo=tempo)
        except TensionError as error:
            raise TensionError(f"bar {number[:20]}: {error}") from None
        return reduced

    def _attributes(self, attributes: Element, reduced: Element) -> None:
        if attributes.find("divisions") is not None:
            self.divisions = _number(attributes, "divisions")
            if self.divisions <= 0:
                raise TensionError("<divisions> must be above 0")
            SubElement(reduced, "divisions").text = str(float(self.divisions))
        for time in attributes.findall("time[beats]")[:1]:
            counts = re.findall(r"\d{1,9}", " ".join(beats.text or "" for beats in time.iter("beats")))
            if sum(map(int, counts)) > 99:
                raise TensionError(TOO_MANY_BEATS)
            reduced.append(time)
        for transpose in attributes.findall("transpose"):
            if (staff := transpose.get("number")) is None:
                self.transpositions.clear()
            shift = _number(transpose, "chromatic", "0") + 12 * _number(transpose, "octave-change", "0")
            self.transpositions[staff] = round(shift)

    def _note(self, note: Element, reduced: Element) -> None:
        if note.find("grace") is not None:
            return
        length = self._length(note)
        pitch = note.find("pitch") if note.find("cue") is None else None
        joins_chord = note.find("chord") is not None and self.chord_length > 0
        if not joins_chord:
            self.chord_length = length
            self._notice_rounding(note, length)
        if pitch is None or not length:
            if not joins_chord:
                _rest(reduced, length)
            return
        if joins_chord:
            _timed(reduced, "backup", self.chord_length)
        sounding = _timed(reduced, "note", length)
        self._pitch(pitch, note.findtext("staff", "1").strip(), SubElement(sounding, "pitch"))
        ties = (*note.findall("tie"), *note.findall("notations/tied"))
        if any(tie.get("type") == "stop" for tie in ties):
            SubElement(sounding, "tie", type="stop")
        if joins_chord and length != self.chord_length:
            _timed(reduced, "backup", length)
            _rest(reduced, self.chord_length)

    def _pitch(self, written: Element, staff: str, sounding: Element) -> None:
        if (step := written.findtext("step", "").strip().upper()) not in STEPS:
            raise TensionError(f"{step[:20]!r} is not a note name")
        alter = _number(written, "alter", "0")
        self.has_microtones |= alter.denominator > 1
        pitch = 12 * (int(_number(written, "octave")) + 1) + STEPS[step] + math.floor(alter + Fraction(1, 2))
        pitch += self.transpositions.get(staff, self.transpositions.get(None, 0))
        if not 0 <= pitch <= 127:
            raise TensionError(f"pitch {pitch} is outside the MIDI range of 0 to 127")
        step = "CCDDEFFGGAAB"[pitch % 12]
        for tag, value in (("step", step), ("alter", pitch % 12 - STEPS[step]), ("octave", pitch // 12 - 1)):
            SubElement(sounding, tag).text = str(value)

    def _length(self, element: Element) -> Fraction:
        length = _number(element, "duration")
        if not 0 <= length <= MAX_QUARTERS * self.divisions:
            raise TensionError(
                f"a <duration> is negative or over the limit of {MAX_QUARTERS:,} quarter notes"
            )
        return length

    def _notice_rounding(self, note: Element, length: Fraction) -> None:
        """Some programs write a triplet as 85 of 256 divisions."""
        tuplet, kind = note.find("time-modification"), note.findtext("type")
        if tuplet is not None and kind in _NOTE_TYPES and (count := _number(tuplet, "actual-notes", "0")):
            exact = 4 * self.divisions / 2 ** _NOTE_TYPES.index(kind) * _number(tuplet, "normal-notes", "0")
            if 0 < abs(exact / count - length) < 1:
                self.rounding = max(self.rounding, 1 / self.divisions)


def _number(parent: Element, tag: str, default: str = "") -> Fraction:
    text = parent.findtext(tag, "").strip() or default
    if not (len(text) < 30 and _DECIMAL.fullmatch(text)):
        raise TensionError(f"<{tag}> is {text[:30]!r}, not a number" if text else f"<{tag}> is missing")
    return Fraction(text)


def _timed(measure: Element, tag: str, length: Fraction) -> Element:
    element = SubElement(measure, tag)
    SubElement(element, "duration").text = str(float(length))
    return element


def _rest(measure: Element, length: Fraction) -> None:
    if length:
        SubElement(_timed(measure, "note", length), "rest")
