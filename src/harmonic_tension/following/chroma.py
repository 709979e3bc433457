"""Coarse chroma of a performance and of a score, in steps of about a fifth of a second."""

from dataclasses import dataclass

import numpy as np

from harmonic_tension.following import features
from harmonic_tension.following.features import CLASSES, Salience, chroma_of, unit_chroma
from harmonic_tension.music.units import Units

SHARPNESS = 4  # turns a correlation into a log likelihood

_FAINT = 0.5  # the length below which a frame is not brought up to 1
_SAMPLE = 100  # states, that stand for them all


def coarse_chroma(heard: Salience, size: int) -> np.ndarray:
    """A performance's chroma, averaged over `size` frames. A row is shorter than 1 where it is faint."""
    chroma = np.add.reduceat(chroma_of(heard.sounding), np.arange(0, len(heard.sounding), size)) / size
    return features.normalised(chroma, _FAINT)


@dataclass(frozen=True, eq=False)
class States:
    """A score's chroma in even steps of its own clock: the states of the Viterbi search."""

    chroma: np.ndarray  # (states, CLASSES)
    ticks: np.ndarray  # where each starts, and then the end

    @classmethod
    def of(cls, units: Units, end: int, step: float, speed: float) -> "States":
        """The states for frames of `step` seconds, at `speed` times the tempo. Units last through rests."""
        edges = units.clock.seconds(np.append(units.onset, end / units.resolution)) / speed
        sounding = unit_chroma(chroma_of(features.sounding_keys(units, edges)))
        times = np.linspace(0, edges[-1], max(round(edges[-1] / step), 1) + 1)
        so_far = np.vstack([np.zeros(CLASSES), np.cumsum(sounding * np.diff(edges)[:, None], axis=0)])
        sums = np.column_stack([np.interp(times, edges, column) for column in so_far.T])
        chroma = unit_chroma(np.diff(sums, axis=0)).astype(np.float32)
        return cls(chroma, units.clock.quarters(times * speed) * units.resolution)

    def __len__(self) -> int:
        return len(self.chroma)

    def nearest(self, ticks: np.ndarray) -> np.ndarray:
        """The state that starts nearest to each tick, or one past the last state."""
        return np.asarray(np.interp(ticks, self.ticks, np.arange(len(self.ticks))).round().astype(int))


def best_matches(frames: np.ndarray, chroma: np.ndarray) -> np.ndarray:
    """Each frame's best correlation with any of the states, in any key."""
    sample = chroma[np.linspace(0, len(chroma) - 1, _SAMPLE).astype(int)]
    in_keys = [(frames @ np.roll(sample, key, axis=1).T).max(axis=1) for key in range(CLASSES)]
    return np.asarray(np.max(in_keys, axis=0))
