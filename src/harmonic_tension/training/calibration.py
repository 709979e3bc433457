"""What a model learns from its corpus besides vectors: how rare each chord is, and how tense is usual."""

from collections.abc import Mapping, Sequence

import numpy as np

from harmonic_tension.chords.types import shape_of
from harmonic_tension.corpus.pieces import Corpus, Piece
from harmonic_tension.tension.averages import STEPS, gather
from harmonic_tension.tension.formula import Formula
from harmonic_tension.tension.model import Model
from harmonic_tension.tension.scorer import SHAPES, Scorer
from harmonic_tension.tension.successions import count_successions
from harmonic_tension.vectors import Vectors

_LEVELS = np.linspace(0, 1, 1001)


def fit_scorer(vectors: Vectors, formula: Formula, pieces: Sequence[Piece]) -> Scorer:
    """Rarity is -log of a shape's count, centred, and scaled to the spread of the distances in `pieces`."""
    plain = Scorer(vectors, formula)
    if not formula.rarity:
        return plain
    shapes = shape_of(np.concatenate([piece.types for piece in pieces]))
    rarity = -np.log(np.bincount(shapes, minlength=SHAPES) + 0.5)  # the half keeps unseen shapes finite
    if not np.ptp(rarity[shapes]):
        return plain
    spread = np.nanstd(np.concatenate(plain.distances([piece.units for piece in pieces])))
    standardised = (rarity - rarity[shapes].mean()) / rarity[shapes].std()
    return Scorer(vectors, formula, formula.rarity * spread * standardised)


def calibrate(vectors: Vectors, formula: Formula, corpus: Corpus, training: Mapping[str, object]) -> Model:
    """`training` is the record of how the vectors were made."""
    pieces = corpus.pieces
    scorer = fit_scorer(vectors, formula, pieces)
    values: dict[str, list[np.ndarray]] = {step: [] for step in STEPS}
    for piece, tension in zip(pieces, scorer.tensions([piece.units for piece in pieces]), strict=True):
        for step, collected in values.items():
            collected.append(tension if step == "unit" else gather(piece.units, step).mean(tension))
    quantiles = {step: np.nanquantile(np.concatenate(own), _LEVELS) for step, own in values.items()}
    successions = count_successions(piece.types for piece in pieces)
    return Model(scorer, quantiles, successions, training, corpus.describe())
