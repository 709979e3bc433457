"""A worker's program: one piece to its page and its downloads.

It answers in lines of JSON: any number of `step`, the file's `titles`, perhaps an `opening`, the `page`, and
each `download`. The last line is an `error` or `done`.
"""

import json
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path, PurePosixPath

from harmonic_tension.errors import Notice, TensionError, collected_warnings, first_line
from harmonic_tension.formats import named_entries
from harmonic_tension.system.files.csv_text import csv_header, csv_lines
from harmonic_tension.system.garbage_collection import tune_for_scoring
from harmonic_tension.system.processes import end_with
from harmonic_tension.system.progress import begin_step, watching_progress
from harmonic_tension.system.settings import check_whole
from harmonic_tension.tension.curve import Curve
from harmonic_tension.tension.model import Model, curve_of
from harmonic_tension.tension.storage import load
from harmonic_tension.views.app.piece_request import PieceRequest
from harmonic_tension.views.exports import EXPORTS
from harmonic_tension.views.pages.playing import NamedFile, Playing, playing_of
from harmonic_tension.views.pages.score_page import pages_of

_LONGEST_TITLE = 80  # characters, in the list of a file's pieces
_BYTE_ORDER_MARK = "\ufeff"  # without which Excel reads a table in the computer's old encoding


def main() -> None:
    given_model = sys.argv[1]
    folder = Path(sys.argv[2])
    server = int(sys.argv[3])  # on Windows the parent is only the environment's launcher
    end_with(server, folder)
    tune_for_scoring()
    try:
        # Whatever a library prints must not get into the answer.
        with redirect_stdout(sys.stderr), watching_progress(_tell_progress):
            asked = PieceRequest.of(json.loads(input()))
            model_name = asked.model or given_model
            model = load(model_name)
            with _blaming(asked.score.name):
                _carry_out(asked, folder, model, Path(model_name).name)
    except TensionError as error:
        _tell("error", message=str(error))
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _tell(kind: str, **details: object) -> None:
    print(json.dumps({"kind": kind, **details}), file=sys.__stdout__, flush=True)


def _tell_progress(step: str, percent: int | None) -> None:
    _tell("step", step=step, percent=percent)


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    """Turn any unexpected error into a `TensionError`, as the app has no terminal for a traceback."""
    try:
        yield
    except TensionError:
        raise
    except Exception as error:
        raise TensionError(f"{name}: it cannot be shown ({first_line(error)})") from error


def _carry_out(asked: PieceRequest, folder: Path, model: Model, model_name: str) -> None:
    begin_step("Reading")
    path = asked.score.path_in(folder)
    take = NamedFile(asked.take.name, asked.take.path_in(folder)) if asked.take else None
    analysis = NamedFile(asked.analysis.name, asked.analysis.path_in(folder)) if asked.analysis else None
    stem = PurePosixPath(asked.score.name).stem
    with collected_warnings() as warnings:
        entries = named_entries(asked.score.name, path)
        _tell("titles", titles=[" ".join(entry.title.split())[:_LONGEST_TITLE] for entry in entries.values()])
        check_whole("the piece", asked.piece, 1, len(entries))
        name, entry = list(entries.items())[asked.piece - 1]
        if len(entries) > 1:
            stem = f"{stem}-{asked.piece}"
        playing = playing_of(NamedFile(name, path), entry, asked.reading, take, analysis)
        curve = curve_of(model, name, playing.played, playing.heard, playing.given)
        # A recording in the page would be sent twice.
        for text, is_whole in pages_of(playing, curve, model_name, opening_first=take is None):
            kind = "page" if is_whole else "opening"
            # The app's switch tells how a recording was heard.
            doubts = [warning for warning in warnings if not isinstance(warning, Notice)]
            heard_as = playing.written.heard_as
            _tell(kind, text=text, warnings=doubts, heard_as=heard_as, name=f"{stem}-tension.html")
    for suffix, text in _downloads(playing, curve, model):
        _tell("download", suffix=suffix, text=text, name=f"{stem}-tension{suffix}")
    _tell("done")


def _downloads(playing: Playing, played: Curve, model: Model) -> Iterator[tuple[str, str]]:
    """Yield each download's suffix and text, leaving out those that this piece cannot give."""
    name = playing.file.name
    columns = played.to_dict(explain=True, cues=bool(playing.performance), analysis=True)
    yield ".csv", _BYTE_ORDER_MARK + csv_header(columns) + csv_lines(columns.values())

    written = played
    if playing.played is not playing.written:
        written = curve_of(model, name, playing.written, given=playing.given)
    title = playing.written.title or Path(name).name
    for suffix, export in EXPORTS.items():
        with suppress(TensionError):
            yield suffix, export.text(played if export.is_timed else written, playing.entry, title)


if __name__ == "__main__":
    main()
