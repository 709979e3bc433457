"""Table formats: text for people, CSV, JSON, or columns for Parquet, written batch by batch."""

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TextIO

from harmonic_tension.commands.messages import printable
from harmonic_tension.system.files.csv_text import csv_header, csv_lines

Columns = Mapping[str, Sequence[Any]]

_SHOWN_AS = {
    **dict.fromkeys(("tension", "mean", "spread", "peak"), "{:z.3f}"),
    "percentile": "{:.0f}",
    "likelihood": "{:.0%}",
}
_NARROWEST = 8  # characters, in a column of summaries
_METER = 20  # characters at the 100th percentile


class TableText(NamedTuple):
    opening: str  # written only for the first
    rows: str


class Scored(NamedTuple):
    """One file's part of the output."""

    file: str
    batches: dict[str, Any]  # from `batch_of`, by the name of each piece
    errors: list[str]


class Writer(NamedTuple):
    batch: Callable[[Columns], TableText]
    between: str = ""
    closing: str = ""

    def write(self, out: TextIO, batches: Iterable[TableText]) -> None:
        for number, batch in enumerate(batches):
            out.write((self.between if number else batch.opening) + batch.rows)
            out.flush()
        out.write(self.closing)


def _csv(columns: Columns) -> TableText:
    return TableText(csv_header(columns), csv_lines(columns.values()))


def _json(columns: Columns) -> TableText:
    """Columns as part of one JSON list of rows, with null for a missing value."""
    rows = (
        [None if _is_missing(value) else value for value in row]
        for row in zip(*columns.values(), strict=True)
    )
    return TableText("[", ",".join(f"\n{json.dumps(dict(zip(columns, row, strict=True)))}" for row in rows))


def _table(batch: Columns) -> TableText:
    """Columns as a text table, with the file as a heading and a meter for each percentile."""
    columns = {
        name: values
        for name, values in batch.items()
        if name not in ("measure", "offset") or not _is_missing(values[0])
    }
    files = columns.pop("file", None)
    heading = f"{printable(files[0])}\n" if files else ""
    cells = {name: [_shown(name, value) for value in values] for name, values in columns.items()}
    cells[""] = [
        "" if _is_missing(percentile) else "|" * round(percentile * _METER / 100)
        for percentile in columns["percentile"]
    ]
    return TableText("", heading + aligned(cells))


def _summaries(columns: Columns) -> TableText:
    """A piece's summary as a line. Later ones are unknown, so widths are fixed and the file is last."""
    cells = {name: _shown(name, values[0]) for name, values in columns.items()}
    file = cells.pop("file")
    header = [name.rjust(_NARROWEST) for name in cells]
    line = [cell.rjust(len(title)) for cell, title in zip(cells.values(), header, strict=True)]
    return TableText("  ".join([*header, "file\n"]), "  ".join([*line, f"{file}\n"]))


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
        return "" if math.isnan(value) else _SHOWN_AS.get(column, "{:z.2f}").format(value)
    return printable(str(value))


def _is_missing(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


TEXT_FORMATS = ("table", "csv", "json")
WRITERS = {
    "table": Writer(_table, "\n"),
    "summaries": Writer(_summaries),
    "csv": Writer(_csv),
    "json": Writer(_json, ",", "\n]\n"),
}


def batch_of(columns: Columns, table_format: str, credit: str = "") -> TableText | Columns:
    """Columns formatted for output, which is all of the writing that a worker can do.

    A text table ends by giving the `credit` for its analysis, if there is any.
    """
    if table_format == "parquet":
        return columns
    opening, rows = WRITERS[table_format].batch(columns)
    if credit and table_format == "table":
        rows += f"local_key, numeral and cadence are {printable(credit)}.\n"
    return TableText(opening, rows)
