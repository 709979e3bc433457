"""`listener`: distance, surprise, instability and dissonance, for whole pieces or a chord at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from harmonic_tension.music.chords.qualities import ROOT_POSITIONS
from harmonic_tension.music.chords.types import SETS, chord_types, is_change, shape_of
from harmonic_tension.music.units import Units
from harmonic_tension.system.files.archive import Arrays, checked
from harmonic_tension.system.settings import check_number
from harmonic_tension.tension.formula import Formula
from harmonic_tension.tension.scorers.base import Analyser, Profile, Scorer
from harmonic_tension.tension.scorers.predictor import WINDOW, Expectation, Predictor
from harmonic_tension.tension.scorers.recall import LONGEST_CONTEXT, last_history, recall
from harmonic_tension.tension.scorers.terms import PARTS, TERMS, carried, parts_of, surprise, terms_of
from harmonic_tension.tension.vectors import ComposedVectors
from harmonic_tension.tension.vectors.table import directions

_NO_PARTS = np.full((1, len(PARTS)), np.nan)


@dataclass(frozen=True)
class ListenerFormula(Formula):
    carry: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("tension.carry", self.carry, 0, 1)


@dataclass(frozen=True, eq=False)
class ListenerScorer(Scorer):
    formula: ListenerFormula
    predictor: Predictor
    centres: np.ndarray  # of each of TERMS
    weights: np.ndarray
    dissonance: np.ndarray  # what each shape adds

    @property
    def kind(self) -> str:
        return "listener"

    def profile(self, units: Units, analyse: Analyser | None = None) -> Profile:
        [(terms, keys)] = self.terms([units])
        uncarried = self.parts(terms, chord_types(units))
        parts = carried(uncarried, np.vstack([_NO_PARTS, uncarried[:-1]]), self.formula.carry)
        named = dict(zip(PARTS, parts.T.copy(), strict=True))
        return Profile(parts.sum(axis=1), named, self.knows(units), keys)

    def terms(self, pieces: Sequence[Units]) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each piece, its terms as (units, TERMS), and the likeliest key at each unit."""
        found = []
        for units, distances in zip(pieces, self.distances(pieces), strict=True):
            types = chord_types(units)
            is_new = is_change(types)
            surprises, keys = self.follow(types[is_new])
            change = np.cumsum(is_new) - 1  # the latest, at each unit
            terms = terms_of(types, distances, surprises[change], is_new, keys[change])
            found.append((terms, keys.argmax(axis=1)[change]))
        return found

    def follow(self, changes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each chord's surprise, and the probability of each key after it. No two neighbours may be equal."""
        chances, keys = self.predictor.along(changes)
        return np.append(0, surprise(chances[:-1])), keys

    def parts(self, terms: np.ndarray, types: np.ndarray) -> np.ndarray:
        return parts_of(terms, self.dissonance[shape_of(types)], self.centres, self.weights)

    def past(self, heard: Units | None = None) -> "ListenerPast":
        return ListenerPast(self, heard)

    def arrays(self) -> Arrays:
        scales = {"centres": self.centres, "weights": self.weights, "dissonance": self.dissonance}
        return {**self.vectors.arrays(), **self.predictor.arrays(), **scales}

    @classmethod
    def from_arrays(cls, arrays: Arrays, settings: Mapping[str, Any]) -> Self:
        return cls.with_formula(arrays, ListenerFormula(**settings))

    @classmethod
    def with_formula(cls, arrays: Arrays, formula: ListenerFormula) -> Self:
        return cls(
            ComposedVectors.from_arrays(arrays),
            formula,
            Predictor.from_arrays(arrays),
            checked(arrays, "centres", "f", len(TERMS)),
            checked(arrays, "weights", "f", len(TERMS)),
            checked(arrays, "dissonance", "f", SETS),
        )


class Candidates(NamedTuple):
    """Chords that might come next, with all that is needed to go on from any of them."""

    types: np.ndarray
    directions: np.ndarray
    tension: np.ndarray
    uncarried: np.ndarray  # parts
    expected: Expectation  # after each


class ListenerPast:
    """The listener's state after some chords. No attribute is mutated, so a shallow copy is independent."""

    def __init__(self, scorer: ListenerScorer, heard: Units | None = None) -> None:
        self.scorer = scorer
        self.directions = np.zeros((0, scorer.vectors.vectors[0].size))
        self.changes = np.zeros(1, np.int64)  # silence, which no chord equals
        self.uncarried = _NO_PARTS  # of the latest chord
        if heard:
            types = chord_types(heard)
            [(terms, _)] = scorer.terms([heard])
            self.directions = scorer.directions(heard)[-scorer.formula.context :]
            self.changes = types[is_change(types)]
            self.uncarried = scorer.parts(terms[-1:], types[-1:])
        self.expected = scorer.predictor.expect(self._window()[None])

    def chances(self, types: np.ndarray) -> np.ndarray:
        history = last_history(self.changes, self.scorer.predictor.memory)
        return self.scorer.predictor.chances(self.expected, types, recall(history, types))

    def likelihoods(self, last: np.ndarray) -> np.ndarray:
        return np.where(last == ROOT_POSITIONS, 0, self.chances(ROOT_POSITIONS))

    def tension(self, candidates: Units) -> np.ndarray:
        return self._weigh_units(candidates).tension

    def push(self, chord: Units) -> float:
        candidates = self._weigh_units(chord)
        self.take(candidates, 0)
        return float(candidates.tension[0])

    def weigh(self, types: np.ndarray, rows: np.ndarray) -> Candidates:
        """Score each of these chord types, whose unit vectors are `rows`, as the next chord."""
        scorer = self.scorer
        is_new = types != self.changes[-1]
        window = self._window()
        moved_on = np.empty((len(types), WINDOW), np.int64)
        moved_on[:, 0] = types
        moved_on[:, 1:] = window[:-1]
        expected = scorer.predictor.expect(np.where(is_new[:, None], moved_on, window))

        distances = scorer.formula.distances_after(self.directions, rows)
        terms = terms_of(types, distances, surprise(self.chances(types)), is_new, expected.keys)
        uncarried = scorer.parts(terms, types)
        tension = carried(uncarried, self.uncarried, scorer.formula.carry).sum(axis=1)
        return Candidates(types, rows, tension, uncarried, expected)

    def take(self, candidates: Candidates, choice: int) -> None:
        rows = np.concatenate([self.directions, candidates.directions[choice, None]])
        self.directions = rows[-self.scorer.formula.context :]
        if candidates.types[choice] != self.changes[-1]:
            kept = max(self.scorer.predictor.memory + LONGEST_CONTEXT, WINDOW)
            self.changes = np.append(self.changes, candidates.types[choice])[-kept:]
        self.expected = candidates.expected.row(choice)
        self.uncarried = candidates.uncarried[choice, None]

    def _weigh_units(self, candidates: Units) -> Candidates:
        types = chord_types(candidates)
        return self.weigh(types, directions(self.scorer.vectors.of(types)))

    def _window(self) -> np.ndarray:
        newest_first = self.changes[::-1][:WINDOW]
        window = np.zeros(WINDOW, np.int64)
        window[: len(newest_first)] = newest_first
        return window
