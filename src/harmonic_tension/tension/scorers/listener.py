"""`listener`: distance, surprise, instability and dissonance.

Six terms count alike, each in standard deviations from its mean in the training music. Instability and
dissonance are two terms each. A share of each chord's value carries into the next.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from harmonic_tension.chords.qualities import ROOT_POSITIONS, TRIADS
from harmonic_tension.chords.types import bass_of, chord_types, pitch_classes, shape_of
from harmonic_tension.files.archive import Arrays, checked
from harmonic_tension.settings import check_number
from harmonic_tension.tension.formula import Formula
from harmonic_tension.tension.scorers.base import SHAPES, Hearing, Scorer
from harmonic_tension.tension.scorers.predictor import WINDOW, Expectation, Predictor, windows_of
from harmonic_tension.tension.scorers.recall import ORDERS, Recalled, recall_each, recall_next
from harmonic_tension.units import Units
from harmonic_tension.vectors import ComposedVectors
from harmonic_tension.vectors.table import directions

PARTS = ("distance", "surprise", "instability", "dissonance")
TERMS = 4  # that depend on the past: distance, surprise, a bass off the tonic, notes outside the tonic triad
PART_OF_TERM = np.eye(len(PARTS))[[0, 1, 2, 2]]
# For each key, the pitch classes that its tonic triad lacks.
STRANGERS = ~np.array(
    [
        np.isin((np.arange(12) - tonic) % 12, TRIADS[mode])
        for mode in ("major", "minor")
        for tonic in range(12)
    ]
)
LEAST_CHANCE = 1e-30

_BLOCK = 128  # windows at once, which keeps the network's work in the processor's cache


@dataclass(frozen=True)
class ListenerFormula(Formula):
    carry: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("tension.carry", self.carry, 0, 1)


@dataclass(frozen=True, eq=False)
class Listener(Scorer):
    formula: ListenerFormula
    predictor: Predictor
    centres: np.ndarray  # of each of TERMS
    weights: np.ndarray
    dissonance: np.ndarray  # what each shape adds

    @property
    def kind(self) -> str:
        return "listener"

    def hear(self, pieces: Sequence[Units]) -> list[Hearing]:
        heard, carry = [], self.formula.carry
        for units, (terms, keys) in zip(pieces, self.terms(pieces), strict=True):
            parts = self.weigh(terms, chord_types(units))
            parts[2:] = (1 - carry) * parts[2:] + carry * parts[1:-1]
            parts[0] = np.nan
            named = dict(zip(PARTS, parts.T.copy(), strict=True))
            heard.append(Hearing(parts.sum(axis=1), named, self.knows(units), keys))
        return heard

    def terms(self, pieces: Sequence[Units]) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each piece, a row of TERMS for each unit, and its key. A repeated chord is no surprise."""
        found = []
        for units, distances in zip(pieces, self.distances(pieces), strict=True):
            types = chord_types(units)
            is_new = np.diff(types, prepend=0) != 0
            surprises, keys = self.follow(types[is_new])
            latest = np.cumsum(is_new) - 1
            terms = [distances, surprises[latest] * is_new, *instability(keys[latest], types)]
            found.append((np.column_stack(terms), keys.argmax(axis=1)[latest]))
        return found

    def follow(self, changes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For chords with no equal neighbours: each one's surprise, and the chance of each key after it."""
        network, following = self.predictor, np.roll(changes, -1)
        windows, recalled = (
            windows_of(changes),
            [np.roll(own, -1, 0) for own in recall_each(changes, network.memory)],
        )
        chances, keys = [], []
        for rows in (slice(start, start + _BLOCK) for start in range(0, len(changes), _BLOCK)):
            expected = network.listen(windows[rows])
            chances.append(
                network.chances(expected, following[rows], Recalled(*(own[rows] for own in recalled)))
            )
            keys.append(expected.keys)
        return np.append(0, surprise(np.concatenate(chances)[:-1])), np.concatenate(keys)

    def weigh(self, terms: np.ndarray, types: np.ndarray) -> np.ndarray:
        """Rows of TERMS to rows of PARTS, before the carry."""
        parts = (terms - self.centres) * self.weights @ PART_OF_TERM
        parts[..., -1] += self.dissonance[shape_of(types)]
        return np.asarray(parts)

    def past(self, heard: Units | None = None) -> "ListenerPast":
        past = ListenerPast(self)
        if heard:
            past.take_all(heard)
        return past

    def likelihoods(self, heard: Units) -> np.ndarray:
        past = self.past(heard)
        return np.asarray(past.chances(ROOT_POSITIONS) * (past.changes[-1] != ROOT_POSITIONS))

    def arrays(self) -> Arrays:
        own = {"centres": self.centres, "weights": self.weights, "dissonance": self.dissonance}
        return {**self.vectors.arrays(), **self.predictor.arrays(), **own}

    @classmethod
    def from_arrays(cls, arrays: Arrays, settings: Mapping[str, Any]) -> Self:
        return cls(
            ComposedVectors.from_arrays(arrays),
            ListenerFormula(**settings),
            Predictor.from_arrays(arrays),
            checked(arrays, "centres", "f", TERMS),
            checked(arrays, "weights", "f", TERMS),
            checked(arrays, "dissonance", "f", SHAPES),
        )


def surprise(chances: np.ndarray) -> np.ndarray:
    return np.asarray(-np.log(chances + LEAST_CHANCE))


def instability(keys: np.ndarray, types: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The chance that the bass is not the tonic, and the expected share of notes outside the tonic triad."""
    classes = pitch_classes(types)
    at_home = (keys[:, :12] + keys[:, 12:])[np.arange(len(types)), bass_of(types)]
    return 1 - at_home, (keys @ STRANGERS * classes).sum(axis=1) / classes.sum(axis=1)


class ListenerPast:
    """Hearing a chord rebinds every attribute, so a shallow copy goes its own way."""

    def __init__(self, listener: Listener) -> None:
        self.listener = listener
        self.directions = np.zeros((0, listener.vectors.vectors[0].size))
        self.changes = np.zeros(0, np.int64)
        self.expected = listener.predictor.listen(np.zeros((1, WINDOW), np.int64))
        self.last = np.nan  # the latest chord's tension before the carry

    def take_all(self, heard: Units) -> None:
        listener, types = self.listener, chord_types(heard)
        self.directions = listener.directions(heard)[-listener.formula.context :]
        self.changes = types[np.diff(types, prepend=0) != 0]
        self.expected = listener.predictor.listen(windows_of(self.changes)[-1:])
        self.last = listener.weigh(listener.terms([heard])[0][0][-1], types[-1]).sum()

    def chances(self, types: np.ndarray) -> np.ndarray:
        network = self.listener.predictor
        return network.chances(self.expected, types, recall_next(self.changes, types, network.memory))

    def tension(self, candidates: Units) -> np.ndarray:
        types = chord_types(candidates)
        return self.weigh(types, directions(self.listener.vectors.of(types))).tension

    def hear(self, chord: Units) -> float:
        types = chord_types(chord)
        weighed = self.weigh(types, directions(self.listener.vectors.of(types)))
        self.take(weighed, 0)
        return float(weighed.tension[0])

    def weigh(self, types: np.ndarray, rows: np.ndarray) -> "Weighed":
        """Each of these types, with these directions, as the next chord."""
        listener, window = (
            self.listener,
            np.append(self.changes[: -WINDOW - 1 : -1], np.zeros(WINDOW, np.int64))[:WINDOW],
        )
        is_new = types != window[0]
        moved = np.empty((len(types), WINDOW), np.int64)
        moved[:, 0], moved[:, 1:] = types, window[:-1]
        expected = listener.predictor.listen(np.where(is_new[:, None], moved, window))
        distances = listener.formula.distances_after(self.directions, rows)
        terms = [distances, surprise(self.chances(types)) * is_new, *instability(expected.keys, types)]
        own, carry = listener.weigh(np.array(terms).T, types).sum(axis=1), listener.formula.carry
        return Weighed(
            types, own if np.isnan(self.last) else (1 - carry) * own + carry * self.last, own, rows, expected
        )

    def take(self, weighed: "Weighed", choice: int) -> None:
        self.directions = np.concatenate([self.directions, weighed.directions[choice, None]])[
            -self.listener.formula.context :
        ]
        if weighed.types[choice] not in self.changes[-1:]:
            kept = max(self.listener.predictor.memory + max(ORDERS), WINDOW)
            self.changes = np.append(self.changes, weighed.types[choice])[-kept:]
        self.expected = Expectation(*(own[choice : choice + 1] for own in weighed.expected))
        self.last = weighed.uncarried[choice]


@dataclass(frozen=True, eq=False)
class Weighed:
    types: np.ndarray
    tension: np.ndarray
    uncarried: np.ndarray
    directions: np.ndarray
    expected: Expectation
