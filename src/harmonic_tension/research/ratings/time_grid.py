"""Listeners' sliders on one grid of time, their mean, and how well they agree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harmonic_tension.research.ratings.correlations import both_correlations
from harmonic_tension.research.ratings.sliders import Slider

STEP = 0.25  # seconds
FEWEST_STEPS = 20

_LONGEST_GAP = 5.0  # seconds without a rating that are bridged, unless the slider is read that seldom


@dataclass(frozen=True, eq=False)
class SliderRatings:
    steps: np.ndarray  # of the grid, that anyone rated
    listeners: np.ndarray  # (listeners, steps), each standardised, and NaN where it has no rating
    length: int  # of the music, in steps

    @classmethod
    def of(cls, sliders: Sequence[Slider], start: float, stop: float) -> "SliderRatings":
        """The sliders sampled between these seconds. A listener who never moved theirs is left out."""
        steps = np.arange(np.ceil(start / STEP), stop / STEP).astype(int)
        listeners = []
        for slider in sliders:
            is_used = (slider[:, 0] <= stop) & ~np.isnan(slider[:, 1])
            values = _sampled(slider[is_used], steps * STEP)
            known = values[~np.isnan(values)]
            if len(known) and np.ptp(known) > 1e-9 * abs(known).max():
                listeners.append((values - known.mean()) / known.std())
        table = np.reshape(listeners, (len(listeners), len(steps)))
        is_rated = ~np.isnan(table).all(axis=0)
        return cls(steps[is_rated], table[:, is_rated], len(steps))

    @property
    def seconds(self) -> np.ndarray:
        return self.steps * STEP

    @property
    def unrated(self) -> float:
        """The share of the music that nobody rated."""
        return 1 - len(self.steps) / self.length

    @property
    def mean(self) -> np.ndarray:
        return np.asarray(np.nanmean(self.listeners, axis=0))

    def agreement(self) -> np.ndarray:
        """The mean r, plain and detrended, of each listener with the others' mean. NaN for one alone."""
        is_known = ~np.isnan(self.listeners)
        total = np.nansum(self.listeners, axis=0)
        others = is_known.sum(axis=0) - 1
        found = []
        for values, has_rating in zip(self.listeners, is_known, strict=True):
            shared = has_rating & (others > 0)
            if shared.sum() >= FEWEST_STEPS:
                rest = (total - values)[shared] / others[shared]
                found.append(both_correlations(values[shared], rest, self.seconds[shared]))
        return np.mean(found, axis=0) if found else np.full(2, np.nan)


def _sampled(slider: Slider, seconds: np.ndarray) -> np.ndarray:
    """A slider's value at these seconds: averaged within a step, and interpolated between ratings."""
    _, step = np.unique((slider[:, 0] / STEP).round(), return_inverse=True)
    counts = np.bincount(step)
    if len(counts) < 2:
        return np.full(len(seconds), np.nan)
    times, values = (np.bincount(step, column) / counts for column in slider.T)
    gaps = np.diff(times)
    is_bridged = gaps <= max(_LONGEST_GAP, 3 * np.median(gaps))
    is_known = np.concatenate([[False], is_bridged, [False]])[np.searchsorted(times, seconds)]
    is_known |= np.isin(seconds, (times / STEP).round() * STEP)
    return np.where(is_known, np.interp(seconds, times, values), np.nan)
