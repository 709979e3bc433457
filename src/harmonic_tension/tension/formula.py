"""The paper's formula: tension(t) = -(1/n) * sum(w(i) * cos(H[t-i], H[t]) for i in 1..n).

With fewer than n units behind it, the sum is scaled up by all the weights over those available.
The first unit has no tension.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harmonic_tension.system.settings import check_choice, check_flag, check_number, check_whole

DECAYS = ("paper", "exponential", "uniform")

_EXPONENTIAL_RATE = 3  # so that the oldest unit weighs about a twentieth
_BLOCK = 64  # units for each matrix product: enough to be quick, few enough to waste little


@dataclass(frozen=True)
class Formula:
    context: int = 24
    decay: str = "paper"
    scale_opening: bool = True
    rarity: float = 0.0  # the spread that a chord's rarity adds, as a multiple of the distances' spread

    def __post_init__(self) -> None:
        check_whole("tension.context", self.context, 1, 1000)
        check_choice("tension.decay", self.decay, DECAYS)
        check_flag("tension.scale_opening", self.scale_opening)
        check_number("tension.rarity", self.rarity, 0, 100)

    @cached_property
    def weights(self) -> np.ndarray:
        """The formula's weights w(1) to w(n), from the latest unit back."""
        age = np.arange(self.context) / self.context
        if self.decay == "paper":
            return np.append(1, 1 - np.exp(1 - 1 / age[1:]))
        if self.decay == "exponential":
            return np.exp(-_EXPONENTIAL_RATE * age)
        return np.ones(self.context)

    def distances(self, directions: np.ndarray, sequence: np.ndarray) -> np.ndarray:
        """The formula's value at each unit of a piece, whose `sequence` indexes rows of `directions`."""
        n = self.context
        sums = np.empty(len(sequence))
        for start in range(0, len(sequence), _BLOCK):
            behind = min(start, n)
            rows = directions[sequence[start - behind : start + _BLOCK]]
            cosines = rows[behind:] @ rows.T
            band = self._band[: len(cosines), n - behind : n + len(cosines)]
            sums[start : start + _BLOCK] = np.einsum("ij,ij->i", cosines, band)
        return sums * self._scales[np.arange(len(sequence)).clip(max=n)]

    def distances_after(self, heard: np.ndarray, candidates: np.ndarray) -> np.ndarray:
        """The formula's value for each candidate, if it came next. Rows are unit vectors, oldest first."""
        recent = heard[::-1][: self.context]
        return candidates @ (self.weights[: len(recent)] @ recent) * self._scales[len(recent)]

    @cached_property
    def _scales(self) -> np.ndarray:
        """The factor on the weighted sum, indexed by the number of units before it."""
        available = np.cumsum(self.weights)
        opening = available[-1] / available if self.scale_opening else np.ones(self.context)
        return np.append(np.nan, -opening / self.context)

    @cached_property
    def _band(self) -> np.ndarray:
        """A band matrix of the weights, with which each unit of a block sums the n units before it."""
        band = np.zeros((_BLOCK, self.context + _BLOCK))
        for row in range(_BLOCK):
            band[row, row : row + self.context] = self.weights[::-1]
        return band
