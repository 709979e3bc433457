"""The invariant model's vectors: every chord is the mean of its parts, and a key is a rotation.

A vector is 12 equal blocks, and transposing by a semitone moves each block one place on. The dot product of
two vectors is therefore the same in every key. A chord's parts are its bass, each of its pitch classes,
each interval above its bass, and its whole shape if training saw it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from harmonic_tension.music.chords.types import bass_of, pitch_classes, shape_of
from harmonic_tension.system.files.archive import Arrays, checked

# Rows of the table of parts: the bass, a pitch class, the intervals from 1 to 11, then the shapes.
SHARED_PARTS = 13
# ROTATIONS[k] reorders a vector's blocks to transpose it up k semitones.
ROTATIONS = (np.arange(12) - np.arange(12)[:, None]) % 12

# A chord has 25 places for parts: its bass, 12 pitch classes from there up, 11 intervals, and its shape.
_ROWS = np.concatenate([[0], np.full(12, 1), np.arange(2, SHARED_PARTS + 1)])
_ABOVE_BASS = np.concatenate([[0], np.arange(12), np.zeros(12, dtype=int)])  # where each part is rotated to


def vector_parts(types: np.ndarray, known_shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each chord's parts as 12 * row + rotation, and their shares, 0 if absent. Both are (types, 25)."""
    shapes = shape_of(types)
    place = known_shapes[:-1].searchsorted(shapes)
    is_known = known_shapes[place] == shapes
    above_bass = pitch_classes(shapes)
    present = np.concatenate([above_bass[:, :1], above_bass, above_bass[:, 1:], is_known[:, None]], axis=1)
    parts = 12 * _ROWS + (bass_of(types)[:, None] + _ABOVE_BASS) % 12
    parts[:, -1] += 12 * place
    return parts, present / present.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class ComposedVectors:
    kind: ClassVar[str] = "invariant"
    scheme: ClassVar[str] = "bass_and_set"

    vocabulary: np.ndarray  # the shapes seen in training, ascending
    vectors: np.ndarray  # (parts, 12 blocks, width), as they stand for a bass of C

    def knows(self, types: np.ndarray) -> np.ndarray:
        return np.ones(len(types), dtype=bool)

    def of(self, types: np.ndarray) -> np.ndarray:
        parts, shares = vector_parts(types, self.vocabulary)
        mixture = np.zeros((len(types), 12 * SHARED_PARTS))
        np.put_along_axis(mixture, parts[:, :-1], shares[:, :-1], axis=1)
        row, rotation = np.divmod(parts[:, -1], 12)
        shapes = self.vectors[row[:, None], ROTATIONS[rotation]].reshape(len(types), -1)
        return np.asarray(mixture @ self._shared + shares[:, -1:] * shapes)

    @cached_property
    def _shared(self) -> np.ndarray:
        """A row for each shared part at each rotation."""
        return self.vectors[:SHARED_PARTS, ROTATIONS].reshape(12 * SHARED_PARTS, -1).astype(float)

    def arrays(self) -> Arrays:
        return {"vocabulary": self.vocabulary, "vectors": self.vectors}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        shapes = checked(arrays, "vocabulary", "i", None)
        if (np.diff(shapes) <= 0).any():
            raise ValueError("bad vocabulary")
        return cls(shapes, checked(arrays, "vectors", "f", SHARED_PARTS + len(shapes), 12, None))
