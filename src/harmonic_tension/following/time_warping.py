"""Onset alignment by dynamic time warping: the frame at which each unit is struck, near the route.

Dynamic programming places the units one after another. A unit gains for how well its strike and the frames
that it lasts match it, and loses for lasting longer or shorter than the tempo around it would have it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harmonic_tension.following.features import MatchFeatures

_REACHES = (1.5, 1.0)  # seconds that a unit may move, on each pass
_FURTHEST = 60.0  # seconds, across a pause
_TEMPO_SECONDS = (2.0, 1.0)  # on each side of a unit, over which each pass takes the tempo
_NEIGHBOURS = 4  # units on each side, beside which one may be seen to hold a pause
_STRIKE_WEIGHT = 8.0
_RHYTHM_WEIGHT = 4.0
_FRAME_WEIGHT = 0.4
_SLACK = 2.0  # frames, by which any length may be off
_SPREAD = 0.5  # of the logarithm of a length
_THRESHOLD = 0.2  # of the correlation, above which a frame at either end is taken for music


def onset_frames(
    heard: MatchFeatures, units: MatchFeatures, written: np.ndarray, rough: np.ndarray, step: float
) -> np.ndarray:
    """The frame of each unit's onset and of the end, from their `written` seconds and `rough` frames."""
    frames = rough
    for reach, seconds in zip(_REACHES, _TEMPO_SECONDS, strict=True):
        lows, highs = _bands(frames, reach / step, _FURTHEST / step, len(heard.sounding))
        lengths = _expected_lengths(written, frames, seconds / step)
        frames = _best_frames(heard, units, lengths, lows, highs)
    return frames


def _bands(frames: np.ndarray, reach: float, furthest: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The warping band: each unit's first possible frame and one past its last, up to its neighbours'."""
    earlier = np.append(frames[0], frames[:-1])
    later = np.append(frames[1:], frames[-1])
    lows = np.maximum(earlier - reach, frames - furthest).astype(int)
    highs = np.minimum(later + reach, frames + furthest).astype(int) + 1
    return lows.clip(0, count - 1), highs.clip(1, count)


def _expected_lengths(written: np.ndarray, frames: np.ndarray, reach: float) -> np.ndarray:
    """Each unit's expected length in frames, at the tempo around it."""
    frames = _without_pauses(written, frames, reach)
    firsts = np.searchsorted(frames, frames[:-1] - reach)
    lasts = np.searchsorted(frames, frames[1:] + reach, side="right") - 1
    places = np.arange(len(frames) - 1)
    firsts = np.minimum(firsts, places - 2).clip(min=0)
    lasts = np.maximum(lasts, places + 3).clip(max=len(frames) - 1)
    paces = (frames[lasts] - frames[firsts]) / (written[lasts] - written[firsts])
    return np.asarray(np.diff(written) * paces)


def _without_pauses(written: np.ndarray, frames: np.ndarray, slack: float) -> np.ndarray:
    """The frames with pauses cut short, since a pause says nothing of the tempo on either side of it."""
    lengths = np.diff(frames)
    paces = np.pad(lengths / np.diff(written), _NEIGHBOURS, mode="reflect")
    usual = np.median(sliding_window_view(paces, 2 * _NEIGHBOURS + 1), axis=1) * np.diff(written)
    return np.append(0, np.cumsum(np.minimum(lengths, 2 * usual + slack)))


def _best_frames(
    heard: MatchFeatures, units: MatchFeatures, lengths: np.ndarray, lows: np.ndarray, highs: np.ndarray
) -> np.ndarray:
    totals = np.zeros(highs[0] - lows[0], np.float32)  # for each frame at which the unit might start
    sources = []
    for unit, length in enumerate(lengths.tolist()):
        low, next_low = lows[unit : unit + 2].tolist()
        high, next_high = highs[unit : unit + 2].tolist()
        matches = _FRAME_WEIGHT * (heard.sounding[low : next_high - 1] @ units.sounding[unit] - _THRESHOLD)
        so_far = np.append(np.float32(0), np.cumsum(matches))
        strikes = _STRIKE_WEIGHT * (heard.struck[low:high] @ units.struck[unit])
        starting = totals + strikes - so_far[: high - low]
        # (next starts, starts). Its costs are the same along each diagonal.
        gaps = np.arange(next_high - 1 - low, next_low - high, -1, dtype=np.float32)
        paths = starting - sliding_window_view(_rhythm_costs(gaps, length), high - low)[::-1]
        best = paths.argmax(axis=1)
        totals = paths[np.arange(len(best)), best] + so_far[next_low - low :]
        totals -= totals.max()
        sources.append(best.astype(np.int16))

    frames = np.empty(len(lows), int)
    place = int(totals.argmax())
    for unit in reversed(range(len(lengths))):
        frames[unit + 1] = lows[unit + 1] + place
        place = sources[unit][place]
    frames[0] = lows[0] + place
    return frames


def _rhythm_costs(gaps: np.ndarray, expected: float) -> np.ndarray:
    """The cost of each length against the expected one. It grows slowly, to allow for fermatas."""
    ratios = np.log((gaps.clip(min=0) + _SLACK) / (expected + _SLACK)) / _SPREAD
    return np.where(gaps < 0, np.inf, _RHYTHM_WEIGHT * np.log1p(ratios**2))
