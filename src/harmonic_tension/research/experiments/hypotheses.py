"""The paper's eight hypotheses and its ANOVAs, as contrasts between conditions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harmonic_tension.music.chords.qualities import INVERSIONS, TRIADS
from harmonic_tension.research.cadence_labels.labels import CATEGORIES
from harmonic_tension.research.experiments.conditions import CELLS
from harmonic_tension.research.experiments.statistics import steps

Ranking = Sequence[str]  # conditions, from least tense to most


class Hypothesis(NamedTuple):
    experiment: int
    name: str
    claim: str
    pairs: Sequence[Ranking]  # all must hold
    besides: Sequence[Ranking] = ()  # reported, but no part of the verdict; three or more make a linear trend


class Effect(NamedTuple):
    experiment: int
    name: str
    conditions: Sequence[str]
    contrasts: np.ndarray | None  # None asks for Levene's test


_QUALITIES = tuple(TRIADS)

HYPOTHESES = (
    Hypothesis(
        1,
        "H1",
        "major: root, second < first",
        [("major_root", "major_first"), ("major_second", "major_first")],
    ),
    Hypothesis(
        1,
        "H2",
        "minor: root < first, second",
        [("minor_root", "minor_first"), ("minor_root", "minor_second")],
    ),
    Hypothesis(
        1, "H3", "major < minor < dim < aug", [_QUALITIES[at : at + 2] for at in range(3)], [_QUALITIES]
    ),
    Hypothesis(1, "H4", "triad < seventh", [("triad", "seventh")], [("all_triads", "seventh")]),
    Hypothesis(2, "H1", "PAC < non-cadential", [("PAC", "non_cadential")]),
    Hypothesis(2, "H2", "PAC < HC", [("PAC", "HC")]),
    Hypothesis(2, "H3", "PAC < DC", [("PAC", "DC")]),
    Hypothesis(2, "H4", "PAC < HC < DC", [("PAC", "HC"), ("HC", "DC")], [CATEGORIES]),
)


def _two_way() -> list[Effect]:
    """The effects of the two-way ANOVA: three qualities by three inversions, plus the augmented triad."""
    cells = [cell for quality in TRIADS for cell in CELLS[quality]]
    across = np.ones((1, 3)) / 3

    def over_cells(of_quality: np.ndarray, of_inversion: np.ndarray) -> np.ndarray:
        """Contrasts over the nine cells, with no weight on the augmented triad."""
        return np.pad(np.kron(of_quality, of_inversion), ((0, 0), (0, 1)))

    quality = over_cells(steps(3), across)
    inversion = over_cells(across, steps(3))
    interaction = over_cells(steps(3), steps(3))
    augmented = np.append(-np.kron(across, [1, 0, 0]), 1)
    return [
        Effect(1, "Levene: triad cells", cells, None),
        Effect(1, "quality", cells, np.vstack([quality, augmented])),
        Effect(1, "inversion", cells, inversion),
        Effect(1, "quality x inversion", cells, interaction),
    ]


def _one_way(experiment: int, name: str, conditions: Sequence[str]) -> list[Effect]:
    return [
        Effect(experiment, f"Levene: {name}", conditions, None),
        Effect(experiment, name, conditions, steps(len(conditions))),
    ]


def _qualities_in(inversion: str) -> list[str]:
    return [cell for quality in TRIADS for cell in CELLS[quality] if cell.endswith(inversion)]


EFFECTS = (
    *_two_way(),
    *(e for quality in _QUALITIES[:3] for e in _one_way(1, f"inversion in {quality}", CELLS[quality])),
    *(e for place in INVERSIONS[:3] for e in _one_way(1, f"quality in {place}", _qualities_in(place))),
    *_one_way(1, "type", ["triad", "seventh"]),
    Effect(2, "Levene: PAC and non-cadential", ["PAC", "non_cadential"], None),
    *_one_way(2, "cadence", CATEGORIES),
)
