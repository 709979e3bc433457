"""Timed chord labels: a start in seconds, perhaps an end, then a chord in Harte's syntax or as a symbol."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.reading import Entry
from harmonic_tension.formats.sheet import Sheet, Symbol
from harmonic_tension.music.chords.symbols import is_chord, is_no_chord
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.music.notes.score import Score, Timing, check_length, check_note_count
from harmonic_tension.system.files.reading import decode

BEFORE_ANALYSIS = " = "  # in the labels that `tension report` writes

_TICKS = 1_000_000  # in a second
_OVERLAP = 2000  # ticks, as rounding leaves them
_OPENING = 4000  # characters, which show whether a text is timed labels
_TIME = r"-?[0-9]{1,9}(?:[.,][0-9]{0,30})?(?:[eE][+-]?[0-9]{1,2})?|\.[0-9]{1,30}"
_START = rf"\"?(?P<start>{_TIME})\"?"
_END = rf"(?:\s*;\s*|\s+|,\s*)\"?(?P<end>{_TIME})\"?"
_LABEL = r"(?:\s*[;,:]\s*|\s+)\"?(?P<label>[A-Za-z(][^\"\t;]{0,99}?)\"?[;,]?"
_WITH_END = re.compile(f"{_START}{_END}{_LABEL}")
_START_ALONE = re.compile(f"{_START}(?P<end>){_LABEL}")  # an empty end, so that the groups are the same
_LONGEST_LINE = 300
_EXPECTED = "a start in seconds, perhaps an end, then a chord"


class _Label(NamedTuple):
    start: int
    stop: int
    text: str
    place: str


def entries(data: bytes, _: str) -> Iterator[Entry]:
    yield Entry(lambda _: read_timeline(decode(data)))


def is_timeline(text: str) -> bool:
    """Whether text that might be a song sheet is timed labels. A sheet may number its bars or its verses."""
    lines = _opening_lines(text)
    pattern = _pattern(text)
    rows = [found for line in lines if (found := _row(line, pattern))]
    # A row of numbered chords, such as 1 4 b7, is no label.
    rows = [found for found in rows if not found["label"][0].islower() or is_chord(found["label"])]
    if pattern is _START_ALONE:
        rows = [found for found in rows if is_chord(found["label"]) or is_no_chord(found["label"])]
        if not any(re.search("[.,][0-9]", found["start"]) for found in rows):
            return False
    return 2 * len(rows) > len(lines)


def names_mostly_chords(text: str) -> bool:
    """Whether timed labels are mostly chords, since they may as well mark beats, keys or sections."""
    lines = _opening_lines(text)
    pattern = _pattern(text)
    return 2 * sum(is_chord(found["label"]) for line in lines if (found := _row(line, pattern))) > len(lines)


def read_timeline(text: str) -> Score:
    """Read timed labels. Equal neighbours are merged, so labels by the beat read as those by the chord."""
    check_note_count(text.count("\n"))
    sheet = Sheet(_TICKS, tempos=[(0, 60)])
    labels = _labels(text, sheet.doubts)
    if all(label.stop == label.start for label in labels):  # as Audacity writes its point labels
        labels = _lasting_to_the_next(labels, sheet.doubts)
    last = ""
    for start, stop, chord, place in sorted(label for label in labels if label.stop > label.start):
        if start > sheet.end + _OVERLAP:
            last = "N"
            sheet.symbols.append(Symbol(sheet.end, last, place))
        elif start < sheet.end - _OVERLAP:
            sheet.doubts.add(place, "the chord starts before the last one ends, and cuts it short")
        if chord != last:
            last = chord
            sheet.symbols.append(Symbol(start, chord, place))
        sheet.end = stop
    return replace(sheet.score(), timing=Timing.BARLESS)


def _opening_lines(text: str) -> list[str]:
    return [line for line in text[:_OPENING].split("\n") if line.strip()]


def _row(line: str, pattern: re.Pattern[str]) -> re.Match[str] | None:
    return (
        pattern.fullmatch(line.partition(BEFORE_ANALYSIS)[0].strip()) if len(line) < _LONGEST_LINE else None
    )


def _pattern(text: str) -> re.Pattern[str]:
    """The pattern of a file's lines, with or without ends. `1,5 C` alone could be read by either."""
    lines = _opening_lines(text)
    with_end = [found for line in lines if (found := _row(line, _WITH_END))]
    start_alone = [found for line in lines if (found := _row(line, _START_ALONE))]
    if len(start_alone) != len(with_end):
        return _START_ALONE if len(start_alone) > len(with_end) else _WITH_END
    is_chained = all(one["end"] == other["start"] for one, other in pairwise(with_end))
    has_comma_before_label = any(
        "," in found.string[found.end("end") : found.start("label")] for found in with_end
    )
    return _WITH_END if is_chained or has_comma_before_label else _START_ALONE


def _labels(text: str, doubts: Doubts) -> list[_Label]:
    """A file's labels. One with no end stops where it starts."""
    pattern = _pattern(text)
    labels: list[_Label] = []
    backward: list[_Label] = []
    for number, line in enumerate(text.split("\n"), 1):
        place = f"line {number}"
        if found := _row(line, pattern):
            label = _Label(
                _ticks(found["start"]), _ticks(found["end"] or found["start"]), found["label"].strip(), place
            )
            check_length(label.stop, _TICKS)
            if label.stop < label.start:
                backward.append(label)
            else:
                labels.append(label)
        elif line.strip(" \t,;") and not line.lstrip().startswith(("#", "\\")):  # Audacity's frequencies
            is_heading = not labels and not line.strip()[0].isdigit()
            if not is_heading:
                raise TensionError(f"{place}: expected {_EXPECTED}")
    # Many such rows are no slip: the second column is something else, such as a duration.
    if len(backward) > max(1, len(labels) // 20) or (backward and not labels):
        raise TensionError(f"{backward[0].place}: the chord ends before it starts")
    if not labels:
        raise TensionError(f"no line has {_EXPECTED}")
    for label in backward:
        doubts.add(label.place, "the chord ends before it starts, and is left out")
    return labels


def _ticks(seconds: str) -> int:
    return max(round(float(seconds.replace(",", ".")) * _TICKS), 0)


def _lasting_to_the_next(labels: list[_Label], doubts: Doubts) -> list[_Label]:
    """The labels, each lasting until the next. The last gets the median length."""
    labels = sorted(labels, key=lambda label: label.start)
    starts = [label.start for label in labels]
    lengths = [later - start for start, later in pairwise(starts) if later > start]
    stops = [*starts[1:], starts[-1] + median_low(lengths or [_TICKS])]
    if not is_no_chord(labels[-1].text):
        doubts.add(labels[-1].place, "the last chord has no end, and is given the others' median length")
    return [label._replace(stop=stop) for label, stop in zip(labels, stops, strict=True)]
