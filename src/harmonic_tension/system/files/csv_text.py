"""CSV that a spreadsheet will not execute.

It is made a column at a time, which is about twice as quick as the `csv` module with a check of each cell.
"""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from harmonic_tension.system.files.writing import write_text

_FORMULA_MARKS = ("=", "+", "-", "@")
_QUOTED_MARKS = (",", '"', "\n")
_SAMPLE = 64  # values, which show whether a column of numbers repeats itself


def save_csv(path: Path, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    write_text(path, csv_header(header) + csv_lines(zip(*rows, strict=True)))


def csv_header(names: Iterable[str]) -> str:
    return csv_lines([name] for name in names)


def csv_lines(columns: Iterable[Sequence[Any]]) -> str:
    rows = zip(*map(_cells, columns), strict=True)
    return "\n".join([*map(",".join, rows), ""])


def inert(text: str) -> str:
    """The text of a cell, with a quote before it if a spreadsheet would take it for a formula."""
    text = text.replace("\r", "\n")
    return f"'{text}" if text.lstrip().startswith(_FORMULA_MARKS) else text


def _cells(column: Sequence[Any]) -> Iterable[str]:
    kinds = set(map(type, column))
    if len(kinds) > 1:  # in which 1, 1.0 and True would pass for one value
        return map(_cell, column)
    if kinds == {str} and not _needs_care("".join(column)):
        return column
    is_varied = len(set(column[:_SAMPLE])) > _SAMPLE // 2
    if is_varied and kinds <= {int, float}:
        return ["" if text == "nan" else text for text in map(repr, column)]
    cells = {value: _cell(value) for value in set(column)}
    return map(cells.__getitem__, column)


def _needs_care(text: str) -> bool:
    return any(mark in text for mark in (*_FORMULA_MARKS, *_QUOTED_MARKS, "\r"))


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    text = inert(value) if isinstance(value, str) else str(value)
    if any(mark in text for mark in _QUOTED_MARKS):
        doubled = text.replace('"', '""')
        return f'"{doubled}"'
    return text
