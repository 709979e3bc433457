"""A curve on matplotlib axes."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

COLOUR = "#5b2a9d"

_PART_COLOURS = ("#56b4e9", "#e69f00", "#009e73", "#cc79a7")  # told apart under any colour blindness
_MOST_NAMED_CHORDS = 40


class Trace(NamedTuple):
    label: str
    edges: np.ndarray  # in quarter notes, or in seconds where there are no `bars`
    tension: np.ndarray
    parts: dict[str, np.ndarray]
    chords: Callable[[], list[str]] | None
    bars: tuple[np.ndarray, np.ndarray] | None  # the number and the start of each row's


def draw(
    file: str, trace: Trace, summary: Trace | None, quantiles: np.ndarray, ax: Axes | None, explain: bool
) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(11, 3.2), layout="constrained").add_subplot()
    main = summary or trace
    if summary and not explain:
        ax.stairs(
            trace.tension, trace.edges, baseline=None, color=COLOUR, label=trace.label, lw=0.5, alpha=0.35
        )
    width = 1.6 if len(main.tension) <= 400 else 0.8
    ax.stairs(
        main.tension,
        main.edges,
        baseline=None,
        color=COLOUR,
        label=f"tension {main.label}",
        lw=width,
        zorder=3,
    )
    if explain:
        _stack(main, ax)
    if summary or explain:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False, borderpad=0)
    _mark_time(trace, ax)
    ax.set(xlim=(trace.edges[0], trace.edges[-1]), ylabel="Tension")
    ax.set_title(Path(file).name, loc="left", parse_math=False)

    marks = [1, 10, 50, 90, 99]
    scale = ax.secondary_yaxis("right")
    scale.set_yticks(np.percentile(quantiles, marks), [str(mark) for mark in marks])
    scale.set_ylabel("Percentile")
    ax.axhline(np.median(quantiles), color="0.6", linewidth=0.6, linestyle=":", zorder=0)
    return ax


def _stack(trace: Trace, ax: Axes) -> None:
    """What adds tension is piled up from 0, and what takes it away is piled down."""
    above, below = np.zeros((2, len(trace.tension)))
    for (name, part), colour in zip(trace.parts.items(), _PART_COLOURS, strict=False):
        values = np.nan_to_num(part)
        base = np.where(values >= 0, above, below)
        band = ax.stairs(
            base + values, trace.edges, baseline=base, fill=True, color=colour, alpha=0.75, lw=0, label=name
        )
        band.sticky_edges.y.clear()
        above, below = above + values.clip(min=0), below + values.clip(max=0)


def _mark_time(trace: Trace, ax: Axes) -> None:
    edges, count = trace.edges, len(trace.tension)
    if trace.chords and count <= _MOST_NAMED_CHORDS:
        ax.set_xticks(
            (edges[:-1] + edges[1:]) / 2, trace.chords(), rotation=45 * (count > 12), parse_math=False
        )
    elif trace.bars:
        numbers, starts = trace.bars
        firsts = np.flatnonzero(np.diff(numbers, prepend=numbers[0] - 1))
        wanted = MaxNLocator(14, integer=True, steps=[1, 2, 5, 10]).tick_values(0, max(len(firsts), 2))
        shown = firsts[numbers[firsts] % int(wanted[1] - wanted[0]) == 0]
        ax.set_xticks(starts[shown], numbers[shown].astype(str))
        ax.set_xlabel("Bar")
    else:
        ax.set_xlabel("Seconds")
