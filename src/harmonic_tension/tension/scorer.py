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
        return self.distances([units])[0] + self._rarity_of(units)

    def distances(self, pieces: Sequence[Units]) -> list[np.ndarray]:
        """The formula alone, for each piece."""
        types = [self._types(units) for units in pieces]
        distinct = np.unique(np.concatenate(types))
        rows = directions(self.vectors.of(distinct))
        return [self.formula.distances(rows, np.searchsorted(distinct, own)) for own in types]

    def directions(self, units: Units) -> np.ndarray:
        return directions(self.vectors.of(self._types(units)))

    def tension_after(self, heard: np.ndarray, candidates: Units) -> np.ndarray:
        """The tension of each candidate, if it came next after chords with the directions `heard`."""
        return self.formula.distances_after(heard, self.directions(candidates)) + self._rarity_of(candidates)

    def knows(self, units: Units) -> np.ndarray:
        return self.vectors.knows(self._types(units))

    def _types(self, units: Units) -> np.ndarray:
        return chord_types(units, self.vectors.scheme)

    def _rarity_of(self, units: Units) -> np.ndarray:
        return self.rarity[shape_of(chord_types(units))]
