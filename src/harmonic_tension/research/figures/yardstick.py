"""The yardstick's table as a figure."""

import math
from collections.abc import Collection

import pandas as pd
from matplotlib.figure import Figure

from harmonic_tension.research.figures.paper import OURS
from harmonic_tension.research.yardstick.comparison import headings_of

_COLUMNS = 4


def draw_yardstick(table: pd.DataFrame, models: Collection[str], note: str) -> Figure:
    measures = list(table["measure"].unique())
    tests = list(table.groupby([headings_of(table), "test"], sort=False))
    rows = math.ceil(len(tests) / _COLUMNS)
    figure = Figure(figsize=(13, rows * (0.2 * len(measures) + 1.05) + 0.4), layout="constrained")
    for place, ((heading, test), results) in enumerate(tests):
        statistic = results["statistic"].iloc[0]
        ax = figure.add_subplot(rows, _COLUMNS, place + 1)
        heights = results["measure"].map(measures.index)
        colours = [OURS if name in models else "0.45" for name in results["measure"]]
        ax.hlines(heights, results["ci_low"], results["ci_high"], colors=colours)
        ax.scatter(results["value"], heights, c=colours, s=22)
        ax.axvline(0 if statistic == "r" else 0.5, color="0.6", linestyle=":", linewidth=1)
        ax.set_yticks(range(len(measures)), measures, parse_math=False)
        ax.tick_params(labelleft=place % _COLUMNS == 0, left=False)
        ax.set(xlim=(-1, 1) if statistic == "r" else (-0.02, 1.02), ylim=(len(measures) - 0.4, -0.6))
        ax.set_title(f"{test}\n{heading}", fontsize=10, parse_math=False)
        ax.grid(axis="y", color="0.93")
        ax.set_axisbelow(True)
        ax.spines[["top", "right", "left"]].set_visible(False)
    figure.supxlabel(note, fontsize=9, color="0.3")
    return figure
