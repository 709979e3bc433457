"""The metrical grid: the moments at which a harmony may start, and how strong each is."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from harmonic_tension.music.notes.bars import FINER_FOR_BEATS, beat_lengths, beat_starts
from harmonic_tension.music.notes.pitches import PITCHES
from harmonic_tension.music.notes.score import Timing
from harmonic_tension.music.notes.times import counted_within, divided_up, latest_at
from harmonic_tension.music.units import Units

# In seconds, where the music's own beat is not known.
_PLAYED_BEAT = 0.5
_LEAST_GAP = 0.45 * _PLAYED_BEAT
_LEAST_GAP_TO_A_LOWER_BASS = 0.2 * _PLAYED_BEAT


class Accent(IntEnum):
    """The metrical strength of a moment, from the strongest down."""

    ON_BAR = 0
    MID_BAR = 1
    ON_BEAT = 2
    BETWEEN_BEATS = 3
    UNKNOWN = 4


class Grid(NamedTuple):
    starts: np.ndarray  # ticks
    accents: np.ndarray  # of each start
    beat: np.ndarray  # its length in ticks, at each unit


def grid_of(units: Units) -> Grid:
    return _written_grid(units) if units.timing == Timing.WRITTEN else _played_grid(units)


def _written_grid(units: Units) -> Grid:
    """The grid of written music: halves of beats, or thirds of compound beats."""
    fine = units.finer(FINER_FOR_BEATS)
    bars = fine.bars[fine.bars["start"] < fine.end]
    beats = beat_starts(bars, fine.end, fine.resolution, fine.origins)
    bar = bars[latest_at(bars["start"], beats)]
    offsets = (beats - bar["start"]) / fine.resolution
    if fine.origins is not None:
        offsets += fine.origins["offset"][latest_at(bars["start"], beats)] / fine.resolution
    is_mid_bar = offsets * bar["unit"] == 2 * bar["count"]
    beat_accents = np.select([offsets == 0, is_mid_bar], [Accent.ON_BAR, Accent.MID_BAR], Accent.ON_BEAT)

    lengths = beat_lengths(bar, fine.resolution).clip(min=1)
    is_compound = lengths * bar["unit"] > 4 * fine.resolution
    divisions = np.where(is_compound, 3, 2)
    beat = np.repeat(np.arange(len(beats)), divisions)  # of each start
    within = counted_within(divisions)
    starts = beats[beat] + within * lengths[beat] // divisions[beat]
    accents = np.where(within == 0, beat_accents[beat], Accent.BETWEEN_BEATS)

    fits = starts < np.append(beats[1:], fine.end)[beat]  # a short bar cuts its last beat
    unit_beats = beat_lengths(units.bar, fine.resolution).clip(min=1) / FINER_FOR_BEATS
    return Grid(divided_up(starts[fits], FINER_FOR_BEATS), accents[fits], unit_beats)


def _played_grid(units: Units) -> Grid:
    """The grid of played music, which has no beats: each attack that is long enough after the last."""
    seconds = units.clock.seconds(units.onset)
    bass_falls = np.diff(units.lowest, prepend=PITCHES) < 0
    least_gaps = np.where(bass_falls, _LEAST_GAP_TO_A_LOWER_BASS, _LEAST_GAP)
    firsts = []
    last_time = -np.inf
    for unit, (time, least_gap) in enumerate(zip(seconds.tolist(), least_gaps.tolist(), strict=True)):
        if time - last_time >= least_gap:
            firsts.append(unit)
            last_time = time
    beat = (units.clock.quarters(seconds + _PLAYED_BEAT) - units.onset) * units.resolution
    return Grid(units.rows["onset"][firsts], np.full(len(firsts), Accent.UNKNOWN), beat)
