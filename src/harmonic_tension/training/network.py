"""CBOW as a torch module. Its loss defines the update that the kernel and the batched path both make."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from harmonic_tension.training.data import Windows
from harmonic_tension.training.huffman import huffman_paths
from harmonic_tension.training.recipe import ModelSettings
from harmonic_tension.training.vocabulary import Vocabulary
from harmonic_tension.vectors import Vectors
from harmonic_tension.vectors.composed import ROTATIONS, SHARED_PARTS, ComposedVectors, parts_of
from harmonic_tension.vectors.table import TableVectors

_CACHE_LINE = 16  # floats. The kernel is several times slower on rows that are not whole lines.


class Batch(NamedTuple):
    """A row for each window, padded with places whose weight is 0."""

    context: Tensor  # rows of the input table
    shares: Tensor  # of each in the context's vector
    errors: Tensor  # the share of the context's error that each takes
    targets: Tensor  # rows of the output table
    labels: Tensor
    weights: Tensor

    def take(self, rows: slice) -> "Batch":
        return Batch(*(field[rows] for field in self))

    def loss(self, scores: Tensor) -> Tensor:
        return functional.binary_cross_entropy_with_logits(scores, self.labels, self.weights, reduction="sum")


class CBOW(nn.Module):
    """A free vector for each chord type. Outputs are one row for each type, then the Huffman tree's nodes."""

    def __init__(self, vocabulary: Vocabulary, settings: ModelSettings, seed: int) -> None:
        super().__init__()
        self.settings, self.types = settings, vocabulary.types
        size = len(self.types)
        self.paths, self.turns = np.zeros((size, 0), np.int32), np.zeros((size, 0), bool)
        if settings.objective != "negative":
            nodes, self.turns = huffman_paths(vocabulary.counts)
            self.paths = np.where(nodes >= 0, size + nodes, -1).astype(np.int32)
        inputs, output_rows = self._layout()
        self.width = inputs[-1]
        start = (np.random.default_rng(seed).random(inputs, dtype=np.float32) - 0.5) / settings.dim
        # The padding starts at 0, gets no gradient, and stays 0.
        padded = functional.pad(torch.from_numpy(start), (0, -self.width % _CACHE_LINE))
        self.inputs = nn.Parameter(padded.clone())
        self.outputs = nn.Parameter(torch.zeros(output_rows, *padded.shape[1:]))

    def _layout(self) -> tuple[tuple[int, ...], int]:
        size = len(self.types)
        return (size, self.settings.dim), 2 * size - 1 if self.paths.size else size

    def tables(self) -> tuple[Tensor, Tensor]:
        """The input and output vectors, by ID."""
        return self.inputs, self.outputs

    def vectors(self) -> Vectors:
        return TableVectors(self.settings.chord_types, self.types, self._trained())

    def _trained(self) -> np.ndarray:
        return self.inputs.detach()[..., : self.width].cpu().numpy().copy()

    def forward(self, batch: Batch) -> Tensor:
        """The loss, summed over the windows."""
        inputs, outputs = self.tables()
        rows = inputs[batch.context]
        value = (batch.shares[..., None] * rows).sum(1)
        # word2vec averages the context but hands back its error undivided: one's value, the other's gradient.
        gradient = (batch.errors[..., None] * rows).sum(1)
        context = value.detach() + gradient - gradient.detach()
        scores = (outputs[batch.targets] * context[:, None]).sum(2)
        return batch.loss(scores)

    def batch(self, windows: Windows) -> Batch:
        settings = self.settings
        first, centre, past = windows.spans.astype(np.int64).T[..., None]
        places = centre + np.delete(np.arange(-settings.window, settings.window + 1), settings.window)
        inside = (first <= places) & (places < past)
        mean = inside / inside.sum(axis=1, keepdims=True)

        chord = windows.chords[centre].astype(np.int64)
        path, noise = self.paths[chord[:, 0]], windows.negatives
        own = chord[:, : bool(noise.shape[1])]
        targets = np.hstack([own, noise, path.clip(min=0)])
        labels = np.hstack([own >= 0, np.zeros(noise.shape, bool), self.turns[chord[:, 0]]])
        weights = np.hstack([own >= 0, noise != chord, path >= 0])

        def tensor(array: np.ndarray, dtype: torch.dtype = self.inputs.dtype) -> Tensor:
            return torch.from_numpy(array).to(dtype).to(self.inputs.device)

        return Batch(
            tensor(windows.chords[np.where(inside, places, centre)].astype(np.int64), torch.int64),
            tensor(mean if settings.average_context else inside),
            tensor(mean if settings.divide_error else inside),
            tensor(targets, torch.int64),
            tensor(labels),
            tensor(weights),
        )


class InvariantCBOW(CBOW):
    """Inputs are parts and outputs are shapes, each stored once and rotated into the 12 keys."""

    def __init__(self, vocabulary: Vocabulary, settings: ModelSettings, seed: int) -> None:
        super().__init__(vocabulary, settings, seed)
        self.shapes = self.types[::12]
        parts, shares = parts_of(self.types, self.shapes)
        order = np.argsort(-shares, axis=1, kind="stable")  # absent parts last, where the kernel stops
        self.parts = np.take_along_axis(parts, order, axis=1).astype(np.uint32, order="C")
        self.shares = np.take_along_axis(shares, order, axis=1).astype(np.float32, order="C")

    def _layout(self) -> tuple[tuple[int, ...], int]:
        shapes = len(self.types) // 12
        return (SHARED_PARTS + shapes, 12, self.settings.dim // 12), shapes

    def tables(self) -> tuple[Tensor, Tensor]:
        device = self.inputs.device
        parts = torch.as_tensor(self.parts[::12].astype(np.int64), device=device)
        shares = torch.as_tensor(self.shares[::12], dtype=self.inputs.dtype, device=device)
        shapes = torch.einsum("sp,spd->sd", shares, functional.embedding(parts, _in_every_key(self.inputs)))
        return _in_every_key(shapes.view(self.outputs.shape)), _in_every_key(self.outputs)

    def vectors(self) -> Vectors:
        return ComposedVectors(self.shapes, self._trained())


def _in_every_key(blocks: Tensor) -> Tensor:
    order = torch.as_tensor(ROTATIONS.ravel(), device=blocks.device)
    return blocks.index_select(1, order).view(12 * len(blocks), -1)
