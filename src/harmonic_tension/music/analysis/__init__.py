"""Harmonic analysis: a piece's keys, its harmonies with their Roman numerals, and its cadences.

Time is cut into cells, and a network gives the probability of each key, chord and cadence in each. Viterbi
paths through those are the harmonies and the keys, and rules name them.
It looks ahead, and never at tension.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from harmonic_tension.music.analysis.cadences import find_cadences
from harmonic_tension.music.analysis.cells import Cells
from harmonic_tension.music.analysis.features import features_of
from harmonic_tension.music.analysis.harmonies import (
    Harmonies,
    found_harmonies,
    labelled_harmonies,
    with_pedals,
)
from harmonic_tension.music.analysis.keys import find_keys
from harmonic_tension.music.analysis.network import Network, shipped_network
from harmonic_tension.music.analysis.numerals import numerals_of
from harmonic_tension.music.analysis.spelling import harmony_names
from harmonic_tension.music.chords.types import close_position, type_of
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.music.units import Units, block_chords

_HIGHEST_FLOOR = 104  # for the bass, so that a close position over it stays within MIDI's range


@dataclass(frozen=True, eq=False)
class Analysis:
    units: Units
    edges: np.ndarray  # the tick at which each harmony starts
    names: list[str]
    keys: np.ndarray  # tonics from 0 in major, and from 12 in minor
    numerals: list[str]
    of_unit: np.ndarray  # each unit's harmony
    # Naming a bar needs neither of these, so they wait until they are asked for.
    voice: Callable[[], np.ndarray]
    find_cadences: Callable[[], dict[int, str]]

    @cached_property
    def rows(self) -> np.ndarray:
        """Each harmony as a UNIT: its chord in close position over its bass."""
        rows = self.voice()
        rows["onset"] = self.edges
        rows["duration"] = np.diff(self.edges, append=self.units.end)
        return rows

    @cached_property
    def cadences(self) -> dict[int, str]:
        """Each cadence's kind, by the unit at which it arrives."""
        return self.find_cadences()

    @property
    def is_new_key(self) -> np.ndarray:
        """Whether each harmony starts a new key. The first does."""
        return np.asarray(np.diff(self.keys, prepend=-1) != 0)

    @property
    def first_alike(self) -> np.ndarray:
        """For each harmony, the index of the first harmony with the same name, key and numeral."""
        firsts: dict[tuple[str, int, str], int] = {}
        readings = zip(self.names, self.keys.tolist(), self.numerals, strict=True)
        return np.array([firsts.setdefault(reading, place) for place, reading in enumerate(readings)])


def analyse(units: Units, symbols: Sequence[str] = (), network: Network | None = None) -> Analysis:
    """Analyse a piece. `symbols` names each unit, if they were written as chords."""
    cells = Cells.of_symbols(units, symbols) if symbols else Cells.of_notes(units)
    network = network or shipped_network()
    log_probs = network(features_of(cells), origin=int(units.lowest[0]) % 12)
    harmonies = labelled_harmonies(cells, symbols) if symbols else found_harmonies(cells, log_probs)
    keys = find_keys(cells, log_probs, harmonies)
    cadences = partial(find_cadences, cells, log_probs.cadence, harmonies, keys)

    first_units = cells.firsts[harmonies.firsts]
    if symbols:
        numerals = numerals_of(harmonies.chords, keys.tolist())
        names = [symbols[unit] for unit in first_units.tolist()]
        voice = partial(units.rows.take, first_units)
    else:
        harmonies = with_pedals(cells, harmonies, keys)
        numerals = numerals_of(harmonies.chords, keys.tolist())
        names = harmony_names(harmonies.chords, numerals, keys.tolist())
        voice = partial(_voiced, cells, harmonies)
    texts = [numeral.text for numeral in numerals]
    of_unit = latest_at(first_units, np.arange(len(units)))
    return Analysis(units, cells.starts[harmonies.firsts], names, keys, texts, of_unit, voice, cadences)


def _voiced(cells: Cells, harmonies: Harmonies) -> np.ndarray:
    floors = harmonies.floors(cells).clip(max=_HIGHEST_FLOOR).tolist()
    types = [type_of([chord.bass, *chord.tones]) for chord in harmonies.chords]
    return block_chords(list(map(close_position, types, floors))).rows
