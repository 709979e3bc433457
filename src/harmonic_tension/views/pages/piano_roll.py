"""A piano roll as SVG, a few bars to a line, for music with no notation to engrave."""

from collections.abc import Iterator
from html import escape
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from harmonic_tension.music.notes.score import Score
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.views.pages.marks import Label, Marks
from harmonic_tension.views.pages.ruler import Ruler

# Pixels.
_WIDTH = 1160
_MARGIN = 30
_TOP = 32
_KEY = 4
_ROW = 13  # of labels
_LETTER = 7.5  # the width of one in a label
_MOST_NUDGE = 16  # of a label, past the last

_UNITS_IN_A_LINE = 80
_HARMONIES_IN_A_LINE = 16
_BARS_IN_A_LINE = (1, 16)
_SECONDS = 2  # between the lines that stand in for bar lines


class _Line(NamedTuple):
    """The ticks and the pitches that one line shows."""

    start: int
    stop: int
    scale: float  # pixels a tick
    low: int
    high: int

    @property
    def bottom(self) -> int:
        return self.y(self.low - 1)

    def x(self, tick: int) -> float:
        return _MARGIN + (min(max(tick, self.start), self.stop) - self.start) * self.scale

    def y(self, pitch: int) -> int:
        """The y coordinate of the top of a pitch's row."""
        return _TOP + (self.high - pitch) * _KEY


def piano_roll(score: Score, marks: Marks, ruler: Ruler) -> list[str]:
    """The piano roll, as an SVG for each line."""
    bars = score.bars
    if not ruler.has_bars:
        seconds = np.arange(0, ruler.end, max(_SECONDS, ruler.spans.duration[0]))
        bars = np.rec.fromarrays([seconds * score.resolution, seconds], [("start", "i8"), ("number", "i8")])
    lines = max(len(marks.units) / _UNITS_IN_A_LINE, len(marks.names) / _HARMONIES_IN_A_LINE)
    size = int(np.clip(len(bars) / lines, *_BARS_IN_A_LINE))
    edges = np.append(bars["start"][::size], score.end)
    usual_length = int(np.median(np.diff(edges)))
    members = _notes_by_line(score.notes, edges)
    labels = marks.labels()
    rows = {
        kind: [label for label in labels if label.kind == kind] for kind in ("found", "numeral", "cadence")
    }
    ticks = {kind: marks.units.rows["onset"][[label.first for label in row]] for kind, row in rows.items()}
    unit_of = marks.units.at(score.notes["onset"]).clip(min=0)

    sheets = []
    for number, (start, stop) in enumerate(pairwise(edges.tolist())):
        notes = score.notes[members[number]]
        if not len(notes):
            continue
        scale = (_WIDTH - _MARGIN) / max(stop - start, usual_length)
        line = _Line(start, stop, scale, int(notes["pitch"].min()) - 2, int(notes["pitch"].max()) + 2)
        drawn = [
            *_octaves(line),
            *_bar_lines(line, bars[number * size : (number + 1) * size], ruler),
            *_labels(line, rows["found"], ticks["found"], _TOP - 4),
            *_labels(line, rows["numeral"], ticks["numeral"], line.bottom + _ROW),
            *_labels(line, rows["cadence"], ticks["cadence"], line.bottom + 2 * _ROW),
            *_notes(line, notes, unit_of[members[number]], marks),
        ]
        system = f'<g class="system">{"".join(drawn)}</g>'
        sheets.append(f'<svg class="roll" viewBox="0 0 {_WIDTH} {line.bottom + 3 * _ROW}">{system}</svg>')
    return sheets


def _notes_by_line(notes: np.ndarray, edges: np.ndarray) -> list[list[int]]:
    """The indices of the notes in each line. A note is drawn in every line that it reaches."""
    members: list[list[int]] = [[] for _ in edges]
    firsts = latest_at(edges, notes["onset"])
    pasts = np.searchsorted(edges, notes["onset"] + notes["duration"])
    for note, (first, past) in enumerate(zip(firsts.tolist(), pasts.tolist(), strict=True)):
        for line in range(first, past):
            members[line].append(note)
    return members


def _octaves(line: _Line) -> Iterator[str]:
    """Yield a labelled rule under each C."""
    for pitch in range(line.low, line.high + 1):
        if pitch % 12 == 0:
            y = line.y(pitch - 1)
            yield f'<path d="M{_MARGIN} {y}H{_WIDTH}"/><text y="{y}">C{pitch // 12 - 1}</text>'


def _bar_lines(line: _Line, bars: np.ndarray, ruler: Ruler) -> Iterator[str]:
    for bar in bars:
        x = line.x(bar["start"])
        label = ruler.label(bar["number"])
        yield f'<path d="M{x:.1f} 4V{line.bottom}"/><text x="{x + 3:.1f}" y="12">{label}</text>'


def _labels(line: _Line, labels: list[Label], ticks: np.ndarray, y: int) -> Iterator[str]:
    """Yield one row of labels at these ticks, leaving out any that has no room."""
    free = 0.0
    for place in range(*np.searchsorted(ticks, [line.start, line.stop])):
        kind, text, *_ = labels[place]
        x = line.x(ticks[place])
        if free <= x + _MOST_NUDGE:
            x = min(max(x + 2, free), _WIDTH - _LETTER * len(text))
            yield f'<text class="{kind}" x="{x:.1f}" y="{y}">{escape(text)}</text>'
            free = x + _LETTER * len(text) + 4


def _notes(line: _Line, notes: np.ndarray, units: np.ndarray, marks: Marks) -> Iterator[str]:
    for (onset, duration, pitch, _, _), unit in zip(notes.tolist(), units.tolist(), strict=True):
        x = line.x(onset)
        width = max(line.x(onset + duration) - x - 1, 1.5)
        place = f'x="{x:.1f}" y="{line.y(pitch)}" width="{width:.1f}" height="{_KEY + 1}"'
        yield f'<rect class="note {marks.colours[unit]}" data-unit="{unit}" {place}/>'
