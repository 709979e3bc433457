"""`tension compare`: the yardstick."""

from argparse import Namespace
from importlib.util import find_spec

import numpy as np

from harmonic_tension.cadences.haydn import haydn_cadences
from harmonic_tension.cadences.sonatas import sonata_cadences
from harmonic_tension.commands.messages import printable, tell
from harmonic_tension.commands.tables import aligned
from harmonic_tension.corpus.collections import paper
from harmonic_tension.errors import TensionError
from harmonic_tension.pages.saving import save_figure, save_frame
from harmonic_tension.pages.yardstick_figure import draw_yardstick
from harmonic_tension.tension.storage import load
from harmonic_tension.yardstick.comparison import compare
from harmonic_tension.yardstick.measures import Measure, VectorMeasure
from harmonic_tension.yardstick.ratings import bigand, bowling, user_ratings
from harmonic_tension.yardstick.spiral import SpiralArray

_NOTE = (
    "95% bootstrap intervals. The Haydn DC category is rule-derived. "
    "Bowling rated consonance, so there lower is better."
)


def run(options: Namespace) -> None:
    root = options.data_root
    models = {name: load(name) for name in options.models}
    own_ratings = [user_ratings(path) for path in dict.fromkeys(options.ratings)]
    if len({rated.name for rated in own_ratings}) < len(own_ratings):
        raise TensionError("two files of ratings have the same name")
    ratings = [bigand(root), bowling(root), *own_ratings]
    cadences = {"Haydn": haydn_cadences(paper(root), root), "Mozart": sonata_cadences(root)}

    measures: list[Measure] = []
    labelled = {piece.digest for own in cadences.values() for piece in own.annotated}
    for name, model in models.items():
        measures.append(measure := VectorMeasure.of_model(name, model, cadences["Haydn"]))
        if seen := labelled & {digest for digest, scorer in measure.strangers.items() if not scorer}:
            tell("warning", f"{name}: trained on {len(seen)} of the labelled movements, which are left out")
    measures.append(VectorMeasure.of_pitch_classes())
    if find_spec("partitura"):
        measures.append(SpiralArray())
    else:
        tell("warning", "the spiral array is left out; it needs `pip install partitura`")

    table = compare(measures, cadences, ratings)
    origins = {f"{name} {kind} > PAC": own.origin for name, own in cadences.items() for kind in ("HC", "DC")}
    save_frame(table.assign(labels=table["test"].map(origins)), options.output / "yardstick.csv")
    figure = draw_yardstick(table, models, _NOTE)
    save_figure(figure, options.output / "yardstick.svg", options.output / "yardstick.png")

    table["cell"] = [
        "" if np.isnan(row.value) else f"{row.value:.3f} [{row.ci_low:.2f}, {row.ci_high:.2f}]"
        for row in table.itertuples()
    ]
    names = list(table["measure"].unique())
    for statistic, own in table.groupby("statistic", sort=False):
        cells = own.pivot(index="measure", columns="test", values="cell").reindex(names).dropna(how="all")
        columns = {printable(test): cells[test].fillna("").tolist() for test in own["test"].unique()}
        print(aligned({statistic: [printable(name) for name in cells.index], **columns}))
    print(_NOTE)
    tell("wrote", options.output / "yardstick.{csv,svg,png}")
