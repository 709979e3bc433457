"""Units gathered into beats or bars. A unit counts in each for as long as it sounds there."""

from dataclasses import dataclass

import numpy as np

from harmonic_tension.notes.bars import beat_lengths
from harmonic_tension.units import UNIT, Units

STEPS = ("unit", "beat", "bar")

_FINER = 8  # so that beats down to a thirty-second note are whole ticks


@dataclass(frozen=True, eq=False)
class Spans:
    """The beats or bars in which anything sounds, and the slices of units that fill them."""

    units: Units  # a row for each span, with the pitches of its longest slice
    span: np.ndarray  # of each slice
    unit: np.ndarray
    length: np.ndarray

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Weighted by duration, and leaving out NaN."""
        own = values[self.unit]
        weights = self.length * ~np.isnan(own)
        with np.errstate(invalid="ignore"):
            return np.bincount(self.span, weights * np.nan_to_num(own)) / np.bincount(self.span, weights)

    def all(self, flags: np.ndarray) -> np.ndarray:
        return np.bincount(self.span, ~flags[self.unit]) == 0


def gather(units: Units, step: str) -> Spans:
    bars = units.bars.copy()
    bars["start"] *= _FINER
    resolution = units.resolution * _FINER
    onsets = units.rows["onset"] * _FINER
    stops = onsets + units.rows["duration"] * _FINER
    bars = bars[bars["start"] < stops[-1]]
    edges = bars["start"] if step == "bar" else _beats(bars, stops[-1], resolution)

    cuts = np.unique(np.concatenate([edges, onsets, stops]))
    unit = np.searchsorted(onsets, cuts[:-1], side="right") - 1
    sounds = (unit >= 0) & (cuts[:-1] < stops[unit])
    unit, length = unit[sounds], np.diff(cuts)[sounds]
    filled, span = np.unique(np.searchsorted(edges, cuts[:-1][sounds], side="right") - 1, return_inverse=True)

    rows = np.zeros(len(filled), dtype=UNIT)
    rows["onset"], rows["duration"] = edges[filled], np.diff(edges, append=stops[-1])[filled]
    longest = np.lexsort((-length, span))[np.searchsorted(span, np.arange(len(filled)))]
    rows["keys"] = units.rows["keys"][unit[longest]]
    return Spans(Units(rows, bars, resolution), span, unit, length / resolution)


def _beats(bars: np.ndarray, end: int, resolution: int) -> np.ndarray:
    starts = bars["start"].copy()
    lengths = np.diff(starts, append=end)
    beats = beat_lengths(bars, resolution).clip(min=resolution // _FINER)
    if len(bars) > 1 and lengths[0] * int(bars[0]["unit"]) < 4 * int(bars[0]["count"]) * resolution:
        missing = -lengths[0] % beats[0]  # a pickup's beats are counted back from the bar line
        starts[0] -= missing
        lengths[0] += missing
    counts = -(-lengths // beats)
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return (np.repeat(starts, counts) + within * np.repeat(beats, counts)).clip(min=0)
