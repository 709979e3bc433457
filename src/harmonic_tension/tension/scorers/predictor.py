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

from harmonic_tension.music.chords.types import SETS, bass_of, pitch_classes, set_of, shape_of
from harmonic_tension.music.circular_convolution import TURNS, CircularConvolution, fourier_transform
from harmonic_tension.music.softmax import softmax
from harmonic_tension.system.files.archive import Arrays, checked
from harmonic_tension.tension.scorers.recall import LONGEST_CONTEXT, ORDERS, Recalled, recall_following

WINDOW = 64
CHORD = 24  # numbers to a chord: its bass, then its pitch classes
NAMED = 2  # the latest chords, whose shapes have weights to themselves
INTERVALS = 11  # above a bass

_FADES = np.array([0.6, 0.8, 0.92, 0.98])[:, None]
# Weights over the window: each of the latest chords alone, then means that fade at several rates.
VIEWS = np.vstack([np.eye(LONGEST_CONTEXT, WINDOW), 2 * (1 - _FADES) * _FADES ** np.arange(WINDOW)])

_ROLES = 3
_PASSAGE = 1024  # windows at once, which bounds the memory
_BLOCK = 32  # of those at once, which keeps their layers in the processor's cache
_SUREST = 700  # the logarithm of the longest odds that a float holds
_CLASSES = pitch_classes(np.arange(SETS))
_BASSES = np.eye(13, 12, k=-1, dtype=bool)  # no bass, and then each


def chord_rows(types: np.ndarray) -> np.ndarray:
    """Chord types as the network's input: one-hot bass and pitch classes, on a last axis of CHORD."""
    basses = np.where(types > 0, bass_of(types) + 1, 0)
    return np.concatenate([_BASSES[basses], _CLASSES[set_of(types)]], axis=-1)


def windows_of(types: np.ndarray) -> np.ndarray:
    """The window of latest chords after each of these chords, which have no equal neighbours."""
    padded = np.append(np.zeros(WINDOW - 1, types.dtype), types)
    return np.lib.stride_tricks.sliding_window_view(padded, WINDOW)[:, ::-1]


def _views_along(types: np.ndarray) -> np.ndarray:
    """The VIEWS of every window of a piece, as (types, VIEWS, CHORD), without copying the windows."""
    rows = np.zeros((WINDOW - 1 + len(types), CHORD))
    rows[WINDOW - 1 :] = chord_rows(types)
    oldest_first = np.lib.stride_tricks.sliding_window_view(rows, WINDOW, axis=0).transpose(0, 2, 1)
    return np.asarray(VIEWS[:, ::-1].copy() @ oldest_first)


class Expectation(NamedTuple):
    """The network's output for each window."""

    hidden: np.ndarray  # (windows, 12 pitch classes, width)
    bass: np.ndarray  # (windows, 12): the chance of each next bass
    keys: np.ndarray  # (windows, 24): the chance of each major key, and then of each minor one
    trust: np.ndarray  # (windows, ORDERS): what the chords alone say for each order of recall

    def row(self, place: int) -> "Expectation":
        return Expectation(*(values[place, None] for values in self))


