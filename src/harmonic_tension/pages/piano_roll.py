"""A piano roll as SVG, a few bars to a line, for music with no notation to engrave."""

from html import escape
from itertools import pairwise

import numpy as np

from harmonic_tension.notes.score import Score
from harmonic_tension.pages.marks import Marks
from harmonic_tension.pages.ruler import Ruler

_WIDTH, _MARGIN, _TOP, _KEY = 1160, 30, 32, 4
_UNITS_IN_A_LINE = 80
_BARS_IN_A_LINE = (1, 16)
_SECONDS = 2  # between the lines that stand in for bar lines
_LETTER = 7.5  # the width of one in a harmony's name


def piano_roll(score: Score, marks: Marks, ruler: Ruler) -> list[str]:
    """The lines."""
    notes, bars, units = score.notes, score.bars, marks.units
    if not ruler.has_bars:
        seconds = np.arange(0, ruler.end, max(_SECONDS, ruler.spans.duration[0]))
        bars = np.rec.fromarrays([seconds * score.resolution, seconds], [("start", "i8"), ("number", "i8")])
    changes = units.rows["onset"][marks.firsts]
    starts, stops = notes["onset"], notes["onset"] + notes["duration"]
    unit = units.at(starts).clip(min=0)
    size = int(np.clip(_UNITS_IN_A_LINE * len(bars) // len(units), *_BARS_IN_A_LINE))
    edges = np.append(bars["start"][::size], stops.max())
    longest = int(np.median(np.diff(edges)))

    # A note is drawn in every line that it reaches.
    members: list[list[int]] = [[] for _ in edges]
    firsts, pasts = np.searchsorted(edges, starts, side="right") - 1, np.searchsorted(edges, stops)
    for note, (first, past) in enumerate(zip(firsts.tolist(), pasts.tolist(), strict=True)):
        for line in range(first, past):
            members[line].append(note)

    lines = []
    for line, (start, stop) in enumerate(pairwise(edges.tolist())):
        if not (own := members[line]):
            continue
        scale = (_WIDTH - _MARGIN) / max(stop - start, longest)
        left, right = (_MARGIN + (ticks[own].clip(start, stop) - start) * scale for ticks in (starts, stops))
        pitches = notes["pitch"][own].astype(int)
        high, low = pitches.max() + 2, pitches.min() - 2
        bottom = _TOP + (high - low + 1) * _KEY
        drawn = []
        for c in range(low + -low % 12, high + 1, 12):
            y = _TOP + (high - c + 1) * _KEY
            drawn.append(f'<path d="M{_MARGIN} {y}H{_WIDTH}"/><text y="{y}">C{c // 12 - 1}</text>')
        for bar in bars[line * size : (line + 1) * size]:
            x = _MARGIN + (bar["start"] - start) * scale
            label = ruler.label(bar["number"])
            drawn.append(f'<path d="M{x:.1f} 4V{bottom}"/><text x="{x + 3:.1f}" y="12">{label}</text>')
        free = 0.0
        for harmony in range(*np.searchsorted(changes, [start, stop])):
            name, x = marks.harmonies[harmony], _MARGIN + (changes[harmony] - start) * scale
            if free <= x:
                x = min(x + 2, _WIDTH - _LETTER * len(name))
                drawn.append(f'<text class="found" x="{x:.1f}" y="28">{escape(name)}</text>')
                free = x + _LETTER * len(name) + 4
        for x, end, pitch, index in zip(left, right, pitches, unit[own], strict=True):
            y, width = _TOP + (high - pitch) * _KEY, max(end - x - 1, 1.5)
            place = f'x="{x:.1f}" y="{y}" width="{width:.1f}" height="{_KEY + 1}"'
            drawn.append(f'<rect class="note {marks.colours[index]}" data-unit="{index}" {place}/>')
        system = f'<g class="system">{"".join(drawn)}</g>'
        lines.append(f'<svg class="roll" viewBox="0 0 {_WIDTH} {bottom + 12}">{system}</svg>')
    return lines
