"""What a page adds to the notes, however they are drawn."""

from typing import NamedTuple

import numpy as np

from harmonic_tension.notes.times import latest_at
from harmonic_tension.units import Units


class Marks(NamedTuple):
    units: Units
    colours: np.ndarray  # each unit's classes: by its own tension, and by its harmony's
    harmonies: list[str]  # empty for a passage that is not played
    firsts: np.ndarray  # each harmony's first unit


def as_written(played: Marks, units: Units) -> tuple[Marks, np.ndarray]:
    """The marks of each unit's first playing, and each played unit's place among the written `units`."""
    places = units.at(played.units.written_ticks).clip(min=0)
    heard, first_playing = np.unique(places, return_index=True)
    colours = np.full(len(units), "", played.colours.dtype)
    colours[heard] = played.colours[first_playing]
    harmony = np.full(len(units), -1)
    harmony[heard] = latest_at(played.firsts, first_playing)
    firsts = np.flatnonzero(np.diff(harmony, prepend=-2))
    names = [played.harmonies[found] if found >= 0 else "" for found in harmony[firsts].tolist()]
    return Marks(units, colours, names, firsts), places
