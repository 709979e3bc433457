"""A song on its page: its own sheet, or a grid of chords where it has no words."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from harmonic_tension.music.chords.progressions import BAR_LINE
from harmonic_tension.music.notes.song import LineStyle, SongLine, SongSegment
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.music.units import Units
from harmonic_tension.views.pages.marks import Marks
from harmonic_tension.views.pages.rendering import render
from harmonic_tension.views.pages.ruler import clock_time

_WORD = re.compile(r"\S+ *| +")


class _Sign(NamedTuple):
    """What stands over a syllable or in a bar. Only a chord has more than its text."""

    text: str
    unit: int | None = None
    colours: str = ""
    numeral: str = ""


class _Syllables(NamedTuple):
    sign: _Sign
    text: str


class _Cell(NamedTuple):
    caption: str  # its bar's number, or its time
    signs: list[_Sign]


class _Line(NamedTuple):
    style: str  # a LineStyle, or "grid"
    text: str = ""
    words: Sequence[list[_Syllables]] = ()  # each is kept on one line
    cells: Sequence[_Cell] = ()


def song_sheet(song: tuple[SongLine, ...], marks: Marks) -> tuple[str, np.ndarray]:
    """The HTML of a song, and for each unit the one that shows it, as % shows all of a bar's."""
    signs = _Signs(marks)
    has_lyrics = any(line.style == LineStyle.LYRICS and line.onsets for line in song)
    lines = [_line(line, signs, has_lyrics) for line in _tidied(song)]
    shown = np.array(signs.shown)
    longest = max(len(line.words) for line in song)
    html = render("song.html", lines=lines, longest=longest if has_lyrics else None)
    return html, shown[latest_at(shown, np.arange(len(marks.units)))]


def chord_grid(labels: Sequence[str], marks: Marks, has_bars: bool) -> str:
    """The HTML of chord symbols with no sheet: a cell for each bar, or else for each chord and long rest."""
    signs = _Signs(marks)
    units = marks.units
    chords = [signs.of_unit(label, unit) for unit, label in enumerate(labels)]
    cells = _cells_by_bar(chords, units) if has_bars else _cells_by_time(chords, units)
    return render(
        "song.html", lines=[_Line("grid" if has_bars else "grid timed", cells=list(cells))], longest=None
    )


class _Signs:
    """Gives each chord in turn its colour and numeral. A change of key stands before its numeral."""

    def __init__(self, marks: Marks) -> None:
        self.shown: list[int] = []  # the units so far
        self.units = marks.units
        self._marks = marks
        self._key = ""

    def of_segment(self, segment: SongSegment) -> _Sign:
        if segment.onset is None:
            return _Sign(segment.sign)
        tick = round(segment.onset * self.units.resolution)
        unit = int(self.units.at(tick))
        is_struck = unit >= 0 and self.units.rows["onset"][unit] == tick  # as N.C. is not
        return self.of_unit(segment.sign, unit) if is_struck else _Sign(segment.sign)

    def of_unit(self, text: str, unit: int) -> _Sign:
        self.shown.append(unit)
        harmony = self._marks.harmony[unit]
        if harmony < 0:
            return _Sign(text, unit)
        key = self._marks.keys[harmony]
        prefix = "" if self._key in ("", key) else f"{key}: "
        self._key = key
        return _Sign(text, unit, self._marks.colours[unit], prefix + self._marks.numerals[harmony])


def _tidied(song: tuple[SongLine, ...]) -> list[SongLine]:
    """The lines with one blank for each gap, and none at either end. A section's end is a gap too."""

    def is_gap(line: SongLine) -> bool:
        return not (line.words or line.style in (LineStyle.CHORDS, LineStyle.LYRICS))

    lines: list[SongLine] = []
    for are_gaps, run in groupby(song, is_gap):
        if not are_gaps:
            lines += [SongLine(LineStyle.BLANK), *run]
    return lines[1:]


