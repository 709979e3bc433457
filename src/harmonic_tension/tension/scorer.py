"""Vectors and a formula together: everything that decides a unit's tension."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from harmonic_tension.chords.types import chord_types, shape_of
from harmonic_tension.tension.formula import Formula
from harmonic_tension.units import Units
from harmonic_tension.vectors import Vectors
from harmonic_tension.vectors.table import directions

SHAPES = 1 << 12


@dataclass(frozen=True, eq=False)
class Scorer:
    vectors: Vectors
    formula: Formula
    rarity: np.ndarray = field(default_factory=lambda: np.zeros(SHAPES))  # what each shape adds

    def tension(self, units: Units) -> np.ndarray:
        return self.tensions([units])[0]

    def tensions(self, pieces: Sequence[Units]) -> list[np.ndarray]:
        return [
            own + self._rarity_of(units) for own, units in zip(self.distances(pieces), pieces, strict=True)
        ]

    def distances(self, pieces: Sequence[Units]) -> list[np.ndarray]:
        """The formula alone, for each piece."""
        types = [self._types(units) for units in pieces]
        distinct = np.unique(np.concatenate(types))
        rows = directions(self.vectors.of(distinct))
        return [self.formula.distances(rows, np.searchsorted(distinct, own)) for own in types]

    def directions(self, units: Units) -> np.ndarray:
        return directions(self.vectors.of(self._types(units)))

    def after(self, heard: np.ndarray, candidates: Units) -> tuple[np.ndarray, np.ndarray]:
        """Each candidate's tension, if it followed chords with the directions `heard`, and its direction."""
        own = self.directions(candidates)
        return self.formula.distances_after(heard, own) + self._rarity_of(candidates), own

    def knows(self, units: Units) -> np.ndarray:
        return self.vectors.knows(self._types(units))

    def _types(self, units: Units) -> np.ndarray:
        return chord_types(units, self.vectors.scheme)

    def _rarity_of(self, units: Units) -> np.ndarray:
        return self.rarity[shape_of(chord_types(units))]
