"""The exports of CARMA and DARMA (Girard 2014; Girard and Wright 2018), each of one listener to one file."""

import re
from pathlib import Path

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.research.ratings.cells import rating_in, time_in
from harmonic_tension.research.ratings.sliders import Log, Take
from harmonic_tension.system.files.spreadsheet import Row, read_rows

_MEDIA = re.compile(r'^[" ]*(?:Multimedia|Media) File[" ]*[,;\t][" ]*(.*?)[" ,;\t]*$', re.MULTILINE)
_TENSION = re.compile(r"^rating$|(?<![a-z])tens[ei]")  # but not intensity
_OPENING = 2000  # characters, which hold the settings
_RULE = "%%%"  # starts each cell of the row between the header and the ratings
_NO_AXIS = ("", "second", "button", "b")


def is_carma(text: str) -> bool:
    return bool(_MEDIA.search(text[:_OPENING]))


def carma_log(path: Path, text: str, column: str | None) -> Log:
    [file, *_] = _MEDIA.findall(text[:_OPENING])
    if not file:
        raise TensionError("it names no file")
    rows = [row for row in read_rows(text, ["second"], uses_all=True) if _RULE not in row.cells["second"]]
    if not rows:
        raise TensionError("it holds no ratings")
    axis = _axis(rows, column)
    entries = [(time_in(row, "second"), rating_in(row, axis)) for row in rows]
    return Log(path, Take(file, ""), "", np.array(entries))


def _axis(rows: list[Row], column: str | None) -> str:
    """The column of tension: CARMA's only axis, or the one of DARMA's that `column` or its label names."""
    axes = [name for name in rows[0].cells if name not in _NO_AXIS]
    if column:
        found = [name for name in axes if name == column]
    else:
        found = [name for name in axes if _TENSION.search(name)] or axes
    if len(found) != 1:
        raise TensionError(f"say with --column which of these holds the tension: {', '.join(axes)}")
    return found[0]
