"""Columns as a table for people, as CSV, or as JSON. Batches are written as they come."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

from harmonic_tension.commands.messages import printable
from harmonic_tension.files.writing import write_rows

Columns = Mapping[str, Sequence[Any]]

_SHOWN_AS = {"tension": "{:z.3f}", "percentile": "{:.0f}", "likelihood": "{:.0%}"}
_METER = 20  # characters at the 100th percentile


def write_csv(out: TextIO, batches: Iterable[Columns]) -> None:
    for number, columns in enumerate(batches):
        if not number:
            write_rows(out, [list(columns)])
        write_rows(out, zip(*columns.values(), strict=True))


def write_json(out: TextIO, batches: Iterable[Columns]) -> None:
    """One list of rows, with null for a missing value."""
    rows = (dict(zip(own, row, strict=True)) for own in batches for row in zip(*own.values(), strict=True))
    out.write("[")
    for number, row in enumerate(rows):
        plain = {name: None if _is_missing(value) else value for name, value in row.items()}
        out.write(f"{',' if number else ''}\n{json.dumps(plain)}")
    out.write("\n]\n")


def write_table(out: TextIO, batches: Iterable[Columns]) -> None:
    """Each file is a heading, and a meter shows each percentile."""
    for number, batch in enumerate(batches):
        columns = dict(batch)
        if files := columns.pop("file", None):
            out.write(f"{chr(10) * bool(number)}{printable(files[0])}\n")
        cells = {name: [_shown(name, value) for value in values] for name, values in columns.items()}
        cells[""] = ["" if _is_missing(p) else "|" * round(p * _METER / 100) for p in columns["percentile"]]
        out.write(aligned(cells))


def aligned(columns: Mapping[str, Sequence[str]]) -> str:
    padded = []
    for name, cells in columns.items():
        width = max(map(len, [name, *cells]))
        is_numeric = name != "pitches" and all(cell[0] in "-<0123456789" for cell in cells if cell)
        padded.append([cell.rjust(width) if is_numeric else cell.ljust(width) for cell in (name, *cells)])
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*padded, strict=True))


def _shown(column: str, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "" if math.isnan(value) else _SHOWN_AS.get(column, "{:.2f}").format(value)
    return str(value)


def _is_missing(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


WRITERS = {"table": write_table, "csv": write_csv, "json": write_json}
