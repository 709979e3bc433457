"""The listener's network in numpy. `nn/predictor.py` is the same network in torch, which training uses.

It sees a window of the latest chords, newest first, with equal neighbours merged and 0 before the start.
One perceptron reads the window once for each of the 12 pitch classes, turned so that this one is C. From
that it tells whether the pitch class is the next bass, or the tonic, and so it is the same in every key.
The next chord is either one from the window again, or a bass with its intervals chosen one after another.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from harmonic_tension.chords.types import bass_of, pitch_classes
from harmonic_tension.files.archive import Arrays, checked

CHORD = 24  # numbers to a chord: its bass, then its pitch classes
MATCHES = 6  # how many chords back a repetition is recognised from
CUES = 2 * MATCHES + 2  # to whether a place in the window comes again
TURNS = (np.arange(12)[:, None] + np.arange(12)) % 12  # row k lists the pitch classes from k up

_LAGS, _FADES = 6, (0.6, 0.8, 0.92, 0.98)
VIEWS = _LAGS + len(_FADES)


def views(memory: int) -> np.ndarray:
    """Weights over the window: each of the latest chords alone, then means that fade at several rates."""
    fades = np.array(_FADES)[:, None]
    return np.vstack([np.eye(_LAGS, memory), 2 * (1 - fades) * fades ** np.arange(memory)])


def chord_rows(types: np.ndarray) -> np.ndarray:
    """Booleans, with a last axis of CHORD."""
    return np.concatenate([pitch_classes((types > 0) << bass_of(types)), pitch_classes(types)], axis=-1)


def windows_of(types: np.ndarray, memory: int) -> np.ndarray:
    """The window after each of these chords, which have no equal neighbours."""
    padded = np.append(np.zeros(memory - 1, types.dtype), types)
    return np.lib.stride_tricks.sliding_window_view(padded, memory)[:, ::-1]


class Expectation(NamedTuple):
    """A row for each window."""

    windows: np.ndarray
    hidden: np.ndarray  # for each pitch class
    bass: np.ndarray  # the chance of each
    keys: np.ndarray  # the chance of each major key, and then of each minor one


@dataclass(frozen=True, eq=False)
class Predictor:
    """Each matrix takes its inputs in rows."""

    first: np.ndarray
    first_bias: np.ndarray
    second: np.ndarray
    second_bias: np.ndarray
    roles: np.ndarray  # next bass, major tonic, minor tonic
    roles_bias: np.ndarray
    intervals: np.ndarray  # to the state from which intervals are chosen, and to each one directly
    intervals_bias: np.ndarray
    chosen: np.ndarray  # what each interval adds to that state
    choosing: np.ndarray
    cues: np.ndarray
    cues_bias: np.ndarray
    ages: np.ndarray  # for each place in the window

    @property
    def memory(self) -> int:
        return len(self.ages)

    def listen(self, windows: np.ndarray) -> Expectation:
        seen = (views(self.memory) @ chord_rows(windows)).reshape(len(windows), -1)
        turned = (12 * np.arange(2 * VIEWS)[:, None] + TURNS[:, None]).reshape(12, -1)
        hidden = seen.take(turned, axis=1).reshape(-1, seen.shape[1])
        for weights, bias in ((self.first, self.first_bias), (self.second, self.second_bias)):
            hidden = hidden @ weights
            hidden += bias
            np.maximum(hidden, 0, out=hidden)
        roles = (hidden @ self.roles + self.roles_bias).reshape(len(windows), 12, 3).transpose(0, 2, 1)
        keys = _softmax(roles[:, 1:].reshape(len(windows), -1))
        return Expectation(windows, hidden.reshape(len(windows), 12, -1), _softmax(roles[:, 0]), keys)

    def chances(self, expected: Expectation, types: np.ndarray) -> np.ndarray:
        """That each type comes next. `types` has a row of candidates for each window."""
        rows, basses = np.arange(len(types))[:, None], bass_of(types)
        above = np.take_along_axis(pitch_classes(types), TURNS[basses][..., 1:], axis=-1)
        hidden = expected.hidden[rows, basses]
        state = (hidden.reshape(types.size, -1) @ self.intervals + self.intervals_bias).reshape(
            *types.shape, -1
        )
        before = (np.tri(11, k=-1) * above[..., None, :]) @ self.chosen
        scores = (np.maximum(state[..., None, :-11] + before, 0) * self.choosing).sum(axis=-1) + state[
            ..., -11:
        ]
        anew = expected.bass[rows, basses] * np.exp(
            -np.logaddexp(0, np.where(above, -scores, scores)).sum(axis=-1)
        )
        shares = self._shares(expected)
        again = ((expected.windows[:, None] == types[..., None]) * shares[:, None, 1:]).sum(axis=-1)
        return np.asarray(shares[:, :1] * anew + again)

    def _shares(self, expected: Expectation) -> np.ndarray:
        """The chance of a new chord, and then of each one in the window."""
        windows, memory = expected.windows, self.memory
        padded = np.hstack([windows, np.zeros((len(windows), MATCHES), windows.dtype)])
        places = 1 + np.arange(MATCHES)[:, None] + np.arange(memory)
        latest = windows[:, :MATCHES, None]
        matches = (padded[:, places] == latest) & (latest > 0)  # before each place, as before the next chord
        runs = np.logical_and.accumulate(matches, axis=1)[:, 1:]
        cues = np.concatenate([matches, runs, (windows == windows[:, :1])[:, None]], axis=1)
        weights = expected.hidden.mean(axis=1) @ self.cues + self.cues_bias
        scores = (weights[:, None, :-2] @ cues)[:, 0] + self.ages
        scores += weights[:, -2:-1] * np.linspace(0, -2, memory) + weights[:, -1:]
        return _softmax(np.hstack([np.zeros((len(windows), 1)), np.where(windows > 0, scores, -np.inf)]))

    def arrays(self) -> Arrays:
        return {f"network.{own.name}": getattr(self, own.name).astype(np.float32) for own in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        sizes = (
            len(arrays["network.first_bias"]),
            arrays["network.chosen"].shape[1],
            len(arrays["network.ages"]),
        )
        if sizes[2] < MATCHES:
            raise ValueError("bad network.ages")
        wanted = weight_shapes(*sizes).items()
        return cls(
            **{name: checked(arrays, f"network.{name}", "f", *shape).astype(float) for name, shape in wanted}
        )


def weight_shapes(hidden: int, state: int, memory: int) -> dict[str, tuple[int, ...]]:
    layers = {
        "first": (VIEWS * CHORD, hidden),
        "second": (hidden, hidden),
        "roles": (hidden, 3),
        "intervals": (hidden, state + 11),
        "cues": (hidden, CUES),
    }
    biases = {f"{name}_bias": shape[1:] for name, shape in layers.items()}
    return {**layers, **biases, "chosen": (11, state), "choosing": (11, state), "ages": (memory,)}


def _softmax(scores: np.ndarray) -> np.ndarray:
    raised = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(raised / raised.sum(axis=1, keepdims=True))
