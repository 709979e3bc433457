"""The colours and labels that a page adds to the notes, however they are drawn."""

from typing import NamedTuple

import numpy as np

from harmonic_tension.music.analysis.degrees import for_display
from harmonic_tension.music.analysis.result import Analysis
from harmonic_tension.music.chords.key_names import short_key_name
from harmonic_tension.music.units import Units
from harmonic_tension.tension.curve import Curve, rows_of
from harmonic_tension.views.pages.colours import colour_range, levels


class Marks(NamedTuple):
    units: Units
    colours: np.ndarray  # each unit's classes: by its own tension, and by its harmony's
    harmony: np.ndarray  # of each unit, or -1 in a passage that is not played
    # For each harmony.
    names: list[str]
    keys: list[str]
    numerals: list[str]
    cadences: dict[int, str]  # by unit

    def labels(self) -> list["Label"]:
        """The chord names, numerals and cadences as labels. A new key stands before its numeral."""
        firsts = np.flatnonzero(np.diff(self.harmony, prepend=-2)).tolist()
        found = []
        key = ""
        for first, past in zip(firsts, [*firsts[1:], len(self.units)], strict=True):
            harmony = self.harmony[first]
            if harmony >= 0:
                prefix = "" if self.keys[harmony] == key else f"{self.keys[harmony]}: "
                key = self.keys[harmony]
                found.append(Label("found", self.names[harmony], first, past))
                found.append(Label("numeral", prefix + self.numerals[harmony], first, past))
        return found + [Label("cadence", kind, unit, unit + 1) for unit, kind in self.cadences.items()]


class Label(NamedTuple):
    kind: str  # its class on the page
    text: str
    # The units at which it may stand.
    first: int
    past: int


def marks_of(curve: Curve, harmonies: Curve) -> Marks:
    """The marks of a piece, from its curve by unit and its curve by harmony."""
    analysis = rows_of(curve).analysis
    low, high = colour_range(curve.tension)
    of_harmonies = classes(harmonies.tension, low, high, " h")
    colours = np.char.add(classes(curve.tension, low, high), of_harmonies[analysis.of_unit])
    keys = list(map(short_key_name, analysis.key_names))
    numerals = _numerals(analysis, keys)
    units = rows_of(curve).units
    return Marks(units, colours, analysis.of_unit, analysis.names, keys, numerals, analysis.cadences)


def _numerals(analysis: Analysis, keys: list[str]) -> list[str]:
    """Each harmony's numeral. One that has no struck note to stand at joins the one before."""
    numerals = list(map(for_display, analysis.numerals))
    attacks = np.bincount(analysis.of_unit, minlength=len(numerals))
    for place in reversed(range(1, len(numerals))):
        if not attacks[place]:
            prefix = "" if keys[place] == keys[place - 1] else f"{keys[place]}: "
            numerals[place - 1] += f" {prefix}{numerals[place]}"
    return numerals


def classes(tension: np.ndarray, low: float, high: float, prefix: str = "t") -> np.ndarray:
    """The CSS class of each value's colour."""
    steps = levels(tension, low, high)
    return np.where(steps < 0, prefix, np.char.add(prefix, steps.astype(str)))


def as_written(played: Marks, units: Units) -> tuple[Marks, np.ndarray]:
    """The marks of each unit's first playing, and each played unit's place among the written `units`."""
    places = units.at(played.units.written_ticks).clip(min=0)
    heard, first_playing = np.unique(places, return_index=True)
    colours = np.full(len(units), "", played.colours.dtype)
    colours[heard] = played.colours[first_playing]
    harmony = np.full(len(units), -1)
    harmony[heard] = played.harmony[first_playing]
    cadences = {int(places[unit]): kind for unit, kind in played.cadences.items() if unit in first_playing}
    return played._replace(units=units, colours=colours, harmony=harmony, cadences=cadences), places
