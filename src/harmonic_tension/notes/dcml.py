"""Note tables of the DCML corpora, as ms3 writes them."""

from fractions import Fraction

from harmonic_tension.errors import TensionError
from harmonic_tension.files.reading import decode
from harmonic_tension.files.spreadsheet import Row, read_rows
from harmonic_tension.notes.bars import BarLine, Metre
from harmonic_tension.notes.score import Note, Score, check_note_count


def read_dcml(data: bytes) -> Score:
    text = decode(data)
    check_note_count(text.count("\n") - 1)
    notes: list[Note] = []
    lines: dict[Fraction, BarLine] = {}
    metres: dict[Fraction, Metre] = {}
    for row in read_rows(text, ("mn", "mn_onset", "timesig", "duration", "midi")):
        onset, duration = onset_of(row), 4 * row.number("duration")
        if onset < 0 or duration < 0:
            raise row.fault("a negative time")
        if duration:  # grace notes have none
            is_tied = bool(row.cells.get("tied")) and row.whole("tied") in (0, -1)
            notes.append((onset, duration, row.whole("midi"), is_tied))
        # A pickup counts its onsets from where a full bar would have begun.
        start = max(onset - 4 * row.number("mn_onset"), Fraction(0))
        if start not in lines:
            lines[start] = BarLine(start, row.whole("mn"))
            beats, _, unit = row.cells["timesig"].partition("/")
            if not (beats.isdecimal() and unit.isdecimal() and len(beats + unit) < 9):
                raise row.fault(f"{row.cells['timesig']!r} is not a time signature")
            metres[start] = Metre(start, int(beats), int(unit))
    return Score.from_quarters(notes, list(lines.values()), list(metres.values()))


def onset_of(row: Row) -> Fraction:
    """Quarter notes from the start, through every ending. Plain `quarterbeats` skips first endings."""
    for column in ("quarterbeats_all_endings", "quarterbeats"):
        if column in row.cells:
            return row.number(column)
    raise TensionError("the table has no quarterbeats_all_endings column")
