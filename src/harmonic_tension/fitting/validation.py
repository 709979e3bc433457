"""Linear fits of the ratings, each judged on music that it has not seen.

Pieces are left out one at a time. Where there are few, each is cut into blocks of time, and the same block
of every piece is left out. A fit goes by the shape of each piece's ratings, and never by their level.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harmonic_tension.cues.trend import standardised
from harmonic_tension.fitting.predictors import NAMES, RESPONSES, Piece, Response

FEWEST_WORKS = 5  # for whole ones to be left out
BLOCKS = 5

_RIDGE = 1e-3  # so that a missing predictor, or two that are alike, still have weights


class Fit(NamedTuple):
    response: Response
    weights: np.ndarray  # of NAMES


class Folds:
    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.pieces = pieces
        works, self.work_of = np.unique([piece.work for piece in pieces], return_inverse=True)
        self.are_blocks = len(works) < FEWEST_WORKS
        self.count = BLOCKS if self.are_blocks else len(works)
        self.of_steps = [
            self._folds_of(piece, work) for piece, work in zip(pieces, self.work_of, strict=True)
        ]
        # Sums of products, as (RESPONSES, NAMES and the rating, the same again). Each piece weighs alike.
        self._whole = np.zeros((len(RESPONSES), len(NAMES) + 1, len(NAMES) + 1))
        self._lost = np.zeros((self.count, *self._whole.shape))  # by leaving out each fold
        for piece, folds in zip(pieces, self.of_steps, strict=True):
            self._add(piece, folds)

    def fit_to_all(self, names: Sequence[str]) -> Fit:
        return _best_fit(self._whole, names)

    def predictions(self, names: Sequence[str]) -> list[np.ndarray]:
        """For each piece, with every step predicted by the fit that left it out."""
        fits = [_best_fit(self._whole - lost, names) for lost in self._lost]
        return [
            _predicted(piece, folds, fits) for piece, folds in zip(self.pieces, self.of_steps, strict=True)
        ]

    def _folds_of(self, piece: Piece, work: int) -> np.ndarray:
        count = len(piece.ratings.steps)
        return np.arange(count) * BLOCKS // count if self.are_blocks else np.full(count, work)

    def _add(self, piece: Piece, folds: np.ndarray) -> None:
        ratings = piece.ratings.mean / piece.ratings.mean.std()
        kept = {fold: folds != fold for fold in np.unique(folds).tolist()}
        for place, response in enumerate(RESPONSES):
            table = np.column_stack([piece.predictors(response), ratings]) / np.sqrt(len(ratings))
            whole = _products(table)
            self._whole[place] += whole
            for fold, is_kept in kept.items():
                self._lost[fold, place] += whole - _products(table[is_kept])


def _products(table: np.ndarray) -> np.ndarray:
    centred = table - table.sum(axis=0) / max(len(table), 1)
    return np.asarray(centred.T @ centred)


def _best_fit(products: np.ndarray, names: Sequence[str]) -> Fit:
    """Least squares at every response, and the one of those that explains the most.

    Time is always fitted beside the others, or whichever of them happens to drift would stand in for it.
    """
    used = [NAMES.index(name) for name in dict.fromkeys(["time", *names])]
    among = products[:, used][:, :, used]
    with_rating = products[:, used, -1]
    ridge = _RIDGE * (products[0, -1, -1] + 1e-9) * np.eye(len(used))
    solved = np.linalg.solve(among + ridge, with_rating[..., None])[..., 0]
    explained = np.sum(solved * with_rating, axis=1)
    best = int(explained.round(9).argmax())
    weights = np.zeros(len(NAMES))
    weights[used] = solved[best]
    if "time" not in names:
        weights[NAMES.index("time")] = 0
    return Fit(RESPONSES[best], weights)


def _predicted(piece: Piece, folds: np.ndarray, fits: Sequence[Fit]) -> np.ndarray:
    """In the ratings' own spread. Blocks are brought to one scale, so that their seams are no pattern."""
    shape = np.zeros(len(folds))
    spreads = []
    for fold in np.unique(folds).tolist():
        whole = piece.predictors(fits[fold].response) @ fits[fold].weights
        shape[folds == fold] = standardised(whole)[folds == fold]
        spreads.append(whole.std())
    return np.asarray(shape * np.mean(spreads) * piece.ratings.mean.std())
