"""music21 streams, and the text formats that music21 alone reads."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import accumulate

from music21 import (
    chord,
    converter,
    harmony,
    instrument,
    meter,
    note,
    percussion,
    spanner,
    stream,
    tempo,
    tinyNotation,
)
from music21.noteworthy.translate import NoteworthyTranslator

from harmonic_tension.errors import TensionError, first_line
from harmonic_tension.formats.noteheads import CROSSES, MUTED, is_chord_chart
from harmonic_tension.formats.reading import Entry
from harmonic_tension.formats.sheet import Sheet, Symbol
from harmonic_tension.formats.stream_signs import stream_signs
from harmonic_tension.music.notes.bars import BarLine, Metre, regular_bar_lines
from harmonic_tension.music.notes.doubts import MICROTONES
from harmonic_tension.music.notes.pitches import UNSPELLED, nearest_semitone, spelling_of
from harmonic_tension.system.files.reading import decode

MAX_TEXT = 500_000  # characters. These formats are terse, and music21 reads them slowly.

_NAMES = {".nwctxt": "noteworthytext", ".musedata": "musedata", ".tntxt": "tinynotation"}


def entries(data: bytes, suffix: str) -> Iterator[Entry]:
    text = decode(data)
    name = _NAMES[suffix]
    if len(text) > MAX_TEXT:
        raise TensionError(f"the file is larger than the limit of {MAX_TEXT // 1000} kB for {name}")
    if suffix == ".tntxt":
        yield Entry(lambda _: _tiny_notation(text).score())
        return
    with _music21_errors(name):
        if suffix == ".nwctxt":  # music21's general converter passes it an argument that it does not take
            parsed = NoteworthyTranslator().parseString(text)
        else:
            parsed = converter.parseData(text, format=name)
    yield from map(_entry, parsed.scores if isinstance(parsed, stream.Opus) else [parsed])


def _tiny_notation(text: str) -> Sheet:
    """Read TinyNotation, and bar it here, since music21 takes time that is quadratic in the bars."""
    with _music21_errors("tinynotation"):
        part = tinyNotation.Converter(text, makeNotation=False).parse().stream
    sheet = sheet_of(part)
    sheet.lines = regular_bar_lines(sheet.metres, sheet.end, sheet.resolution)
    return sheet


def _entry(music: stream.Stream) -> Entry:
    return Entry(lambda reading: sheet_of(music).read(reading))


@contextmanager
def _music21_errors(format_name: str) -> Iterator[None]:
    """Turn any error of music21's into a `TensionError`. It meets bad input with every type."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except TensionError:
        raise
    except Exception as error:
        raise TensionError(f"cannot be read as {format_name} ({first_line(error)})") from error


def sheet_of(music: stream.Stream) -> Sheet:
    if isinstance(music, stream.Opus):
        if len(music.scores) != 1:
            raise TensionError(f"holds {len(music.scores)} pieces; give them one at a time")
        music = music.scores[0]
    if music[spanner.Ottava] or any(player.transposition for player in music[instrument.Instrument]):
        with _music21_errors("a score at sounding pitch"):
            music = music.toSoundingPitch()

    sheet = Sheet(1, (music.metadata and music.metadata.bestTitle) or "")
    placeholders = _placeholders(music)
    timed: list[tuple[Fraction, object]] = []
    for start, section in _sections(music):
        if isinstance(section, stream.Measure):
            sheet.lines.append(BarLine(start, _bar_number(section)))
        sheet.end = max(sheet.end, start + Fraction(section.highestTime))
        timed.append((start, section))
        for onset, element in _elements(section, start):
            timed.append((onset, element))
            if isinstance(element, meter.TimeSignature):
                sheet.metres.append(Metre(onset, element.numerator, element.denominator))
            elif isinstance(element, tempo.MetronomeMark) and (speed := element.getQuarterBPM()):
                sheet.tempos.append((float(onset), float(speed)))
            elif isinstance(element, stream.Measure):
                sheet.lines.append(BarLine(onset, _bar_number(element)))
            elif isinstance(element, harmony.Harmony):
                sheet.symbols.append(Symbol(onset, _symbol_text(element), _place(element)))
            elif isinstance(element, note.NotRest) and id(element) not in placeholders:
                _add_notes(element, onset, sheet)
    sheet.signs = stream_signs(music, timed)
    if not any(line.number for line in sheet.lines):
        sheet.lines = [BarLine(line.start, None) for line in sheet.lines]
    return sheet


