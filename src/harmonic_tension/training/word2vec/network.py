"""CBOW as a torch module. Its loss defines the update that the kernel and the batched path both make."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from harmonic_tension.tension.vectors import Vectors
from harmonic_tension.tension.vectors.composed import ROTATIONS, SHARED_PARTS, ComposedVectors, vector_parts
from harmonic_tension.tension.vectors.table import TableVectors
from harmonic_tension.training.recipe import ModelSettings
from harmonic_tension.training.word2vec.data import Windows
from harmonic_tension.training.word2vec.huffman import huffman_paths
from harmonic_tension.training.word2vec.vocabulary import Vocabulary

_CACHE_LINE = 16  # floats. The kernel is several times slower on rows that are not whole lines.


class WindowBatch(NamedTuple):
    """A batch of windows, a row for each, padded with places whose weight is 0."""

    context: Tensor  # rows of the input table
    shares: Tensor  # of each in the context's vector
    errors: Tensor  # the share of the context's error that each takes
    targets: Tensor  # rows of the output table
    labels: Tensor
    weights: Tensor

    def take(self, rows: slice) -> "WindowBatch":
        return WindowBatch(*(field[rows] for field in self))

    def loss(self, scores: Tensor) -> Tensor:
        return functional.binary_cross_entropy_with_logits(scores, self.labels, self.weights, reduction="sum")


class CBOW(nn.Module):
    """The paper's network: a free vector for each chord type. Huffman nodes follow the types' outputs."""

    paths: Tensor  # each type's nodes in the Huffman tree, padded with -1
    turns: Tensor

    def __init__(self, vocabulary: Vocabulary, settings: ModelSettings, seed: int) -> None:
        super().__init__()
        self.settings = settings
        self.types = vocabulary.types
        size = len(self.types)
        paths = np.zeros((size, 0), np.int32)
        turns = np.zeros((size, 0), bool)
        if settings.objective != "negative":
            nodes, turns = huffman_paths(vocabulary.counts)
            paths = np.where(nodes >= 0, size + nodes, -1).astype(np.int32)
        self._keep(paths=paths, turns=turns)
        inputs, output_rows = self._layout()
        self.width = inputs[-1]
        start = (np.random.default_rng(seed).random(inputs, dtype=np.float32) - 0.5) / settings.dim
        # The padding starts at 0, gets no gradient, and stays 0.
        padded = functional.pad(torch.from_numpy(start), (0, -self.width % _CACHE_LINE))
        self.inputs = nn.Parameter(padded.clone())
        self.outputs = nn.Parameter(padded.new_zeros(output_rows, *padded.shape[1:]))

    def _layout(self) -> tuple[tuple[int, ...], int]:
        """The shape of the inputs, and the number of rows of the outputs."""
        size = len(self.types)
        inner_nodes = size - 1 if self.paths.numel() else 0
        return (size, self.settings.dim), size + inner_nodes

    def _keep(self, **tables: np.ndarray) -> None:
        """Register constants as buffers, which follow the weights to their device but are not saved."""
        for name, table in tables.items():
            self.register_buffer(name, torch.from_numpy(np.ascontiguousarray(table)), persistent=False)

    def tables(self) -> tuple[Tensor, Tensor]:
        """The input and output vectors, by ID."""
        return self.inputs, self.outputs

    def vectors(self) -> Vectors:
        return TableVectors(self.settings.chord_types, self.types, self._trained())

    def _trained(self) -> np.ndarray:
        return self.inputs.detach()[..., : self.width].cpu().numpy().copy()

    def forward(self, batch: WindowBatch) -> Tensor:
        """The loss, summed over the windows."""
        inputs, outputs = self.tables()
        rows = inputs[batch.context]
        value = (batch.shares[..., None] * rows).sum(1)
        # word2vec averages the context but hands back its error undivided: one's value, the other's gradient.
        gradient = (batch.errors[..., None] * rows).sum(1)
        context = value.detach() + gradient - gradient.detach()
        scores = (outputs[batch.targets] * context[:, None]).sum(2)
        return batch.loss(scores)

    def batch(self, windows: Windows) -> WindowBatch:
        settings = self.settings
        real = self.inputs.dtype
        chords = self._on_device(windows.chords)
        spans = self._on_device(windows.spans)
        noise = self._on_device(windows.negatives)
        first, centre, past = spans.T[..., None]
        reach = torch.arange(-settings.window, settings.window, device=spans.device)
        places = centre + torch.where(reach < 0, reach, reach + 1)  # on each side of the centre
        inside = (first <= places) & (places < past)
        mean = inside.to(real) / inside.sum(dim=1, keepdim=True)

        # The targets are the chord itself and the noise, if there is any, and then the nodes above the chord.
        chord = chords[centre]
        itself = chord if noise.shape[1] else chord[:, :0]
        path = self.paths[chord[:, 0]]
        always = torch.ones_like(itself, dtype=torch.bool)
        never = torch.zeros_like(noise, dtype=torch.bool)
        return WindowBatch(
            context=chords[torch.where(inside, places, centre)],
            shares=mean if settings.average_context else inside.to(real),
            errors=mean if settings.divide_error else inside.to(real),
            targets=torch.hstack([itself, noise, path.clamp(min=0)]),
            labels=torch.hstack([always, never, self.turns[chord[:, 0]]]).to(real),
            weights=torch.hstack([always, noise != chord, path >= 0]).to(real),
        )

    def _on_device(self, ids: np.ndarray) -> Tensor:
        return torch.from_numpy(ids.astype(np.int64)).to(self.inputs.device)


class InvariantCBOW(CBOW):
    """CBOW whose inputs are parts and outputs are shapes, each stored once and rotated into 12 keys."""

    parts: Tensor
    shares: Tensor
    rotations: Tensor

    def __init__(self, vocabulary: Vocabulary, settings: ModelSettings, seed: int) -> None:
        super().__init__(vocabulary, settings, seed)
        self.shapes = self.types[::12]
        parts, shares = vector_parts(self.types, self.shapes)
        order = np.argsort(-shares, axis=1, kind="stable")  # absent parts last, where the kernel stops
        self._keep(
            parts=np.take_along_axis(parts, order, axis=1).astype(np.int32),
            shares=np.take_along_axis(shares, order, axis=1).astype(np.float32),
            rotations=ROTATIONS.ravel(),
        )

    def _layout(self) -> tuple[tuple[int, ...], int]:
        shapes = len(self.types) // 12
        return (SHARED_PARTS + shapes, 12, self.settings.dim // 12), shapes

    def tables(self) -> tuple[Tensor, Tensor]:
        parts = functional.embedding(self.parts[::12], self._in_every_key(self.inputs))
        shapes = torch.einsum("sp,spd->sd", self.shares[::12], parts)
        return self._in_every_key(shapes.view(self.outputs.shape)), self._in_every_key(self.outputs)

    def vectors(self) -> Vectors:
        return ComposedVectors(self.shapes, self._trained())

    def _in_every_key(self, blocks: Tensor) -> Tensor:
        return blocks.index_select(1, self.rotations).view(12 * len(blocks), -1)
