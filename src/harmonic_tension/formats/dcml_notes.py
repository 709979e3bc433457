"""Note tables of the DCML corpora, as ms3 writes them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.reading import Entry
from harmonic_tension.music.notes.bars import BarLine, Metre
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.music.notes.pitches import UNSPELLED, class_at
from harmonic_tension.music.notes.score import Note, Score, check_note_count, check_rested_bars
from harmonic_tension.music.notes.signs import Kind, Sign
from harmonic_tension.system.files.reading import decode
from harmonic_tension.system.files.spreadsheet import Row, read_rows

_COLUMNS = ("mn", "mn_onset", "timesig", "duration", "midi")
THROUGH_ENDINGS = "quarterbeats_all_endings"
_SKIPPING = "quarterbeats"  # which leaves first endings out
_TIE_STARTS = 1
_TIE_GOES_ON = (0, -1)


def entries(data: bytes, _: str) -> Iterator[Entry]:
    yield Entry(lambda _: _read(decode(data)))


def is_note_table(opening: str) -> bool:
    return bool(re.search(r"""(?im)(^|[\t,;|"'])\s*midi\s*($|[\t,;|"'])""", opening))


def _read(text: str) -> Score:
    check_note_count(text.count("\n") - 1)
    rows = list(read_rows(text, _COLUMNS))
    doubts = Doubts()
    notes: list[Note] = []
    numbers: dict[Fraction, int] = {}  # of the bars, by their starts
    metres: dict[Fraction, Metre] = {}
    endings: dict[Fraction, str] = {}  # of each bar, or nothing
    tied_from_grace = set()
    for row, onset in zip(rows, onsets(rows, rows, doubts), strict=True):
        duration = 4 * row.number("duration")
        pitch = row.whole("midi")
        if onset < 0 or duration < 0:
            raise row.fault("a negative time")
        tie = row.whole("tied") if row.cells.get("tied") else None
        if duration:  # grace notes have none
            notes.append((onset, duration, pitch, tie in _TIE_GOES_ON, _spelling(row, pitch)))
        elif tie == _TIE_STARTS:
            tied_from_grace.add((onset, pitch))
        # A pickup counts its onsets from where a full bar would have begun.
        start = max(onset - 4 * row.number("mn_onset"), Fraction(0))
        if start not in numbers:
            numbers[start] = row.whole("mn")
            metres[start] = Metre(start, *metre_of(row))
            endings[start] = row.cells.get("volta", "")
    notes = [
        (at, length, pitch, tied and (at, pitch) not in tied_from_grace, spelling)
        for at, length, pitch, tied, spelling in notes
    ]
    lines = [*map(BarLine, numbers, numbers.values()), *_silent_bars(numbers, metres)]
    score = Score.from_fractions(notes, lines, list(metres.values()), doubts=doubts)
    return replace(score, signs=tuple(_ending_signs(endings)))


def _silent_bars(numbers: dict[Fraction, int], metres: dict[Fraction, Metre]) -> Iterator[BarLine]:
    """Yield the lines of the bars without notes, which have no rows, counting back from the next that has."""
    added = 0
    for (earlier, before), (start, after) in pairwise([(Fraction(0), 0), *sorted(numbers.items())]):
        _, beats, unit = metres[start]
        length = Fraction(4 * max(beats, 1), unit)
        room = (start - earlier) // length
        count = max(min(after - before - 1, room), 0)
        added += count
        check_rested_bars(added)
        for back in range(1, count + 1):
            if (line := start - back * length) not in metres:
                yield BarLine(line, after - back)


def _spelling(row: Row, pitch: int) -> int:
    """A note's tonal pitch class, if it has one that fits its pitch. A transposing part's may not."""
    found = re.fullmatch(r"(-?1?[0-9])(\.0)?", row.cells.get("tpc", ""))
    return int(found[1]) if found and class_at(int(found[1])) == pitch % 12 else UNSPELLED


def _ending_signs(endings: dict[Fraction, str]) -> Iterator[Sign]:
    """Yield the signs of the endings. A note table marks those, but not its repeats."""
    for (_, before), (start, ending) in pairwise(sorted(endings.items())):
        if ending != before:
            yield Sign(start, Kind.ENDING, ending) if ending else Sign(start, Kind.ENDING_STOP)


def onsets(rows: Sequence[Row], notes: Sequence[Row], doubts: Doubts) -> list[Fraction]:
    """Each row's onset in quarter notes, through every ending, for any table of the piece."""
    for column in (THROUGH_ENDINGS, _SKIPPING):
        if all(row.cells.get(column) for row in (*rows, *notes)):
            return [row.number(column) for row in rows]
    if not all({"mc", "mc_onset"} <= table[0].cells.keys() for table in (rows, notes) if table):
        raise TensionError(
            f"the table needs {THROUGH_ENDINGS}, or mc and mc_onset; export it again with a newer ms3"
        )
    starts = _bar_starts(notes, doubts)
    for row in rows:
        if row.whole("mc") not in starts:
            raise row.fault(f"the notes have no mc {row.cells['mc']}")
    return [starts[row.whole("mc")] + 4 * row.number("mc_onset") for row in rows]


def _bar_starts(notes: Sequence[Row], doubts: Doubts) -> dict[int, Fraction]:
    """Each bar's start. Older tables time only the last ending, or nothing, and the metre times the rest."""
    firsts: dict[int, Row] = {}
    filled: dict[int, Fraction] = {}
    for row in notes:
        count = row.whole("mc")
        firsts.setdefault(count, row)
        stop = 4 * (row.number("mc_onset") + row.number("duration"))
        filled[count] = max(filled.get(count, Fraction(0)), stop)
    if not firsts:
        return {}
    order = sorted(firsts)
    check_note_count(order[-1] - order[0])
    missing = {count: 4 * (row.number("mn_onset") - row.number("mc_onset")) for count, row in firsts.items()}
    stated = {
        count: row.number(_SKIPPING) - 4 * row.number("mc_onset")
        for count, row in firsts.items()
        if row.cells.get(_SKIPPING)
    }
    starts: dict[int, Fraction] = {}
    now = stated.get(order[0], Fraction(0))
    for count, following in pairwise([*order, order[-1] + 1]):
        beats, unit = metre_of(firsts[count])
        full = Fraction(4 * beats, unit)
        if count in stated and following in stated:
            length = stated[following] - stated[count]
        else:
            # A bar stops short where the next one, or a pickup that a repeat leads back to, completes it.
            length = (missing.get(count + 1) or full) - missing[count]
            if firsts[count].cells.get("volta") and filled[count] in missing.values() and filled[count]:
                length = filled[count]
            if filled[count] < length or following > count + 1:
                doubts.add(
                    f"bar {firsts[count].cells['mn']}", "a bar without a time is taken to fill its metre"
                )
            length = max(length, filled[count]) + full * (following - count - 1)
        starts |= {bar: now + min(length, full) * (bar - count) for bar in range(count, following)}
        now += length
    return starts


def metre_of(row: Row) -> tuple[int, int]:
    found = re.fullmatch(r"([0-9]{1,3})/([1-9][0-9]{0,3})", row.cells["timesig"])
    if not found:
        raise row.fault(f"{row.cells['timesig']!r} is not a time signature")
    return int(found[1]), int(found[2])
