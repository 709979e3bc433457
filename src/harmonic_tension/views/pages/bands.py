"""The analysis along the page's curve, as plain data: a band of keys, and the cadences."""

from colorsys import hls_to_rgb

import numpy as np

from harmonic_tension.music.analysis.result import Analysis, Harmony
from harmonic_tension.music.analysis.vocabulary import is_minor
from harmonic_tension.music.chords.key_names import short_key_name

_HUES_IN_A_FIFTH = 150  # degrees, so that neighbouring keys look unlike


def key_band(analysis: Analysis, end: float) -> list[dict[str, object]]:
    """The band's stretch for each key. `end` is the curve's end in quarter notes."""
    firsts = np.flatnonzero(analysis.is_new_key).tolist()
    starts = analysis.onsets[firsts].round(4).tolist()
    is_home = analysis.is_in_home_key.tolist()
    return [
        {
            "start": start,
            "stop": stop,
            "name": analysis.key_names[first],
            "short": short_key_name(analysis.key_names[first]),
            "isHome": is_home[first],
            "colour": _colour(analysis.harmonies[first], opening=analysis.harmonies[0]),
        }
        for first, start, stop in zip(firsts, starts, [*starts[1:], end], strict=True)
    ]


def cadence_marks(analysis: Analysis) -> list[dict[str, object]]:
    onsets = analysis.units.onset.round(4).tolist()
    return [
        {"onset": onsets[unit], "kind": kind, "credit": analysis.harmonies[analysis.of_unit[unit]].credit}
        for unit, kind in analysis.cadences.items()
    ]


def _colour(harmony: Harmony, opening: Harmony) -> str:
    """A key's colour, in hexadecimal, as not every program that opens SVG knows hsl()."""
    hue = (200 + _HUES_IN_A_FIFTH * (harmony.tonic - opening.tonic)) % 360
    lightness, saturation = (0.78, 0.3) if is_minor(harmony.key) else (0.88, 0.6)
    channels = hls_to_rgb(hue / 360, lightness, saturation)
    return "#" + bytes(round(255 * channel) for channel in channels).hex()
