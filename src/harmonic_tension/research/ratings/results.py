"""What each set of predictors explains, as the rows of tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from harmonic_tension.research.ratings import inference
from harmonic_tension.research.ratings.correlations import both_correlations
from harmonic_tension.research.ratings.inference import FitEstimate
from harmonic_tension.research.ratings.predictors import CUES, NAMES, RESPONSES, RatedPiece
from harmonic_tension.research.ratings.validation import Fits, RatingFolds, Regression

PREDICTOR_SETS = {
    "time": ("time",),
    "harmony": ("tension",),
    "cues": CUES,
    "trend": ("trend",),
    "all": ("time", "tension", *CUES, "trend"),
}

_ALL_BUT_HARMONY = ("time", *CUES, "trend_of_cues")

FitRow = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Results:
    folds: RatingFolds
    predictions: dict[str, list[np.ndarray]]  # by set, for each piece
    fits: dict[str, Fits]  # by set, to all the ratings

    @classmethod
    def of(cls, pieces: Sequence[RatedPiece]) -> "Results":
        """Fit every set of predictors, leaving out any that none of the music gives."""
        folds = RatingFolds(pieces)
        regression = Regression(folds, folds.ratings)
        given = {name: names for name, names in PREDICTOR_SETS.items() if _given(pieces, names)}
        predictions = {
            name: [studies[0] for studies in regression.predictions(names)] for name, names in given.items()
        }
        return cls(folds, predictions, {name: regression.fit(names) for name, names in given.items()})

    def summary(self) -> list[FitRow]:
        """A row for each set of predictors."""
        given = {name: PREDICTOR_SETS[name] for name in self.fits}
        plain = inference.plain_correlations(self.folds, given)
        detrendable = {name: names for name, names in given.items() if has_detrended_r(name)}
        level = inference.detrended_correlations(self.folds, detrendable)
        has_intervals = inference.has_enough_music(self.folds)
        level["time"] = FitEstimate(0.0, 0.0, 0.0) if has_intervals else FitEstimate(0.0)
        gains = {"all": inference.gain(self.folds, PREDICTOR_SETS["all"], _ALL_BUT_HARMONY, level["all"])}
        none = FitEstimate()
        return [
            self._summary_row(name, plain.get(name, none), level.get(name, none), gains.get(name, none))
            for name in PREDICTOR_SETS
        ]

    def _summary_row(self, name: str, r: FitEstimate, r_detrended: FitEstimate, adds: FitEstimate) -> FitRow:
        predictor, *others = PREDICTOR_SETS[name]
        ratings = [piece.ratings for piece in self.folds.pieces]
        agreement, agreement_detrended = self._agreement
        return {
            "predictors": name,
            "r": r.value,
            "r_detrended": r_detrended.value,
            "r_low": r.low,
            "r_high": r.high,
            "r_detrended_low": r_detrended.low,
            "r_detrended_high": r_detrended.high,
            "agreement": agreement,
            "agreement_detrended": agreement_detrended,
            **self._response(name),
            "harmony_adds": adds.value,
            "harmony_adds_low": adds.low,
            "harmony_adds_high": adds.high,
            "p": r_detrended.p if has_detrended_r(name) else r.p,
            "harmony_adds_p": adds.p,
            "weight": self._weight(name, predictor) if name in self.fits and not others else np.nan,
            "unrated": 1 - sum(len(each.steps) for each in ratings) / sum(each.length for each in ratings),
        }

    def weights(self) -> list[FitRow]:
        return [
            {"predictors": name, "predictor": each, "weight": self._weight(name, each)} | self._response(name)
            for name in self.fits
            for each in _given(self.folds.pieces, PREDICTOR_SETS[name])
        ]

    def by_piece(self) -> list[FitRow]:
        rows = []
        for name, predictions in self.predictions.items():
            for piece, predicted in zip(self.folds.pieces, predictions, strict=True):
                ratings = piece.ratings
                r, r_detrended = both_correlations(predicted, ratings.mean, ratings.seconds).tolist()
                r_detrended = r_detrended if has_detrended_r(name) else 0.0
                figures = {"predictors": name, "r": r, "r_detrended": r_detrended}
                extent = {"listeners": len(ratings.listeners), "unrated": ratings.unrated}
                rows.append(piece.take._asdict() | figures | extent)
        return rows

    @cached_property
    def _agreement(self) -> list[float]:
        agreements = np.array([piece.ratings.agreement() for piece in self.folds.pieces])
        known = agreements[~np.isnan(agreements[:, 0])]
        return list(known.mean(axis=0).tolist()) if len(known) else [np.nan, np.nan]

    def _weight(self, name: str, predictor: str) -> float:
        """The ratings' change in standard deviations, for one standard deviation of the predictor."""
        return float(self.fits[name].weights[0, NAMES.index(predictor)])

    def _response(self, name: str) -> FitRow:
        if name == "time" or name not in self.fits:
            return {"lag": np.nan, "smoothing": np.nan}
        response = RESPONSES[self.fits[name].responses[0]]
        return {"lag": response.lag, "smoothing": response.smoothing}


def has_detrended_r(name: str) -> bool:
    """Whether a set of predictors leaves anything once detrended. Time does not, as it is a straight line."""
    return name != "time"


def _given(pieces: Sequence[RatedPiece], names: Sequence[str]) -> list[str]:
    """Those of the predictors that vary in any of the pieces."""
    varies = np.any([piece.predictors(np.array([0]))[0].any(axis=1) for piece in pieces], axis=0)
    return [name for name in names if varies[NAMES.index(name)]]
