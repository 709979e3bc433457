"""Times and missing values, as they are written in a table of ratings."""

import math
import re

from harmonic_tension.system.files.spreadsheet import Row

_MISSING = ("", "na", "n/a", "nan", "#n/a", "null", "none", "-", ".")
_CLOCK = re.compile(r"(?:([0-9]{1,2}):)?([0-9]{1,3}):([0-5][0-9](?:[.,][0-9]+)?)")


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def clock_seconds(text: str) -> float | None:
    """The seconds of mm:ss or h:mm:ss, or None for any other text."""
    found = _CLOCK.fullmatch(text)
    if not found:
        return None
    hours, minutes, seconds = found.groups("0")
    return 3600 * int(hours) + 60 * int(minutes) + float(seconds.replace(",", "."))


def rating_in(row: Row, column: str) -> float:
    return math.nan if is_missing(row.cells[column]) else row.real(column)


def time_in(row: Row, column: str) -> float:
    """A cell's time, which is a number or else mm:ss in seconds."""
    seconds = clock_seconds(row.cells[column])
    return row.real(column) if seconds is None else seconds
