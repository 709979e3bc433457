"""Cells, the frames of the analysis: half beats in which a unit starts, or chord symbols."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harmonic_tension.music.analysis.grid import Accent, grid_of
from harmonic_tension.music.chords.types import chord_types, pitch_classes
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.music.units import Units

_USUAL_SYMBOL_BEATS = 2
_MOST_BEATS = 8  # that a unit counts for


@dataclass(frozen=True, eq=False)
class Cells:
    units: Units
    firsts: np.ndarray  # each cell's first unit
    starts: np.ndarray  # ticks
    accents: np.ndarray
    beat: np.ndarray  # its length in ticks, at each unit
    are_symbols: bool

    @classmethod
    def of_notes(cls, units: Units) -> "Cells":
        grid = grid_of(units)
        onsets = units.rows["onset"]
        used, firsts = np.unique(latest_at(grid.starts, onsets), return_index=True)
        earlier_stops = np.append(0, units.stops)[firsts]
        # A cell that opens with a rest starts on its beat all the same.
        starts = np.minimum(np.maximum(grid.starts[used], earlier_stops), onsets[firsts])
        accents = np.where(starts == grid.starts[used], grid.accents[used], Accent.BETWEEN_BEATS)
        return cls(units, firsts, starts, accents, grid.beat, are_symbols=False)

    @classmethod
    def of_symbols(cls, units: Units, symbols: Sequence[object]) -> "Cells":
        """One cell for each change of chord symbol. Their median length stands in for two beats."""
        names = np.array(symbols)
        firsts = np.flatnonzero(np.append(True, names[1:] != names[:-1]))
        usual_length = np.median(np.add.reduceat(units.rows["duration"], firsts))
        beat = np.full(len(units), usual_length / _USUAL_SYMBOL_BEATS)
        accents = np.full(len(firsts), Accent.UNKNOWN)
        return cls(units, firsts, units.rows["onset"][firsts], accents, beat, are_symbols=True)

    def __len__(self) -> int:
        return len(self.firsts)

    @property
    def of_unit(self) -> np.ndarray:
        return latest_at(self.firsts, np.arange(len(self.units)))

    @property
    def unit_beats(self) -> np.ndarray:
        return np.asarray(np.minimum(self.units.rows["duration"] / self.beat, _MOST_BEATS))

    @property
    def beats(self) -> np.ndarray:
        """The beats for which each cell sounds."""
        return np.add.reduceat(self.unit_beats, self.firsts)

    @property
    def lengths(self) -> np.ndarray:
        """Each cell's length in beats, rests included."""
        return np.asarray(np.diff(self.starts, append=self.units.end) / self.beat[self.firsts])

    @property
    def have_fermatas(self) -> np.ndarray:
        """Whether a note with a fermata starts in each cell."""
        times = np.array(self.units.notation.fermatas)
        held_units = latest_at(self.units.onset, times).clip(min=0)
        return np.isin(np.arange(len(self)), self.of_unit[held_units])

    @cached_property
    def floors(self) -> np.ndarray:
        """The lowest pitch in each cell."""
        return np.minimum.reduceat(self.units.lowest, self.firsts)

    @cached_property
    def ceilings(self) -> np.ndarray:
        """The highest pitch in each cell."""
        return np.maximum.reduceat(self.units.highest, self.firsts)

    @cached_property
    def chroma(self) -> np.ndarray:
        """The chroma, (cells, 12): the share of each cell's time for which each pitch class sounds."""
        of_units = pitch_classes(chord_types(self.units)) * self.unit_beats[:, None]
        return np.asarray(np.add.reduceat(of_units, self.firsts) / self.beats[:, None], np.float32)
