"""The experiments' results: tables of means, tests and verdicts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from harmonic_tension.research.experiments import cadences, chords, statistics
from harmonic_tension.research.experiments.bootstrap import draw_counts, interval, resampled_means
from harmonic_tension.research.experiments.design import AnalysisSettings, Conditions, Hypothesis, Ranking
from harmonic_tension.research.experiments.published import PAPER

TOO_SMALL = "too small to test"
SUPPORTED = "supported"

ResultRow = dict[str, Any]


@dataclass(frozen=True, eq=False)
class _Condition:
    experiment: int
    values: np.ndarray
    movements: int
    resampled: np.ndarray  # means

    @property
    def mean(self) -> float:
        return float(self.values.mean()) if len(self.values) else np.nan


def result_tables(
    first: Conditions, second: Conditions, analysis: AnalysisSettings, labels: str
) -> dict[str, pd.DataFrame]:
    """The tables `conditions`, `anova`, `comparisons` and `hypotheses`. `labels` is the cadences' origin."""
    conditions = _resample(1, first, analysis) | _resample(2, second, analysis)
    comparisons = []
    hypotheses = []
    for hypothesis in chords.HYPOTHESES + cadences.HYPOTHESES:
        planned = [_compare(hypothesis, pair, conditions, analysis.alpha) for pair in hypothesis.pairs]
        besides = [
            _compare(hypothesis, ranking, conditions, analysis.alpha) for ranking in hypothesis.besides
        ]
        comparisons += planned + besides
        hypotheses.append(_judge(hypothesis, planned))
    rows = {
        "conditions": [_describe(name, condition) for name, condition in conditions.items()],
        "anova": _effects(conditions),
        "comparisons": comparisons,
        "hypotheses": hypotheses,
    }
    return {
        name: pd.DataFrame([row | {"labels": labels if row["experiment"] == 2 else ""} for row in table])
        for name, table in rows.items()
    }


def _resample(experiment: int, conditions: Conditions, analysis: AnalysisSettings) -> dict[str, _Condition]:
    """Bootstrap the conditions' means. All share each resample, so that their differences are paired."""
    codes = {name: rows["piece"].cat.codes.to_numpy() for name, rows in conditions.items()}
    present = np.unique(np.concatenate(list(codes.values())))
    counts = draw_counts(max(len(present), 1), analysis.resamples, analysis.seed)
    resampled = {}
    for name, rows in conditions.items():
        values = rows["tension"].to_numpy()
        movements = np.searchsorted(present, codes[name])
        means = resampled_means(values, movements, counts)
        resampled[name] = _Condition(experiment, values, len(np.unique(movements)), means)
    return resampled


def _describe(name: str, condition: _Condition) -> ResultRow:
    size = len(condition.values)
    low, high = interval(condition.resampled)
    return {
        "experiment": condition.experiment,
        "condition": name,
        "n": size,
        "mean": condition.mean,
        "se": float(condition.values.std(ddof=1) / np.sqrt(size)) if size > 1 else np.nan,
        "ci_low": low,
        "ci_high": high,
        "movements": condition.movements,
        "paper": PAPER[name].mean if name in PAPER else np.nan,
        "note": "" if statistics.is_testable(condition.values) else TOO_SMALL,
    }


def _effects(conditions: dict[str, _Condition]) -> list[ResultRow]:
    rows = []
    for experiment, name, names, contrasts in chords.EFFECTS + cadences.EFFECTS:
        groups = [conditions[condition].values for condition in names]
        test = statistics.levene(groups) if contrasts is None else statistics.anova(groups, contrasts)
        note = TOO_SMALL if np.isnan(test.p) else ""
        rows.append({"experiment": experiment, "effect": name, **test._asdict(), "note": note})
    return rows


def _compare(
    hypothesis: Hypothesis, ranking: Ranking, conditions: dict[str, _Condition], alpha: float
) -> ResultRow:
    """The rise in tension for each step up the ranking, which for a pair is their difference."""
    ranked = [conditions[name] for name in ranking]
    ranks = np.arange(len(ranked)) - (len(ranked) - 1) / 2
    weights = ranks / (ranks @ ranks)
    test = statistics.contrast([condition.values for condition in ranked], weights)
    low, high = interval(weights @ np.array([condition.resampled for condition in ranked]))
    direction = "as predicted" if test.t > 0 else "opposite"
    if np.isnan(test.p):
        direction = ""
        low = high = np.nan
    order = " < ".join(ranking)
    return {
        "experiment": hypothesis.experiment,
        "hypothesis": hypothesis.name,
        "comparison": f"linear trend: {order}" if len(ranking) > 2 else order,
        "direction": direction,
        "difference": float(weights @ [condition.mean for condition in ranked]),
        "ci_low": low,
        "ci_high": high,
        **test._asdict(),
        "verdict": _verdict(test, alpha),
    }


def _verdict(test: statistics.TTest, alpha: float) -> str:
    if np.isnan(test.p):
        return TOO_SMALL
    if test.p >= alpha:
        return "not significant"
    return SUPPORTED if test.t > 0 else "reversed"


def _judge(hypothesis: Hypothesis, planned: list[ResultRow]) -> ResultRow:
    """A hypothesis's row of results, which is that of its weakest comparison."""
    weakest = min(
        planned, key=lambda row: (row["verdict"] != "reversed", row["verdict"] != TOO_SMALL, row["t"])
    )
    return {
        "experiment": hypothesis.experiment,
        "hypothesis": hypothesis.name,
        "claim": hypothesis.claim,
    } | weakest
