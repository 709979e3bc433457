"""One listener's slider, as it was logged, and its value between the entries of the log."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from harmonic_tension.music.notes.times import latest_at

Slider = np.ndarray  # (ratings, 2): the second and the value of each, which is NaN if marked as missing

_EVEN_SHARE = 0.9  # of the intervals are within half of the usual one, if a clock does the logging
_PAUSE = 3  # times the usual interval
_SHORTEST_PAUSE = 1.0  # seconds
_HELD_STEP = 0.05  # seconds


class Take(NamedTuple):
    """What was rated, as the table names it."""

    file: str
    performance: str

    def __str__(self) -> str:
        return f"{self.file} in {self.performance}" if self.performance else self.file


class Log(NamedTuple):
    """One listener's ratings of one take."""

    table: Path
    take: Take
    work: str  # as the table names it, if it does
    slider: Slider


def is_logged_on_change(slider: Slider) -> bool:
    """Whether entries were made only when the slider moved, so that a gap is a rest and no lost data.

    Such entries come unevenly. Or they come evenly during each drag, and a drag starts where the last ended.
    """
    seconds, values = _in_order(slider).T
    intervals = np.diff(seconds)
    if len(intervals) < 2 or intervals.max() <= _SHORTEST_PAUSE:
        return False
    usual = np.median(intervals)
    if np.mean(abs(intervals - usual) < usual / 2) < _EVEN_SHARE:
        return True
    is_pause = intervals > max(_PAUSE * usual, _SHORTEST_PAUSE)
    moves = np.nan_to_num(abs(np.diff(values)))
    return bool(is_pause.sum() > 1 and np.median(moves[is_pause]) <= moves[~is_pause].max())


def held(slider: Slider, start: float, stop: float) -> Slider:
    """The slider at even steps between these seconds, keeping each value until the next."""
    seconds, values = _in_order(slider).T
    first = np.ceil(np.clip(seconds[0], start, stop) / _HELD_STEP)
    steps = np.arange(first, stop / _HELD_STEP + 1e-6) * _HELD_STEP
    latest = latest_at(seconds, steps + 1e-9)
    return np.column_stack([steps, values[latest]])[latest >= 0]


def _in_order(slider: Slider) -> Slider:
    """A slider's entries in order of time, keeping the last of any that share a time."""
    backwards = slider[::-1]
    _, places = np.unique(backwards[:, 0], return_index=True)
    return np.asarray(backwards[places])
