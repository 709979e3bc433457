"""The measures that are compared. Each gives a row of values for each of its names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, Self

import numpy as np

from harmonic_tension.music.chords.types import NO_BASS, SETS, over_bass, pitch_classes
from harmonic_tension.research.analysts import held_out_tension
from harmonic_tension.research.cadence_labels.labels import Cadences
from harmonic_tension.research.experiments.cross_validation import cross_validate
from harmonic_tension.tension.formula import Formula
from harmonic_tension.tension.model import Model, scorer_of
from harmonic_tension.tension.scorers import Scorer
from harmonic_tension.tension.scorers.distance import DistanceScorer
from harmonic_tension.tension.vectors.table import TableVectors
from harmonic_tension.training.corpus.pieces import Piece
from harmonic_tension.training.recipe import Recipe

_FOLDS = 10


class Measure(Protocol):
    @property
    def names(self) -> Sequence[str]: ...

    def at(self, piece: Piece, units: np.ndarray) -> np.ndarray:
        """The values of these units of a piece."""


@dataclass(frozen=True, eq=False)
class VectorMeasure:
    """A model as a measure. Music that it was trained on goes to a fold's model, or gives NaN."""

    names: Sequence[str]
    scorer: Scorer
    held_out_scorers: Mapping[str, Scorer | None] = field(default_factory=dict)  # by a seen piece's digest

    @classmethod
    def of_model(cls, name: str, model: Model, quartets: Cadences) -> Self:
        """A model's measure. One of the paper's corpus is trained again by its own recipe, for each fold."""
        pieces = quartets.corpus.pieces
        held_out_scorers: dict[str, Scorer | None] = dict.fromkeys(model.corpus["pieces"].values())
        if held_out_scorers.keys() == {piece.digest for piece in pieces}:
            recipe = Recipe.from_dict(model.settings)
            recipe = replace(recipe, trainer=replace(recipe.trainer, accelerator="auto"))
            folds = cross_validate(pieces, recipe, scorer_of(model).formula, _FOLDS, quartets.annotated)
            held_out_scorers = {
                piece.digest: folds.scorers[fold]
                for piece, fold in zip(pieces, folds.held_out_in, strict=True)
            }
        return cls([name], scorer_of(model), held_out_scorers)

    @classmethod
    def of_pitch_classes(cls) -> Self:
        """A baseline: the paper's formula on pitch-class vectors, with nothing learned."""
        sets = over_bass(np.arange(1, SETS), NO_BASS)
        return cls(
            ["Pitch-class vectors"], DistanceScorer(TableVectors("set", sets, pitch_classes(sets)), Formula())
        )

    def at(self, piece: Piece, units: np.ndarray) -> np.ndarray:
        scorer = self.held_out_scorers.get(piece.digest, self.scorer)
        return held_out_tension(scorer, piece)[None, units] if scorer else np.full((1, len(units)), np.nan)
