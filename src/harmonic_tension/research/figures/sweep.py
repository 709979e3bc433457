"""A sweep's metrics against the setting that it varied most."""

import math
from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

_COLUMNS = 4
_MARKERS = "osD^vPX*"
_MOST_LEVEL_LETTERS = 30  # under a panel. More are slanted.


def draw_sweep(table: pd.DataFrame, varied: Sequence[str], metrics: Sequence[str]) -> Figure:
    """Draw a panel for each metric, with a line for each combination of the other settings."""
    across = max(varied, key=lambda name: (name != "seed", table[name].nunique()), default="job")
    others = [name for name in varied if name != across]
    levels = list(table[across].drop_duplicates())
    if pd.api.types.is_numeric_dtype(table[across]):
        levels.sort()
    table = table.assign(place=table[across].map(levels.index)).sort_values("place")
    lines = list(table.groupby(others, dropna=False)) if others else [((), table)]

    rows = math.ceil(len(metrics) / _COLUMNS)
    figure = Figure(figsize=(3.2 * _COLUMNS, 2.7 * rows + 0.4), layout="constrained")
    for place, metric in enumerate(metrics):
        ax = figure.add_subplot(rows, _COLUMNS, place + 1)
        for index, (values, line) in enumerate(lines):
            label = ", ".join(f"{name}={value}" for name, value in zip(others, values, strict=True))
            marker = _MARKERS[index % len(_MARKERS)]
            ax.plot(line["place"], line[metric], marker=marker, ms=4, label=None if place else label)
        names = [str(level) for level in levels]
        rotation = 45 if len("".join(names)) > _MOST_LEVEL_LETTERS else 0
        ax.set_xticks(range(len(levels)), names, parse_math=False, rotation=rotation)
        ax.set_title(metric.replace("_over_", " > ").replace("auc_", "AUC ").replace("_", " "), fontsize=10)
        ax.set_xlabel(across)
        ax.spines[["top", "right"]].set_visible(False)
    if others:
        for text in figure.legend(loc="outside upper center", ncols=3, frameon=False).get_texts():
            text.set_parse_math(False)
    figure.supxlabel(
        f"Cadences: {'; '.join(table['labels'].unique())}", fontsize=9, color="0.3", parse_math=False
    )
    return figure
