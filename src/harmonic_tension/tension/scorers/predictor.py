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

from harmonic_tension.chords.types import bass_of, pitch_classes, shape_of
from harmonic_tension.files.archive import Arrays, checked
from harmonic_tension.tension.scorers.recall import ORDERS, Recalled

WINDOW = 64
CHORD = 24  # numbers to a chord: its bass, then its pitch classes
NAMED = 2  # the latest chords, whose shapes have weights of their own
TURNS = (np.arange(12)[:, None] + np.arange(12)) % 12  # row k lists the pitch classes from k up

_FADES = np.array([0.6, 0.8, 0.92, 0.98])[:, None]
# Weights over the window: each of the latest chords alone, then means that fade at several rates.
VIEWS = np.vstack([np.eye(max(ORDERS), WINDOW), 2 * (1 - _FADES) * _FADES ** np.arange(WINDOW)])

_TURNED = (12 * np.arange(2 * len(VIEWS))[:, None] + TURNS[:, None]).reshape(12, -1)
_SETS = pitch_classes(np.arange(1 << 12))


def chord_rows(types: np.ndarray) -> np.ndarray:
    """Booleans, with a last axis of CHORD."""
    return np.concatenate([_SETS[(types > 0) << bass_of(types)], _SETS[types & 0xFFF]], axis=-1)


def windows_of(types: np.ndarray) -> np.ndarray:
    """The window after each of these chords, which have no equal neighbours."""
    padded = np.append(np.zeros(WINDOW - 1, types.dtype), types)
    return np.lib.stride_tricks.sliding_window_view(padded, WINDOW)[:, ::-1]


class Expectation(NamedTuple):
    """A row for each window."""

    hidden: np.ndarray  # for each pitch class
    bass: np.ndarray  # the chance of each
    keys: np.ndarray  # the chance of each major key, and then of each minor one


@dataclass(frozen=True, eq=False)
class Predictor:
    """Each matrix takes its inputs in rows."""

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

    def listen(self, windows: np.ndarray) -> Expectation:
        count = len(windows)
        seen = (VIEWS @ chord_rows(windows)).reshape(count, -1)
        hidden = (seen.take(_TURNED, axis=1).reshape(12 * count, -1) @ self.first).reshape(count, 12, -1)
        places = self._places[shape_of(latest := windows[:, :NAMED].T)]
        for named, place, turns in zip(self.named, places, TURNS[-bass_of(latest)], strict=True):
            own = named[place[:, None], turns]
            own[place < 0] = 0
            hidden += own
        hidden = _rectified(
            _rectified(hidden.reshape(12 * count, -1), self.first_bias) @ self.second, self.second_bias
        )
        roles = (hidden @ self.roles + self.roles_bias).reshape(count, 12, 3).transpose(0, 2, 1)
        keys = _softmax(roles[:, 1:].reshape(count, -1))
        return Expectation(hidden.reshape(count, 12, -1), _softmax(roles[:, 0]), keys)

    def chances(self, expected: Expectation, types: np.ndarray, recalled: Recalled) -> np.ndarray:
        """That each type comes next. There is a row of `expected` for each, or one for all."""
        rows, basses = np.arange(len(types)) % len(expected.bass), bass_of(types)
        scores = expected.hidden[rows, basses] @ self.above + self.above_bias
        shapes, intervals = _softmax(scores[:, :-11]), scores[:, -11:]
        signed = np.where(_SETS[(own := shape_of(types)), 1:], -intervals, intervals)
        place = self._places[own]
        shape = shapes[:, -1] * np.exp(-np.logaddexp(0, signed).sum(axis=1))
        anew = expected.bass[rows, basses] * (shape + (place >= 0) * shapes[np.arange(len(types)), place])

        cues = np.concatenate([expected.hidden.sum(axis=1) / 12, np.log1p(recalled.contexts)], axis=1)
        trust = np.where(recalled.contexts > 0, cues @ self.trust + self.trust_bias, -np.inf)
        shares = _softmax(np.concatenate([np.zeros((len(trust), 1)), trust], axis=1))
        again = (shares[:, 1:] * recalled.chords / np.maximum(recalled.contexts, 1)).sum(axis=1)
        return np.asarray(shares[:, 0] * anew + again)

    @cached_property
    def _places(self) -> np.ndarray:
        """Each shape's place among the common ones, or -1."""
        places = np.full(1 << 12, -1)
        places[self.shapes] = np.arange(len(self.shapes))
        return places

    def arrays(self) -> Arrays:
        found = {own.name: np.asarray(getattr(self, own.name)) for own in fields(self)}
        return {
            f"network.{name}": own.astype("f4" if own.dtype.kind == "f" else "i8")
            for name, own in found.items()
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        shapes, memory = (
            checked(arrays, "network.shapes", "i", None),
            int(checked(arrays, "network.memory", "i")),
        )
        if (np.diff(shapes) <= 0).any() or not 0 < shapes[0] <= shapes[-1] < 1 << 12 or memory < 1:
            raise ValueError("bad network")
        wanted = weight_shapes(len(arrays["network.first_bias"]), len(shapes)).items()
        return cls(
            shapes,
            memory,
            **{name: checked(arrays, f"network.{name}", "f", *own).astype(float) for name, own in wanted},
        )


def weight_shapes(hidden: int, shapes: int) -> dict[str, tuple[int, ...]]:
    layers = {
        "first": (len(VIEWS) * CHORD, hidden),
        "second": (hidden, hidden),
        "roles": (hidden, 3),
        "above": (hidden, shapes + 1 + 11),
        "trust": (hidden + len(ORDERS), len(ORDERS)),
    }
    return {
        "named": (NAMED, shapes, 12, hidden),
        **layers,
        **{f"{name}_bias": own[1:] for name, own in layers.items()},
    }


def _rectified(values: np.ndarray, bias: np.ndarray) -> np.ndarray:
    values += bias
    return np.asarray(np.maximum(values, 0, out=values))


def _softmax(scores: np.ndarray) -> np.ndarray:
    raised = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(raised / raised.sum(axis=1, keepdims=True))
