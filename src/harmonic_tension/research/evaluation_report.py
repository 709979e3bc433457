"""The report, tables and figures that an evaluation writes to its folder."""

import base64
import math
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from harmonic_tension.research.experiments.evaluation import Evaluation
from harmonic_tension.research.figures.paper import PLOTS, draw_plot
from harmonic_tension.research.figures.saving import save_figure, save_frame
from harmonic_tension.system.files.writing import write_text
from harmonic_tension.views.pages.rendering import templates_of

VERDICT_COLUMNS = ["experiment", "hypothesis", "claim", "direction", "d", "p", "verdict"]

_TABLES = ("conditions", "anova", "comparisons", "hypotheses")
FILES = (
    "report.html",
    "units.csv",
    *(f"{name}.csv" for name in _TABLES),
    *(f"per_fold/{name}.csv" for name in _TABLES),
    *(f"figures/{name}.{kind}" for name in PLOTS for kind in ("svg", "png")),
)

_DIGITS = {"t": 2, "d": 2, "F": 2, "df": 0, "df1": 0, "df2": 0}


def write_evaluation(
    evaluation: Evaluation, folder: Path, alpha: float, settings: str, notes: Collection[str]
) -> None:
    save_frame(evaluation.units, folder / "units.csv")
    for name in _TABLES:
        save_frame(evaluation.pooled[name], folder / f"{name}.csv")
        save_frame(evaluation.per_fold[name], folder / "per_fold" / f"{name}.csv")

    images = {}
    for name, plot in PLOTS.items():
        path = folder / "figures" / f"{name}.svg"
        save_figure(draw_plot(plot, evaluation.pooled["conditions"]), path, path.with_suffix(".png"))
        images[plot.title] = base64.b64encode(path.read_bytes()).decode()

    tables = {name: table.drop(columns="labels") for name, table in evaluation.pooled.items()}
    tables["hypotheses"] = tables["hypotheses"][
        [*VERDICT_COLUMNS[:-1], "difference", "ci_low", "ci_high", "verdict"]
    ]
    means = evaluation.per_fold["conditions"].pivot(index="condition", columns="fold", values="mean")
    plotted = [name for plot in PLOTS.values() for name in plot.conditions]
    tables["folds"] = means.loc[[*plotted, "non_cadential"]].rename(columns=str).reset_index()
    texts = {name: readable(table) for name, table in tables.items()}
    template = templates_of(__package__).get_template("evaluation.html")
    page = template.render(
        evaluation=evaluation, tables=texts, images=images, alpha=alpha, settings=settings, notes=notes
    )
    write_text(folder / "report.html", page)


def readable(table: pd.DataFrame) -> dict[str, list[str]]:
    return {name: [_text(name, value) for value in table[name]] for name in table}


def _text(column: str, value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return ""
    if column == "p":
        return _p_text(value)
    return f"{value:.{_DIGITS.get(column, 3)}f}"


def _p_text(p: float) -> str:
    if p >= 1e-4:
        return f"{p:.4f}"
    return f"{p:.0e}" if p else "<1e-300"
