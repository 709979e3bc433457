"""The paper's five plots, with its values beside ours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from harmonic_tension.research.experiments.published import PAPER
from harmonic_tension.tension.plot import COLOUR

OURS = COLOUR
THEIRS = "#c9690c"

_INVERSIONS = ("Root", "First", "Second")


class Plot(NamedTuple):
    title: str
    conditions: Sequence[str]
    ticks: Sequence[str]
    errors: int = 2  # standard errors in a whisker, as in the paper


PLOTS = {
    "major-inversions": Plot("Major triads", ["major_root", "major_first", "major_second"], _INVERSIONS),
    "minor-inversions": Plot("Minor triads", ["minor_root", "minor_first", "minor_second"], _INVERSIONS),
    "qualities": Plot(
        "Triads", ["major", "minor", "diminished", "augmented"], ["Major", "Minor", "Dim.", "Aug."]
    ),
    "types": Plot("Triads and sevenths", ["triad", "seventh"], ["Major and minor triads", "Sevenths"]),
    "cadences": Plot("Cadences", ["PAC", "HC", "DC"], ["PAC", "HC", "DC"], errors=1),
}


def draw_plot(plot: Plot, conditions: pd.DataFrame) -> Figure:
    table = conditions.set_index("condition")
    ours = table.loc[list(plot.conditions)]
    means, errors = np.array([PAPER[name] for name in plot.conditions]).T
    places = np.arange(len(ours))

    figure = Figure(figsize=(4.8, 4.2), layout="constrained")
    ax = figure.add_subplot()
    ax.vlines(
        places - 0.04,
        ours["ci_low"],
        ours["ci_high"],
        color=OURS,
        alpha=0.2,
        lw=9,
        label="95% over movements",
    )
    ax.errorbar(
        places - 0.04, ours["mean"], plot.errors * ours["se"], fmt="o-", c=OURS, capsize=3, ms=4, label="Ours"
    )
    ax.errorbar(
        places + 0.04, means, plot.errors * errors, fmt="s--", c=THEIRS, capsize=3, ms=4, label="Paper"
    )
    note = f"Whiskers: ±{plot.errors} SE."
    if "PAC" in plot.conditions:
        ax.axhline(table.loc["non_cadential", "mean"], color=OURS, linestyle=":", linewidth=1)
        ax.axhline(PAPER["non_cadential"].mean, color=THEIRS, linestyle=":", linewidth=1)
        note += f" Dotted: non-cadential units.\nOurs: {table.loc['PAC', 'labels']}."
    ax.set_xticks(places, [f"{tick}\nn = {n:,}" for tick, n in zip(plot.ticks, ours["n"], strict=True)])
    ax.set(title=plot.title, ylabel="Tension", xlim=(-0.5, len(places) - 0.5))
    ax.set_xlabel(note, fontsize=8, color="0.3", parse_math=False, wrap=True)
    ax.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=8)
    return figure
