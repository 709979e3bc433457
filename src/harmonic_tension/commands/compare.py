"""`tension compare`: the yardstick."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from harmonic_tension.commands.messages import printable, tell
from harmonic_tension.commands.replacing import claim_folder
from harmonic_tension.commands.tables import aligned
from harmonic_tension.commands.wildcards import expanded
from harmonic_tension.errors import TensionError
from harmonic_tension.research.cadence_labels.dcml import dcml_cadences, sonata_cadences
from harmonic_tension.research.cadence_labels.haydn import haydn_cadences
from harmonic_tension.research.figures.saving import save_figure, save_frame
from harmonic_tension.research.figures.yardstick import draw_yardstick
from harmonic_tension.research.yardstick.annotations import form_trials, harmony_trials, song_trials
from harmonic_tension.research.yardstick.comparison import compare, headings_of
from harmonic_tension.research.yardstick.contrasts import CONTRASTS, Trial
from harmonic_tension.research.yardstick.measures import Measure, VectorMeasure
from harmonic_tension.research.yardstick.published_ratings import bigand, bowling, excerpts
from harmonic_tension.research.yardstick.resolutions import held_out_resolutions
from harmonic_tension.research.yardstick.sliders import tensemusic
from harmonic_tension.research.yardstick.spiral import SpiralArray
from harmonic_tension.research.yardstick.user_ratings import user_ratings
from harmonic_tension.system.files.cache import cache_folder
from harmonic_tension.tension.storage import load
from harmonic_tension.training.corpus.collections import paper

_NOTE = (
    "The Haydn DC category is rule-derived. Bowling rated consonance, so there lower is better.\n"
    "The excerpts seem to be Lerdahl and Krumhansl's, but their repository names no source or licence.\n"
    "TenseMusic (Barchet, Rimmele and Pelofi 2024) is scored from transcriptions, and names no licence.\n"
    "Results marked theory are not listeners' ratings, and theorist was built to meet them."
)
_THEORY = "music theory, over analysts' labels"
_WIDTH = 100
_TABLE = "yardstick.csv"
_FIGURES = ("yardstick.svg", "yardstick.png")

T = TypeVar("T")
Folder = TypeVar("Folder", bound=Path | None)


def run(options: Namespace) -> None:
    claim_folder(options.output, (_TABLE, *_FIGURES), options.force)
    root = options.data_root
    models = {name: load(name) for name in options.models}
    users_ratings = [user_ratings(path) for path in dict.fromkeys(expanded(options.ratings))]
    if len({rated.name for rated in users_ratings}) < len(users_ratings):
        raise TensionError("two files of ratings have the same name")
    users_cadences = [dcml_cadences(folder) for folder in dict.fromkeys(options.cadences)]
    ratings = [bigand(root), bowling(root), *users_ratings, *_if_available(excerpts, root)]
    resolutions = _if_available(held_out_resolutions, root)
    sliders = _if_available(tensemusic, root)
    cadences = {"Haydn": haydn_cadences(paper(root), root), "Mozart": sonata_cadences(root)}
    for labels in users_cadences:
        if labels.corpus.name in cadences:
            raise TensionError(f"two sets of cadences are named {labels.corpus.name}")
        cadences[labels.corpus.name] = labels

    trials = _trials(root, options.cadences)

    measures: list[Measure] = []
    labelled = {piece.digest for labels in cadences.values() for piece in labels.annotated}
    for name, model in models.items():
        measure = VectorMeasure.of_model(name, model, cadences["Haydn"])
        measures.append(measure)
        if seen := labelled & {digest for digest, scorer in measure.held_out_scorers.items() if not scorer}:
            tell("warning", f"{name}: trained on {len(seen)} of the labelled movements, which are left out")
    measures.append(VectorMeasure.of_pitch_classes())
    if find_spec("partitura"):
        measures.append(SpiralArray())
    else:
        tell("warning", "the spiral array is left out; it needs `pip install partitura`")

    table = compare(measures, cadences, ratings, resolutions, sliders, trials)
    origins = {
        f"{name} {kind} > PAC": labels.origin for name, labels in cadences.items() for kind in ("HC", "DC")
    }
    origins |= {contrast.name: _THEORY for contrast in CONTRASTS}
    save_frame(table.assign(labels=table["test"].map(origins)), options.output / _TABLE)
    figure = draw_yardstick(table, models, f"95% bootstrap intervals. {_NOTE}")
    save_figure(figure, *(options.output / name for name in _FIGURES))

    print(*_blocks(table), f"{_NOTE}\nThe CSV and the figure have 95% intervals.", sep="\n")
    tell("wrote", options.output / "yardstick.{csv,svg,png}")


def _trials(root: Path | None, corpora: list[Path]) -> list[Trial]:
    """The contrasts in the user's DCML corpora, and in whatever of use the data's folder holds."""
    data = root or cache_folder("data")
    trials = _if_available(form_trials, data / "beethoven-form")
    trials += _if_available(song_trials, data / "isophonics")
    folders = {folder.resolve(): folder for folder in [*sorted(data.glob("dcml-*/")), *corpora]}
    for folder in folders.values():
        trials += _if_available(harmony_trials, folder)
    return trials


def _if_available(read: Callable[[Folder], list[T]], root: Folder) -> list[T]:
    """Read an optional test's data, or warn and return none, as an offline copy may lack it."""
    try:
        return read(root)
    except TensionError as error:
        tell("warning", f"a test is left out: {error}")
        return []


def _blocks(table: pd.DataFrame) -> Iterator[str]:
    """Yield a text table for each heading, or several if one would be wider than a terminal."""
    names = list(table["measure"].unique())
    for heading, results in table.groupby(headings_of(table), sort=False):
        values = results.pivot(index="measure", columns="test", values="value").reindex(names)
        blocks: list[list[str]] = [[]]
        for test in results["test"].unique():
            if blocks[-1] and max(map(len, names)) + len("  ".join(["", *blocks[-1], test])) > _WIDTH:
                blocks.append([])
            blocks[-1].append(test)
        for tests in blocks:
            shown = values[tests].dropna(how="all")
            cells = {
                printable(test): ["" if np.isnan(value) else f"{value:.3f}" for value in shown[test]]
                for test in tests
            }
            yield aligned({heading: [printable(name) for name in shown.index], **cells})
