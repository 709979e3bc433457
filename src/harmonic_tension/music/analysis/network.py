"""A small network that gives the probability of each key, voicing and cadence in each cell.

Each pitch class has its own state in each cell. All twelve share the weights, so every key is treated alike.
A layer lets a state see its own pitch class before and after, and the other eleven in its cell.
`training/analyst/network.py` is the same in torch.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harmonic_tension.music.analysis.cells import Cells
from harmonic_tension.music.analysis.features import Features, features_of
from harmonic_tension.music.analysis.vocabulary import CADENCES, VOICINGS, transposed_codes
from harmonic_tension.music.circular_convolution import CircularConvolution
from harmonic_tension.system.files.archive import Format

FORMAT = Format("analyst", 2)
SHIPPED_WEIGHTS = Path(__file__).with_name("analyst.npz")

REACHES = (1, 2, 4, 1, 8, 32, 2, 64, 1)  # cells, for each layer
# A layer that reaches no further sees one cell on each side. The others see the mean of all in their reach.
NEAR = 2
PADDING = 6  # empty cells on each side of a piece
# How many answers each pitch class gives, as the tonic or the root; and the cell as a whole.
BY_CLASS = {"key": 2, "voicing": len(VOICINGS) // 12}
BY_CELL = {"change": 2, "cadence": len(CADENCES)}

_BLOCK = 1024  # cells at once, which bounds the memory

Weights = Mapping[str, np.ndarray]


class LogProbs(NamedTuple):
    """Log probabilities, with a row for each cell."""

    key: np.ndarray
    voicing: np.ndarray
    change: np.ndarray  # that the harmony stays, and that it changes
    cadence: np.ndarray


class Network:
    """The network with its weights. States are (12, width, cells), as numpy is quickest along long rows."""

    def __init__(self, weights: Weights) -> None:
        self._weights = weights
        self._layers = [_Layer(weights, f"layers.{number}", reach) for number, reach in enumerate(REACHES)]

    def hear(self, cells: Cells) -> LogProbs:
        """Run the network on a piece, counting pitch classes from its first bass."""
        return self(features_of(cells), origin=int(cells.units.lowest[0]) % 12)

    def __call__(self, features: Features, origin: int = 0) -> LogProbs:
        """Run the network. Pitch classes count from `origin`, so that even rounding favours no key."""
        classes = np.pad(np.roll(features.classes, -origin, axis=1), ((PADDING, PADDING), (0, 0), (0, 0)))
        cells = np.pad(features.cells, ((PADDING, PADDING), (0, 0)))
        margin = sum(REACHES)
        blocks = []
        for start in range(0, len(cells), _BLOCK):
            seen = slice(max(start - margin, 0), start + _BLOCK + margin)
            kept = slice(start - seen.start, start - seen.start + _BLOCK)
            blocks.append(self._heads(self._states(classes[seen], cells[seen])[..., kept], origin))
        return LogProbs(*(np.concatenate(parts)[PADDING:-PADDING] for parts in zip(*blocks, strict=True)))

    def _states(self, classes: np.ndarray, cells: np.ndarray) -> np.ndarray:
        states = _linear(classes.transpose(1, 2, 0), self._weights, "classes")
        states += _linear(cells.T, self._weights, "cells")
        for layer in self._layers:
            states += layer(_layer_norm(states))
        return _layer_norm(states)

    def _heads(self, states: np.ndarray, origin: int) -> LogProbs:
        log_probs = {}
        for name, kinds in BY_CLASS.items():
            by_class = _linear(states, self._weights, f"heads.{name}")
            scores = by_class.transpose(1, 0, 2).reshape(12 * kinds, -1)
            log_probs[name] = _log_softmax(scores)[transposed_codes(np.arange(12 * kinds), -origin)].T
        pooled = _linear(states, self._weights, "pool").max(axis=0).clip(min=0)
        for name in BY_CELL:
            log_probs[name] = _log_softmax(_linear(pooled, self._weights, f"heads.{name}")).T
        return LogProbs(**log_probs)


class _Layer:
    """Lets each state see its own pitch class before, now and after, and what all twelve tell it now."""

    def __init__(self, weights: Weights, name: str, reach: int) -> None:
        self._weights = weights
        self._name = name
        self._reach = reach
        see = weights[f"{name}.see.weight"]
        width = len(weights[f"{name}.add.weight"])
        self._before, self._now, self._after, by_interval = np.split(
            see, [width, 2 * width, 3 * width], axis=1
        )
        by_ring = by_interval.reshape(len(see), 12, -1).transpose(2, 1, 0)
        self._across = CircularConvolution(by_ring.reshape(-1, len(see)))

    def __call__(self, states: np.ndarray) -> np.ndarray:
        seen = self._across.of_columns(_linear(states, self._weights, f"{self._name}.tell"))
        seen += self._weights[f"{self._name}.see.bias"][:, None]
        seen += self._now @ states
        reach = self._reach
        if reach <= NEAR:
            seen[..., reach:] += self._before @ states[..., :-reach]
            seen[..., :-reach] += self._after @ states[..., reach:]
        else:
            means = _window_means(states, reach)
            seen += self._before @ means[..., : -reach - 1]
            seen += self._after @ means[..., reach + 1 :]
        return _linear(seen.clip(0, np.inf, out=seen), self._weights, f"{self._name}.add")


@cache
def shipped_network() -> Network:
    with FORMAT.open(SHIPPED_WEIGHTS) as (_, arrays):
        return Network(arrays)


def _window_means(states: np.ndarray, size: int) -> np.ndarray:
    """The mean of every run of `size` cells, from the one before the first cell to the one after the last."""
    running = np.pad(states, ((0, 0), (0, 0), (size + 1, size))).cumsum(axis=2)
    return np.asarray((running[..., size:] - running[..., :-size]) / np.float32(size))


def _linear(columns: np.ndarray, weights: Weights, name: str) -> np.ndarray:
    outputs = weights[f"{name}.weight"] @ columns
    outputs += weights[f"{name}.bias"][:, None]
    return np.asarray(outputs)


def _layer_norm(states: np.ndarray) -> np.ndarray:
    """Layer normalisation: the states of each cell, scaled to a mean of 0 and a variance of 1."""
    columns = states.reshape(-1, states.shape[2])
    centred = columns - columns.mean(axis=0)
    centred /= np.sqrt(np.einsum("ij,ij->j", centred, centred) / len(columns) + 1e-5)
    return np.asarray(centred.reshape(states.shape))


def _log_softmax(scores: np.ndarray) -> np.ndarray:
    lowered = scores - scores.max(axis=0)
    return np.asarray(lowered - np.log(np.exp(lowered).sum(axis=0)))
