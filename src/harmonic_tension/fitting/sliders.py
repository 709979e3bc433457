"""A table of slider ratings: a row for each rating, or a column for each listener."""

import re
import warnings
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harmonic_tension.errors import TensionError, TensionWarning, naming
from harmonic_tension.files.spreadsheet import Row, is_number, read_table

_MISSING = ("", "na", "n/a", "nan", "#n/a", "null", "none", "-", ".")
_LISTENER = re.compile(r"(?:listener|participant|subject|rater)(?:_?id)?|id")
_PLACE = ("", "file", "seconds", "performance")
_NO_LISTENER = re.compile(
    r"(?:.*_)?(?:mean|average|avg|median|sd|std|sem?|index|time|trial|row|bar|measure)(?:_.*)?"
)


class Take(NamedTuple):
    """What was rated, as the table names it."""

    file: str
    performance: str

    def __str__(self) -> str:
        return f"{self.file} in {self.performance}" if self.performance else self.file


Slider = np.ndarray  # (ratings, 2): the second and the value of each


def read_sliders(path: Path) -> dict[Take, list[Slider]]:
    """For each take, a slider for each listener."""
    found: dict[Take, dict[str, list[tuple[float, float]]]] = defaultdict(lambda: defaultdict(list))
    with naming(path):
        rows = list(read_table(path, "file", "seconds", uses_all=True))
        if not rows:
            raise TensionError("it holds no ratings")
        columns = _rating_columns(rows, path)
        listener = next(filter(_LISTENER.fullmatch, rows[0].cells), None)
        for row in rows:
            given = [column for column in columns if row.cells[column].lower() not in _MISSING]
            if not given:
                continue
            if not row.cells["file"]:
                raise row.fault("it names no file")
            sliders = found[Take(row.cells["file"], row.cells.get("performance", ""))]
            seconds = row.real("seconds")
            for column in given:
                sliders[row.cells[listener] + column if listener else column].append(
                    (seconds, row.real(column))
                )
        if not found:
            raise TensionError("it holds no ratings")
    return {take: list(map(np.array, sliders.values())) for take, sliders in found.items()}


def _rating_columns(rows: list[Row], path: Path) -> list[str]:
    if "rating" in rows[0].cells:
        return ["rating"]
    others = [name for name in rows[0].cells if name not in _PLACE and not _LISTENER.fullmatch(name)]
    numeric = [name for name in others if any(is_number(row.cells[name]) for row in rows)]
    listeners = [name for name in numeric if not _NO_LISTENER.fullmatch(name)] or numeric
    if not listeners:
        raise TensionError("it needs a column named rating, or a column of numbers for each listener")
    if strays := [name for name in others if name not in listeners]:
        message = f"{path}: these columns are not taken for listeners: {', '.join(strays)}"
        warnings.warn(message, TensionWarning, stacklevel=2)
    return listeners
