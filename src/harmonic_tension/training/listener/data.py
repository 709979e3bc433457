"""The listener's DataModule: windows of chords, each with the next chord and the key that it ends in."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pytorch_lightning as pl
import torch
from torch import Tensor

from harmonic_tension.tension.scorers.predictor import WINDOW
from harmonic_tension.tension.scorers.recall import recall_following
from harmonic_tension.training.corpus.pieces import Piece
from harmonic_tension.training.listener.keys import local_keys

# Some windows are cut short, since a typed progression or an excerpt may start anywhere.
_CUT_SHARE = 0.05
_LONGEST_CUT = 16
_FEWEST_BATCHES = 32  # so that a small corpus still takes enough steps
_HELD_OUT_BATCH = 2048


class HistoryBatch(NamedTuple):
    windows: Tensor  # (rows, WINDOW) of chord types, newest first
    following: Tensor  # 0 after a piece's last chord
    contexts: Tensor  # (rows, ORDERS): the two counts of recall
    followed: Tensor


class JoinedPieces:
    """Pieces end to end, with a window's length of silence between."""

    def __init__(self, pieces: Sequence[Piece], memory: int) -> None:
        self.types = np.concatenate([*(np.pad(piece.changes, (WINDOW, 0)) for piece in pieces), [0]])
        self.ends = np.flatnonzero(self.types)
        recalled = [recall_following(piece.changes, memory) for piece in pieces]
        self.contexts, self.followed = np.concatenate(recalled, axis=1, dtype=np.float32)

    def batch(self, rows: np.ndarray, lengths: np.ndarray | int = WINDOW) -> HistoryBatch:
        """The batch of the windows at these rows, cut to `lengths`. A window that is cut recalls nothing."""
        ends = self.ends[rows]
        ages = np.arange(WINDOW)
        is_whole = lengths == WINDOW
        return HistoryBatch(
            windows=torch.from_numpy(np.where(ages < lengths, self.types[ends[:, None] - ages], 0)),
            following=torch.from_numpy(self.types[ends + 1]),
            contexts=torch.from_numpy(np.where(is_whole, self.contexts[rows], 0)),
            followed=torch.from_numpy(np.where(is_whole, self.followed[rows], 0)),
        )


class EpochBatches:
    """An iterable over one epoch's batches, which depend on the seed and the epoch's number alone."""

    def __init__(self, pieces: Sequence[Piece], memory: int, size: int, seed: int) -> None:
        self.number = 0
        self._passages = JoinedPieces(pieces, memory)
        self._keys = local_keys(pieces)
        self._seed = seed
        self._count = min(max(len(self._keys) // size, _FEWEST_BATCHES), len(self._keys))

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[tuple[HistoryBatch, Tensor]]:
        """Yield each batch with the keys that its windows end in."""
        random = np.random.default_rng([self._seed, self.number])
        for rows in np.array_split(random.permutation(len(self._keys)), len(self)):
            is_cut = random.random((len(rows), 1)) < _CUT_SHARE
            lengths = np.where(is_cut, random.integers(1, _LONGEST_CUT + 1, is_cut.shape), WINDOW)
            yield self._passages.batch(rows, lengths), torch.from_numpy(self._keys[rows])


class HistoryDataModule(pl.LightningDataModule):
    def __init__(
        self, pieces: Sequence[Piece], held_out: Sequence[Piece], memory: int, size: int, seed: int
    ) -> None:
        super().__init__()
        self.training = EpochBatches(pieces, memory, size, seed)
        self.held_out: list[tuple[str, HistoryBatch]] = []
        for style in sorted({piece.style for piece in held_out}):
            passages = JoinedPieces([piece for piece in held_out if piece.style == style], memory)
            rows = np.flatnonzero(passages.types[passages.ends + 1])
            starts = range(0, len(rows), _HELD_OUT_BATCH)
            self.held_out += [(style, passages.batch(rows[at : at + _HELD_OUT_BATCH])) for at in starts]

    def train_dataloader(self) -> EpochBatches:
        """The batches of the current epoch. Lightning calls this anew for each."""
        assert self.trainer is not None
        self.training.number = self.trainer.current_epoch
        return self.training

    def val_dataloader(self) -> "_Batches":
        return _Batches(self.held_out)


class _Batches:
    """An iterable over fixed batches. Lightning would take a bare list for a list of loaders."""

    def __init__(self, batches: list[tuple[str, HistoryBatch]]) -> None:
        self._batches = batches

    def __len__(self) -> int:
        return len(self._batches)

    def __iter__(self) -> Iterator[tuple[str, HistoryBatch]]:
        return iter(self._batches)
