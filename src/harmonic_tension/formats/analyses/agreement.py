"""Whether the notes bear out an analysis's chords. A few odd ones are the analyst's own business.

Each bar is measured by the share of its notes that are in their chords. A bare tune or a chromatic passage
has fewer, so the share is compared with that of our own analysis.
"""

from typing import NamedTuple

import numpy as np

from harmonic_tension.formats.analyses.timing import Timeline
from harmonic_tension.music.analysis.result import Analysis
from harmonic_tension.music.chords.types import set_of
from harmonic_tension.music.notes.times import distinct, latest_at

# Of our own share. The DCML's analysts have nearly all of it, and another piece in the same key has half.
_ENOUGH = 0.75
# The shortfall that fails, summed over bars. A bar of wholly wrong chords falls short by about 0.7.
_LEAST_LIMIT = 0.7
_LIMIT_PER_BAR = 0.05
_GREATEST_LIMIT = 2.5


class Agreement(NamedTuple):
    """Bars are indices into the score's."""

    margin: float  # by which the bars do better than enough, summed
    failing: int | None  # the bar from which the chords do not fit, up to the end
    doubtful: tuple[int, int] | None  # the first and last bars of the worst passage that does not fit


def agreement(timeline: Timeline, ours: Analysis) -> Agreement:
    bars, shortfalls = _shortfalls(timeline, ours)
    limit = min(_LEAST_LIMIT + _LIMIT_PER_BAR * len(bars), _GREATEST_LIMIT)
    # A cumulative sum test. `worst` is the shortfall of the worst run of bars before each bar line.
    totals = np.append(0, np.cumsum(shortfalls))
    worst = totals - np.minimum.accumulate(totals)
    failing = int(bars[totals.argmin()]) if worst[-1] > limit else None
    past = int(worst.argmax())
    doubtful = (int(bars[totals[:past].argmin()]), int(bars[past - 1])) if worst[past] > limit else None
    return Agreement(-float(totals[-1]), failing, doubtful)


def _shortfalls(timeline: Timeline, ours: Analysis) -> tuple[np.ndarray, np.ndarray]:
    """The bars that have both chords and notes, and by how much each one's share is less than enough."""
    units = ours.units
    lines = units.bars["start"] / units.resolution
    stops = units.stops / units.resolution
    cuts = distinct(np.concatenate([units.onset, stops, timeline.onsets, ours.onsets, lines]))
    starts = cuts[:-1]  # of the slices
    unit = latest_at(units.onset, starts)
    heard = units.class_sets[unit]

    def shares(onsets: np.ndarray, types: list[int]) -> tuple[np.ndarray, np.ndarray]:
        """Each slice's share of notes that are in its chord, and whether it has a chord."""
        chords = set_of(np.array([0, *types])[latest_at(onsets, starts) + 1])
        return np.bitwise_count(heard & chords) / np.bitwise_count(heard), chords > 0

    their_types = [harmony.chord.type if harmony else 0 for harmony in timeline.harmonies]
    their_shares, is_labelled = shares(timeline.onsets, their_types)
    our_shares, _ = shares(ours.onsets, ours.types.tolist())
    lengths = np.diff(cuts) * (is_labelled & (unit >= 0) & (starts < stops[unit]))
    bar = latest_at(lines, starts)
    weights = np.bincount(bar, lengths)
    bars = np.flatnonzero(weights)
    return bars, np.bincount(bar, lengths * (_ENOUGH * our_shares - their_shares))[bars] / weights[bars]
