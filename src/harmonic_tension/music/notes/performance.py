"""Quantisation of played notes, so that they line up as written ones do.

A player strikes and releases a chord's notes a few milliseconds apart, and each strike would start a unit.
"""

import numpy as np

from harmonic_tension.music.notes.articulation import meant_stops
from harmonic_tension.music.notes.clock import Clock
from harmonic_tension.music.notes.pitches import UNSPELLED
from harmonic_tension.music.notes.score import NOTE
from harmonic_tension.music.notes.times import distinct

DEFAULT_TOLERANCE = 35.0  # milliseconds: less than a fast trill's notes are apart
GRID = 96  # every division below is a whole number of 96ths of a quarter note

_SIMPLE_DIVISIONS = (1, 2, 4, 3, 6, 8)
_WRITTEN_DIVISIONS = (12, 16)
_QUANTISED_SHARE = 0.9
_BUNCHING = 0.5  # 1 for times on a grid, and near 0 for times that ignore it
_RANKS_IN_REACH = 12  # each less simple division costs as much as a miss of the reach over this

Span = tuple[int, int, int]  # start, stop, pitch


def tidy_timing(
    spans: np.ndarray,
    lifts: np.ndarray,
    resolution: int,
    clock: Clock,
    tolerance: float | None,
    is_free: bool = False,
) -> tuple[np.ndarray, bool]:
    """The notes with near strikes and releases joined, and whether they keep the file's beat.

    `spans` has a `Span` in each row, and `lifts` is when the pedal lets each go. With no tolerance given,
    timing that is already quantised is taken literally: a triplet against sixteenths can be as close as a
    player's slip. `is_free` says that the ticks count no beat.
    """
    if not len(spans) or tolerance == 0:
        return spans, True
    table = np.column_stack([spans, lifts])
    starts, stops, pitches, pedal = table[np.argsort(table[:, 0], kind="stable")].T
    slip = (tolerance or DEFAULT_TOLERANCE) / 1000

    def reach(ticks: np.ndarray) -> np.ndarray:
        """The tolerance in ticks at the tempo of each moment."""
        return slip / clock.pace(ticks / resolution) * resolution

    is_loose = is_free or not _is_quantised(starts, resolution)
    # A file that was merely roughened keeps near the beat with its releases too. A player's legato does not.
    has_beat = not is_loose or (not is_free and _keeps_the_beat(starts, resolution))
    is_played = is_loose and not (has_beat and _keeps_the_beat(stops, resolution))
    new_starts = starts
    new_stops = stops
    if tolerance or is_loose:
        firsts = _chord_starts(starts, stops, pitches, reach(starts), is_played)
        room = reach(starts) if has_beat else np.zeros(len(starts))
        new_starts = _join_strikes(starts, firsts, room, resolution)
    if has_beat and (tolerance or is_loose or not _is_quantised(stops, resolution)):
        new_stops = _move_releases(stops, reach(stops), starts, new_starts, resolution)
    # A very short note still sounds at its own strike.
    new_stops = np.where(new_stops > new_starts, new_stops, new_starts + 1)
    if is_played:
        pedal = np.where(pedal > stops, np.maximum(pedal, new_stops + 1), new_stops)
        new_stops = _as_meant(new_starts, new_stops, pitches, pedal, clock, resolution, slip)
    return np.column_stack([new_starts, new_stops, pitches]), has_beat


def notes_of(spans: np.ndarray) -> np.ndarray:
    notes = np.zeros(len(spans), NOTE)
    notes["onset"] = spans[:, 0]
    notes["duration"] = spans[:, 1] - spans[:, 0]
    notes["pitch"] = spans[:, 2]
    notes["spelling"] = UNSPELLED
    return notes


def _as_meant(
    starts: np.ndarray,
    stops: np.ndarray,
    pitches: np.ndarray,
    lifts: np.ndarray,
    clock: Clock,
    resolution: int,
    slip: float,
) -> np.ndarray:
    """Each note's intended end in ticks. One that falls on a strike or has not moved is not rounded."""
    struck = clock.seconds(starts / resolution)
    released = clock.seconds(stops / resolution)
    meant = meant_stops(struck, released, pitches, clock.seconds(lifts / resolution), slip)
    rounded = (clock.quarters(meant) * resolution).round().astype(np.int64)
    ticks = np.where(meant == released, stops, rounded)
    strike = np.searchsorted(struck, meant).clip(max=len(struck) - 1)
    return np.where(struck[strike] == meant, starts[strike], ticks)


