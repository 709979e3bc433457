"""A curve on matplotlib axes."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

if TYPE_CHECKING:
    from harmonic_tension.tension.curve import Curve

COLOUR = "#5b2a9d"

_MOST_NAMED_CHORDS = 32


def draw(curve: "Curve", step: str, quantiles: np.ndarray, ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(11, 3.2), layout="constrained").add_subplot()
    edges = np.append(curve.onset, curve.onset[-1] + curve.duration[-1])
    is_dense = step == "unit" and len(curve) > 200
    width, alpha = (0.5, 0.35) if is_dense else (1.8, 1)
    ax.stairs(curve.tension, edges, baseline=None, color=COLOUR, label=f"by {step}", lw=width, alpha=alpha)
    if is_dense:
        bars = curve.by("bar")
        ax.stairs(bars.tension, [*bars.onset, edges[-1]], baseline=None, color=COLOUR, lw=1.6, label="by bar")
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)

    if len(curve) <= _MOST_NAMED_CHORDS and step == "unit":
        ax.set_xticks((edges[:-1] + edges[1:]) / 2, curve.chord, rotation=45 * (len(curve) > 12))
    else:
        firsts = np.flatnonzero(np.diff(curve.measure, prepend=curve.measure[0] - 1))
        wanted = MaxNLocator(14, integer=True, steps=[1, 2, 5, 10]).tick_values(0, max(len(firsts), 2))
        shown = firsts[curve.measure[firsts] % int(wanted[1] - wanted[0]) == 0]
        ax.set_xticks((curve.onset - curve.offset)[shown], curve.measure[shown].astype(str))
        ax.set_xlabel("Bar")
    ax.set(xlim=(edges[0], edges[-1]), ylabel="Tension")
    ax.set_title(Path(curve.file).name, loc="left", parse_math=False)

    marks = [1, 10, 50, 90, 99]
    scale = ax.secondary_yaxis("right")
    scale.set_yticks(np.percentile(quantiles, marks), [str(mark) for mark in marks])
    scale.set_ylabel("Percentile")
    ax.axhline(np.median(quantiles), color="0.6", linewidth=0.6, linestyle=":", zorder=0)
    return ax
