"""Units gathered into spans of time. A unit counts in each for as long as it sounds there."""

from dataclasses import dataclass, replace

import numpy as np

from harmonic_tension.music.notes.bars import FINER_FOR_BEATS, beat_starts
from harmonic_tension.music.notes.times import distinct, latest_at
from harmonic_tension.music.units import UNIT, Units
from harmonic_tension.tension.scorers.base import Profile


@dataclass(frozen=True, eq=False)
class Spans:
    """Spans of time, such as bars, and the slices of units that fill them."""

    units: Units  # a row for each span, with the pitches of its longest slice
    span: np.ndarray  # of each slice
    unit: np.ndarray
    onset: np.ndarray  # in quarter notes
    length: np.ndarray

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The mean of the units' values in each span, weighted by duration and leaving out NaN."""
        sliced = values[self.unit]
        weights = np.where(np.isnan(sliced), 0, self.length)
        with np.errstate(invalid="ignore"):
            return np.asarray(self._sum(weights * np.nan_to_num(sliced)) / self._sum(weights))

    def prevailing(self, labels: np.ndarray) -> np.ndarray:
        """The label that is heard longest in each span, or -1 in silence. The units' labels count from 0."""
        return self.prevailing_of_slices(labels[self.unit])

    def prevailing_of_slices(self, labels: np.ndarray) -> np.ndarray:
        """As `prevailing`, with a label for each slice."""
        count = labels.max() + 1
        pairs, first, which = np.unique(self.span * count + labels, return_index=True, return_inverse=True)
        lengths = np.bincount(which, self.length).round(9)
        best_last = np.lexsort((-first, lengths))  # the longest, and of equals the earliest
        span, label = np.divmod(pairs[best_last], count)
        found = np.full(len(self.units), -1)
        found[span] = label  # the last to be written stays
        return found

    def profile(self, of_units: Profile) -> Profile:
        return replace(
            of_units,
            tension=self.mean(of_units.tension),
            parts={name: self.mean(values) for name, values in of_units.parts.items()},
            known=self._sum(~of_units.known[self.unit]) == 0,
            keys=None if of_units.keys is None else self.prevailing(of_units.keys),
        )

    def names(self, of_units: np.ndarray) -> list[str]:
        """The name that is heard longest in each span."""
        names, labels = np.unique(of_units, return_inverse=True)
        return list(np.append(names, "N.C.")[self.prevailing(labels)].tolist())

    def _sum(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.span, values, len(self.units))


def gather(units: Units, step: str) -> Spans:
    """The beats or bars in which anything sounds."""
    units = units.finer(FINER_FOR_BEATS)
    bars = units.bars[units.bars["start"] < units.end]
    edges = bars["start"] if step == "bar" else beat_starts(bars, units.end, units.resolution, units.origins)
    return between(units, edges)


def between(units: Units, edges: np.ndarray, keep_silent: bool = False, by_seconds: bool = False) -> Spans:
    """The spans between these ticks. Units are weighted by their quarter notes, or `by_seconds`."""
    stops = units.stops
    cuts = distinct(np.concatenate([edges, units.rows["onset"], stops]))
    starts = cuts[:-1]  # of the slices
    unit = units.at(starts)
    sounds = (unit >= 0) & (starts < stops[unit])
    lengths = np.diff(cuts)[sounds] / units.resolution
    if by_seconds:
        lengths = np.diff(units.clock.seconds(cuts / units.resolution))[sounds]
    span = latest_at(edges, starts[sounds])
    kept = np.arange(len(edges)) if keep_silent else distinct(span)

    rows = np.zeros(len(kept), dtype=UNIT)
    rows["onset"] = edges[kept]
    rows["duration"] = np.diff(edges, append=units.end)[kept]
    onsets = starts[sounds] / units.resolution
    spans = Spans(replace(units, rows=rows), np.searchsorted(kept, span), unit[sounds], onsets, lengths)
    longest = spans.prevailing(np.arange(len(units)))
    is_heard = longest >= 0
    rows["keys"][is_heard] = units.rows["keys"][longest[is_heard]]
    return spans
