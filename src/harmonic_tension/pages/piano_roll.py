"""A piano roll as SVG, a few bars to a line, for music with no notation to engrave."""

from itertools import pairwise

import numpy as np

from harmonic_tension.notes.score import Score
from harmonic_tension.units import Units

_WIDTH, _MARGIN, _TOP, _KEY = 1160, 30, 16, 4
_UNITS_IN_A_LINE = 80
_BARS_IN_A_LINE = (1, 16)


def piano_roll(score: Score, units: Units, levels: np.ndarray) -> list[str]:
    """The lines. `levels` is each unit's colour class."""
    notes, bars = score.notes, score.bars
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
        marks = []
        for c in range(low + -low % 12, high + 1, 12):
            y = _TOP + (high - c + 1) * _KEY
            marks.append(f'<path d="M{_MARGIN} {y}H{_WIDTH}"/><text y="{y}">C{c // 12 - 1}</text>')
        for bar in bars[line * size : (line + 1) * size]:
            x = _MARGIN + (bar["start"] - start) * scale
            marks.append(
                f'<path d="M{x:.1f} 4V{bottom}"/><text x="{x + 3:.1f}" y="12">{bar["number"]}</text>'
            )
        for x, end, pitch, index in zip(left, right, pitches, unit[own], strict=True):
            y, width = _TOP + (high - pitch) * _KEY, max(end - x - 1, 1.5)
            place = f'x="{x:.1f}" y="{y}" width="{width:.1f}" height="{_KEY + 1}"'
            marks.append(f'<rect class="note {levels[index]}" data-unit="{index}" {place}/>')
        system = f'<g class="system">{"".join(marks)}</g>'
        lines.append(f'<svg class="roll" viewBox="0 0 {_WIDTH} {bottom + 12}">{system}</svg>')
    return lines
