"""The vocabulary of chord types, and the corpus encoded as their IDs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.music.chords.types import chord_types, over_every_bass, shape_of, transpose
from harmonic_tension.training.corpus.pieces import Piece
from harmonic_tension.training.recipe import ModelSettings


@dataclass(frozen=True, eq=False)
class Encoded:
    """A corpus as IDs. Unit u in transposition k has the ID `ids[k, codes[u]]`, or -1 if it has none."""

    codes: np.ndarray
    edges: np.ndarray  # where each piece starts, and where the last ends
    ids: np.ndarray


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The chord types and their counts. A type's ID is its index: 12 * shape + bass for `invariant`."""

    types: np.ndarray
    counts: np.ndarray

    @classmethod
    def count(cls, pieces: Sequence[Piece], settings: ModelSettings) -> Self:
        heard = np.concatenate([_types(piece, settings) for piece in pieces])
        if settings.kind == "invariant":
            # One pass stands for all 12 keys, so the keys share each shape's count.
            shapes, counts = np.unique(shape_of(heard), return_counts=True)
            kept = counts >= settings.min_count
            types = over_every_bass(shapes[kept])
            counts = np.repeat(counts[kept] / 12, 12)
        else:
            written, counts = np.unique(heard, return_counts=True)
            moved = transpose(written, np.array(settings.transpositions)[:, None])
            types, which = np.unique(moved.ravel(), return_inverse=True)
            counts = np.bincount(which, np.tile(counts, len(moved)))
            kept = counts >= settings.min_count
            types = types[kept]
            counts = counts[kept]
        if len(types) < 2:
            raise TensionError(f"fewer than two chord types occur model.min_count={settings.min_count} times")
        return cls(types, counts)

    def encode(self, pieces: Sequence[Piece], settings: ModelSettings) -> Encoded:
        types = [_types(piece, settings) for piece in pieces]
        written = np.unique(np.concatenate(types))
        moved = transpose(written, np.array(settings.transpositions)[:, None])
        order = np.argsort(self.types)
        ids = order[np.searchsorted(self.types, moved, sorter=order).clip(max=len(order) - 1)]
        return Encoded(
            np.concatenate([np.searchsorted(written, of_piece).astype(np.int32) for of_piece in types]),
            np.cumsum([0, *map(len, types)]),
            np.where(self.types[ids] == moved, ids, -1).astype(np.int32),
        )

    def survival(self, subsample: float) -> np.ndarray:
        """The probability that word2vec's subsampling keeps a unit of each type."""
        if not subsample:
            return np.ones(len(self.counts))
        rarity = subsample * self.counts.sum() / self.counts
        return np.minimum(np.sqrt(rarity) + rarity, 1)


def _types(piece: Piece, settings: ModelSettings) -> np.ndarray:
    scheme = settings.chord_types
    return piece.types if scheme == "bass_and_set" else chord_types(piece.units, scheme)
