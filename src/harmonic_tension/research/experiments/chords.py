"""The paper's experiment 1: the tension of chords, by quality and inversion."""

from itertools import pairwise

import numpy as np
import pandas as pd

from harmonic_tension.music.chords.qualities import INVERSIONS, QUALITIES, SEVENTHS, TRIADS
from harmonic_tension.research.experiments import design
from harmonic_tension.research.experiments.design import Effect, Hypothesis, one_way, steps

_QUALITIES = tuple(TRIADS)
_SYMMETRICAL = ("augmented", "diminished7")  # these have no inversion as pitch classes
CELLS = {
    quality: [
        f"{quality}_{inversion}" for inversion in INVERSIONS[: 1 if quality in _SYMMETRICAL else len(tones)]
    ]
    for quality, tones in QUALITIES.items()
}
_POOLS = {
    **{quality: [quality] for quality in TRIADS},
    "triad": ["major", "minor"],
    "all_triads": list(TRIADS),
    "seventh": list(SEVENTHS),
}

_MAJOR_INVERSIONS = [("major_root", "major_first"), ("major_second", "major_first")]
_MINOR_INVERSIONS = [("minor_root", "minor_first"), ("minor_root", "minor_second")]
HYPOTHESES = (
    Hypothesis(1, "H1", "major: root, second < first", _MAJOR_INVERSIONS),
    Hypothesis(1, "H2", "minor: root < first, second", _MINOR_INVERSIONS),
    Hypothesis(1, "H3", "major < minor < dim < aug", list(pairwise(_QUALITIES)), [_QUALITIES]),
    Hypothesis(1, "H4", "triad < seventh", [("triad", "seventh")], [("all_triads", "seventh")]),
)


def chord_conditions(table: pd.DataFrame, analysis: design.AnalysisSettings) -> design.Conditions:
    """The conditions: a sample for each quality and inversion, and pools of those samples."""
    usable = design.usable_units(table, analysis)
    grouped = usable.groupby(["quality", "inversion"], observed=True)
    found = {f"{quality}_{inversion}": rows for (quality, inversion), rows in grouped}
    cells = {}
    for names in CELLS.values():
        for name in names:
            cells[name] = design.sample(found.get(name, usable[:0]), name, analysis)
    return cells | {
        pool: pd.concat([cells[name] for quality in qualities for name in CELLS[quality]])
        for pool, qualities in _POOLS.items()
    }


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


def _qualities_in(inversion: str) -> list[str]:
    return [cell for quality in TRIADS for cell in CELLS[quality] if cell.endswith(inversion)]


EFFECTS = (
    *_two_way(),
    *(e for quality in _QUALITIES[:3] for e in one_way(1, f"inversion in {quality}", CELLS[quality])),
    *(e for place in INVERSIONS[:3] for e in one_way(1, f"quality in {place}", _qualities_in(place))),
    *one_way(1, "type", ["triad", "seventh"]),
)
