"""Parts made of bars, as MusicXML, MEI and ABC write them, laid end to end.

Time is in ticks of a quarter note that nearly every rhythm divides, since whole numbers are far quicker
than fractions. A rhythm that does not divide it is a fraction of a tick.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate, pairwise, zip_longest

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.sheet import Sheet, Symbol
from harmonic_tension.music.notes.bars import MAX_BEATS, SHORTEST_UNIT, BarLine, Metre
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.music.notes.score import Note, Time, check_length, check_note_count, dotted
from harmonic_tension.music.notes.signs import Sign

QUARTER = 2**8 * 3**2 * 5 * 7
BAR_END = 10**30  # as a sign's time, however long its bar turns out to be

_MOST_DOTS = 9  # on a note. More add nothing that could be heard.

Signature = tuple[int, int]  # beats, and their unit


def ticks(quarters: Time, divisor: Time = 1) -> Time:
    return whole(Fraction(quarters * QUARTER, divisor))


def whole(time: Time) -> Time:
    return time.numerator if time.denominator == 1 else time


def lengthening(dots: int) -> Fraction:
    """The factor by which a file's count of dots, which may be any number, lengthens a note."""
    return dotted(min(max(dots, 0), _MOST_DOTS))


def apart(one: Time, other: Time) -> Time:
    return max(one - other, other - one)


def signature(terms: Sequence[tuple[int, int]]) -> Signature | None:
    """The time signature of one or more fractions added up, as in 3/8 + 2/4, or None."""
    if not terms or not all(beats > 0 and 0 < unit <= SHORTEST_UNIT for beats, unit in terms):
        return None
    common = math.lcm(*(unit for _, unit in terms))
    count = sum(beats * common // unit for beats, unit in terms)
    if count > MAX_BEATS:
        raise TensionError(f"a metre has more than the limit of {MAX_BEATS} beats")
    return count, common


def full_length(metre: Signature | None) -> Time:
    """A full bar's length in ticks, or 0 where there is no metre."""
    if metre is None:
        return 0
    length, rest = divmod(4 * QUARTER * metre[0], metre[1])
    return ticks(4 * metre[0], metre[1]) if rest else length


def bar_number(label: str) -> int | None:
    """The number in a bar's label, or None. Programs label the uncounted half of a split bar X1, X2..."""
    found = re.search("[0-9]{1,9}", label)
    return int(found[0]) if found and "X" not in label else None


@dataclass(slots=True)
class Bar:
    """One bar of one part, timed from its own start."""

    place: str
    number: int | None
    metre: Signature | None
    length: Time = 0  # of what is written in it
    has_notes: bool = False  # whether or not they are pitched
    is_irregular: bool = False  # said not to fit its metre
    is_at_repeat: bool = False  # or at a double bar or an ending, where a bar may be cut short
    notes: list[Note] = field(default_factory=list)
    symbols: list[tuple[Time, str]] = field(default_factory=list)
    tempos: list[tuple[Time, float]] = field(default_factory=list)
    tempo_ratios: list[tuple[Time, float]] = field(default_factory=list)
    signs: list[Sign] = field(default_factory=list)


Part = Sequence[Bar]


def lay_out(parts: Sequence[Part], title: str, doubts: Doubts, share_bars: bool = True) -> Sheet:
    parts = [part for part in parts if part]
    check_note_count(sum(len(bar.notes) for part in parts for bar in part))
    starts = bar_starts(parts, doubts, share_bars)
    sheet = Sheet(QUARTER, title, doubts, max((times[-1] for times in starts), default=0))
    check_length(sheet.end, QUARTER)
    for part, part_starts in zip(parts, starts, strict=True):
        for bar, (start, stop) in zip(part, pairwise(part_starts), strict=False):
            sheet.signs += [_placed(sign, start, stop) for sign in bar.signs]
            sheet.notes += [
                (start + at, length, pitch, tied, spelling) for at, length, pitch, tied, spelling in bar.notes
            ]
            sheet.symbols += [Symbol(max(start + at, 0), text, bar.place) for at, text in bar.symbols]
            sheet.tempos += _in_quarters(bar.tempos, start)
            sheet.tempo_ratios += _in_quarters(bar.tempo_ratios, start)
    if parts:
        ends = [part_starts[len(part)] for part, part_starts in zip(parts, starts, strict=True)]
        leader = ends.index(max(ends))  # the first of the longest parts gives the bars
        is_numbered = any(bar.number for bar in parts[leader])
        for bar, start in zip(parts[leader], starts[leader], strict=False):
            sheet.lines.append(BarLine(start, bar.number if is_numbered else None))
            if bar.metre and (not sheet.metres or sheet.metres[-1][1:] != bar.metre):
                sheet.metres.append(Metre(start, *bar.metre))
    return sheet


def bar_starts(parts: Sequence[Part], doubts: Doubts, share_bars: bool = True) -> list[list[Time]]:
    """Each part's bar starts. Parts that share bar lines start each together, so no fault shifts one."""
    columns = [[bar for bar in column if bar] for column in zip_longest(*parts)]
    if share_bars and not any(map(_is_polymetric, columns)):
        return [_starts(columns, doubts)] * len(parts)
    return [_starts([[bar] for bar in part], doubts) for part in parts]


def _placed(sign: Sign, start: Time, stop: Time) -> Sign:
    time = min(max(start + sign.time, 0), stop)
    return sign._replace(time=time).placed_in(start, stop)


def _in_quarters(marks: Sequence[tuple[Time, float]], start: Time) -> list[tuple[float, float]]:
    return [(float(max(start + at, 0) / QUARTER), value) for at, value in marks]


def _is_polymetric(column: Part) -> bool:
    return len({bar.length for bar in column if bar.length and bar.length == full_length(bar.metre)}) > 1


def _starts(columns: Sequence[Part], doubts: Doubts) -> list[Time]:
    """The start of each bar, and then the end."""
    return list(accumulate(_lengths(columns, doubts), initial=0))


def _lengths(columns: Sequence[Part], doubts: Doubts) -> Iterator[Time]:
    noted = [max((bar.length for bar in column if bar.has_notes), default=0) for column in columns]
    written = [max(bar.length for bar in column) for column in columns]
    filled = [of_notes or of_rests for of_notes, of_rests in zip(noted, written, strict=True)]
    for index, column in enumerate(columns):
        length = filled[index]
        full = max(full_length(bar.metre) for bar in column)
        is_marked = any(bar.is_irregular for bar in column)
        if not length:
            length = full
        elif length > full > 0 and not is_marked:
            doubts.add(column[0].place, "the bar holds more than its metre allows, and is read as written")
        elif length < full and not is_marked and 0 < index < len(columns) - 1:
            is_at_repeat = any(bar.is_at_repeat for bar in (*columns[index - 1], *column))
            partners = filled[index - 1], filled[index + 1], filled[0] if is_at_repeat else 0
            # A silent part often has a full bar's rest beside a pickup, or beside half of a split bar.
            is_split = full - length in partners
            if not is_split and written[index] > length:
                length = min(written[index], full)
            elif not (is_split or is_at_repeat):
                doubts.add(column[0].place, "the bar holds less than its metre needs, and is read as written")
        yield length
