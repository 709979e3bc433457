"""Delimited tables as spreadsheets save them."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from harmonic_tension.errors import TensionError
from harmonic_tension.system.files.reading import MAX_FILE_BYTES, decode, read_bytes

_ROWS_BEFORE_HEADER = 30
_NUMBER = re.compile(r"[+-]?(\d{1,18}/[1-9]\d{0,17}|(\d{1,18}\.?\d{0,20}|\.\d{1,20})([eE][+-]?\d\d?)?)")
_DELIMITERS = ",;\t|"

# A cell may hold a whole trial's ratings, which is more than the csv module allows by itself.
csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))


class NoHeaderError(TensionError):
    """No row of a table names the columns that are required."""


class Row(NamedTuple):
    line: int
    cells: dict[str, str]

    def fault(self, cause: str) -> TensionError:
        return TensionError(f"line {self.line}: {cause}")

    def number(self, column: str) -> Fraction:
        if (value := _parse_number(self.cells[column])) is None:
            raise self.fault(f"{column} is {self.cells[column]!r}, not a number")
        return value

    def real(self, column: str) -> float:
        """A cell's number as a float, which is several times as quick as `number`."""
        text = _plain_number(self.cells[column])
        return float(text) if _NUMBER.fullmatch(text) and "/" not in text else float(self.number(column))

    def whole(self, column: str) -> int:
        if (value := self.number(column)).denominator != 1:
            raise self.fault(f"{column} is {self.cells[column]!r}, not a whole number")
        return value.numerator


def read_table(path: Path, *required: str, uses_all: bool = False) -> Iterator[Row]:
    return read_rows(decode(read_bytes(path)), required, uses_all)


def read_rows(text: str, required: Sequence[str], uses_all: bool = False) -> Iterator[Row]:
    """The rows that hold anything, below the first row that names every required column.

    No column that is used may be named twice: the required ones, or with `uses_all` any.
    """
    for delimiter in _DELIMITERS:
        records = _records(text, delimiter)
        for line, cells in islice(records, _ROWS_BEFORE_HEADER):
            header = [column_name(cell) for cell in cells]
            if set(required) <= set(header):
                counts = Counter(header)
                used = header if uses_all else required
                if twice := [name for name in used if name and counts[name] > 1]:
                    raise TensionError(f"line {line}: two columns are named {twice[0]}")
                return _rows(records, header)
    raise NoHeaderError(f"no row names the columns {', '.join(required)}")


def guessed_header(text: str) -> list[str]:
    """The column names in the first row that fills three cells, or none if no row does."""
    for line in islice(io.StringIO(text), _ROWS_BEFORE_HEADER):
        delimiter = max(_DELIMITERS, key=line.count)
        _, cells = next(_records(line, delimiter), (0, []))
        names = [column_name(cell) for cell in cells if cell]
        if len(names) >= 3:
            return names
    return []


def column_name(text: str) -> str:
    """A heading as it is keyed in `Row.cells`: in lower case, with underscores for spaces."""
    return re.sub(r"\s+", "_", text.lower())


def _rows(records: Iterator[tuple[int, list[str]]], header: list[str]) -> Iterator[Row]:
    for line, cells in records:
        if any(cells[len(header) :]):
            raise TensionError(f"line {line}: more cells than the header has; quote any decimal commas")
        padded = cells + [""] * (len(header) - len(cells))
        yield Row(line, dict(zip(header, padded, strict=False)))


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for record in reader:
            cells = [cell.strip() if cell.isascii() else _plain(cell) for cell in record]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise TensionError(f"line {reader.line_num}: {error}") from None


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\ufeff", "").strip()


@lru_cache(maxsize=4096)
def _parse_number(cell: str) -> Fraction | None:
    text = _plain_number(cell)
    return Fraction(text) if _NUMBER.fullmatch(text) else None


def is_number(cell: str) -> bool:
    return _parse_number(cell) is not None


def _plain_number(cell: str) -> str:
    return cell.removeprefix("'").replace("−", "-").replace(",", ".")
