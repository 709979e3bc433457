"""The corpus statistics of `paper` and `invariant`: each chord's rarity, and which follows which."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from harmonic_tension.music.chords.types import SETS, shape_of
from harmonic_tension.system.files.archive import Arrays
from harmonic_tension.tension.formula import Formula
from harmonic_tension.tension.scorers.distance import DistanceScorer
from harmonic_tension.tension.scorers.successions import count_successions
from harmonic_tension.tension.vectors import Vectors
from harmonic_tension.training.corpus.pieces import Piece


def fit_distances(
    kind: type[Vectors], learned: Arrays, formula: Formula, pieces: Sequence[Piece]
) -> DistanceScorer:
    """A scorer with its rarity: -log of each shape's count, centred and scaled to the distances' spread."""
    successions = count_successions(piece.types for piece in pieces)
    plain = DistanceScorer(kind.from_arrays(learned), formula, successions=successions)
    if not formula.rarity:
        return plain
    shapes = shape_of(np.concatenate([piece.types for piece in pieces]))
    rarity = -np.log(np.bincount(shapes, minlength=SETS) + 0.5)  # the half keeps unseen shapes finite
    if not np.ptp(rarity[shapes]):
        return plain
    spread = np.nanstd(np.concatenate(plain.distances([piece.units for piece in pieces])))
    standardised = (rarity - rarity[shapes].mean()) / rarity[shapes].std()
    return replace(plain, rarity=formula.rarity * spread * standardised)
