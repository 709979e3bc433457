"""A step function of time."""

from typing import NamedTuple

import numpy as np

_NO_TIME = 1e-7  # seconds, which rounding may leave


class Track(NamedTuple):
    edges: np.ndarray  # ascending, and one more than the values
    values: np.ndarray  # NaN where there is none

    @classmethod
    def empty(cls) -> "Track":
        return cls(np.zeros(1), np.zeros(0))

    def at(self, times: np.ndarray) -> np.ndarray:
        padded = np.concatenate([[np.nan], self.values, [np.nan]])
        return np.asarray(padded[np.searchsorted(self.edges, times, side="right")])

    def means(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """The mean from each start to its stop, over the time that has a value."""
        lengths = np.where(np.isnan(self.values), 0, np.diff(self.edges))
        known = self._sums(lengths, starts, stops)
        totals = self._sums(lengths * np.nan_to_num(self.values), starts, stops)
        return np.asarray(totals / np.where(known > _NO_TIME, known, np.nan))

    def where_known(self, other: "Track") -> "Track":
        """This track with NaN wherever `other` has no value."""
        edges = np.sort(np.append(self.edges, other.edges))
        starts = edges[:-1]
        return Track(edges, np.where(np.isnan(other.at(starts)), np.nan, self.at(starts)))

    def _sums(self, amounts: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        so_far = np.append(0, np.cumsum(amounts))
        return np.asarray(np.interp(stops, self.edges, so_far) - np.interp(starts, self.edges, so_far))
