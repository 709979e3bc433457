"""Tables of slider ratings, as people and their tools write them.

There is a row for each rating, a column for each listener, or a row for each trial with lists in its cells.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from harmonic_tension.errors import TensionError, naming, warn
from harmonic_tension.formats import FORMATS, MARKDOWN, locate
from harmonic_tension.research.ratings.carma import carma_log, is_carma
from harmonic_tension.research.ratings.cells import is_missing, rating_in, time_in
from harmonic_tension.research.ratings.lists import Trials, is_list, listed_trials
from harmonic_tension.research.ratings.sliders import Log, Take
from harmonic_tension.system.files import spreadsheet
from harmonic_tension.system.files.reading import decode, read_bytes
from harmonic_tension.system.files.spreadsheet import NoHeaderError, Row

_LISTENER = re.compile(r"(?:listener|participant|subject|rater)(?:_?id)?|id")
_TIME = re.compile(r"seconds?|secs?|ms|milliseconds|time(?:stamp)?(?:_?\(?(?:s|secs?|seconds|ms|mm:ss)\)?)?")
_NO_LISTENER = re.compile(
    r"(?:.*_)?(?:mean|average|avg|median|sd|std|sem?|index|time|trial|row|bar|measure)(?:_.*)?"
)
_RESPONDENT = re.compile(r"response_?id")  # of Qualtrics
_OF_QUALTRICS = re.compile(
    r".*date|status|ip_?address|progress|duration.*|finished|response_?id"
    r"|recipient.*|external.*|location.*|.*channel|user.*"
)
_MOST_SECONDS = 5000  # in a column whose name has no unit. Five seconds of milliseconds are more.


def read_logs(path: Path, column: str | None = None) -> list[Log]:
    """A log for each listener to each take. `column` names the ratings, where the table leaves a choice."""
    column = spreadsheet.column_name(column) if column else None
    with naming(path):
        text = decode(read_bytes(path))
        logs = [carma_log(path, text, column)] if is_carma(text) else _logs(path, _rows(text), column)
        logs = [log for log in logs if not np.isnan(log.slider[:, 1]).all()]
        if not logs:
            raise TensionError("it holds no ratings")
    return logs


def _rows(text: str) -> list[Row]:
    """The rows of data. A title may stand above our header, and Qualtrics puts more rows below its own."""
    try:
        rows = list(spreadsheet.read_rows(text, ("file", "seconds"), uses_all=True))
    except NoHeaderError:
        header = spreadsheet.guessed_header(text)
        if not header:
            raise
        rows = list(spreadsheet.read_rows(text, header, uses_all=True))
    headers = [place for place, row in enumerate(rows[:2], 1) if _is_qualtrics_header(row)]
    return rows[max(headers, default=0) :]


def _is_qualtrics_header(row: Row) -> bool:
    cells = row.cells.values()
    return any("ImportId" in cell or _RESPONDENT.fullmatch(spreadsheet.column_name(cell)) for cell in cells)


def _logs(path: Path, rows: list[Row], column: str | None) -> list[Log]:
    if not rows:
        return []
    file = _file_column(rows)
    time = "seconds" if "seconds" in rows[0].cells else next(filter(_TIME.fullmatch, rows[0].cells), None)
    trials: Trials | None
    if file and time and not any(is_list(row.cells[time]) for row in rows):
        trials = _trials(rows, file, time, _rating_columns(rows, [file, time], column, path))
    else:
        trials = listed_trials(rows, column)
    if not file or trials is None:
        raise TensionError("no row names the columns file, seconds; nor is it an export that we know")

    per_second = _units_per_second(trials, path)
    logs = []
    for row, slider in trials.sliders:
        take = Take(_file_name(row.cells[file]), row.cells.get("performance", ""))
        if not take.file:
            raise row.fault("it names no file")
        logs.append(Log(path, take, row.cells.get("work", ""), slider / [per_second, 1]))
    return logs


def _file_column(rows: list[Row]) -> str | None:
    """The column that names the music: `file`, or the only one that can, such as jsPsych's `stimulus`."""
    if "file" in rows[0].cells:
        return "file"
    others = [name for name in rows[0].cells if name != "performance"]
    found = [name for name in others if any(map(_names_music, {row.cells[name] for row in rows}))]
    if len(found) > 1:
        raise TensionError(f"{' and '.join(found)} both name music; call the one that was rated `file`")
    return found[0] if found else None


