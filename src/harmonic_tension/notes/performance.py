"""Makes played notes line up as written ones do.

A player strikes and releases a chord's notes a few milliseconds apart, and each strike would start a unit.
"""

import numpy as np

DEFAULT_TOLERANCE = 35.0  # milliseconds: less than a fast trill's notes are apart
GRID = 96  # every division below is a whole number of 96ths of a quarter note

_SIMPLE_DIVISIONS = (1, 2, 4, 3, 6, 8)
_WRITTEN_DIVISIONS = (12, 16)
_QUANTISED_SHARE = 0.9


def tidy_timing(
    spans: list[tuple[int, int, int]],
    resolution: int,
    tempos: list[tuple[int, int]],
    tolerance: float | None,
) -> list[tuple[int, int, int]]:
    """Notes (start, stop, pitch) with near strikes joined, and near releases moved to those strikes.

    With no tolerance given, timing that is already quantised is taken literally: a triplet against
    sixteenths can be as close as a player's slip.
    """
    if not spans or tolerance == 0:
        return spans
    starts, stops, pitches = np.array(spans, dtype=np.int64).T
    changes, lengths = np.array(tempos, dtype=np.int64).T

    def reach(ticks: np.ndarray) -> np.ndarray:
        """The tolerance in ticks at the tempo of each moment."""
        quarter = lengths[np.searchsorted(changes, ticks, side="right") - 1] / 1000
        return (tolerance or DEFAULT_TOLERANCE) / quarter * resolution

    new_starts = starts
    if tolerance or not _is_quantised(starts, resolution):
        strikes, which = np.unique(starts, return_inverse=True)
        new_starts = _join_strikes(strikes, reach(strikes), resolution)[which]
    new_stops = stops
    if tolerance or new_starts is not starts or not _is_quantised(stops, resolution):
        new_stops = _move_releases(stops, reach(stops), starts, new_starts, resolution)
    # A very short note still sounds at its own strike.
    new_stops = np.where(new_stops > new_starts, new_stops, new_starts + 1)
    return list(zip(new_starts.tolist(), new_stops.tolist(), pitches.tolist(), strict=True))


def _is_quantised(ticks: np.ndarray, resolution: int) -> bool:
    distinct = np.unique(ticks)
    misses = [abs(_nearest(distinct, resolution // parts) - distinct) for parts in _WRITTEN_DIVISIONS]
    # Less than one of the file's own ticks is rounding.
    return bool(np.mean(np.min(misses, axis=0) < GRID) >= _QUANTISED_SHARE)


def _join_strikes(strikes: np.ndarray, reach: np.ndarray, resolution: int) -> np.ndarray:
    """Each strike's new time. A chord is the strikes within reach of its first."""
    firsts, limit = [], -1.0
    for index, (tick, span) in enumerate(zip(strikes.tolist(), reach.tolist(), strict=True)):
        if tick > limit:
            firsts.append(index)
            limit = tick + span
    sizes = np.diff(firsts, append=len(strikes))
    middles = (strikes[firsts] + strikes[firsts + sizes - 1]) // 2
    # Staying short of halfway to either neighbour keeps the chords apart and in order.
    gaps = np.diff(middles, prepend=-np.inf, append=np.inf)
    room = np.minimum(reach[firsts], np.minimum(gaps[:-1], gaps[1:]) / 2 - 1)
    return np.repeat(_snap(middles, room, resolution), sizes)


def _move_releases(
    stops: np.ndarray, reach: np.ndarray, played: np.ndarray, moved: np.ndarray, resolution: int
) -> np.ndarray:
    """A release near a strike, as it was played, goes wherever that strike went."""
    strikes, note = np.unique(played, return_index=True)
    later = np.searchsorted(strikes, stops).clip(max=len(strikes) - 1)
    earlier = (later - 1).clip(min=0)
    nearest = np.where(abs(stops - strikes[earlier]) <= abs(strikes[later] - stops), earlier, later)
    is_near = abs(strikes[nearest] - stops) <= reach
    return np.where(is_near, moved[note[nearest]], _snap(stops, reach, resolution))


def _snap(ticks: np.ndarray, reach: np.ndarray, resolution: int) -> np.ndarray:
    """Each time moved to a division of the beat, if one is within reach. Near and simple are both better."""
    snapped, least = ticks, np.full(len(ticks), np.inf)
    for rank, parts in enumerate(_SIMPLE_DIVISIONS):
        point = _nearest(ticks, resolution // parts)
        cost = np.where(abs(point - ticks) <= reach, abs(point - ticks) + rank * reach / 12, np.inf)
        snapped, least = np.where(cost < least, point, snapped), np.minimum(cost, least)
    return snapped


def _nearest(ticks: np.ndarray, step: int) -> np.ndarray:
    return (ticks + step // 2) // step * step
