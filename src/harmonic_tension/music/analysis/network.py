"""A small network that gives the probability of each key, chord and cadence in each cell.

Each pitch class has its own state in each cell. All twelve share the weights, so every key is treated alike.
A layer lets a state see its own pitch class some cells before and after, and the other eleven in its cell.
`training/analyst/network.py` is the same in torch.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harmonic_tension.music.analysis.features import Features
from harmonic_tension.music.analysis.vocabulary import CADENCES, CHORD_INTERVALS, transposed_codes
from harmonic_tension.system.files.archive import Format

FORMAT = Format("analyst", 1)
SHIPPED_WEIGHTS = Path(__file__).with_name("analyst.npz")

REACHES = (1, 2, 4, 1, 8, 16, 2, 1)  # cells, for each layer
PADDING = 6  # empty cells on each side of a piece
# How many answers each pitch class gives, as the tonic, the root or the bass; and the cell as a whole.
BY_CLASS = {"key": 2, "chord": len(CHORD_INTERVALS), "bass": 1}
BY_CELL = {"change": 2, "cadence": len(CADENCES)}
CLASS_INTERVALS = (np.arange(12) - np.arange(12)[:, None]) % 12  # from each pitch class, up to each

_BLOCK = 512  # cells at once, which bounds the memory

Weights = Mapping[str, np.ndarray]


class LogProbs(NamedTuple):
    """Log probabilities, with a row for each cell."""

    key: np.ndarray
    chord: np.ndarray
    bass: np.ndarray
    change: np.ndarray  # that the harmony stays, and that it changes
    cadence: np.ndarray


@cache
def shipped_weights() -> Weights:
    with FORMAT.open(SHIPPED_WEIGHTS) as (_, arrays):
        return arrays


def log_probs_of(features: Features, weights: Weights, origin: int = 0) -> LogProbs:
    """Run the network. Pitch classes count from `origin`, so that even rounding favours no key."""
    classes = np.pad(np.roll(features.classes, -origin, axis=1), ((PADDING, PADDING), (0, 0), (0, 0)))
    cells = np.pad(features.cells, ((PADDING, PADDING), (0, 0)))
    margin = sum(REACHES)
    blocks = []
    for start in range(0, len(cells), _BLOCK):
        seen = slice(max(start - margin, 0), start + _BLOCK + margin)
        kept = slice(start - seen.start, start - seen.start + _BLOCK)
        blocks.append(_heads(_states(classes[seen], cells[seen], weights)[kept], weights, origin))
    return LogProbs(*(np.concatenate(parts)[PADDING:-PADDING] for parts in zip(*blocks, strict=True)))


def _states(classes: np.ndarray, cells: np.ndarray, weights: Weights) -> np.ndarray:
    """The last layer's hidden states, as (cells, 12, width)."""
    states = _linear(classes, weights, "classes") + _linear(cells, weights, "cells")[:, None]
    for layer, reach in enumerate(REACHES):
        seen = _seen(_layer_norm(states), weights, f"layers.{layer}", reach)
        states += _linear(seen.clip(min=0), weights, f"layers.{layer}.add")
    return _layer_norm(states)


def _seen(states: np.ndarray, weights: Weights, layer: str, reach: int) -> np.ndarray:
    """One layer's input to each state: its own pitch class before, now and after, and all twelve now."""
    count, _, width = states.shape
    before, now, after, by_interval = np.split(
        weights[f"{layer}.see.weight"].T, [width, 2 * width, 3 * width]
    )
    told = _linear(states, weights, f"{layer}.tell").reshape(count, -1)
    by_class = by_interval.reshape(12, -1, now.shape[1])[CLASS_INTERVALS].transpose(1, 2, 0, 3)
    seen = (told @ by_class.reshape(told.shape[1], -1)).reshape(12 * count, -1)

    rows = states.reshape(12 * count, width)
    away = 12 * reach
    seen += rows @ now + weights[f"{layer}.see.bias"]
    seen[away:] += rows[:-away] @ before
    seen[:-away] += rows[away:] @ after
    return np.asarray(seen.reshape(count, 12, -1))


def _heads(states: np.ndarray, weights: Weights, origin: int) -> LogProbs:
    log_probs = {}
    for name, kinds in BY_CLASS.items():
        scores = _linear(states, weights, f"heads.{name}").transpose(0, 2, 1).reshape(len(states), -1)
        log_probs[name] = _log_softmax(scores)[:, transposed_codes(np.arange(12 * kinds), -origin)]
    pooled = np.maximum(_linear(states, weights, "pool"), 0).max(axis=1)
    for name in BY_CELL:
        log_probs[name] = _log_softmax(_linear(pooled, weights, f"heads.{name}"))
    return LogProbs(**log_probs)


def _linear(values: np.ndarray, weights: Weights, name: str) -> np.ndarray:
    rows = values.reshape(-1, values.shape[-1]) @ weights[f"{name}.weight"].T
    rows += weights[f"{name}.bias"]
    return np.asarray(rows.reshape(*values.shape[:-1], -1))


def _layer_norm(states: np.ndarray) -> np.ndarray:
    """Layer normalisation: the states of each cell, scaled to a mean of 0 and a variance of 1."""
    centred = states - states.mean(axis=(1, 2), keepdims=True)
    centred /= np.sqrt((centred**2).mean(axis=(1, 2), keepdims=True) + 1e-5)
    return np.asarray(centred)


def _log_softmax(scores: np.ndarray) -> np.ndarray:
    lowered = scores - scores.max(axis=1, keepdims=True)
    return np.asarray(lowered - np.log(np.exp(lowered).sum(axis=1, keepdims=True)))
