"""The user's own MusicXML, with colours on its notes, and numerals and cadences under its lowest staff.

They go in as plain words, which every notation program shows and none plays.
"""

import re
from collections.abc import Iterator
from fractions import Fraction
from html import escape
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.musicxml import read_parts
from harmonic_tension.formats.musicxml.part import PartReader
from harmonic_tension.formats.reading import Entry
from harmonic_tension.formats.staves import QUARTER, bar_starts
from harmonic_tension.music.analysis import Analysis
from harmonic_tension.music.analysis.degrees import for_display
from harmonic_tension.music.chords.names import short_key_names
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.music.notes.score import Time
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.tension.curve import Curve, rows_of
from harmonic_tension.views.exports.credit import CREDIT
from harmonic_tension.views.exports.splicing import Splicer
from harmonic_tension.views.pages.colours import COLOURS, colour_range, levels

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_REMARK = f"\n<!-- The colours show tension. The keys, numerals and cadences are {CREDIT}. -->"
_OPENING = '<direction placement="below"><direction-type><words color="#0B6158"'
_OURS = re.compile(f"{_OPENING}.*?</direction>")
_NUMERAL_STYLE = 'default-y="-95" font-size="9" font-style="normal"'
_CADENCE_STYLE = 'default-y="-125" font-size="9" font-weight="bold" enclosure="rectangle"'
_SLACK = 1e-7  # quarter notes


class _Anchor(NamedTuple):
    """A note or a rest that words can stand before."""

    start: float  # quarter notes
    stop: float
    element: Element
    divisions: Time


def annotated(curve: Curve, entry: Entry) -> str:
    format_name, source = entry.notation() if entry.notation else ("", "")
    if format_name != "musicxml":
        raise TensionError("only a MusicXML score can be written back as one; write a .html, .rntxt or .lab")
    if _REMARK in source:  # it has been here before
        source = _OURS.sub("", source.replace(_REMARK, ""))
    splicer = Splicer(source)
    parts = [part for part in read_parts(splicer.root, Doubts(), keeps_notes=True) if part.bars]
    starts = bar_starts([part.bars for part in parts], Doubts())
    timed = [_timed(part, part_starts) for part, part_starts in zip(parts, starts, strict=True)]

    for part, notes in zip(parts, timed, strict=True):
        _colour([note for note in notes if note.element in part.sounding], curve, splicer)
    _add_words(list(_words(rows_of(curve).analysis)), timed, splicer)
    return _DECLARATION + _REMARK + splicer.text()


def _timed(part: PartReader, starts: list[Time]) -> list[_Anchor]:
    """A part's notes and rests with their times, in order of time."""
    notes = []
    for element, bar, onset, length, divisions in part.written:
        start = starts[bar] + onset
        notes.append(_Anchor(float(start / QUARTER), float((start + length) / QUARTER), element, divisions))
    return sorted(notes, key=lambda note: note.start)


def _colour(notes: list[_Anchor], curve: Curve, splicer: Splicer) -> None:
    """Colour each note by the unit in which it starts. The first unit has no tension, and no colour."""
    of_unit = levels(curve.tension, *colour_range(curve.tension))
    units = latest_at(curve.onset, np.array([note.start + _SLACK for note in notes]))
    for note, level in zip(notes, of_unit[units.clip(min=0)].tolist(), strict=True):
        if level >= 0:
            for element in (note.element, *note.element.findall("notehead")):
                splicer.set(element, "color", COLOURS[level].upper())


def _words(analysis: Analysis) -> Iterator[tuple[float, str, str]]:
    """Yield the time, text and style of each numeral and cadence. A bare "DC" would read as da capo."""
    units = analysis.units
    keys = short_key_names(analysis.keys)
    is_new_key = analysis.is_new_key
    for harmony, tick in enumerate(analysis.edges.tolist()):
        text = for_display(analysis.numerals[harmony])
        if is_new_key[harmony]:
            text = f"{keys[harmony]}: {text}"
        yield tick / units.resolution, text, _NUMERAL_STYLE
    for unit, kind in analysis.cadences.items():
        tick = int(units.rows["onset"][unit])
        yield tick / units.resolution, "DC (deceptive)" if kind == "DC" else kind, _CADENCE_STYLE


def _add_words(words: list[tuple[float, str, str]], parts: list[list[_Anchor]], splicer: Splicer) -> None:
    """Put each label into the lowest part that has a note or a rest at its time."""
    for notes in reversed(parts):
        anchors = [note for note in notes if note.stop > note.start and note.element.find("chord") is None]
        if not anchors:
            continue
        staff = max(_staff_of(anchor.element) for anchor in anchors)
        starts = np.array([anchor.start for anchor in anchors])
        longest_yet = _lasting_longest(anchors)
        homeless = []
        for time, text, style in words:
            place = latest_at(starts, time + _SLACK)
            anchor = anchors[place] if anchors[place].stop > time + _SLACK else longest_yet[place]
            if place >= 0 and anchor.stop > time + _SLACK:
                splicer.insert_before(anchor.element, _direction(text, style, time, anchor, staff))
            else:
                homeless.append((time, text, style))
        words = homeless


def _lasting_longest(anchors: list[_Anchor]) -> list[_Anchor]:
    """For each anchor, the one up to it that stops last."""
    found = anchors[:1]
    for anchor in anchors[1:]:
        found.append(anchor if anchor.stop >= found[-1].stop else found[-1])
    return found


def _staff_of(note: Element) -> int:
    name = note.findtext("staff", "").strip()
    return int(name) if re.fullmatch("[1-9][0-9]?", name) else 1


def _direction(text: str, style: str, time: float, anchor: _Anchor, staff: int) -> str:
    delay = round((time - anchor.start) * Fraction(anchor.divisions))
    offset = f"<offset>{delay}</offset>" if delay else ""
    words = f"{_OPENING} {style}>{escape(text)}</words></direction-type>"
    return f"{words}{offset}<staff>{staff}</staff></direction>"