def _is_quantised(ticks: np.ndarray, resolution: int) -> bool:
    times = distinct(ticks)
    misses = [abs(_nearest(times, resolution // parts) - times) for parts in _WRITTEN_DIVISIONS]
    # Less than one of the file's own ticks is rounding.
    return bool(np.mean(np.min(misses, axis=0) < GRID) >= _QUANTISED_SHARE)


def _keeps_the_beat(ticks: np.ndarray, resolution: int) -> bool:
    """Whether the times cluster around some simple division of the beat."""
    phases = 2j * np.pi * (ticks % resolution) / resolution
    return any(abs(np.exp(phases * parts).mean()) > _BUNCHING for parts in _SIMPLE_DIVISIONS)


def _chord_starts(
    starts: np.ndarray, stops: np.ndarray, pitches: np.ndarray, reach: np.ndarray, may_roll: bool
) -> np.ndarray:
    """The index of each chord's first note. A chord is the strikes within reach of its first.

    A rolled chord may take twice as long. Unlike a run, it holds its notes on, and moves by more than steps.
    """
    firsts: list[int] = []
    chord_start = 0
    limit = -1.0  # the latest strike that is within its reach
    held_until = 0  # its first release
    keys: set[int] = set()
    previous = -1
    notes = zip(starts.tolist(), stops.tolist(), pitches.tolist(), reach.tolist(), strict=True)
    for index, (start, stop, pitch, span) in enumerate(notes):
        if start > limit and start != previous:
            delay = start - chord_start
            is_in_time = may_roll and delay < 2 * (limit - chord_start) and held_until > start + delay
            is_rolled = is_in_time and keys.isdisjoint(range(pitch - 2, pitch + 3))
            if not is_rolled:
                firsts.append(index)
                chord_start = start
                limit = start + span
                held_until = stop
                keys = set()
        held_until = min(held_until, stop)
        previous = start
        keys.add(pitch)
    return np.array(firsts)


def _join_strikes(strikes: np.ndarray, firsts: np.ndarray, reach: np.ndarray, resolution: int) -> np.ndarray:
    """Each strike's new time: the middle of its chord, snapped to the beat where that is in reach."""
    sizes = np.diff(firsts, append=len(strikes))
    middles = (strikes[firsts] + strikes[firsts + sizes - 1]) // 2
    # Staying short of halfway to either neighbour keeps the chords apart and in order.
    gaps = np.diff(middles, prepend=-np.inf, append=np.inf)
    room = np.minimum(reach[firsts], np.minimum(gaps[:-1], gaps[1:]) / 2 - 1)
    return np.repeat(_snap(middles, room, resolution), sizes)


def _move_releases(
    stops: np.ndarray, reach: np.ndarray, played: np.ndarray, moved: np.ndarray, resolution: int
) -> np.ndarray:
    """Each release's new time. One that was played near a strike goes wherever that strike went."""
    strikes, note = np.unique(played, return_index=True)
    later = np.searchsorted(strikes, stops).clip(max=len(strikes) - 1)
    earlier = (later - 1).clip(min=0)
    nearest = np.where(abs(stops - strikes[earlier]) <= abs(strikes[later] - stops), earlier, later)
    is_near = abs(strikes[nearest] - stops) <= reach
    return np.where(is_near, moved[note[nearest]], _snap(stops, reach, resolution))


def _snap(ticks: np.ndarray, reach: np.ndarray, resolution: int) -> np.ndarray:
    """Each time moved to a division of the beat, if one is within reach. Near and simple are both better."""
    snapped = ticks
    least = np.full(len(ticks), np.inf)
    for rank, parts in enumerate(_SIMPLE_DIVISIONS):
        point = _nearest(ticks, resolution // parts)
        miss = abs(point - ticks)
        cost = np.where(miss <= reach, miss + rank * reach / _RANKS_IN_REACH, np.inf)
        snapped = np.where(cost < least, point, snapped)
        least = np.minimum(cost, least)
    return snapped


def _nearest(ticks: np.ndarray, step: int) -> np.ndarray:
    return (ticks + step // 2) // step * step
