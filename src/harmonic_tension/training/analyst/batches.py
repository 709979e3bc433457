"""Batching: examples laid end to end, cell by cell, so that a batch is a few cuts of equal length."""

from collections.abc import Iterable, Iterator

import numpy as np
import torch

from harmonic_tension.music.analysis.cells import Cells
from harmonic_tension.music.analysis.features import features_of
from harmonic_tension.music.analysis.network import PADDING
from harmonic_tension.music.analysis.vocabulary import NO_CADENCE, VOICINGS
from harmonic_tension.music.chords.types import chord_types
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.training.analyst.labels import UNKNOWN, LabelledPiece

CellBatch = dict[str, torch.Tensor]

_CUTS = 6
_CUT_CELLS = 256
_VOICING_CODES = {voicing: code for code, voicing in enumerate(VOICINGS)}


def batches(pieces: Iterable[LabelledPiece], count: int, random: np.random.Generator) -> Iterator[CellBatch]:
    examples = [_example(piece) for piece in pieces]
    order = random.permutation(len(examples))
    tape = {name: np.concatenate([examples[place][name] for place in order]) for name in examples[0]}
    all_starts = random.permutation(np.arange(0, len(tape["key"]) - _CUT_CELLS, _CUT_CELLS))
    for starts in np.resize(all_starts, (count, _CUTS)):
        cuts = starts[:, None] + np.arange(_CUT_CELLS)
        yield {name: torch.from_numpy(values[cuts]) for name, values in tape.items()}


def _example(piece: LabelledPiece) -> dict[str, np.ndarray]:
    """A piece's features and targets, with a silence after them."""
    if piece.are_symbols:
        cells = Cells.of_symbols(piece.units, chord_types(piece.units).tolist())
    else:
        cells = Cells.of_notes(piece.units)
    features = {name: values.astype(np.float16) for name, values in features_of(cells)._asdict().items()}
    example = {name: _with_silence(values, 0) for name, values in features.items()}
    return example | {name: _with_silence(values, UNKNOWN) for name, values in _answers(piece, cells).items()}


def _answers(piece: LabelledPiece, cells: Cells) -> dict[str, np.ndarray]:
    """Each cell's targets, from the label at its middle."""
    edges = np.append(cells.starts, piece.units.end) / piece.units.resolution
    middles = (edges[:-1] + edges[1:]) / 2
    labels = piece.labels[latest_at(piece.labels["onset"], middles - 1e-6).clip(min=0)]
    changes = np.append(True, labels[["chord", "bass"]][1:] != labels[["chord", "bass"]][:-1])
    cadences = np.full(len(cells), UNKNOWN)
    if piece.arrivals is not None:
        cadences[:] = NO_CADENCE
        arrival_cells = latest_at(edges[:-1], piece.arrivals["onset"] + 1e-6).clip(min=0)
        cadences[arrival_cells] = piece.arrivals["cadence"]
    return {
        "key": labels["key"],
        "tonicised": labels["tonicised"],
        "home": labels["home"],
        "voicing": np.array(
            [_VOICING_CODES.get(pair, UNKNOWN) for pair in labels[["chord", "bass"]].tolist()]
        ),
        "change": np.where(labels["chord"] == UNKNOWN, UNKNOWN, changes),
        "cadence": cadences,
    }


def _with_silence(values: np.ndarray, filler: int) -> np.ndarray:
    return np.concatenate([values, np.full((PADDING, *values.shape[1:]), filler, values.dtype)])
