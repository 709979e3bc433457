"""`theorist`: the listener's parts, and from the analysis, how far from home and how long the wait."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.music.units import Units
from harmonic_tension.system.files.archive import Arrays
from harmonic_tension.system.settings import check_number
from harmonic_tension.tension.scorers.base import Analyser, Profile, Scorer
from harmonic_tension.tension.scorers.listener import ListenerFormula, ListenerScorer

if TYPE_CHECKING:
    from harmonic_tension.music.analysis.result import Analysis

_HEARD = ("distance", "surprise", "dissonance")  # the parts that come from the listener


@dataclass(frozen=True)
class TheoristFormula(ListenerFormula):
    surface: float = 0.25  # the share of the listener's parts that is of the units, and not of the harmonies
    non_chord_tones: float = 1.0
    instability: float = 0.3
    remoteness: float = 0.6
    absence: float = 0.6
    dominant: float = 1.5

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("tension.surface", self.surface, 0, 1)
        for weight in ("non_chord_tones", "instability", "remoteness", "absence", "dominant"):
            check_number(f"tension.{weight}", getattr(self, weight), 0, 100)


@dataclass(frozen=True, eq=False)
class TheoristScorer(Scorer):
    formula: TheoristFormula
    listener: ListenerScorer

    @classmethod
    def of(cls, listener: ListenerScorer, formula: TheoristFormula) -> Self:
        return cls(listener.vectors, formula, listener)

    @property
    def kind(self) -> str:
        return "theorist"

    def profile(self, units: Units, analyse: Analyser | None = None) -> Profile:
        # Imported here, as the other models start sooner without the analysis.
        from harmonic_tension.music import analysis as analyst
        from harmonic_tension.tension.scorers import tonal_terms as terms

        analysis = analyse() if analyse else analyst.analyse(units)
        heard = self._heard(units, analysis)
        weights = self.formula
        waiting = weights.absence * terms.absence(analysis)
        parts = {
            "distance": heard["distance"],
            "surprise": heard["surprise"],
            "instability": weights.instability * terms.instability(analysis),
            "dissonance": heard["dissonance"] + weights.non_chord_tones * terms.non_chord_tones(analysis),
            "remoteness": weights.remoteness * terms.remoteness(analysis),
            "suspense": waiting + weights.dominant * terms.unresolved_dominant(analysis),
        }
        for values in parts.values():
            values[0] = np.nan  # as in every model, the first unit has no tension
        tension = np.sum(list(parts.values()), axis=0)
        return Profile(tension, parts, self.knows(units), is_of_analysis=True)

    def past(self, heard: Units | None = None) -> NoReturn:
        raise needing_the_whole_piece("the tracker")

    def arrays(self) -> Arrays:
        return self.listener.arrays()

    @classmethod
    def from_arrays(cls, arrays: Arrays, settings: Mapping[str, Any]) -> Self:
        formula = TheoristFormula(**settings)
        return cls.of(ListenerScorer.with_formula(arrays, formula), formula)

    def _heard(self, units: Units, analysis: "Analysis") -> dict[str, np.ndarray]:
        """The listener's parts for the harmonies as block chords, blended with those for the units."""
        of_units = self.listener.profile(units).parts
        of_harmonies = self.listener.profile(replace(analysis.units, rows=analysis.rows)).parts
        surface = self.formula.surface
        parts = {}
        for name in _HEARD:
            blended = surface * of_units[name] + (1 - surface) * of_harmonies[name][analysis.of_unit]
            parts[name] = np.where(np.isnan(blended), of_units[name], blended)  # the first harmony has none
        return parts


def needing_the_whole_piece(user: str) -> TensionError:
    """The error for a `user` that takes one chord at a time, such as "the tracker"."""
    return TensionError(f"theorist looks ahead to the end of a piece, which {user} cannot do; use listener")
