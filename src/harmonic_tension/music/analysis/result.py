"""An analysis of a piece, whether it is ours, an analyst's, or partly each."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from harmonic_tension.music.analysis.homes import find_homes
from harmonic_tension.music.chords.key_names import key_names
from harmonic_tension.music.chords.types import bass_of, close_position
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.music.units import Units, block_chords

MODEL_LABELLED = "model-labelled"

_HIGHEST_FLOOR = 104  # for the bass, so that a close position over it stays within MIDI's range
# Figures. A tonic may have a seventh or an added note, but no suspended fourth.
_TONIC = re.compile(r"[Ii](?![IiVvtoø+])(?!.*(/|add4))")
_APPLIED = re.compile(r"(V(?!I)|vii).*/|It|Fr|Ger")


class Harmony(NamedTuple):
    name: str  # its chord symbol
    type: int
    key: int  # its tonic's pitch class, plus 12 in minor
    tonic: int  # on the line of fifths
    numeral: str
    figure: str  # the numeral as music21 reads it, which an analyst's own may not be
    credit: str = MODEL_LABELLED  # or such as "from mine.rntxt"

    @property
    def is_tonic(self) -> bool:
        """Whether it is its key's tonic chord, in any inversion. A blues's I7 is, and V7/IV is not."""
        return bool(_TONIC.match(self.figure))

    @property
    def is_applied(self) -> bool:
        """Whether it is an applied dominant or leading-note chord, or an augmented sixth."""
        return bool(_APPLIED.match(self.figure))


@dataclass(frozen=True, eq=False)
class Analysis:
    units: Units
    edges: np.ndarray  # the tick at which each harmony starts
    harmonies: Sequence[Harmony]
    # Naming a bar needs no cadences, so they wait until they are asked for.
    find_cadences: Callable[[], dict[int, str]]
    are_symbols: bool = False  # whether each harmony is a chord symbol, and so keeps its voicing
    credit: str = MODEL_LABELLED  # for the whole, to follow "The numerals are"

    @cached_property
    def cadences(self) -> dict[int, str]:
        """Each cadence's kind, by the unit at which it arrives."""
        return self.find_cadences()

    @cached_property
    def names(self) -> list[str]:
        return [harmony.name for harmony in self.harmonies]

    @cached_property
    def numerals(self) -> list[str]:
        return [harmony.numeral for harmony in self.harmonies]

    @cached_property
    def keys(self) -> np.ndarray:
        return np.array([harmony.key for harmony in self.harmonies])

    @cached_property
    def key_names(self) -> list[str]:
        return key_names(self.keys, np.array([harmony.tonic for harmony in self.harmonies]))

    @cached_property
    def types(self) -> np.ndarray:
        return np.array([harmony.type for harmony in self.harmonies])

    @cached_property
    def is_at_rest(self) -> np.ndarray:
        """Whether each harmony is its key's tonic chord in root position."""
        is_tonic = np.array([harmony.is_tonic for harmony in self.harmonies])
        return np.asarray(is_tonic & (bass_of(self.types) == self.keys % 12))

    @property
    def floors(self) -> np.ndarray:
        """The lowest pitch that sounds in each harmony."""
        return np.minimum.reduceat(self.units.lowest, first_units(self.units, self.edges))

    @property
    def ticks(self) -> np.ndarray:
        """Each harmony's length in ticks."""
        return np.diff(self.edges, append=self.units.end)

    @cached_property
    def usual_ticks(self) -> float:
        """The median length of a harmony."""
        return float(np.median(self.ticks))

    @property
    def lengths(self) -> np.ndarray:
        """Each harmony's length, as a multiple of the usual one."""
        return self.ticks / self.usual_ticks

    @cached_property
    def homes(self) -> np.ndarray:
        """The home key at each harmony."""
        return find_homes(self.keys, self.lengths)

    @property
    def is_in_home_key(self) -> np.ndarray:
        return np.asarray(self.keys == self.homes)

    @property
    def home_names(self) -> list[str]:
        """The name of the home key at each harmony, spelled as where that key first appears."""
        names = dict(zip(self.keys.tolist()[::-1], self.key_names[::-1], strict=True))
        return [names[home] for home in self.homes.tolist()]

    @property
    def is_new_key(self) -> np.ndarray:
        """Whether each harmony starts a new key. The first does."""
        names = np.array(["", *self.key_names])
        return np.asarray(names[1:] != names[:-1])

    @property
    def onsets(self) -> np.ndarray:
        """Each harmony's start in quarter notes."""
        return self.edges / self.units.resolution

    @cached_property
    def of_unit(self) -> np.ndarray:
        """The harmony in which each unit starts."""
        return latest_at(self.edges, self.units.rows["onset"])

    @property
    def first_alike(self) -> np.ndarray:
        """For each harmony, the index of the first harmony that reads the same."""
        firsts: dict[Harmony, int] = {}
        return np.array([firsts.setdefault(harmony, place) for place, harmony in enumerate(self.harmonies)])

    @cached_property
    def rows(self) -> np.ndarray:
        """Each harmony as a UNIT: its chord in close position over its bass."""
        if self.are_symbols:
            rows = self.units.rows[first_units(self.units, self.edges)]
        else:
            floors = self.floors.clip(max=_HIGHEST_FLOOR).tolist()
            rows = block_chords(list(map(close_position, self.types.tolist(), floors))).rows
        rows["onset"] = self.edges
        rows["duration"] = self.ticks
        return rows


def first_units(units: Units, ticks: np.ndarray) -> np.ndarray:
    """The unit that sounds at each tick, or in a rest the next to start."""
    return np.asarray(np.searchsorted(units.stops, ticks, "right").clip(max=len(units) - 1))
