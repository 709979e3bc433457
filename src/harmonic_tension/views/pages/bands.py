"""What runs along the page's curve, as plain data: bands of sections and of keys, and the cadences."""

from colorsys import hls_to_rgb

import numpy as np

from harmonic_tension.music.analysis.result import Analysis, Harmony
from harmonic_tension.music.analysis.vocabulary import is_minor
from harmonic_tension.music.chords.key_names import short_key_name
from harmonic_tension.music.notes.score import Score
from harmonic_tension.music.notes.song import stanzas_of
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.music.units import Units

_HUES_IN_A_FIFTH = 150  # degrees, so that neighbouring keys look unlike


def section_band(written: Score, played: Units, end: float) -> list[dict[str, object]]:
    """The stretch of each named section of a song, every time that it is played."""
    sections = [stanza for stanza in stanzas_of(written.song) if stanza.opens_section]
    if not sections:
        return []
    ticks = played.written_ticks
    openings = np.array([round(section.line_onsets[0] * played.resolution) for section in sections])
    of_unit = latest_at(openings, ticks)
    is_begun_again = np.append(False, np.diff(ticks) <= 0) & (ticks == openings[of_unit])
    firsts = np.flatnonzero((np.diff(of_unit, prepend=-1) != 0) | is_begun_again)
    starts = played.onset[firsts].round(4).tolist()
    names = [sections[section].section for section in of_unit[firsts]]
    stretches = zip(starts, [*starts[1:], end], names, strict=True)
    return [{"start": start, "stop": stop, "name": name} for start, stop, name in stretches if name]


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
