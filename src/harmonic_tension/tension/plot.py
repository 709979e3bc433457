"""A curve on matplotlib axes."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from harmonic_tension.errors import TensionError
from harmonic_tension.music.cues import Cues, label_of
from harmonic_tension.tension.palette import PART_COLOURS
from harmonic_tension.tension.rows import Rows
from harmonic_tension.tension.scorers.base import Profile

COLOUR = "#5b2a9d"
# Inches.
HEIGHT = 2.8
LANES_HEIGHT = 3.2

_MOST_NAMED_CHORDS = 40
_MOST_LEVEL_NAMES = 12  # More are slanted.
_MOST_READABLE_UNITS = 200
_MOST_IN_A_THICK_LINE = 400
_SUMMARY_STEPS = 100  # about, where there are no bars


class _Trace(NamedTuple):
    rows: Rows
    profile: Profile

    @property
    def label(self) -> str:
        return f"every {self.rows.interval:g} s" if self.rows.interval else f"by {self.rows.step}"

    @property
    def in_seconds(self) -> bool:
        return bool(self.rows.interval) or not self.rows.has_bars or self.rows.is_performed

    @property
    def edges(self) -> np.ndarray:
        if self.in_seconds:
            return np.append(self.rows.seconds, self.rows.stop_seconds[-1])
        units = self.rows.units
        return np.append(units.onset, units.onset[-1] + units.duration[-1])


def draw(
    file: str,
    rows: Rows,
    profile: Profile,
    quantiles: np.ndarray,
    ax: Axes | None,
    explain: bool,
    cues: Cues | None,
) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        height = HEIGHT + 0.4 + (LANES_HEIGHT if cues else 0)
        ax = pyplot.figure(figsize=(11, height), layout="constrained").add_subplot()
    trace = _Trace(rows, profile)
    is_dense = rows.are("unit") and len(rows.units) > _MOST_READABLE_UNITS
    main = _summary(trace) if is_dense else trace
    if is_dense and not explain:
        ax.stairs(
            profile.tension,
            trace.edges,
            baseline=None,
            color=COLOUR,
            label=trace.label,
            lw=0.5,
            alpha=0.35,
        )
    width = 1.6 if len(main.rows.units) <= _MOST_IN_A_THICK_LINE else 0.8
    label = f"tension {main.label}"
    ax.stairs(main.profile.tension, main.edges, baseline=None, color=COLOUR, label=label, lw=width, zorder=3)
    if explain:
        _stack(main, ax)
    if is_dense or explain:
        ax.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=4 if len(profile.parts) > 4 else 5,
            frameon=False,
            borderpad=0,
        )
    lanes = _lanes(main, cues, ax) if cues else []
    _mark_time(trace, lanes[-1] if lanes else ax)
    ax.set(xlim=(trace.edges[0], trace.edges[-1]), ylabel="Tension")
    ax.set_title(Path(file).name, loc="left", parse_math=False)

    marks = [1, 10, 50, 90, 99]
    scale = ax.secondary_yaxis("right")
    scale.set_yticks(np.percentile(quantiles, marks), [str(mark) for mark in marks])
    scale.set_ylabel("Percentile")
    ax.axhline(np.median(quantiles), color="0.6", linewidth=0.6, linestyle=":", zorder=0)
    return ax


def telling_apart(files: Sequence[str]) -> list[str]:
    """A title for each file: its name, with as many folders as it takes to differ from the others."""
    paths = [Path(file).parts for file in files]
    titles = []
    for path in paths:
        count = 1
        while count < len(path) and any(other != path and other[-count:] == path[-count:] for other in paths):
            count += 1
        titles.append(str(Path(*path[-count:])))
    return titles


def _summary(trace: _Trace) -> _Trace:
    """A coarser curve, to be drawn over one that is too dense to read."""
    if trace.rows.has_bars:
        rows, spans = trace.rows.by("bar")
    else:
        rows, spans = trace.rows.every(max(round(trace.rows.seconds[-1] / _SUMMARY_STEPS), 1))
    return _Trace(rows, spans.profile(trace.profile))


def _stack(trace: _Trace, ax: Axes) -> None:
    """Draw the parts stacked: those that add tension up from 0, and those that take it away down."""
    above, below = np.zeros((2, len(trace.rows.units)))
    for (name, part), colour in zip(trace.profile.parts.items(), PART_COLOURS, strict=False):
        values = np.nan_to_num(part)
        base = np.where(values >= 0, above, below)
        band = ax.stairs(
            base + values, trace.edges, baseline=base, fill=True, color=colour, alpha=0.75, lw=0, label=name
        )
        band.sticky_edges.y.clear()
        above = above + values.clip(min=0)
        below = below + values.clip(max=0)


def _lanes(trace: _Trace, cues: Cues, ax: Axes) -> list[Axes]:
    """Draw a lane for each cue that has values, one under another, in room taken from `ax`."""
    known = cues.known_means(trace.rows.seconds, trace.rows.stop_seconds)
    place = ax.get_subplotspec()
    if place is None:
        raise TensionError("cues need axes that are a subplot")
    grid = place.subgridspec(1 + len(known), 1, height_ratios=[3.5] + [1] * len(known), hspace=0.06)
    ax.set_subplotspec(grid[0])
    lanes: list[Axes] = []
    for row, (name, values) in enumerate(known.items(), 1):
        (lanes[-1] if lanes else ax).tick_params(labelbottom=False)
        lane = ax.figure.add_subplot(grid[row], sharex=ax)
        lane.stairs(values, trace.edges, baseline=None, color="0.25", lw=1)
        label = f"{label_of(name)}\n{cues.unit_of(name)}".strip()
        lane.set_ylabel(label, rotation=0, ha="right", va="center", fontsize="small")
        lane.yaxis.set_major_locator(MaxNLocator(2))
        lane.tick_params(axis="y", labelsize="small")
        lanes.append(lane)
    return lanes


def _mark_time(trace: _Trace, ax: Axes) -> None:
    rows = trace.rows
    are_chords = rows.are("unit") or rows.are("harmony")
    if are_chords and len(rows.units) <= _MOST_NAMED_CHORDS:
        middles = (trace.edges[:-1] + trace.edges[1:]) / 2
        rotation = 45 if len(rows.units) > _MOST_LEVEL_NAMES else 0
        ax.set_xticks(middles, rows.names, rotation=rotation, parse_math=False)
    elif trace.in_seconds:
        ax.set_xlabel("Seconds")
    else:
        numbers = rows.units.measure
        bar_lines = rows.units.onset - rows.units.offset
        firsts = np.flatnonzero(np.diff(numbers, prepend=numbers[0] - 1))
        wanted = MaxNLocator(14, integer=True, steps=[1, 2, 5, 10]).tick_values(0, max(len(firsts), 2))
        shown = firsts[numbers[firsts] % int(wanted[1] - wanted[0]) == 0]
        ax.set_xticks(bar_lines[shown], numbers[shown].astype(str))
        ax.set_xlabel("Bar")
