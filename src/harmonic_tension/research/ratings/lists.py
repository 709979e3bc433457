"""A whole trial in one row, as PsychoPy and jsPsych write it: its times and ratings are lists in cells.

A cell may hold numbers, pairs, objects, or an object of lists, as JSON or as Python prints them. Each is
taken apart into series of numbers, such as `mouse.x` or `response.time`. Two of those make the slider.
"""

import ast
import json
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.research.ratings.cells import clock_seconds, is_missing
from harmonic_tension.research.ratings.sliders import Slider
from harmonic_tension.system.files.spreadsheet import Row, column_name

_TIME = re.compile(r"(.*[._])?(\w*(time|second|elapsed)\w*|t|rt|ms|secs?)")
_RATING = re.compile(r"(.*[._])?(rating|tension|value|response|slider|position)s?")
_OPENING = re.compile(r"""[\[{][\s\[({]*(["'\d.-]|None|null|nan|np\.)""")
_NUMPY_NUMBER = re.compile(r"\bnp\.\w+\(([^()]*)\)")
_FEWEST_VALUES = 3  # a place on the screen is a list too
_MOST_SERIES = 200

Series = dict[int, np.ndarray]  # by the place of each row that has it


class Trials(NamedTuple):
    time: str  # the name of the times, which may tell their unit
    sliders: list[tuple[Row, Slider]]  # each with a row that names its music


def is_list(cell: str) -> bool:
    return bool(_OPENING.match(cell))


def listed_trials(rows: list[Row], column: str | None) -> Trials | None:
    """The trials whose cells hold lists, or None if none does. `column` names the ratings."""
    series = _series_in(rows)
    if not series:
        return None
    time, rating = _chosen(series, column)
    sliders = []
    for place, row in enumerate(rows):
        times = _values(series, time, place, row)
        ratings = _values(series, rating, place, row)
        if len(times) != len(ratings):
            raise row.fault(f"{time} has {len(times)} values, and {rating} has {len(ratings)}")
        is_known = np.isfinite(times) & np.isfinite(ratings)
        if is_known.any():
            sliders.append((row, np.column_stack([times, ratings])[is_known]))
    return Trials(time, sliders)


def _series_in(rows: list[Row]) -> dict[str, Series]:
    """Every series of numbers that varies within a trial, by its name."""
    found: dict[str, Series] = defaultdict(dict)
    for place, row in enumerate(rows):
        for column in [name for name, cell in row.cells.items() if is_list(cell)]:
            for name, values in _taken_apart(column, _parsed(row, column)):
                with suppress(TypeError, ValueError, OverflowError):  # words, such as the names of keys
                    found[name][place] = np.array([_number(value) for value in values])
    return {name: series for name, series in found.items() if any(map(_varies, series.values()))}


def _parsed(row: Row, column: str) -> Any:
    """A cell parsed as a list, or None if it is not one. Nothing in it is ever run."""
    cell = row.cells[column]
    if cell.count("[") > cell.count("]"):
        raise row.fault(f"the list in {column} is cut short, as Excel does at 32,767 characters")
    with suppress(ValueError, RecursionError):
        return json.loads(cell)
    with suppress(ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return ast.literal_eval(re.sub(r"\bnan\b", "None", _NUMPY_NUMBER.sub(r"\1", cell)))
    return None


def _taken_apart(name: str, value: Any) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _taken_apart(f"{name}.{column_name(str(key))}", inner)
    elif not isinstance(value, list) or not value:
        return
    elif all(isinstance(item, dict) for item in value):
        for key in value[0]:
            yield f"{name}.{column_name(str(key))}", [item.get(key) for item in value]
    elif all(isinstance(item, list | tuple) and len(item) == 2 for item in value):
        keys = ("rating", "time") if name.endswith("history") else ("1", "2")  # the first is PsychoPy's
        for place, key in enumerate(keys):
            yield f"{name}.{key}", [item[place] for item in value]
    else:
        yield name, value


def _number(value: Any) -> float:
    if value is None or (isinstance(value, str) and is_missing(value)):
        return np.nan
    seconds = clock_seconds(value) if isinstance(value, str) else None
    return float(value) if seconds is None else seconds


def _varies(values: np.ndarray) -> bool:
    known = values[np.isfinite(values)]
    return len(known) >= _FEWEST_VALUES and bool(np.ptp(known))


def _chosen(series: dict[str, Series], column: str | None) -> tuple[str, str]:
    """The names of the times and of the ratings. Where more than one pair would do, the user must choose."""
    if len(series) > _MOST_SERIES:
        raise TensionError(f"its cells hold more than the limit of {_MOST_SERIES} kinds of list")
    rising = [name for name in series if not any((np.diff(row) < 0).any() for row in series[name].values())]
    times = [name for name in series if _TIME.fullmatch(name)] or rising
    pairs = [
        (time, rating)
        for time, rating in permutations(series, 2)
        if time in times and not _TIME.fullmatch(rating) and _go_together(series[time], series[rating])
    ]
    if not pairs:
        raise TensionError(f"it needs a list of times beside a list of ratings; it has {', '.join(series)}")
    choices = ", ".join(dict.fromkeys(rating for _, rating in pairs))
    if column:
        pairs = [(time, rating) for time, rating in pairs if _is_from(rating, column)]
    pairs = [(time, rating) for time, rating in pairs if _RATING.fullmatch(rating)] or pairs
    pairs = [(time, rating) for time, rating in pairs if time.split(".")[0] == rating.split(".")[0]] or pairs
    if len({rating for _, rating in pairs}) != 1:
        raise TensionError(f"say with --column which of these holds the tension: {choices}")
    if len(pairs) > 1:
        raise TensionError(f"{' and '.join(time for time, _ in pairs)} could both be the times; remove one")
    return pairs[0]


def _is_from(name: str, column: str) -> bool:
    """Whether the series of this name is the column itself, or a part of it, as `mouse.x` is of `mouse`."""
    return name == column or name.startswith(f"{column}.")


def _go_together(one: Series, other: Series) -> bool:
    """Whether two series are equally long in any trial."""
    return any(len(one[place]) == len(other[place]) >= _FEWEST_VALUES for place in one.keys() & other.keys())


def _values(series: dict[str, Series], name: str, place: int, row: Row) -> np.ndarray:
    """One row's values of a series, or none if the row is no trial. An unreadable list is an error."""
    if place in series[name]:
        return series[name][place]
    column = max((column for column in row.cells if _is_from(name, column)), key=len)
    if is_list(row.cells[column]):
        parsed = _parsed(row, column)
        if parsed is None or name in dict(_taken_apart(column, parsed)):
            raise row.fault(f"{name} is not a list of numbers")
    return np.zeros(0)
