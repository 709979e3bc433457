"""What both experiments are made of: conditions, hypotheses, and the effects of an ANOVA.

Units of a type that their model never saw are left out, and so is each piece's opening, before the context
is full.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from harmonic_tension.system.settings import check_number, check_whole

Conditions: TypeAlias = dict[str, pd.DataFrame]  # rows of the unit table
Ranking = Sequence[str]  # conditions, from least tense to most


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


def steps(levels: int) -> np.ndarray:
    """Contrasts of each level with the one before."""
    return np.diff(np.eye(levels), axis=0)


def one_way(experiment: int, name: str, conditions: Sequence[str]) -> list[Effect]:
    return [
        Effect(experiment, f"Levene: {name}", conditions, None),
        Effect(experiment, name, conditions, steps(len(conditions))),
    ]


def usable_units(table: pd.DataFrame, analysis: AnalysisSettings) -> pd.DataFrame:
    return table[table["known"] & (table["index"] >= analysis.opening)]


def sample(rows: pd.DataFrame, condition: str, analysis: AnalysisSettings) -> pd.DataFrame:
    random = np.random.default_rng([analysis.seed, zlib.crc32(condition.encode())])
    return rows.iloc[np.sort(random.permutation(len(rows))[: analysis.samples])]
