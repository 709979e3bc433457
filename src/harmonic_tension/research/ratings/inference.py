"""Intervals and p-values, from fitting surrogate ratings exactly as the real ones were fitted.

A bootstrap of the held-out predictions would miss how the fit itself varies, which is most of the doubt.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from harmonic_tension.research.experiments.bootstrap import draw_counts, interval, resampled_means
from harmonic_tension.research.ratings.correlations import detrended
from harmonic_tension.research.ratings.surrogates import surrogates
from harmonic_tension.research.ratings.time_grid import STEP
from harmonic_tension.research.ratings.validation import RatingFolds, Regression, Studies, fitted

FEWEST_SECONDS = 45  # of rated music. With less, one slow swell passes for a trend too often.
ALPHA = 0.05

_BATCHES = 5
_BATCH = 100  # surrogates, which bounds the memory
_RESAMPLES = 2000
_SEED = 0
_PLAIN = 0
_DETRENDED = 1
_LARGEST_R = 1 - 1e-12  # whose Fisher's z is finite

Names = Sequence[str]  # of predictors


class FitEstimate(NamedTuple):
    """A mean over the pieces, its 95% interval, and the chance of one as high if there is no relation."""

    value: float = np.nan
    low: float = np.nan
    high: float = np.nan
    p: float = np.nan


def has_enough_music(folds: RatingFolds) -> bool:
    return STEP * sum(len(piece.ratings.steps) for piece in folds.pieces) >= FEWEST_SECONDS


def plain_correlations(folds: RatingFolds, sets: Mapping[str, Names]) -> dict[str, FitEstimate]:
    """Each set's held-out r, tested against ratings that are wholly randomised."""
    nothing = [np.zeros_like(ratings) for ratings in folds.ratings]
    return _correlations(folds, sets, nothing, _PLAIN)


def detrended_correlations(folds: RatingFolds, sets: Mapping[str, Names]) -> dict[str, FitEstimate]:
    """Each set's held-out detrended r, tested against ratings that keep only their straight line."""
    return _correlations(folds, sets, _lines(folds), _DETRENDED)


def gain(folds: RatingFolds, full: Names, reduced: Names, whole: FitEstimate) -> FitEstimate:
    """How far `full` beats `reduced` in detrended r, against ratings that keep what `reduced` explains.

    `whole` is the detrended r of `full`. A gain is never surer than that, since it may be only that the fit
    of `reduced` fell below 0.
    """

    def gains_keeping(names: Names) -> np.ndarray:
        kept = [line + part for line, part in zip(_lines(folds), _explained(folds, names), strict=True)]
        of_full, of_reduced = _refitted(folds, [full, reduced], kept)[:, :, _DETRENDED]
        return np.asarray(of_full - of_reduced)

    gains = gains_keeping(reduced)
    bounds = _bounds(gains.mean(axis=0))
    # A gain that is really there varies more than none does.
    real, *alike = gains_keeping(full).mean(axis=0)
    margin = np.quantile(abs(alike - np.mean(alike)), 1 - ALPHA)
    bounds = np.append(bounds, [real - margin, real + margin])
    found = _estimate(folds, gains, bounds.clip(-2, 2))
    return found._replace(low=min(found.low, whole.low), p=max(found.p, whole.p))


def _correlations(
    folds: RatingFolds, sets: Mapping[str, Names], kept: Studies, kind: int
) -> dict[str, FitEstimate]:
    found = {}
    for name, r in zip(sets, _refitted(folds, list(sets.values()), kept)[:, :, kind], strict=True):
        z = np.arctanh(r.mean(axis=0).clip(-_LARGEST_R, _LARGEST_R))  # whose spread is alike at any r
        found[name] = _estimate(folds, r, np.tanh(_bounds(z)))
    return found


def _refitted(folds: RatingFolds, sets: Sequence[Names], kept: Studies) -> np.ndarray:
    """Held-out r as (sets, pieces, plain and detrended, studies). The real study comes first."""

    def correlations(ratings: Studies) -> np.ndarray:
        regression = Regression(folds, ratings)
        return np.array([regression.correlations(names) for names in sets])

    random = np.random.default_rng(_SEED)
    of_surrogates = [correlations(surrogates(folds, kept, _BATCH, random)) for _ in range(_BATCHES)]
    return np.concatenate([correlations(folds.ratings), *of_surrogates], axis=-1)


def _bounds(figures: np.ndarray) -> np.ndarray:
    """The interval around the real study's figure: plus or minus the 97.5th percentile of surrogates.

    Where there is no relation, leaving music out tilts the fit against that music, and the figure may fall
    far below 0. That shows only how far chance goes, so the upper bound is then as far above 0.
    """
    real = figures[0]
    margin = max(np.quantile(figures[1:], 1 - ALPHA / 2, method="higher"), 0)
    return np.array([real - margin, max(real + margin, margin, -real)])


def _estimate(folds: RatingFolds, figures: np.ndarray, bounds: np.ndarray) -> FitEstimate:
    """An estimate from `figures` as (pieces, studies). Its bounds widen where works differ much."""
    means = figures.mean(axis=0)
    if not has_enough_music(folds):
        return FitEstimate(float(means[0]))
    if not folds.are_blocks:
        counts = draw_counts(folds.count, _RESAMPLES, _SEED)
        bounds = np.append(bounds, interval(resampled_means(figures[:, 0], folds.work_of, counts)))
    p = np.mean(means.round(9) >= means[0].round(9))
    return FitEstimate(float(means[0]), float(bounds.min()), float(bounds.max()), float(p))


def _lines(folds: RatingFolds) -> Studies:
    return [
        ratings - detrended(ratings, piece.ratings.seconds)
        for piece, ratings in zip(folds.pieces, folds.ratings, strict=True)
    ]


def _explained(folds: RatingFolds, names: Names) -> Studies:
    """The detrended fit of these predictors, shrunk to what holds for music that is left out.

    Unshrunk, it would build the fit's own luck into every surrogate.
    """
    regression = Regression(folds, folds.ratings)
    fits = regression.fit(names)
    parts = []
    agreement = 0.0
    power = 1e-12
    for piece, predicted in zip(folds.pieces, regression.predictions(names), strict=True):
        ratings = piece.ratings
        spread = ratings.mean.std()
        held_out = detrended(predicted, ratings.seconds) / spread
        agreement += np.mean(held_out * ratings.mean / spread)
        power += np.mean(held_out**2)
        parts.append(spread * detrended(fitted(piece, fits), ratings.seconds))
    slope = np.clip(agreement / power, 0, 1)
    return [slope * part for part in parts]