def _names_music(cell: str) -> bool:
    suffix = locate(_file_name(cell))[0].suffix.lower()
    return suffix in FORMATS and suffix not in MARKDOWN  # which is more often a page of instructions


def _file_name(cell: str) -> str:
    """The file that a cell names. jsPsych gives a video as a list of one."""
    found = re.fullmatch(r'\["([^"]+)"\]', cell)
    return found[1] if found else cell


def _rating_columns(rows: list[Row], places: Sequence[str], column: str | None, path: Path) -> list[str]:
    names = list(rows[0].cells)
    if column and column not in names:
        raise TensionError(f"it has no column named {column}; it has {', '.join(names)}")
    if column or "rating" in names:
        return [column or "rating"]
    known = ("", "performance", "work", *places)
    others = [name for name in names if name not in known and not _LISTENER.fullmatch(name)]
    if any(map(_RESPONDENT.fullmatch, names)):
        others = [name for name in others if not _OF_QUALTRICS.fullmatch(name)]
    numeric = [name for name in others if any(spreadsheet.is_number(row.cells[name]) for row in rows)]
    listeners = [name for name in numeric if not _NO_LISTENER.fullmatch(name)] or numeric
    if not listeners:
        raise TensionError("it needs a column named rating, or a column of numbers for each listener")
    if len(listeners) > 1 and _listener_column(names):
        _warn(path, f"{', '.join(listeners)} are all taken for ratings; --column chooses one")
    if strays := [name for name in others if name not in listeners]:
        _warn(path, f"these columns are not taken for listeners: {', '.join(strays)}")
    return listeners


def _listener_column(names: Sequence[str]) -> str | None:
    found = [*filter(_LISTENER.fullmatch, names), *filter(_RESPONDENT.fullmatch, names)]
    return found[0] if found else None


def _trials(rows: list[Row], file: str, time: str, columns: Sequence[str]) -> Trials:
    """The trials of a table with a row for each moment. A trial is one listener's ratings of one take."""
    listener = _listener_column(list(rows[0].cells))
    described_by: dict[tuple[str, str, str, str], Row] = {}
    entries = defaultdict(list)
    for row in rows:
        given = [column for column in columns if not is_missing(row.cells[column])]
        if len(columns) == 1 and row.cells[file] and not is_missing(row.cells[time]):
            given = list(columns)  # so that a missing rating is not taken for a slider at rest
        if not given:
            continue
        moment = time_in(row, time)
        who = row.cells[listener] if listener else ""
        for column in given:
            trial = (row.cells[file], row.cells.get("performance", ""), who, column)
            entries[trial].append((moment, rating_in(row, column)))
            if trial not in described_by or row.cells.get("work"):
                described_by[trial] = row
    return Trials(time, [(row, np.array(entries[trial])) for trial, row in described_by.items()])


def _units_per_second(trials: Trials, path: Path) -> int:
    """1000 if the times are milliseconds and 1 if seconds, judged by their name or else their size."""
    words = re.findall("[a-z]+", trials.time)
    if {"ms", "milliseconds"}.intersection(words):
        return 1000
    if {"s", "sec", "secs", "second", "seconds"}.intersection(words):
        return 1
    if all(slider[:, 0].max() <= _MOST_SECONDS for _, slider in trials.sliders):
        return 1
    _warn(path, f"{trials.time} is taken for milliseconds, as it runs past {_MOST_SECONDS}")
    return 1000


def _warn(path: Path, message: str) -> None:
    warn(f"{path}: {message}", stacklevel=2)
