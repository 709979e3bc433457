"""An analyst's own reading in the place of ours. What it leaves out, ours fills in."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from harmonic_tension.music.analysis import analyse
from harmonic_tension.music.analysis.degrees import RootedChord
from harmonic_tension.music.analysis.result import MODEL_LABELLED, Analysis, Harmony, first_units
from harmonic_tension.music.analysis.spelling import harmony_name, written_in
from harmonic_tension.music.analysis.vocabulary import key_on
from harmonic_tension.music.chords.types import chord_types, is_change
from harmonic_tension.music.notes.bars import FINER_FOR_BEATS
from harmonic_tension.music.notes.pitches import class_at
from harmonic_tension.music.notes.times import distinct, latest_at, run_starts
from harmonic_tension.music.units import Units


class GivenHarmony(NamedTuple):
    """One of an analyst's labels. `tonic` and `root` are places on the line of fifths."""

    tonic: int
    is_minor: bool
    root: int
    chord: RootedChord
    numeral: str  # as the analyst wrote it
    figure: str  # as music21 reads it


class GivenAnalysis(NamedTuple):
    """An analyst's reading of a score, timed in quarter notes as the score is written."""

    source: str  # the file's name, and any analyst that it names
    onsets: np.ndarray  # the first is not after the first note
    harmonies: list[GivenHarmony | None]  # None for a passage that it leaves out
    gaps: str  # those passages, such as "bars 9-35"
    arrivals: np.ndarray
    cadences: list[str]

    @property
    def credit(self) -> str:
        filled = f", and {MODEL_LABELLED} in {self.gaps}" if self.gaps else ""
        return f"from {self.source}{filled}"


def given_analysis(given: GivenAnalysis, units: Units, symbols: Sequence[str] = ()) -> Analysis:
    """The analyst's reading of these units, which may be the score with its repeats played."""
    units = units.finer(FINER_FOR_BEATS)  # a harmony may change where no note does
    edges, labels = _changes(given, units)
    ours = analyse(units, symbols) if given.gaps else None
    is_gap = np.array([harmony is None for harmony in given.harmonies])
    other_edges = [_renamings(units, symbols)]
    if ours:
        other_edges.append(ours.edges[is_gap[labels[latest_at(edges, ours.edges).clip(min=0)]]])
    all_edges = distinct(np.concatenate([edges, *other_edges]))
    labels = labels[latest_at(edges, all_edges).clip(min=0)]

    harmonies = _harmonies(given, labels, units, all_edges, symbols, ours)
    readings = list(zip(labels.tolist(), harmonies, strict=True))
    kept = run_starts(readings)
    unit_in_gap = is_gap[labels[latest_at(all_edges, units.rows["onset"])]]
    cadences = partial(_cadences, given, units, ours, unit_in_gap)
    return Analysis(
        units, all_edges[kept], [harmonies[place] for place in kept], cadences, credit=given.credit
    )


def _changes(given: GivenAnalysis, units: Units) -> tuple[np.ndarray, np.ndarray]:
    """The tick at which each label starts as the units are played, and its index among the labels."""
    written = (given.onsets * units.resolution).round().astype(np.int64)
    edges = []
    labels = []
    for start, stop, delay in _passages(units):
        first = max(int(latest_at(written, start)), 0)  # which may have begun before the passage
        inside = np.arange(first, np.searchsorted(written, stop))
        edges.append(written[inside].clip(min=start) + delay)
        labels.append(inside)
    all_edges = np.concatenate(edges)
    all_labels = np.concatenate(labels)
    is_kept = (np.diff(all_labels, prepend=-1) != 0) & (np.diff(all_edges, append=units.end) > 0)
    return all_edges[is_kept], all_labels[is_kept]


def _passages(units: Units) -> list[tuple[int, int, int]]:
    """The written start and stop of each passage that is played, and its delay, in ticks."""
    if units.origins is None:
        return [(0, units.end, 0)]
    delays = units.bars["start"] - units.origins["start"]
    firsts = np.flatnonzero(np.diff(delays, prepend=delays[0] - 1))
    starts = units.bars["start"][firsts]
    stops = np.append(starts[1:], units.end)
    delays = delays[firsts]
    return list(zip((starts - delays).tolist(), (stops - delays).tolist(), delays.tolist(), strict=True))


def _renamings(units: Units, symbols: Sequence[str]) -> np.ndarray:
    """The ticks at which a chord symbol gives way to another for the same notes, which no numeral shows."""
    if not symbols:
        return np.zeros(0, np.int64)
    names = np.array([symbols[0], *symbols])
    return np.asarray(units.rows["onset"][(names[1:] != names[:-1]) & ~is_change(chord_types(units))])


def _harmonies(
    given: GivenAnalysis,
    labels: np.ndarray,
    units: Units,
    edges: np.ndarray,
    symbols: Sequence[str],
    ours: Analysis | None,
) -> list[Harmony]:
    """The harmony from each edge: its label's, or ours. A symbol of the piece stays if it has those notes."""
    firsts = first_units(units, edges)
    types = chord_types(units)
    found = []
    for place, unit, written in zip(labels.tolist(), firsts.tolist(), written_in(units, firsts), strict=True):
        label = given.harmonies[place]
        if label is None:
            assert ours is not None
            found.append(ours.harmonies[ours.of_unit[unit]])
            continue
        chord = label.chord
        is_symbol = bool(symbols) and types[unit] == chord.type
        name = symbols[unit] if is_symbol else harmony_name(chord, label.root, written)
        key = key_on(class_at(label.tonic), label.is_minor)
        credit = f"from {given.source}"
        found.append(Harmony(name, chord.type, key, label.tonic, label.numeral, label.figure, credit))
    return found


def _cadences(
    given: GivenAnalysis, units: Units, ours: Analysis | None, unit_in_gap: np.ndarray
) -> dict[int, str]:
    """The analyst's cadences, and ours in the passages that are left out."""
    cadences = {unit: kind for unit, kind in ours.cadences.items() if unit_in_gap[unit]} if ours else {}
    written = (given.arrivals * units.resolution).round().astype(np.int64)
    for start, stop, delay in _passages(units):
        inside = np.arange(*np.searchsorted(written, [start, stop]))
        arrivals = first_units(units, written[inside] + delay)
        cadences |= {
            unit: given.cadences[place]
            for unit, place in zip(arrivals.tolist(), inside.tolist(), strict=True)
        }
    return dict(sorted(cadences.items()))
