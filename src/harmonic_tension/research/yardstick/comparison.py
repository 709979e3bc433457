"""Every measure on every test, with 95% bootstrap intervals."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, islice, product
from typing import NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from harmonic_tension.music.chords.types import shape_of
from harmonic_tension.research.cadence_labels.labels import Cadences
from harmonic_tension.research.experiments import bootstrap
from harmonic_tension.research.experiments.metrics import outranks
from harmonic_tension.research.ratings.correlations import both_correlations
from harmonic_tension.research.yardstick.contrasts import CONTRASTS, Trial
from harmonic_tension.research.yardstick.measures import Measure
from harmonic_tension.research.yardstick.published_ratings import Place, RatingSet
from harmonic_tension.research.yardstick.sliders import SliderPiece
from harmonic_tension.training.corpus.pieces import Piece

_RESAMPLES = 2000
_SEED = 0
_CONTEXTS = 100  # in which a lone chord is measured
_OPENING = 24  # units of each piece that give no context
_FEWEST_IN_A_CURVE = 3  # ratings


class Estimate(NamedTuple):
    n: int = 0
    value: float = np.nan
    ci_low: float = np.nan
    ci_high: float = np.nan


def compare(
    measures: Sequence[Measure],
    cadences: dict[str, Cadences],
    ratings: Sequence[RatingSet],
    resolutions: Sequence[Place] = (),
    sliders: Sequence[SliderPiece] = (),
    trials: Sequence[Trial] = (),
) -> pd.DataFrame:
    """The table of results, with a row for each measure and test.

    A chord rated alone is measured wherever the first two sets of `cadences` have it.
    """
    arrivals = {name: _arrivals(labels) for name, labels in cadences.items()}
    contexts = _Contexts([piece for labels in islice(cadences.values(), 2) for piece in labels.annotated])
    heard = {rated: [contexts.of(place) for place in rated.places] for rated in ratings}
    dominants = [(piece, unit - 1) for piece, unit in resolutions]
    places = [*chain(*arrivals.values()), *chain(*chain(*heard.values())), *dominants, *resolutions]
    followed = [[(slider.piece, unit) for unit in range(len(slider.piece.units))] for slider in sliders]
    places += chain(*followed)

    rows: list[tuple[object, ...]] = []
    for measure in measures:
        for name, values in zip(measure.names, _measured(measure, places), strict=True):
            for test, labels in cadences.items():
                tension = np.array([values[place] for place in arrivals[test]])
                rows += [
                    (name, f"{test} {kind} > PAC", "AUC", *_auc(tension, labels, kind))
                    for kind in ("HC", "DC")
                ]
            for rated, items in heard.items():
                means = np.array([_mean([values[place] for place in item]) for item in items])
                rows.append((name, rated.name, "r", *correlation(means, rated.values, rated.curves)))
            if resolutions:
                falls = np.array(
                    [values[one] - values[two] for one, two in zip(dominants, resolutions, strict=True)]
                )
                rows.append((name, "ii-V-I falls", "share", *_share(falls, resolutions)))
            curves = [np.array([values[place] for place in of_piece]) for of_piece in followed]
            rows += _slider_rows(name, list(map(SliderPiece.correlations, sliders, curves)))
        rows += _contrast_rows(measure, trials)
    for rated in ratings:
        rows += [
            (name, rated.name, "r", *correlation(predicted, rated.values, rated.curves))
            for name, predicted in rated.peers.items()
        ]
    by_time = [both_correlations(slider.seconds, slider.ratings, slider.seconds) for slider in sliders]
    rows += _slider_rows("Elapsed time", by_time)
    return pd.DataFrame(rows, columns=["measure", "test", "statistic", *Estimate._fields])


def headings_of(table: pd.DataFrame) -> pd.Series:
    """Each result's statistic, marked where it is of a contrast, so that none is taken for a rating."""
    is_contrast = table["test"].isin([contrast.name for contrast in CONTRASTS])
    return table["statistic"].mask(is_contrast, "theory: " + table["statistic"])


class _Contexts:
    def __init__(self, pieces: Sequence[Piece]) -> None:
        self._by_shape: dict[int, list[Place]] = defaultdict(list)
        for piece in pieces:
            for unit, shape in enumerate(shape_of(piece.types[_OPENING:]).tolist(), _OPENING):
                self._by_shape[shape].append((piece, unit))

    def of(self, place: Place) -> list[Place]:
        """The place itself, or for a lone chord a sample of its shape's occurrences, in any key."""
        piece, _ = place
        if len(piece.units) > 1:
            return [place]
        found = self._by_shape[int(shape_of(piece.types[0]))]
        return [found[index] for index in np.random.default_rng(_SEED).permutation(len(found))[:_CONTEXTS]]


def _arrivals(cadences: Cadences) -> list[Place]:
    pieces = {piece.name: piece for piece in cadences.corpus.pieces}
    return [(pieces[cadence.piece], cadence.unit) for cadence in cadences.items]


