"""`paper` and `invariant`: a chord's distance from those just heard, and perhaps its rarity."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from harmonic_tension.music.chords.types import SETS, chord_types, shape_of
from harmonic_tension.music.units import Units
from harmonic_tension.system.files.archive import Arrays, checked
from harmonic_tension.tension.formula import Formula
from harmonic_tension.tension.scorers import successions
from harmonic_tension.tension.scorers.base import Analyser, Past, Profile, Scorer
from harmonic_tension.tension.vectors import Vectors


@dataclass(frozen=True, eq=False)
class DistanceScorer(Scorer):
    rarity: np.ndarray = field(default_factory=lambda: np.zeros(SETS))  # what each shape adds
    successions: np.ndarray = field(default_factory=lambda: np.zeros(successions.SHAPE, np.int64))

    @property
    def kind(self) -> str:
        return self.vectors.kind

    def profile(self, units: Units, analyse: Analyser | None = None) -> Profile:
        [distance] = self.distances([units])
        rarity = np.where(np.isnan(distance), np.nan, self.rarity_of(units))
        parts = {"distance": distance}
        if self.formula.rarity:
            parts["rarity"] = rarity
        return Profile(distance + rarity, parts, self.knows(units), level_part="distance")

    def past(self, heard: Units | None = None) -> Past:
        return _Past(self, self.directions(heard) if heard else np.zeros((0, self.vectors.vectors[0].size)))

    def rarity_of(self, units: Units) -> np.ndarray:
        return self.rarity[shape_of(chord_types(units))]

    def arrays(self) -> Arrays:
        return {**self.vectors.arrays(), "rarity": self.rarity, "successions": self.successions}

    @classmethod
    def from_arrays(cls, vectors: type[Vectors], arrays: Arrays, settings: Mapping[str, Any]) -> Self:
        rarity = checked(arrays, "rarity", "f", SETS)
        counts = checked(arrays, "successions", "i", *successions.SHAPE)
        return cls(vectors.from_arrays(arrays), Formula(**settings), rarity, counts)


@dataclass
class _Past:
    scorer: DistanceScorer
    directions: np.ndarray

    def tension(self, candidates: Units) -> np.ndarray:
        return self._after(candidates, self.scorer.directions(candidates))

    def push(self, chord: Units) -> float:
        direction = self.scorer.directions(chord)
        tension = self._after(chord, direction)
        self.directions = np.vstack([self.directions, direction])[-self.scorer.formula.context :]
        return float(tension[0])

    def likelihoods(self, last: np.ndarray) -> np.ndarray:
        return successions.counts_after(last, self.scorer.successions)

    def _after(self, candidates: Units, directions: np.ndarray) -> np.ndarray:
        distances = self.scorer.formula.distances_after(self.directions, directions)
        return distances + self.scorer.rarity_of(candidates)