@dataclass(frozen=True, eq=False)
class Predictor:
    """The network's weights. Each matrix takes its inputs in rows, and `weight_shapes` gives the sizes."""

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
        """Run the network on windows of chord types, as (windows, WINDOW)."""
        every_class = np.broadcast_to(np.arange(12), (len(windows), 12))
        return self._expect(windows, VIEWS @ chord_rows(windows), every_class)

    def chances(self, expected: Expectation, types: np.ndarray, recalled: Recalled) -> np.ndarray:
        """The probability that each type comes next. `expected` has a row for each type, or one for all."""
        rows = np.arange(len(types)) % len(expected.bass)
        return self._chances(expected, expected.hidden[rows, bass_of(types)], types, recalled)

    def along(self, changes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """After each chord of a piece, the probability of the chord that follows, and of each key.

        It gives what `expect` and `chances` do, and is quicker for knowing what follows.
        """
        windows = windows_of(changes)
        following = np.roll(changes, -1)
        contexts, followed = recall_following(changes, self.memory)
        views = _views_along(changes)
        chances = []
        keys = []
        for start in range(0, len(changes), _PASSAGE):
            rows = slice(start, start + _PASSAGE)
            expected = self._expect(windows[rows], views[rows], bass_of(following[rows, None]))
            recalled = Recalled(contexts[rows], followed[rows])
            chances.append(self._chances(expected, expected.hidden[:, 0], following[rows], recalled))
            keys.append(expected.keys)
        return np.concatenate(chances), np.concatenate(keys)

    def _expect(self, windows: np.ndarray, views: np.ndarray, kept: np.ndarray) -> Expectation:
        """The forward pass. `kept` lists, for each window, the pitch classes whose hidden layer is wanted."""
        count = len(windows)
        waves = fourier_transform(views.reshape(count, -1, 12))
        named = self._rows_for(windows[:, :NAMED])
        kept_rows = 12 * (np.arange(count)[:, None] % _BLOCK) + kept  # in their blocks
        hidden = np.empty((*kept.shape, len(self.second)))
        heads = np.empty((12 * count, self._heads.shape[1]))
        for start in range(0, count, _BLOCK):
            block = slice(start, start + _BLOCK)
            layer = self._hidden_less_bias(waves[:, block], named[:, block])
            hidden[block] = layer.take(kept_rows[block], axis=0)
            heads[12 * start : 12 * (start + _BLOCK)] = layer @ self._heads
        hidden += self.second_bias
        heads += self.second_bias @ self._heads

        by_head = heads.reshape(count, 12, -1).transpose(0, 2, 1)
        roles = by_head[:, :_ROLES] + self.roles_bias[:, None]
        bass = softmax(roles[:, 0])
        keys = softmax(roles[:, 1:].reshape(count, -1))
        return Expectation(hidden, bass, keys, by_head[:, _ROLES:].sum(axis=2) / 12)

    def _hidden_less_bias(self, waves: np.ndarray, named: np.ndarray) -> np.ndarray:
        """The second layer without its bias, as (windows * 12, width). Most of scoring's time goes here."""
        first = self._first_layer(waves)
        for rows, places in zip(self._named_rows, named, strict=True):
            first += rows.take(places, axis=0)
        first.clip(0, np.inf, out=first)  # which is twice as quick as `np.maximum` with a number
        second = first.reshape(-1, len(self.second)) @ self.second
        return np.asarray(np.maximum(second, self._floors[: len(second)], out=second))

    @cached_property
    def _floors(self) -> np.ndarray:
        """Minus the second bias. max(x + b, 0) is max(x, -b) + b, and b is added later to fewer values."""
        return np.tile(-self.second_bias, (12 * _BLOCK, 1))

    @cached_property
    def _heads(self) -> np.ndarray:
        """All the weights that read the hidden layer at every pitch class."""
        return np.hstack([self.roles, self.trust[: -len(ORDERS)]])

    @cached_property
    def _first_layer(self) -> CircularConvolution:
        return CircularConvolution(self.first)

    @cached_property
    def _named_rows(self) -> np.ndarray:
        """The `named` weights plus the bias, with 12 rows for each shape, after 12 for uncommon shapes."""
        width = len(self.first_bias)
        rows = np.concatenate([np.zeros((NAMED, 12, width)), self.named.reshape(NAMED, -1, width)], axis=1)
        rows[0] += self.first_bias
        return rows

    def _rows_for(self, latest: np.ndarray) -> np.ndarray:
        """The row of `_named_rows` that each latest chord adds at each pitch class: (NAMED, windows, 12)."""
        places = self._places[shape_of(latest.T)] + 1
        return np.asarray(12 * places[..., None] + TURNS[-bass_of(latest.T)])

    def _chances(
        self, expected: Expectation, at_bass: np.ndarray, types: np.ndarray, recalled: Recalled
    ) -> np.ndarray:
        """Each type's probability, mixed from the network and recall. `at_bass` is its hidden layer."""
        rows = np.arange(len(types)) % len(expected.bass)
        anew = expected.bass[rows, bass_of(types)] * self._shape_chances(at_bass, shape_of(types))
        by_counts = np.log1p(recalled.contexts) @ self.trust[-len(ORDERS) :]
        trust = np.where(recalled.contexts > 0, expected.trust + by_counts + self.trust_bias, -np.inf)
        shares = softmax(np.concatenate([np.zeros((len(trust), 1)), trust], axis=1))  # anew, then ORDERS
        again = (shares[:, 1:] * recalled.followed / np.maximum(recalled.contexts, 1)).sum(axis=1)
        return np.asarray(shares[:, 0] * anew + again)

    def _shape_chances(self, hidden: np.ndarray, shapes: np.ndarray) -> np.ndarray:
        """Each shape's probability over its bass, as a common shape or interval by interval."""
        scores = hidden @ self.above + self.above_bias
        choices = softmax(scores[:, :-INTERVALS])  # each common shape, and then any other
        places = self._places[shapes]
        as_common = np.where(places >= 0, choices[np.arange(len(shapes)), places], 0)
        logits = scores[:, -INTERVALS:]  # that each interval sounds
        against = np.where(_CLASSES[shapes, 1:], -logits, logits)
        by_intervals = (1 / (1 + np.exp(against.clip(max=_SUREST)))).prod(axis=1)
        return np.asarray(choices[:, -1] * by_intervals + as_common)

    @cached_property
    def _places(self) -> np.ndarray:
        """Each shape's index among the common ones, or -1."""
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
        "roles": (hidden, _ROLES),
        "above": (hidden, shapes + 1 + INTERVALS),
        "trust": (hidden + len(ORDERS), len(ORDERS)),
    }
    return {
        "named": (NAMED, shapes, 12, hidden),
        **layers,
        **{f"{name}_bias": size[1:] for name, size in layers.items()},
    }