def _placeholders(music: stream.Stream) -> set[int]:
    """The IDs of the notes of each part that is a chord chart."""
    found: set[int] = set()
    parts: list[stream.Stream] = list(music.getElementsByClass(stream.Part))
    for part in parts or [music]:
        heads = ((each.notehead, each.pitch.diatonicNoteNum) for each in part[note.Note])
        if is_chord_chart(heads) and part[harmony.Harmony]:
            found.update(map(id, part[note.Note]))
    return found


def _add_notes(element: note.NotRest, onset: Fraction, sheet: Sheet) -> None:
    length = Fraction(element.quarterLength)
    if not length:
        return
    for member in _pitched_members(element):
        if member.notehead in CROSSES:
            sheet.doubts.add(_place(element), MUTED)
            continue
        is_tied = member.tie is not None and member.tie.type in ("stop", "continue")
        sheet.notes.append((onset, length, nearest_semitone(member.pitch.ps), is_tied, _spelling(member)))
        if member.pitch.ps % 1:
            sheet.doubts.add(_place(element), MICROTONES)


def _spelling(member: note.Note) -> int:
    """A note's spelling, unless music21 made it up, as it does for a MIDI number."""
    if member.pitch.spellingIsInferred:
        return UNSPELLED
    return spelling_of(member.pitch.step, nearest_semitone(member.pitch.alter))


def _symbol_text(symbol: harmony.Harmony) -> str:
    """A chord symbol as a list of its notes, since music21 spells its symbols in a way of its own."""
    names = [pitch.name.replace("-", "b") for pitch in sorted(symbol.pitches)]
    return f"[{' '.join(names)}]" if names else "N.C."


def _place(element: note.NotRest) -> str:
    return f"bar {element.measureNumber or 1}"


def _sections(music: stream.Stream) -> Iterator[tuple[Fraction, stream.Stream]]:
    """The score's measures and their starts, or the whole stream if it is not laid out so.

    music21 times each part by itself, so one short bar would shift a part to the end of the piece.
    """
    parts = list(music.getElementsByClass(stream.Part))
    measures = [list(part.getElementsByClass(stream.Measure)) for part in parts]
    has_loose_notes = any(holder.notes for holder in (music, *parts))
    if has_loose_notes or len({len(bars) for bars in measures}) != 1 or not measures[0]:
        yield Fraction(0), music
        return
    offsets = [[Fraction(bar.offset) for bar in bars] for bars in measures]
    if any(part.offset for part in parts) or all(times == offsets[0] for times in offsets):
        yield Fraction(0), music
        return
    columns = list(zip(*measures, strict=True))
    lengths = [_column_length(column) for column in columns]
    for start, column in zip(accumulate(lengths, initial=Fraction(0)), columns, strict=False):
        for measure in column:
            yield start, measure


def _column_length(column: Sequence[stream.Measure]) -> Fraction:
    """A bar's length, by the parts that have notes. A silent one often has a full rest beside a pickup."""
    deciding = [measure for measure in column if measure.recurse().notes] or column
    return max(Fraction(measure.highestTime) for measure in deciding)


def _elements(holder: stream.Stream, start: Fraction) -> Iterator[tuple[Fraction, object]]:
    for element in holder.elements:
        offset = start + Fraction(holder.elementOffset(element))
        yield offset, element
        if isinstance(element, stream.Stream):
            yield from _elements(element, offset)


def _pitched_members(element: note.NotRest) -> list[note.Note]:
    members = element.notes if isinstance(element, chord.Chord | percussion.PercussionChord) else [element]
    return [member for member in members if isinstance(member, note.Note)]


def _bar_number(measure: stream.Measure) -> int | None:
    """A measure's number, or None for the uncounted half of a split bar, which is labelled X1, X2..."""
    return None if "X" in (measure.numberSuffix or "") else measure.number
