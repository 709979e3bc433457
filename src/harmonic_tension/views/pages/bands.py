"""The analysis along the page's curve, in hundredths of its width: a band of keys, and the cadences."""

from typing import NamedTuple

import numpy as np

from harmonic_tension.music.analysis.result import Analysis, Harmony
from harmonic_tension.music.analysis.vocabulary import is_minor
from harmonic_tension.music.chords.key_names import short_key_name

_ROOM_FOR_A_KEY = 8  # by its full name
_ROOM_FOR_A_CADENCE = 3
_HUES_IN_A_FIFTH = 150  # degrees, so that neighbouring keys look unlike


class KeySpan(NamedTuple):
    left: float
    width: float
    name: str
    label: str
    colour: str


class CadenceMark(NamedTuple):
    left: float
    kind: str
    credit: str
    has_room: bool  # for its name


def key_band(analysis: Analysis, end: float) -> list[KeySpan]:
    """The band's stretch for each key. `end` is the curve's end in quarter notes."""
    firsts = np.flatnonzero(analysis.is_new_key)
    lefts = (100 * analysis.onsets[firsts] / end).round(3)
    widths = np.diff(lefts, append=100).round(3)
    names = [analysis.key_names[first] for first in firsts.tolist()]
    labels = np.where(widths >= _ROOM_FOR_A_KEY, names, list(map(short_key_name, names))).tolist()
    colours = [_colour(analysis.harmonies[first], home=analysis.harmonies[0]) for first in firsts.tolist()]
    return list(map(KeySpan, lefts.tolist(), widths.tolist(), names, labels, colours))


def cadence_marks(analysis: Analysis, end: float) -> list[CadenceMark]:
    lefts = (100 * analysis.units.onset[list(analysis.cadences)] / end).round(3)
    has_room = np.diff(lefts, prepend=0) >= _ROOM_FOR_A_CADENCE
    credits = [analysis.harmonies[analysis.of_unit[unit]].credit for unit in analysis.cadences]
    return list(map(CadenceMark, lefts.tolist(), analysis.cadences.values(), credits, has_room.tolist()))


def _colour(harmony: Harmony, home: Harmony) -> str:
    hue = (200 + _HUES_IN_A_FIFTH * (harmony.tonic - home.tonic)) % 360
    return f"hsl({hue} 30% 78%)" if is_minor(harmony.key) else f"hsl({hue} 60% 88%)"
