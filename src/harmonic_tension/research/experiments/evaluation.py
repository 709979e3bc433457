"""Both experiments, pooled and for each fold."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from harmonic_tension.research.cadence_labels.labels import CATEGORIES, Cadences
from harmonic_tension.research.experiments.cadences import cadence_conditions
from harmonic_tension.research.experiments.chords import chord_conditions
from harmonic_tension.research.experiments.cross_validation import Folds
from harmonic_tension.research.experiments.design import AnalysisSettings
from harmonic_tension.research.experiments.metrics import tension_metrics
from harmonic_tension.research.experiments.results import SUPPORTED, result_tables
from harmonic_tension.research.experiments.unit_table import unit_table
from harmonic_tension.training.corpus.pieces import Corpus


@dataclass(frozen=True, eq=False)
class Evaluation:
    pooled: dict[str, pd.DataFrame]
    per_fold: dict[str, pd.DataFrame]
    units: pd.DataFrame
    metrics: dict[str, float]
    labels: str
    summary: str


def evaluate(corpus: Corpus, cadences: Cadences, folds: Folds, analysis: AnalysisSettings) -> Evaluation:
    second = unit_table(cadences.corpus, folds, cadences)
    first = second if cadences.corpus is corpus else unit_table(corpus, folds)
    chords = chord_conditions(first, analysis)
    arrivals = cadence_conditions(second, analysis)
    pooled = result_tables(chords, arrivals, analysis, cadences.origin)

    by_fold = []
    for fold in range(len(folds.scorers)):
        fold_chords = chord_conditions(first[first["fold"] == fold], analysis)
        fold_arrivals = cadence_conditions(second[second["fold"] == fold], analysis)
        by_fold.append(result_tables(fold_chords, fold_arrivals, analysis, cadences.origin))
    per_fold = {name: _with_fold_column([tables[name] for tables in by_fold]) for name in pooled}

    metrics = tension_metrics(chords | arrivals)
    metrics["hypotheses_supported"] = float((pooled["hypotheses"]["verdict"] == SUPPORTED).sum())
    labelled = second[second["cadence"].isin(CATEGORIES)]
    summary = (
        f"{len(corpus.pieces)} movements ({corpus.name}) in {len(folds.scorers)} folds. Left out, as types "
        f"that their fold never saw: {(~first['known']).sum():,} of {len(first):,} units, and "
        f"{(~labelled['known']).sum()} of {len(labelled):,} cadences."
    )

    for number, table, conditions in ((1, first, chords), (2, second, arrivals)):
        table[f"in_experiment_{number}"] = table.index.isin(pd.concat(conditions.values()).index)
    is_labelled = second["cadence"].notna()
    second["labels"] = pd.Categorical.from_codes(np.where(is_labelled, 0, -1), [cadences.origin])
    units = first
    if first is not second:
        units = pd.concat([first.assign(in_experiment_2=False), second.assign(in_experiment_1=False)])
    return Evaluation(pooled, per_fold, units, metrics, cadences.origin, summary)


def _with_fold_column(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(dict(enumerate(tables)), names=["fold"]).reset_index(level=0)
