"""Bars from bar lines and time signatures.

Bars keep their written numbers. A pickup is bar 0, and a bar that a repeat sign cuts in two stays one bar.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.music.notes.times import counted_within, divided_up

MAX_BARS = 250_000
MAX_BEATS = 999  # in a bar
SHORTEST_UNIT = 1024
FINER_FOR_BEATS = 8  # times the ticks, so that beats down to a thirty-second note are whole ones
BAR = np.dtype([("start", "i8"), ("number", "i8"), ("count", "i4"), ("unit", "i4")])
# Where an unfolded bar starts in the score as written, and how far past its bar line that is.
BAR_ORIGIN = np.dtype([("start", "i8"), ("offset", "i8")])
_LARGEST_NUMBER = 10**9


class BarLine(NamedTuple):
    start: int | Fraction
    number: int | None


class Metre(NamedTuple):
    start: int | Fraction
    beats: int
    unit: int


def lay_out_bars(lines: Sequence[BarLine], metres: Sequence[Metre], end: int, resolution: int) -> np.ndarray:
    """One BAR for each bar that starts before `end`, the first at tick 0."""
    sensible = [metre for metre in metres if 0 < metre.beats <= MAX_BEATS and 0 < metre.unit <= SHORTEST_UNIT]
    changes = sorted(sensible, key=lambda metre: metre.start)
    change_starts = [metre.start for metre in changes]

    def metre_at(tick: int) -> tuple[int, int]:
        index = bisect_right(change_starts, tick)
        return changes[index - 1][1:] if index else (4, 4)

    def is_full(start: int, stop: int) -> bool:
        beats, unit = metre_at(start)
        return not changes or (stop - start) * unit >= 4 * beats * resolution

    written: dict[int, int | None] = {0: None}
    for start, number in sorted(lines, key=lambda line: line.start):
        if 0 <= start < end and (number is not None or start not in written):
            written[int(start)] = number if number is None or abs(number) < _LARGEST_NUMBER else None
    starts = list(written)
    upcoming = _upcoming_numbers(list(written.values()))

    first = written[0]
    is_pickup = len(starts) > 1 and not is_full(0, starts[1])
    if first is None:
        following = written[starts[1]] if len(starts) > 1 else None
        if following is not None:
            first = following - 1
        elif is_pickup:
            first = 0
        else:
            first = 1
    bars = [(0, first)]
    for start, later in zip(starts[1:], upcoming[1:], strict=True):
        number = written[start]
        last_start, last = bars[-1]
        if number is None:
            has_room = later is None or not last <= later <= last + 1
            if has_room and (is_full(last_start, start) or start == starts[1]):
                bars.append((start, last + 1))
        elif number != last or is_full(last_start, start):
            bars.append((start, number))
    return np.array([(start, number, *metre_at(start)) for start, number in bars], dtype=BAR)


def regular_bar_lines(metres: Sequence[Metre], end: int | Fraction, resolution: int) -> list[BarLine]:
    """Bar lines for music that has none, numbered from 1. A change of metre starts a bar."""
    by_start = {metre.start: metre for metre in (Metre(0, 4, 4), *metres) if metre.start < end}
    changes = sorted(by_start.values())
    starts: list[int | Fraction] = []
    stops = [*(later.start for later in changes[1:]), end]
    for metre, stop in zip(changes, stops, strict=False):
        exact = Fraction(4 * metre.beats * resolution, metre.unit)
        length = exact.numerator if exact.denominator == 1 else exact
        count = math.ceil((stop - metre.start) / exact)
        if len(starts) + count > MAX_BARS:
            raise TensionError(f"the score has more than the limit of {MAX_BARS:,} bars")
        starts += [metre.start + bar * length for bar in range(count)]
    return [BarLine(start, number) for number, start in enumerate(starts, 1)]


def _upcoming_numbers(numbers: list[int | None]) -> list[int | None]:
    """For each bar line, the first number written at or after it."""
    upcoming = numbers.copy()
    for index in range(len(numbers) - 2, -1, -1):
        if upcoming[index] is None:
            upcoming[index] = upcoming[index + 1]
    return upcoming


def is_compound(counts: np.ndarray | int) -> np.ndarray:
    """Whether metres that count so many units are compound, as 6/8 and 9/8 are, with three to a beat."""
    return np.asarray((counts % 3 == 0) & (counts > 3))


def beat_lengths(bars: np.ndarray, resolution: int) -> np.ndarray:
    """Each bar's beat in ticks."""
    return np.where(is_compound(bars["count"]), 12, 4) * resolution // bars["unit"]


def beat_starts(bars: np.ndarray, end: int, resolution: int, origins: np.ndarray | None = None) -> np.ndarray:
    """The tick of every beat. `resolution` is a multiple of FINER_FOR_BEATS."""
    lengths = np.diff(bars["start"], append=end)
    beats = beat_lengths(bars, resolution).clip(min=resolution // FINER_FOR_BEATS)
    written = bars["start"] if origins is None else origins["start"][: len(bars)]
    offsets = np.zeros(len(bars), np.int64) if origins is None else origins["offset"][: len(bars)]
    is_short = lengths / resolution * bars["unit"] < 4 * bars["count"]
    is_pickup = (written == 0) & is_short
    is_pickup[-1] = False
    # A pickup's beats are counted back from the bar line.
    missing = np.where(is_pickup, -lengths, offsets) % beats
    counts = divided_up(lengths + missing, beats)
    ticks = np.repeat(bars["start"] - missing, counts) + counted_within(counts) * np.repeat(beats, counts)
    return np.asarray(np.maximum(ticks, np.repeat(bars["start"], counts)))
