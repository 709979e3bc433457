"""The user's own MusicXML, with colours on its notes, and numerals and cadences under its lowest staff."""

import re
from collections import defaultdict

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.musicxml import read_parts
from harmonic_tension.formats.musicxml.part import PartReader
from harmonic_tension.formats.reading import Entry
from harmonic_tension.formats.staves import QUARTER, bar_starts
from harmonic_tension.music.analysis.result import Analysis
from harmonic_tension.music.chords.key_names import short_key_name
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.music.notes.score import Time
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.tension.curve import Curve, rows_of
from harmonic_tension.views.exports.credit import credit_of
from harmonic_tension.views.exports.lyrics import SLACK, Anchor, Lines, add_lyrics, without_labels
from harmonic_tension.views.exports.splicing import Splicer
from harmonic_tension.views.exports.typesetting import typeset_key, typeset_numeral
from harmonic_tension.views.pages.colours import COLOURS, colour_range, levels

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_REMARK = "\n<!-- The colours show tension. The keys, numerals and cadences are {}. -->"
_ANY_REMARK = re.compile(_REMARK.format(".*"))
_NUMERAL_LINE, _CADENCE_LINE = 0, 1


def annotated(curve: Curve, entry: Entry) -> str:
    format_name, source = entry.notation() if entry.notation else ("", "")
    if format_name != "musicxml":
        raise TensionError("only a MusicXML score can be written back as one; write a .html, .rntxt or .lab")
    splicer = Splicer(without_labels(_ANY_REMARK.sub("", source, count=1)))
    parts = [part for part in read_parts(splicer.root, Doubts(), keeps_notes=True) if part.bars]
    starts = bar_starts([part.bars for part in parts], Doubts())
    timed = [_timed(part, part_starts) for part, part_starts in zip(parts, starts, strict=True)]

    analysis = rows_of(curve).analysis
    for part, notes in zip(parts, timed, strict=True):
        _colour([note for note in notes if note.element in part.sounding], curve, splicer)
    add_lyrics(_labels(analysis), timed, splicer)
    credit = re.sub(r"-+", "-", credit_of(analysis))  # two hyphens would end the comment
    return _DECLARATION + _REMARK.format("".join(filter(str.isprintable, credit))) + splicer.text()


def _timed(part: PartReader, starts: list[Time]) -> list[Anchor]:
    """A part's notes and rests with their times, in order of time."""
    notes = []
    for element, bar, onset, length, divisions in part.written:
        start = starts[bar] + onset
        notes.append(
            Anchor(float(start / QUARTER), float((start + length) / QUARTER), element, divisions, bar)
        )
    return sorted(notes, key=lambda note: note.start)


def _colour(notes: list[Anchor], curve: Curve, splicer: Splicer) -> None:
    """Colour each note by the unit in which it starts. The first unit has no tension, and no colour."""
    of_unit = levels(curve.tension, *colour_range(curve.tension))
    units = latest_at(curve.onset, np.array([note.start + SLACK for note in notes]))
    for note, level in zip(notes, of_unit[units.clip(min=0)].tolist(), strict=True):
        if level >= 0:
            for element in (note.element, *note.element.findall("notehead")):
                splicer.set(element, "color", COLOURS[level].upper())


def _labels(analysis: Analysis) -> dict[float, Lines]:
    """The numerals and cadences, by their times. A new key stands before its numeral."""
    labels: dict[float, Lines] = defaultdict(dict)
    rows = zip(
        analysis.onsets.tolist(), analysis.numerals, analysis.key_names, analysis.is_new_key, strict=True
    )
    for onset, numeral, key, is_new_key in rows:
        prefix = f"{typeset_key(short_key_name(key))}: " if is_new_key else ""
        labels[onset][_NUMERAL_LINE] = prefix + typeset_numeral(numeral)
    onsets = analysis.units.onset.tolist()
    for unit, kind in analysis.cadences.items():
        labels[onsets[unit]][_CADENCE_LINE] = kind
    return labels
