"""The listener's network in numpy. `nn/predictor.py` is the same network in torch, which training uses.

It sees a window of the latest chords, newest first, with equal neighbours merged and 0 before the start.
One perceptron reads the window once for each of the 12 pitch classes, turned so that this one is C. From
that it tells whether the pitch class is the next bass, or the tonic, and so it is the same in every key.
The next chord is one that `recall` offers, or a bass with a common shape, or a bass with any intervals.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from harmonic_tension.chords.types import SETS, bass_of, pitch_classes, set_of, shape_of
from harmonic_tension.files.archive import Arrays, checked
from harmonic_tension.tension.scorers.recall import LONGEST_CONTEXT, ORDERS, Recalled

WINDOW = 64
CHORD = 24  # numbers to a chord: its bass, then its pitch classes
NAMED = 2  # the latest chords, whose shapes have weights to themselves
INTERVALS = 11  # above a bass
TURNS = (np.arange(12)[:, None] + np.arange(12)) % 12  # row k lists the pitch classes from k up

_FADES = np.array([0.6, 0.8, 0.92, 0.98])[:, None]
# Weights over the window: each of the latest chords alone, then means that fade at several rates.
VIEWS = np.vstack([np.eye(LONGEST_CONTEXT, WINDOW), 2 * (1 - _FADES) * _FADES ** np.arange(WINDOW)])

# For each pitch class, the order of the columns of all the views that makes it C.
_TURNED = (12 * np.arange(2 * len(VIEWS))[:, None] + TURNS[:, None]).reshape(12, -1)
_CLASSES = pitch_classes(np.arange(SETS))
_BASSES = np.eye(13, 12, k=-1, dtype=bool)  # no bass, and then each


def chord_rows(types: np.ndarray) -> np.ndarray:
    """Booleans, with a last axis of CHORD."""
    basses = np.where(types > 0, bass_of(types) + 1, 0)
    return np.concatenate([_BASSES[basses], _CLASSES[set_of(types)]], axis=-1)


def windows_of(types: np.ndarray) -> np.ndarray:
    """The window after each of these chords, which have no equal neighbours."""
    padded = np.append(np.zeros(WINDOW - 1, types.dtype), types)
    return np.lib.stride_tricks.sliding_window_view(padded, WINDOW)[:, ::-1]


class Expectation(NamedTuple):
    """What the network makes of each window."""

    hidden: np.ndarray  # (windows, 12 pitch classes, width)
    bass: np.ndarray  # (windows, 12): the chance of each next bass
    keys: np.ndarray  # (windows, 24): the chance of each major key, and then of each minor one

    def row(self, place: int) -> "Expectation":
        return Expectation(self.hidden[place, None], self.bass[place, None], self.keys[place, None])


@dataclass(frozen=True, eq=False)
class Predictor:
    """Each matrix takes its inputs in rows. `weight_shapes` gives the sizes."""

    shapes: np.ndarray  # the common ones, ascending
    memory: int  # how many chords are recalled
    named: np.ndarray  # what each shape adds to the first layer, for each pitch class from its bass up
    first: np.ndarray
    first_bias: np.ndarray
    second: np.ndarray
    second_bias: np.ndarray
    roles: np.ndarray  # next bass, major tonic, minor tonic
    roles_bias: np.ndarray
    above: np.ndarray  # each common shape, any other, and each interval of another
    above_bias: np.ndarray
    trust: np.ndarray  # in each order of recall
    trust_bias: np.ndarray

    def expect(self, windows: np.ndarray) -> Expectation:
        """`windows` is (windows, WINDOW) of types."""
        count = len(windows)
        seen = (VIEWS @ chord_rows(windows)).reshape(count, -1)
        turned = seen.take(_TURNED, axis=1).reshape(12 * count, -1)
        hidden = turned @ self.first
        for age in range(NAMED):
            hidden += self._of_shapes(windows[:, age], self.named[age]).reshape(hidden.shape)
        hidden = _rectified(hidden, self.first_bias)
        hidden = _rectified(hidden @ self.second, self.second_bias)
        roles = (hidden @ self.roles + self.roles_bias).reshape(count, 12, 3).transpose(0, 2, 1)
        bass = _softmax(roles[:, 0])
        keys = _softmax(roles[:, 1:].reshape(count, -1))
        return Expectation(hidden.reshape(count, 12, -1), bass, keys)

    def _of_shapes(self, types: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """(types, 12, width): what each chord's shape adds at each pitch class, if it is a common one."""
        places = self._places[shape_of(types)]
        added = weights[places[:, None], TURNS[-bass_of(types)]]
        added[places < 0] = 0
        return np.asarray(added)

    def chances(self, expected: Expectation, types: np.ndarray, recalled: Recalled) -> np.ndarray:
        """That each type comes next. There is a row of `expected` for each, or one for all."""
        rows = np.arange(len(types)) % len(expected.bass)
        basses = bass_of(types)
        anew = expected.bass[rows, basses] * self._shape_chances(
            expected.hidden[rows, basses], shape_of(types)
        )

        cues = np.concatenate([expected.hidden.sum(axis=1) / 12, np.log1p(recalled.contexts)], axis=1)
        trust = np.where(recalled.contexts > 0, cues @ self.trust + self.trust_bias, -np.inf)
        shares = _softmax(np.concatenate([np.zeros((len(trust), 1)), trust], axis=1))  # anew, then ORDERS
        again = (shares[:, 1:] * recalled.followed / np.maximum(recalled.contexts, 1)).sum(axis=1)
        return np.asarray(shares[:, 0] * anew + again)

    def _shape_chances(self, hidden: np.ndarray, shapes: np.ndarray) -> np.ndarray:
        """Of each shape, from the hidden layer at its bass: as a common one, or interval by interval."""
        scores = hidden @ self.above + self.above_bias
        choices = _softmax(scores[:, :-INTERVALS])  # each common shape, and then any other
        places = self._places[shapes]
        as_common = np.where(places >= 0, choices[np.arange(len(shapes)), places], 0)
        odds = scores[:, -INTERVALS:]  # the logarithms, that each interval sounds
        against = np.where(_CLASSES[shapes, 1:], -odds, odds)
        by_intervals = np.exp(-np.logaddexp(0, against).sum(axis=1))
        return np.asarray(choices[:, -1] * by_intervals + as_common)

    @cached_property
    def _places(self) -> np.ndarray:
        """Each shape's place among the common ones, or -1."""
        places = np.full(SETS, -1)
        places[self.shapes] = np.arange(len(self.shapes))
        return places

    def arrays(self) -> Arrays:
        arrays = {}
        for field in fields(self):
            array = np.asarray(getattr(self, field.name))
            arrays[f"network.{field.name}"] = array.astype("f4" if array.dtype.kind == "f" else "i8")
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        shapes = checked(arrays, "network.shapes", "i", None)
        memory = int(checked(arrays, "network.memory", "i"))
        if (np.diff(shapes) <= 0).any() or not 0 < shapes[0] <= shapes[-1] < SETS or memory < 1:
            raise ValueError("bad network")
        sizes = weight_shapes(len(arrays["network.first_bias"]), len(shapes))
        weights = {
            name: checked(arrays, f"network.{name}", "f", *size).astype(float) for name, size in sizes.items()
        }
        return cls(shapes, memory, **weights)


def weight_shapes(hidden: int, shapes: int) -> dict[str, tuple[int, ...]]:
    layers = {
        "first": (len(VIEWS) * CHORD, hidden),
        "second": (hidden, hidden),
        "roles": (hidden, 3),
        "above": (hidden, shapes + 1 + INTERVALS),
        "trust": (hidden + len(ORDERS), len(ORDERS)),
    }
    return {
        "named": (NAMED, shapes, 12, hidden),
        **layers,
        **{f"{name}_bias": size[1:] for name, size in layers.items()},
    }


def _rectified(values: np.ndarray, bias: np.ndarray) -> np.ndarray:
    values += bias
    return np.asarray(np.maximum(values, 0, out=values))


def _softmax(scores: np.ndarray) -> np.ndarray:
    raised = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(raised / raised.sum(axis=1, keepdims=True))