def _line(line: SongLine, signs: _Signs, has_lyrics: bool) -> _Line:
    if not any(segment.sign for segment in line.segments):
        return _Line(line.style, line.words)
    syllables = [_Syllables(signs.of_segment(segment), segment.words) for segment in line.segments]
    if line.style == LineStyle.LYRICS:
        return _Line(line.style, words=_words(syllables))
    row = [sign for sign, _ in syllables]
    if any(BAR_LINE.match(sign.text) for sign in row):
        bars = _between_bar_lines(row)
    elif has_lyrics:
        return _Line(line.style, cells=[_Cell("", row)])
    else:
        bars = _one_to_a_bar(row)
    return _Line("grid", cells=[_Cell(_bar_number(bar, signs.units), bar) for bar in bars])


def _words(segments: Sequence[_Syllables]) -> list[list[_Syllables]]:
    """The segments cut and joined into words. A chord keeps as many words as it needs to stand over."""
    words: list[list[_Syllables]] = []
    is_inside_a_word = False
    for sign, text in segments:
        first, *others = _WORD.findall(text) or [""]
        while others and len(first) <= len(sign.text) + len(sign.numeral):
            first += others.pop(0)
        if is_inside_a_word and first.strip():
            words[-1].append(_Syllables(sign, first))
        elif first or sign.text:
            words.append([_Syllables(sign, first)])
        words += [[_Syllables(_Sign(""), other)] for other in others]
        is_inside_a_word = bool(text[-1:].strip())
    return words


def _between_bar_lines(row: Sequence[_Sign]) -> list[list[_Sign]]:
    """A row's bars. A plain bar line is drawn and not written, and a remark at either end joins its bar."""
    bars: list[list[_Sign]] = [[]]
    for sign in row:
        if not BAR_LINE.match(sign.text):
            bars[-1].append(sign)
            continue
        if sign.text.startswith((":", "𝄇")):
            bars[-1].append(_Sign(":|"))
        bars.append([])
        if opening := re.search(r"(?<=.):$|𝄆|[0-9].*", sign.text):
            bars[-1].append(_Sign(opening[0] if opening[0][0].isdecimal() else "|:"))
    if len(bars) > 1 and not _has_chord(bars[0]):
        bars[:2] = [bars[0] + bars[1]]
    if len(bars) > 1 and not _has_chord(bars[-1]):
        bars[-2:] = [bars[-2] + bars[-1]]
    return bars


def _one_to_a_bar(row: Sequence[_Sign]) -> list[list[_Sign]]:
    bars: list[list[_Sign]] = [[]]
    for sign in row:
        if sign.unit is not None and _has_chord(bars[-1]):
            bars.append([])
        bars[-1].append(sign)
    return bars


def _has_chord(signs: Sequence[_Sign]) -> bool:
    return any(sign.unit is not None for sign in signs)


def _bar_number(signs: Sequence[_Sign], units: Units) -> str:
    first = next((sign.unit for sign in signs if sign.unit is not None), None)
    if first is None:
        return ""
    return str(units.bars["number"][latest_at(units.bars["start"], units.rows["onset"][first])])


def _cells_by_bar(chords: list[_Sign], units: Units) -> Iterator[_Cell]:
    firsts = np.searchsorted(units.rows["onset"], units.bars["start"]).tolist()
    for number, first, past in zip(units.bars["number"], firsts, [*firsts[1:], None], strict=True):
        yield _Cell(str(number), chords[first:past])


def _cells_by_time(chords: list[_Sign], units: Units) -> Iterator[_Cell]:
    starts = units.clock.seconds(units.onset).tolist()
    stops = units.clock.seconds(units.stops / units.resolution).tolist()
    for chord, start, silent_since in zip(chords, starts, [0, *stops], strict=False):
        if start - silent_since >= 1:
            yield _Cell(clock_time(int(silent_since)), [_Sign("N.C.")])
        yield _Cell(clock_time(int(start)), [chord])