def _measured(measure: Measure, places: Sequence[Place]) -> list[dict[Place, float]]:
    """For each of the measure's names, its value at every place."""
    by_piece = defaultdict(list)
    for piece, unit in places:
        by_piece[piece].append(unit)
    values: list[dict[Place, float]] = [{} for _ in measure.names]
    for piece, units in tqdm(by_piece.items(), f"Measuring {measure.names[0]}", unit="piece", leave=False):
        for found, row in zip(values, measure.at(piece, np.array(units)), strict=True):
            found.update(zip(((piece, unit) for unit in units), row.tolist(), strict=True))
    return values


def _auc(values: np.ndarray, cadences: Cadences, category: str) -> Estimate:
    """The AUC of this category of cadence over PACs, with the movements resampled."""
    names, _, categories = map(np.array, zip(*cadences.items, strict=True))
    movements = np.unique(names, return_inverse=True)[1]
    higher = (categories == category) & ~np.isnan(values)
    lower = (categories == "PAC") & ~np.isnan(values)
    if not (higher.any() and lower.any()):
        return Estimate()
    wins = outranks(values[higher], values[lower])
    counts = bootstrap.draw_counts(movements.max() + 1, _RESAMPLES, _SEED)
    above = counts[:, movements[higher]]  # (resamples, cadences): how often each was drawn
    below = counts[:, movements[lower]]
    with np.errstate(invalid="ignore"):
        resampled = (above @ wins * below).sum(axis=1) / (above.sum(axis=1) * below.sum(axis=1))
    return Estimate(sum(wins.shape), float(wins.mean()), *bootstrap.interval(resampled))


def _mean(values: Sequence[float]) -> float:
    known = [value for value in values if not np.isnan(value)]
    return sum(known) / len(known) if known else np.nan


def _share(falls: np.ndarray, places: Sequence[Place]) -> Estimate:
    """The share of falls that are above 0, with the charts resampled."""
    known = ~np.isnan(falls)
    if not known.any():
        return Estimate()
    charts = np.unique([piece.name for piece, _ in places], return_inverse=True)[1]
    return _mean_by_piece(falls[known] > 0, charts[known], charts.max() + 1)


def _mean_by_piece(values: np.ndarray, pieces: np.ndarray, count: int) -> Estimate:
    """The mean of some values, with their pieces resampled. Those are numbered from 0, and `count` in all."""
    resampled = bootstrap.resampled_means(values, pieces, bootstrap.draw_counts(count, _RESAMPLES, _SEED))
    return Estimate(len(values), float(values.mean()), *bootstrap.interval(resampled))


def _contrast_rows(measure: Measure, trials: Sequence[Trial]) -> list[tuple[object, ...]]:
    """The rows for music theory's contrasts: each one's mean outcome, wherever it is found."""
    versions = dict.fromkeys(version for trial in trials for version in trial.versions)
    means = {}
    for version in tqdm(versions, f"Contrasts of {measure.names[0]}", unit="piece", leave=False):
        of_units = measure.at(version.piece, np.arange(len(version.piece.units)))
        means[version] = list(map(version.spans.mean, of_units))

    rows: list[tuple[object, ...]] = []
    for (place, name), contrast in product(enumerate(measure.names), CONTRASTS):
        outcomes = [
            trial.outcomes(*(means[version][place] for version in trial.versions))
            for trial in trials
            if trial.contrast == contrast
        ]
        if found := [of_piece for of_piece in outcomes if len(of_piece)]:
            pieces = np.repeat(np.arange(len(found)), list(map(len, found)))
            rows.append((name, *contrast, *_mean_by_piece(np.concatenate(found), pieces, len(found))))
    return rows


def _slider_rows(name: str, correlations: Sequence[np.ndarray]) -> list[tuple[object, ...]]:
    """The rows for TenseMusic: mean correlations over the pieces, which are resampled."""
    rows: list[tuple[object, ...]] = []
    for test, r in zip(("TenseMusic", "TenseMusic detrended"), np.transpose(correlations), strict=False):
        rows.append((name, test, "r", *_mean_by_piece(r, np.arange(len(r)), len(r))))
    return rows


def correlation(values: np.ndarray, ratings: np.ndarray, curves: Sequence[str] = ()) -> Estimate:
    """Pearson's r, or its mean over the curves, with the rated items resampled."""
    names = np.array(curves or [""] * len(values))
    groups = [(names == name) & ~np.isnan(values) for name in dict.fromkeys(names)]
    groups = [group for group in groups if group.sum() >= _FEWEST_IN_A_CURVE and np.ptp(ratings[group])]
    if not groups:
        return Estimate()
    r = np.mean(
        [_resampled_r(values[group], ratings[group], _SEED + at) for at, group in enumerate(groups)], axis=0
    )
    return Estimate(int(np.sum(groups)), float(r[0]), *bootstrap.interval(r[1:]))


def _resampled_r(x: np.ndarray, y: np.ndarray, seed: int) -> np.ndarray:
    return bootstrap.resampled_r(x, y, np.arange(len(x)), bootstrap.draw_counts(len(x), _RESAMPLES, seed))
