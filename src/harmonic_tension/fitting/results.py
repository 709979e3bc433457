"""What each set of predictors explains, with 95% bootstrap intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from harmonic_tension.experiments.bootstrap import draw_counts, interval, resampled_means, resampled_r
from harmonic_tension.fitting.correlations import both_correlations, detrended
from harmonic_tension.fitting.predictors import CUES, NAMES, RESPONSES, Piece
from harmonic_tension.fitting.validation import Fit, Folds

SETS = {
    "time": ("time",),
    "harmony": ("tension",),
    "cues": CUES,
    "trend": ("trend",),
    "all": ("time", "tension", *CUES, "trend"),
}

_ALL_BUT_HARMONY = ("time", *CUES, "trend_of_cues")
_RESAMPLES = 2000
_SEED = 0
_RESAMPLED_BLOCKS = 8

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Results:
    folds: Folds
    predictions: dict[str, list[np.ndarray]]  # by set, for each piece
    fits: dict[str, Fit]  # by set, to all the ratings

    @classmethod
    def of(cls, pieces: Sequence[Piece]) -> "Results":
        """A set that none of the music gives is left out."""
        folds = Folds(pieces)
        given = {name: names for name, names in SETS.items() if _given(pieces, names)}
        predictions = {name: folds.predictions(names) for name, names in given.items()}
        return cls(folds, predictions, {name: folds.fit_to_all(names) for name, names in given.items()})

    def summary(self) -> list[Row]:
        agreements = np.array([piece.ratings.agreement() for piece in self.folds.pieces])
        known = agreements[~np.isnan(agreements[:, 0])]
        agreement, agreement_detrended = known.mean(axis=0).tolist() if len(known) else (np.nan, np.nan)
        missing = np.full((2, 1 + _RESAMPLES), np.nan)
        rows = []
        for name in SETS:
            r, r_detrended = self._resampled(self.predictions[name]) if name in self.predictions else missing
            if name == "time":  # a straight line leaves nothing, whatever the seams between its blocks do
                r_detrended = np.zeros(len(r))
            gain = missing[0]
            if name == "all":
                gain = r_detrended - self._resampled(self.folds.predictions(_ALL_BUT_HARMONY))[1]
            rows.append(
                {"predictors": name, "r": float(r[0]), "r_detrended": float(r_detrended[0])}
                | _interval("r", r)
                | _interval("r_detrended", r_detrended)
                | {"agreement": agreement, "agreement_detrended": agreement_detrended}
                | self._response(name)
                | {"harmony_adds": float(gain[0])}
                | _interval("harmony_adds", gain)
            )
        return rows

    def weights(self) -> list[Row]:
        """In standard deviations of the ratings, for one of the predictor."""
        return [
            {"predictors": name, "predictor": each, "weight": float(fit.weights[NAMES.index(each)])}
            | self._response(name)
            for name, fit in self.fits.items()
            for each in _given(self.folds.pieces, SETS[name])
        ]

    def by_piece(self) -> list[Row]:
        rows = []
        for name, predictions in self.predictions.items():
            for piece, predicted in zip(self.folds.pieces, predictions, strict=True):
                r, r_detrended = both_correlations(predicted, piece.ratings.mean, piece.ratings.seconds)
                figures = {"predictors": name, "r": r, "r_detrended": 0.0 if name == "time" else r_detrended}
                rows.append(piece.take._asdict() | figures | {"listeners": len(piece.ratings.listeners)})
        return rows

    def _response(self, name: str) -> Row:
        if name == "time" or name not in self.fits:
            return {"lag": np.nan, "smoothing": np.nan}
        response = self.fits[name].response
        return {"lag": response.lag, "smoothing": response.smoothing}

    def _resampled(self, predictions: Sequence[np.ndarray]) -> np.ndarray:
        """(plain and detrended, the mean r and then its resamples). What is left out is what is resampled."""
        pairs = list(zip(self.folds.pieces, predictions, strict=True))
        if self.folds.are_blocks:
            return np.asarray(
                np.mean([_by_blocks(*pair, _SEED + at) for at, pair in enumerate(pairs)], axis=0)
            )
        found = [
            both_correlations(values, piece.ratings.mean, piece.ratings.seconds) for piece, values in pairs
        ]
        return np.array([mean_and_resamples(r, self.folds.work_of) for r in np.transpose(found)])


def mean_and_resamples(values: np.ndarray, works: np.ndarray) -> np.ndarray:
    counts = draw_counts(works.max() + 1, _RESAMPLES, _SEED)
    return np.append(values.mean(), resampled_means(values, works, counts))


def _by_blocks(piece: Piece, predicted: np.ndarray, seed: int) -> np.ndarray:
    seconds = piece.ratings.seconds
    rated = piece.ratings.mean
    blocks = np.arange(len(seconds)) * _RESAMPLED_BLOCKS // len(seconds)
    counts = draw_counts(_RESAMPLED_BLOCKS, _RESAMPLES, seed)
    plain = resampled_r(predicted, rated, blocks, counts)
    level = resampled_r(detrended(predicted, seconds), detrended(rated, seconds), blocks, counts)
    return np.nan_to_num([plain, level])


def _interval(name: str, estimates: np.ndarray) -> Row:
    low, high = interval(estimates[1:])
    return {f"{name}_low": low, f"{name}_high": high}


def _given(pieces: Sequence[Piece], names: Sequence[str]) -> list[str]:
    varies = np.any([piece.predictors(RESPONSES[0]).any(axis=0) for piece in pieces], axis=0)
    return [name for name in names if varies[NAMES.index(name)]]
