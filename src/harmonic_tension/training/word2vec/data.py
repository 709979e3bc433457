"""The DataModule of CBOW: windows of chord IDs, transposed and drawn as they are needed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pytorch_lightning as pl

from harmonic_tension.training.corpus.pieces import Piece
from harmonic_tension.training.recipe import Recipe
from harmonic_tension.training.word2vec.sampling import alias_table, draw_noise, draw_windows, thresholds
from harmonic_tension.training.word2vec.vocabulary import Encoded, Vocabulary

_UNITS_IN_A_STEP = 2**17  # enough that Lightning's cost for a step is lost in it


@dataclass(frozen=True, eq=False)
class Windows:
    chords: np.ndarray  # IDs
    spans: np.ndarray  # for each window its first, centre and past places in `chords`
    negatives: np.ndarray  # a row of IDs for each window
    progress: tuple[float, float] = (0.0, 0.0)  # the share of all training done before and after these

    def __len__(self) -> int:
        return len(self.spans)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Windows":
        return replace(self, spans=self.spans[chosen], negatives=self.negatives[chosen])


class EpochWindows:
    """An iterable over one epoch's windows, which depend on the seed and the epoch's number alone."""

    def __init__(self, encoded: Encoded, vocabulary: Vocabulary, recipe: Recipe) -> None:
        self.epoch = 0
        self._encoded = encoded
        self._recipe = recipe
        self._survival = thresholds(vocabulary.survival(recipe.model.subsample))
        self._noise = alias_table(vocabulary.counts**recipe.model.noise_exponent)
        keys = len(encoded.ids)
        starts = np.tile(encoded.edges[:-1], keys)
        stops = np.tile(encoded.edges[1:], keys)
        transpositions = np.repeat(np.arange(keys), len(encoded.edges) - 1)
        self._passages = np.column_stack([starts, stops, transpositions])  # each piece in each key
        self._units = len(encoded.codes) * keys

    def __len__(self) -> int:
        return min(math.ceil(self._units / _UNITS_IN_A_STEP), len(self._passages))

    def __iter__(self) -> Iterator[Windows]:
        settings = self._recipe.model
        random = np.random.default_rng([self._recipe.seed, self.epoch])
        negatives = 0 if settings.objective == "hierarchical" else settings.negatives
        done = self.epoch * self._units
        total = self._recipe.trainer.max_epochs * self._units
        for passages in np.array_split(random.permutation(self._passages), len(self)):
            seeds = random.integers(2**64, size=2, dtype=np.uint64)
            size = int((passages[:, 1] - passages[:, 0]).sum())
            source = self._encoded.codes, self._encoded.ids, passages, size
            chords, spans = draw_windows(
                *source, self._survival, settings.window, settings.shrink_window, seeds[0]
            )
            noise = draw_noise(self._noise, len(spans) * negatives, seeds[1])
            progress = done / total, (done + size) / total
            done += size
            yield Windows(chords, spans, noise.reshape(len(spans), negatives), progress)


class WindowDataModule(pl.LightningDataModule):
    def __init__(self, pieces: Sequence[Piece], recipe: Recipe, held_out: Sequence[Piece] = ()) -> None:
        super().__init__()
        self.vocabulary = Vocabulary.count(pieces, recipe.model)
        self.training = EpochWindows(self.vocabulary.encode(pieces, recipe.model), self.vocabulary, recipe)
        self.held_out: EpochWindows | list[Windows] = []
        if held_out:
            as_written = replace(recipe.model, transpositions=(0,))
            encoded = self.vocabulary.encode(held_out, as_written)
            self.held_out = EpochWindows(encoded, self.vocabulary, recipe)

    def train_dataloader(self) -> EpochWindows:
        """The windows of the current epoch. Lightning calls this anew for each."""
        assert self.trainer is not None
        self.training.epoch = self.trainer.current_epoch
        return self.training

    def val_dataloader(self) -> EpochWindows | list[Windows]:
        return self.held_out

    def transfer_batch_to_device(self, batch: Any, device: Any, dataloader_idx: int) -> Any:
        return batch  # the kernel reads numpy's arrays, and the batched update moves what it needs
