"""The paper's vectors: one for each chord type seen in training."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from harmonic_tension.music.chords.types import SCHEMES, bass_of, classes_apart, order_of
from harmonic_tension.system.files.archive import Arrays, checked


@dataclass(frozen=True, eq=False)
class TableVectors:
    kind: ClassVar[str] = "paper"

    scheme: str
    vocabulary: np.ndarray  # chord types, ascending
    vectors: np.ndarray

    def knows(self, types: np.ndarray) -> np.ndarray:
        return self.vocabulary[self._rows(types)] == types

    def of(self, types: np.ndarray) -> np.ndarray:
        """A vector for each type. An unknown type takes the mean direction of the nearest known ones."""
        vectors = self.vectors[self._rows(types)].astype(np.float64)
        for index in np.flatnonzero(~self.knows(types)):
            nearest = self.vectors[self._nearest(types[index])].astype(np.float64)
            vectors[index] = directions(nearest).mean(axis=0)
        return vectors

    def _rows(self, types: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.vocabulary, types).clip(max=len(self.vocabulary) - 1)

    def _nearest(self, unknown: np.ndarray) -> np.ndarray:
        """Which known types are nearest. A pitch class or the bass counts 1, and another order a half."""
        known = self.vocabulary
        steps = classes_apart(known, unknown) + (bass_of(known) != bass_of(unknown))
        distance = steps + 0.5 * (order_of(known) != order_of(unknown))
        return distance == distance.min()

    def arrays(self) -> Arrays:
        return {"scheme": np.array(self.scheme), "vocabulary": self.vocabulary, "vectors": self.vectors}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        scheme = str(arrays["scheme"])
        vocabulary = checked(arrays, "vocabulary", "i", None)
        if scheme not in SCHEMES or (np.diff(vocabulary) <= 0).any():
            raise ValueError("bad vocabulary")
        return cls(scheme, vocabulary, checked(arrays, "vectors", "f", len(vocabulary), None))


def directions(vectors: np.ndarray) -> np.ndarray:
    """The vectors scaled to a length of 1, so that their dot products are cosines."""
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(min=1e-30)
