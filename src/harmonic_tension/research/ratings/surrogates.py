"""Surrogate ratings: curves as slow as the real ones, which have nothing to do with the music.

A curve is a sum of cosines, and a surrogate gives each of them a random sign. That is phase randomisation
(Theiler and others 1992) with mirrored ends. A circular shift would join the ends of a drifting slider in a
jump, and has few different outcomes for a short piece.
"""

import numpy as np

from harmonic_tension.research.ratings.validation import RatingFolds, Studies


def surrogates(folds: RatingFolds, kept: Studies, count: int, random: np.random.Generator) -> Studies:
    """Draw `count` studies whose ratings keep the part `kept` of the real ones, with the rest randomised.

    The performances of a work share their signs, since their ratings are not independent.
    """
    longest = max(len(piece.ratings.steps) for piece in folds.pieces)
    signs = random.choice([-1, 1], (folds.work_of.max() + 1, count, longest + 1))
    return [
        part + _with_signs(ratings - part, signs[work])
        for ratings, part, work in zip(folds.ratings, kept, folds.work_of, strict=True)
    ]


def _with_signs(curve: np.ndarray, signs: np.ndarray) -> np.ndarray:
    steps = curve.shape[-1]
    cosines = np.fft.rfft(np.hstack([curve, curve[:, ::-1]]))
    return np.fft.irfft(cosines * signs[:, : steps + 1])[:, :steps]
