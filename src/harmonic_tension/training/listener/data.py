"""Windows of chords, each with the chord that follows it and the key that it ends in."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pytorch_lightning as pl
import torch
from torch import Tensor

from harmonic_tension.corpus.pieces import Piece
from harmonic_tension.tension.scorers.predictor import WINDOW
from harmonic_tension.tension.scorers.recall import recall_each
from harmonic_tension.training.listener.keys import local_keys

# Some windows are cut short, since a typed progression or an excerpt may start anywhere.
_CUT_SHARE, _LONGEST_CUT = 0.05, 16
_FEWEST_BATCHES = 32  # so that a small corpus still takes enough steps
_HELD_OUT_BATCH = 2048


class Batch(NamedTuple):
    windows: Tensor  # chord types, newest first
    following: Tensor  # 0 after a piece's last chord
    contexts: Tensor  # the two counts of recall
    followed: Tensor


class Passages:
    """Pieces end to end, with a window's length of silence between."""

    def __init__(self, pieces: Sequence[Piece], memory: int) -> None:
        self.types = np.concatenate([*(np.pad(piece.changes, (WINDOW, 0)) for piece in pieces), [0]])
        self.ends = np.flatnonzero(self.types)
        recalled = np.concatenate([recall_each(piece.changes, memory) for piece in pieces], axis=1)
        self.recalled = np.roll(recalled, -1, axis=1).astype(np.float32)

    def batch(self, rows: np.ndarray, lengths: np.ndarray | int = WINDOW) -> Batch:
        """A window that is cut short recalls nothing."""
        ends, ages = self.ends[rows], np.arange(WINDOW)
        windows, recalled = (
            self.types[ends[:, None] - ages] * (ages < lengths),
            self.recalled[:, rows] * (lengths == WINDOW),
        )
        return Batch(*map(torch.from_numpy, (windows, self.types[ends + 1], *recalled)))


class Epoch:
    """One epoch's batches for each pass over it. An epoch depends on the seed and its number alone."""

    def __init__(self, pieces: Sequence[Piece], memory: int, size: int, seed: int) -> None:
        self.number = 0
        self._passages, self._keys, self._seed = Passages(pieces, memory), local_keys(pieces), seed
        self._count = min(max(len(self._keys) // size, _FEWEST_BATCHES), len(self._keys))

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[tuple[Batch, Tensor]]:
        """Each with the keys that its windows end in."""
        random = np.random.default_rng([self._seed, self.number])
        for rows in np.array_split(random.permutation(len(self._keys)), len(self)):
            is_cut = random.random((len(rows), 1)) < _CUT_SHARE
            lengths = np.where(is_cut, random.integers(1, _LONGEST_CUT + 1, is_cut.shape), WINDOW)
            yield self._passages.batch(rows, lengths), torch.from_numpy(self._keys[rows])


class ChordHistories(pl.LightningDataModule):
    def __init__(
        self, pieces: Sequence[Piece], held_out: Sequence[Piece], memory: int, size: int, seed: int
    ) -> None:
        super().__init__()
        self.training = Epoch(pieces, memory, size, seed)
        self.held_out: list[tuple[str, Batch]] = []
        for style in sorted({piece.style for piece in held_out}):
            passages = Passages([piece for piece in held_out if piece.style == style], memory)
            rows = np.flatnonzero(passages.types[passages.ends + 1])
            starts = range(0, len(rows), _HELD_OUT_BATCH)
            self.held_out += [(style, passages.batch(rows[at : at + _HELD_OUT_BATCH])) for at in starts]

    def train_dataloader(self) -> Epoch:
        """Called for each epoch."""
        assert self.trainer is not None
        self.training.number = self.trainer.current_epoch
        return self.training

    def val_dataloader(self) -> "_Batches":
        return _Batches(self.held_out)


class _Batches:
    """Lightning would take a bare list for a list of loaders."""

    def __init__(self, batches: list[tuple[str, Batch]]) -> None:
        self._batches = batches

    def __len__(self) -> int:
        return len(self._batches)

    def __iter__(self) -> Iterator[tuple[str, Batch]]:
        return iter(self._batches)
