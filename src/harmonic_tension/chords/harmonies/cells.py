"""What sounds in each cell of the grid, and how much it counts."""

from typing import NamedTuple

import numpy as np

from harmonic_tension.chords.harmonies.grid import Accent, grid_of
from harmonic_tension.chords.harmonies.weights import Weights
from harmonic_tension.chords.types import over_bass, sets_with
from harmonic_tension.notes.pitches import PITCHES
from harmonic_tension.notes.times import latest_at
from harmonic_tension.units import Units

_MOST_BEATS = 4  # that a unit counts for
_STEPS = (-2, -1, 1, 2)  # semitones
_UNKNOWN_ACCENT_COST = 1.6  # of a change


class Evidence(NamedTuple):
    """A row for each cell."""

    classes: np.ndarray  # (cells, 12): how much it has of each pitch class
    lowest: np.ndarray  # pitch
    change_costs: np.ndarray  # of starting a harmony there


class Cells:
    """The half beats in which a unit starts. A note here is one pitch of one unit."""

    def __init__(self, units: Units) -> None:
        grid = grid_of(units)
        onsets = units.rows["onset"]

        # For each cell.
        used, self.first_unit = np.unique(latest_at(grid.starts, onsets), return_index=True)
        self.starts = grid.starts[used]
        self.earlier_stops = np.append(0, units.stops)[self.first_unit]  # of the unit before its first
        is_on_time = onsets[self.first_unit] == self.starts
        was_silent = self.earlier_stops <= self.starts
        self.accents = np.where(is_on_time | was_silent, grid.accents[used], Accent.BETWEEN_BEATS)

        # For each unit.
        self.beats = np.minimum(units.rows["duration"] / grid.beat, _MOST_BEATS)
        self.is_on_beat = np.isin(onsets, grid.starts[grid.accents != Accent.BETWEEN_BEATS])
        self.lowest = units.lowest

        # For each note.
        sounding = units.sounding
        self.unit, self.pitch = np.nonzero(sounding)
        self.cell = latest_at(self.first_unit, self.unit)
        self.is_bass = self.pitch == self.lowest[self.unit]
        self.is_top = np.diff(self.unit, append=len(units)) > 0
        self.is_stepped_to = self._moves_by_step(sounding, way=-1)
        self.is_stepped_from = self._moves_by_step(sounding, way=1)

    def __len__(self) -> int:
        return len(self.starts)

    def evidence(self, weights: Weights) -> Evidence:
        is_under_others = self.is_bass & ~self.is_top
        log_emphasis = (
            weights.bass * is_under_others
            + weights.top * self.is_top
            + weights.step_to * self.is_stepped_to
            + weights.step_from * self.is_stepped_from
            + weights.off_beat * ~self.is_on_beat[self.unit]
        )
        counts = np.exp(log_emphasis) * self.beats[self.unit] ** weights.length
        classes = np.bincount(12 * self.cell + self.pitch % 12, counts, 12 * len(self)).reshape(-1, 12)

        lowest = np.minimum.reduceat(self.lowest, self.first_unit)
        by_accent = [
            weights.on_bar,
            weights.mid_bar,
            weights.on_beat,
            weights.between_beats,
            _UNKNOWN_ACCENT_COST,
        ]
        bass_stays_up = np.diff(lowest, prepend=0) >= 0
        return Evidence(
            classes, lowest, np.array(by_accent)[self.accents] + weights.same_bass * bass_stays_up
        )

    def types(self, firsts: np.ndarray, tones: np.ndarray, roots: np.ndarray) -> np.ndarray:
        """Each run's chord, over the lowest of its notes that sounds in the run, or else over its root.

        `firsts` has each run's first cell, and `tones` is (runs, 12).
        """
        run = latest_at(firsts, self.cell)
        in_chord = tones[run, self.pitch % 12]
        lowest = np.full(len(firsts), PITCHES)
        np.minimum.at(lowest, run[in_chord], self.pitch[in_chord])
        basses = np.where(lowest < PITCHES, lowest % 12, roots)
        return over_bass(sets_with(tones), basses)

    def _moves_by_step(self, sounding: np.ndarray, way: int) -> np.ndarray:
        """Whether each note gives way to a neighbour in the next unit (1), or took over from one (-1)."""
        reach = max(_STEPS)
        padded = np.pad(sounding, ((1, 1), (reach, reach)))
        unit = self.unit + 1
        pitch = self.pitch + reach
        neighbours = [padded[unit + way, pitch + step] & ~padded[unit, pitch + step] for step in _STEPS]
        return np.asarray(~padded[unit + way, pitch] & np.any(neighbours, axis=0))
