"""The conditions of the two experiments: chord classes in the first, and cadences in the second.

Units of a type that their model never saw are left out, and so is each piece's opening, before the context
is full. Cadences in an opening are kept, as they are few.
"""

import zlib
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from harmonic_tension.music.chords.qualities import INVERSIONS, QUALITIES, SEVENTHS, TRIADS
from harmonic_tension.research.cadence_labels.labels import CATEGORIES
from harmonic_tension.system.settings import check_number, check_whole

Conditions: TypeAlias = dict[str, pd.DataFrame]  # rows of the unit table

_SYMMETRICAL = ("augmented", "diminished7")  # these have no inversion as pitch classes
CELLS = {
    quality: [
        f"{quality}_{inversion}" for inversion in INVERSIONS[: 1 if quality in _SYMMETRICAL else len(steps)]
    ]
    for quality, steps in QUALITIES.items()
}
_POOLS = {
    **{quality: [quality] for quality in TRIADS},
    "triad": ["major", "minor"],
    "all_triads": list(TRIADS),
    "seventh": list(SEVENTHS),
}


@dataclass(frozen=True)
class AnalysisSettings:
    samples: int = 1200
    opening: int = 24
    alpha: float = 0.00625
    resamples: int = 2000
    seed: int = 0

    def __post_init__(self) -> None:
        check_whole("analysis.samples", self.samples, 1, 10**9)
        check_whole("analysis.opening", self.opening, 1, 10**6)
        check_number("analysis.alpha", self.alpha, 0, 1)
        check_whole("analysis.resamples", self.resamples, 0, 100_000)
        check_whole("analysis.seed", self.seed, 0, 2**32 - 1)


def chord_conditions(table: pd.DataFrame, analysis: AnalysisSettings) -> Conditions:
    """Experiment 1's conditions: a sample for each quality and inversion, and pools of those samples."""
    usable = _usable(table, analysis)
    grouped = usable.groupby(["quality", "inversion"], observed=True)
    found = {f"{quality}_{inversion}": rows for (quality, inversion), rows in grouped}
    cells = {}
    for names in CELLS.values():
        for name in names:
            cells[name] = _sample(found.get(name, usable[:0]), name, analysis)
    return cells | {
        pool: pd.concat([cells[name] for quality in qualities for name in CELLS[quality]])
        for pool, qualities in _POOLS.items()
    }


def cadence_conditions(table: pd.DataFrame, analysis: AnalysisSettings) -> Conditions:
    scored = table[table["known"] & table["tension"].notna()]
    usable = _usable(table, analysis)
    return {category: scored[scored["cadence"] == category] for category in CATEGORIES} | {
        "non_cadential": _sample(usable[usable["cadence"].isna()], "non_cadential", analysis)
    }


def _usable(table: pd.DataFrame, analysis: AnalysisSettings) -> pd.DataFrame:
    return table[table["known"] & (table["index"] >= analysis.opening)]


def _sample(rows: pd.DataFrame, condition: str, analysis: AnalysisSettings) -> pd.DataFrame:
    random = np.random.default_rng([analysis.seed, zlib.crc32(condition.encode())])
    return rows.iloc[np.sort(random.permutation(len(rows))[: analysis.samples])]
