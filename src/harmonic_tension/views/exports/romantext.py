"""RomanText, as music21 reads it: a line of keys, beats and numerals for each bar."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.music.chords.key_names import short_key_name
from harmonic_tension.music.notes.bars import is_compound
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.music.units import Units
from harmonic_tension.tension.curve import Curve, rows_of
from harmonic_tension.views.exports.credit import credit_of


class _Bar(NamedTuple):
    number: int  # in the score
    metre: str
    start: Fraction  # in quarter notes. A pickup starts before the music, where a full bar would.
    beat: Fraction

    def place(self, time: Fraction) -> str:
        beat = 1 + (time - self.start) / self.beat
        return "b" + f"{float(beat):.4f}".rstrip("0").rstrip(".")


def romantext(curve: Curve, title: str) -> str:
    if not rows_of(curve).has_bars:
        raise TensionError("it has no bars, which RomanText needs; write a .lab, which is in seconds")
    lines = [
        f"Title: {' '.join(title.split())}",
        f"Analyst: {credit_of(rows_of(curve).analysis)}",
        *_body(curve),
    ]
    return "\n".join(lines) + "\n"


def _body(curve: Curve) -> Iterator[str]:
    """Yield the lines of the bars. A note tells where the score's numbers part from RomanText's count."""
    bars = _bars(rows_of(curve).units)
    words, cadences = _marks(curve, bars)
    lag = 0
    for place, bar in enumerate(bars):
        number = max(bars[0].number, 0) + place
        if place == 0 or bar.metre != bars[place - 1].metre:
            yield f"\nTime Signature: {bar.metre}\n"
        if number - bar.number != lag:
            lag = number - bar.number
            yield f"Note: m{number} is bar {bar.number} of the score"
        yield " ".join([f"m{number}", *words[place]])
        yield from (f"Note: {kind} at m{number} {beat}" for kind, beat in cadences[place])


def _marks(curve: Curve, bars: list[_Bar]) -> tuple[dict[int, list[str]], dict[int, list[tuple[str, str]]]]:
    """The words of each bar's line, and its cadences with their beats, both by the bar's index."""
    analysis = rows_of(curve).analysis
    units = analysis.units

    def placed(tick: int) -> tuple[int, str]:
        bar = int(latest_at(units.bars["start"], tick))
        return bar, bars[bar].place(Fraction(tick, units.resolution))

    words = defaultdict(list)
    figures = [harmony.figure for harmony in analysis.harmonies]
    if analysis.edges[0] > 0:  # or music21 takes the opening rests to be missing, as a pickup's beats are
        words[0] = [*_beat_word(placed(0)[1]), "NC"]
    keys = list(map(short_key_name, analysis.key_names))
    is_new_key = analysis.is_new_key
    for harmony, tick in enumerate(analysis.edges.tolist()):
        bar, beat = placed(tick)
        words[bar] += _beat_word(beat)
        if is_new_key[harmony]:
            words[bar].append(f"{keys[harmony]}:")
        words[bar].append(figures[harmony])
    for bar in range(len(bars)):
        if not words[bar]:  # music21 would fill the bar itself, but not at either end
            held = int(latest_at(analysis.edges, units.bars["start"][bar]))
            words[bar] = [figures[held] if held >= 0 else "NC"]

    cadences = defaultdict(list)
    for unit, kind in analysis.cadences.items():
        bar, beat = placed(int(units.rows["onset"][unit]))
        cadences[bar].append((kind, beat))
    return words, cadences


def _beat_word(beat: str) -> list[str]:
    return [] if beat == "b1" else [beat]


def _bars(units: Units) -> list[_Bar]:
    """The bars as RomanText needs them. music21 fills each to its metre, except a pickup that is bar 0."""
    bars = units.bars[units.bars["start"] < units.end]
    lengths = np.diff(bars["start"], append=units.end).tolist()
    found = []
    for place, (tick, number, count, unit) in enumerate(bars.tolist()):
        start = Fraction(tick, units.resolution)
        length = Fraction(lengths[place], units.resolution)
        missing = Fraction(4 * count, unit) - length
        is_last = place == len(bars) - 1
        if missing > 0 and place == 0 and number <= 0 and not is_last:
            start -= missing
        elif missing < 0 or (missing > 0 and not is_last):
            count, unit = _metre_of(length, unit)
        pace = "slow " if count == 3 and unit >= 8 else ""  # or music21 takes the bar for one beat
        beat = Fraction(4 * (3 if is_compound(count) else 1), unit)
        found.append(_Bar(number, f"{pace}{count}/{unit}", start, beat))
    return found


def _metre_of(length: Fraction, unit: int) -> tuple[int, int]:
    """The metre that a bar of so many quarter notes fills, in this unit or a part of it."""
    count = length * unit / 4
    return count.numerator, unit * count.denominator
