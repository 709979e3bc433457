"""Timed chord labels: a start and an end in seconds, then a label in Harte's syntax or a plain symbol."""

import re
from collections.abc import Iterator
from dataclasses import replace

from harmonic_tension.errors import TensionError
from harmonic_tension.files.reading import decode
from harmonic_tension.formats.reading import Entry
from harmonic_tension.formats.sheet import Sheet, Symbol
from harmonic_tension.notes.score import Score, Timing, check_length, check_note_count

_TICKS = 1_000_000  # in a second
_OVERLAP = 2000  # ticks, as rounding leaves them
_TIME = r"\"?(-?[0-9]{1,9}(?:[.,][0-9]{0,30})?(?:[eE][+-]?[0-9]{1,2})?|\.[0-9]{1,30})\"?"
_ROW = re.compile(
    rf"{_TIME}(?:\s*;\s*|\s+|,\s*){_TIME}(?:\s*[;,]\s*|\s+)\"?([A-Za-z(][^\"\t;]{{0,99}}?)\"?[;,]?"
)


def entries(data: bytes, _: str) -> Iterator[Entry]:
    yield Entry(lambda _: read_timeline(decode(data)))


def timed_label(line: str) -> re.Match[str] | None:
    return _ROW.fullmatch(line.strip()) if len(line) < 300 else None


def read_timeline(text: str) -> Score:
    """Equal neighbours are one chord, so that labels by the beat read as labels by the chord do."""
    check_note_count(text.count("\n"))
    sheet, rows = Sheet(_TICKS, tempos=[(0, 60)]), []
    for number, line in enumerate(text.split("\n"), 1):
        if found := timed_label(line):
            start, stop = (max(round(float(found[at].replace(",", ".")) * _TICKS), 0) for at in (1, 2))
            if stop < start:
                raise TensionError(f"line {number}: the chord ends before it starts")
            check_length(stop, _TICKS)
            rows += [(start, stop, found[3].strip(), f"line {number}")] * (stop > start)
        elif (
            line.strip(" \t,;") and not line.lstrip().startswith("#") and (rows or line.strip()[0].isdigit())
        ):
            raise TensionError(f"line {number}: expected a start and an end in seconds, then a chord")
    if not rows:
        raise TensionError("no line has a start and an end in seconds, then a chord")
    last = ""
    for start, stop, label, place in sorted(rows):
        if start > sheet.end + _OVERLAP:
            sheet.symbols.append(Symbol(sheet.end, last := "N", place))
        elif start < sheet.end - _OVERLAP:
            sheet.doubts.add(place, "the chord starts before the last one ends, and cuts it short")
        if label != last:
            sheet.symbols.append(Symbol(start, last := label, place))
        sheet.end = stop
    return replace(sheet.score(), timing=Timing.BARLESS)
