"""Units gathered into spans of time. A unit counts in each for as long as it sounds there."""

from dataclasses import dataclass, replace

import numpy as np

from harmonic_tension.notes.bars import beat_starts
from harmonic_tension.notes.times import distinct
from harmonic_tension.tension.scorers.base import Hearing
from harmonic_tension.units import UNIT, Units

STEPS = ("unit", "beat", "bar")  # those that a model knows its corpus by

_FINER = 8  # so that beats down to a thirty-second note are whole ticks


@dataclass(frozen=True, eq=False)
class Spans:
    """The spans, and the slices of units that fill them."""

    units: Units  # a row for each span, with the pitches of its longest slice
    span: np.ndarray  # of each slice
    unit: np.ndarray
    length: np.ndarray

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Weighted by duration, and leaving out NaN."""
        own = values[self.unit]
        weights = self.length * ~np.isnan(own)
        with np.errstate(invalid="ignore"):
            return np.asarray(self._sum(weights * np.nan_to_num(own)) / self._sum(weights))

    def prevailing(self, labels: np.ndarray) -> np.ndarray:
        """Of the units' labels, which count from 0, the one that is heard longest; -1 in silence."""
        count = labels.max() + 1
        pairs, first, which = np.unique(
            self.span * count + labels[self.unit], return_index=True, return_inverse=True
        )
        order = np.lexsort((-first, np.bincount(which, self.length).round(9)))
        found = np.full(len(self.units), -1)
        found[pairs[order] // count] = pairs[order] % count  # the last to be written stays
        return found

    def hearing(self, heard: Hearing) -> Hearing:
        return Hearing(
            self.mean(heard.tension),
            {name: self.mean(values) for name, values in heard.parts.items()},
            self._sum(~heard.known[self.unit]) == 0,
            None if heard.keys is None else self.prevailing(heard.keys),
        )

    def _sum(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.span, values, len(self.units))


def gather(units: Units, step: str) -> Spans:
    """The beats or bars in which anything sounds."""
    units = units.finer(_FINER)
    bars = units.bars[units.bars["start"] < units.end]
    edges = bars["start"] if step == "bar" else beat_starts(bars, units.end, units.resolution)
    return between(units, edges)


def between(units: Units, edges: np.ndarray, keep_silent: bool = False) -> Spans:
    """A span from each of these ticks to the next, or to the end."""
    onsets = units.rows["onset"]
    stops = onsets + units.rows["duration"]
    cuts = distinct(np.concatenate([edges, onsets, stops]))
    unit = np.searchsorted(onsets, cuts[:-1], side="right") - 1
    sounds = (unit >= 0) & (cuts[:-1] < stops[unit])
    unit, length = unit[sounds], np.diff(cuts)[sounds]
    span = np.searchsorted(edges, cuts[:-1][sounds], side="right") - 1
    kept = np.arange(len(edges)) if keep_silent else distinct(span)

    rows = np.zeros(len(kept), dtype=UNIT)
    rows["onset"], rows["duration"] = edges[kept], np.diff(edges, append=stops[-1])[kept]
    spans = Spans(replace(units, rows=rows), np.searchsorted(kept, span), unit, length / units.resolution)
    longest = spans.prevailing(np.arange(len(units)))
    rows["keys"] = units.rows["keys"][longest] * (longest >= 0)[:, None]
    return spans
