"""Cross-validated linear regression of the ratings: each fit is judged on music that it has not seen.

Pieces are left out one at a time. Where there are few, each is cut into blocks of time, and the same block
of every piece is left out. A fit goes by the shape of each piece's ratings, and never by their level.

Many studies of the same music are fitted at once, since a test of significance refits hundreds.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from harmonic_tension.research.ratings.correlations import both_correlations, centred, z_scores
from harmonic_tension.research.ratings.predictors import NAMES, RESPONSES, RatedPiece

FEWEST_WORKS = 5  # for whole ones to be left out
BLOCKS = 5

_RIDGE = 1e-3  # so that a missing predictor, or two that are alike, still have weights
_NO_FOLD = -1  # the place of the sums from which nothing is left out

Studies = Sequence[np.ndarray]  # for each piece, its ratings or predictions as (studies, steps)


class Fits(NamedTuple):
    """The best response and weights of each study."""

    responses: np.ndarray  # places in RESPONSES
    weights: np.ndarray  # (studies, NAMES)


class RatingFolds:
    """The folds of a study, with the predictors' covariances for each."""

    def __init__(self, pieces: Sequence[RatedPiece]) -> None:
        self.pieces = pieces
        works, self.work_of = np.unique([piece.work for piece in pieces], return_inverse=True)
        self.are_blocks = len(works) < FEWEST_WORKS
        self.count = BLOCKS if self.are_blocks else len(works)
        self.of_steps = [
            self._folds_of(piece, work) for piece, work in zip(pieces, self.work_of, strict=True)
        ]
        self.ratings = [piece.ratings.mean[None] for piece in pieces]  # the one real study

        among = self.sums_of_products(self.predictors(), self.predictors())
        squares = self.sums_of_products(map(z_scores, self.ratings), map(z_scores, self.ratings))
        ridge = _RIDGE * (squares[:, None] + 1e-9) * np.eye(len(NAMES))
        self.among = among + ridge  # (folds + 1, RESPONSES, NAMES, NAMES)

    def predictors(self) -> Iterator[np.ndarray]:
        """Each piece's predictors, as (RESPONSES, NAMES, steps)."""
        return (piece.predictors(np.arange(len(RESPONSES))) for piece in self.pieces)

    def sums_of_products(self, ones: Iterable[np.ndarray], others: Iterable[np.ndarray]) -> np.ndarray:
        """The covariances of two sets of curves, summed over the pieces, which all weigh alike.

        The first axis has the sums without each fold in turn, and lastly those of everything.
        """
        lost: dict[int, np.ndarray] = {}
        total = np.zeros(())
        for folds, one, other in zip(self.of_steps, ones, others, strict=True):
            whole = _products(one, other) / len(folds)
            total = total + whole
            for fold in np.unique(folds).tolist():
                lost[fold] = lost.get(fold, 0) + whole
                if self.are_blocks:
                    kept = np.flatnonzero(folds != fold)
                    lost[fold] -= _products(one.take(kept, axis=-1), other.take(kept, axis=-1)) / len(folds)
        return np.array([*(total - lost[fold] for fold in range(self.count)), total])

    def _folds_of(self, piece: RatedPiece, work: int) -> np.ndarray:
        count = len(piece.ratings.steps)
        return np.arange(count) * BLOCKS // count if self.are_blocks else np.full(count, work)


class Regression:
    """Least squares of some studies' ratings on any set of the predictors."""

    def __init__(self, folds: RatingFolds, ratings: Studies) -> None:
        self._folds = folds
        self._ratings = ratings
        self._with_ratings = folds.sums_of_products(folds.predictors(), map(z_scores, ratings))

    def fit(self, names: Sequence[str], without: int = _NO_FOLD) -> Fits:
        """Fit at every response, leaving out the fold `without`, and choose the one that explains the most.

        Time is always fitted beside the others, or whichever of them happens to drift would stand in for it.
        """
        used = [NAMES.index(name) for name in dict.fromkeys(["time", *names])]
        among = self._folds.among[without][:, used][:, :, used]
        with_ratings = self._with_ratings[without][:, used]  # (RESPONSES, used, studies)
        solved = np.linalg.inv(among) @ with_ratings
        explained = np.sum(solved * with_ratings, axis=1)
        best = explained.round(9).argmax(axis=0)
        weights = np.zeros((len(best), len(NAMES)))
        weights[:, used] = solved[best, :, np.arange(len(best))]
        if "time" not in names:
            weights[:, NAMES.index("time")] = 0
        return Fits(best, weights)

    def predictions(self, names: Sequence[str]) -> Studies:
        """The held-out prediction of every step, scaled to the ratings' own spread."""
        fits = [self.fit(names, fold) for fold in range(self._folds.count)]
        return [
            _predicted(piece, folds, fits) * ratings.std(axis=1, keepdims=True)
            for piece, folds, ratings in zip(
                self._folds.pieces, self._folds.of_steps, self._ratings, strict=True
            )
        ]

    def correlations(self, names: Sequence[str]) -> np.ndarray:
        """The r of the held-out predictions with the ratings, as (pieces, plain and detrended, studies)."""
        triples = zip(self.predictions(names), self._ratings, self._folds.pieces, strict=True)
        return np.array(
            [both_correlations(one, other, piece.ratings.seconds) for one, other, piece in triples]
        )


def fitted(piece: RatedPiece, fits: Fits) -> np.ndarray:
    """What each study's fit predicts for the whole piece, as (studies, steps)."""
    return np.asarray(np.einsum("sn,snt->st", fits.weights, piece.predictors(fits.responses)))


def _products(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.asarray(one @ centred(other).swapaxes(-1, -2))


def _predicted(piece: RatedPiece, folds: np.ndarray, fits: Sequence[Fits]) -> np.ndarray:
    """A piece's held-out prediction, with its blocks on one scale so that their seams are no pattern."""
    shape = np.zeros((len(fits[0].responses), len(folds)))
    spreads = []
    for fold in np.unique(folds).tolist():
        whole = fitted(piece, fits[fold])
        shape[:, folds == fold] = z_scores(whole)[:, folds == fold]
        spreads.append(whole.std(axis=1, keepdims=True))
    return np.asarray(shape * np.mean(spreads, axis=0))
