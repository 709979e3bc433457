"""Harmonies: the stretches that an analyst would give one chord each.

Time is cut into half beats. Every run of those is scored against every triad and seventh, and dynamic
programming picks the runs with the best total. A note counts for its length, and for less if it moves by
step as a passing note does. A chord loses for notes that it lacks, and a change costs less on a strong beat.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harmonic_tension.chords.harmonies.cells import Cells
from harmonic_tension.chords.harmonies.grid import Accent
from harmonic_tension.chords.harmonies.runs import LONGEST, TONES, best_runs
from harmonic_tension.chords.harmonies.weights import Weights
from harmonic_tension.chords.names import chord_names
from harmonic_tension.chords.types import bass_of, chord_types, close_position, extends, is_change
from harmonic_tension.notes.times import latest_at
from harmonic_tension.units import Units, block_chords

_BRIEF = 2  # cells
_HIGHEST_FLOOR = 104  # for the bass, so that a close position over it stays within MIDI's range


@dataclass(frozen=True, eq=False)
class Harmonies:
    rows: np.ndarray  # of UNIT: each chord in close position over its bass
    names: list[str]
    of_unit: np.ndarray

    @property
    def edges(self) -> np.ndarray:
        return self.rows["onset"]


def harmonies_as_labelled(units: Units, names: Sequence[str]) -> Harmonies:
    """Chord symbols are an analysis already."""
    is_new = np.append(True, np.array(names[1:]) != np.array(names[:-1]))
    firsts = np.flatnonzero(is_new)
    rows = _timed(units.rows[firsts], units.rows["onset"][firsts], units.end)
    return Harmonies(rows, [names[first] for first in firsts.tolist()], np.cumsum(is_new) - 1)


def find_harmonies(units: Units, weights: Weights = Weights()) -> Harmonies:
    cells = Cells(units)
    firsts, chords = best_runs(cells.evidence(weights), weights)
    stands = _stands_alone(cells, firsts, chords)
    firsts = firsts[stands]
    chords = chords[stands]
    types = _with_sevenths_kept(cells, firsts, cells.types(firsts, TONES[chords], roots=chords % 12))
    is_new = is_change(types)
    return _voiced(units, cells, firsts[is_new], types[is_new])


def _stands_alone(cells: Cells, firsts: np.ndarray, chords: np.ndarray) -> np.ndarray:
    """A bass that roams through its chord, as Alberti's does, makes no new inversion on a weak beat."""
    has_new_tones = np.append(True, (TONES[chords[1:]] != TONES[chords[:-1]]).any(axis=1))
    is_accented = cells.accents[firsts] <= Accent.MID_BAR
    is_long = np.diff(firsts, append=len(cells)) >= LONGEST // 2
    follows_long = np.roll(is_long, 1)
    return np.asarray(has_new_tones | is_accented | (is_long & follows_long))


def _with_sevenths_kept(cells: Cells, firsts: np.ndarray, types: np.ndarray) -> np.ndarray:
    """An arpeggio does not sound its seventh all the time. A triad takes it from a neighbour on its bass.

    After the seventh, that holds to the bar line. Before it, only for a moment: V may well go on to V7.
    """
    kept = types.copy()
    is_brief = np.diff(firsts) <= _BRIEF
    shares_bar = cells.accents[firsts[1:]] != Accent.ON_BAR
    shares_bass = bass_of(types[:-1]) == bass_of(types[1:])  # few do, which keeps the loop short
    for run in np.flatnonzero(shares_bar & shares_bass).tolist():
        goes_on = run > 0 and kept[run] == kept[run - 1]
        if extends(kept[run], kept[run + 1]):
            kept[run + 1] = kept[run]
        elif is_brief[run] and not goes_on and extends(kept[run + 1], kept[run]):
            kept[run] = kept[run + 1]
    return kept


def _voiced(units: Units, cells: Cells, firsts: np.ndarray, types: np.ndarray) -> Harmonies:
    """From each harmony's first cell and its type."""
    first_units = cells.first_unit[firsts]
    floors = np.minimum.reduceat(cells.lowest, first_units).clip(max=_HIGHEST_FLOOR)
    voiced = block_chords(list(map(close_position, types.tolist(), floors.tolist())))
    # A harmony that opens with a rest starts on its beat all the same.
    earliest = np.maximum(cells.starts[firsts], cells.earlier_stops[firsts])
    onsets = np.minimum(earliest, units.rows["onset"][first_units])
    of_unit = latest_at(first_units, np.arange(len(units)))
    return Harmonies(_timed(voiced.rows, onsets, units.end), chord_names(chord_types(voiced)), of_unit)


def _timed(rows: np.ndarray, onsets: np.ndarray, end: int) -> np.ndarray:
    rows["onset"] = onsets
    rows["duration"] = np.diff(onsets, append=end)
    return rows
