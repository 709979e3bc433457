"""The interface that every kind of model implements."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from harmonic_tension.music.chords.types import chord_types
from harmonic_tension.music.notes.times import distinct
from harmonic_tension.music.units import Units
from harmonic_tension.system.files.archive import Arrays
from harmonic_tension.tension.formula import Formula
from harmonic_tension.tension.vectors import Vectors
from harmonic_tension.tension.vectors.table import directions

if TYPE_CHECKING:
    from harmonic_tension.music.analysis.result import Analysis

Analyser = Callable[[], "Analysis"]  # An analysis is slow, so only a model that needs one asks for it.


@dataclass(frozen=True, eq=False)
class Profile:
    """A piece's tension, with a row for each unit or for each span."""

    tension: np.ndarray
    parts: dict[str, np.ndarray]  # which sum to the tension
    known: np.ndarray
    keys: np.ndarray | None = None  # the tonic's pitch class, and 12 more in minor
    level_part: str = ""  # one that carries the usual tension, where the others are usually 0
    is_of_analysis: bool = False  # whether it is measured from the keys of the analysis


class Past(Protocol):
    """A model's state while it hears one chord at a time: as much of the past as it remembers."""

    def tension(self, candidates: Units) -> np.ndarray:
        """The tension of each candidate chord, if it came next."""

    def push(self, chord: Units) -> float:
        """Hear one chord, and return its tension."""

    def likelihoods(self, last: np.ndarray) -> np.ndarray:
        """Weights for ROOT_POSITIONS, as likely as each is to follow `last`, the latest chord's type."""


@dataclass(frozen=True, eq=False)
class Scorer(ABC):
    vectors: Vectors
    formula: Formula

    @property
    @abstractmethod
    def kind(self) -> str: ...

    @abstractmethod
    def profile(self, units: Units, analyse: Analyser | None = None) -> Profile:
        """A piece's tension. Without `analyse`, a model that needs an analysis makes one from the notes."""

    @abstractmethod
    def past(self, heard: Units | None = None) -> Past: ...

    @abstractmethod
    def arrays(self) -> Arrays: ...

    def distances(self, pieces: Sequence[Units]) -> list[np.ndarray]:
        """The paper's formula at every unit of each piece."""
        types = [self._types(units) for units in pieces]
        heard = distinct(np.concatenate(types))
        rows = directions(self.vectors.of(heard))
        return [self.formula.distances(rows, np.searchsorted(heard, of_piece)) for of_piece in types]

    def directions(self, units: Units) -> np.ndarray:
        """Each unit's chord vector, scaled to a length of 1."""
        return directions(self.vectors.of(self._types(units)))

    def knows(self, units: Units) -> np.ndarray:
        return self.vectors.knows(self._types(units))

    def _types(self, units: Units) -> np.ndarray:
        return chord_types(units, self.vectors.scheme)
