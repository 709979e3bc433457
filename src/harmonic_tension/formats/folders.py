"""The music below a folder."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from harmonic_tension.errors import TensionError, warn
from harmonic_tension.formats import CONVERTED, FORMATS, GUITAR_PRO, MARKDOWN, RECORDINGS
from harmonic_tension.system.files.reading import decode

_OPENING_BYTES = 8192
_NOT_ALWAYS_MUSIC = (".tsv", ".txt", ".pro", ".gp", ".gpx")  # the last are also gnuplot's, and GPS tracks
_GUITAR_PRO_MARKS = (b"PK", b"BCF")


def files_in(name: str | os.PathLike[str]) -> Iterator[str]:
    """Yield the files to be scored for a name that a user gives: those in a folder, or the name itself."""
    is_empty = True
    passed_over: dict[str, str] = {}  # each with the reason
    if os.path.isdir(name):  # noqa: PTH112 (Path.is_dir raises on an overlong name)
        obstacle_to = cache(_obstacle_to)
        for path in _walk(Path(name)):
            if obstacle := obstacle_to(path.suffix.lower()):
                passed_over[str(path)] = obstacle
            else:
                is_empty = False
                yield str(path)
    if is_empty:
        yield from passed_over or [os.fspath(name)]  # for their errors
        return
    for obstacle in dict.fromkeys(passed_over.values()):
        warn(f"{os.fspath(name)}: {obstacle}", stacklevel=2)


def _obstacle_to(suffix: str) -> str:
    """Why a folder's files of this type cannot be read on this computer, if they cannot."""
    if suffix in RECORDINGS and find_spec("onnxruntime") is None:
        return "its recordings are passed over, as they need the audio extra, with onnxruntime"
    if suffix in CONVERTED:
        from harmonic_tension.formats.musescore.finding import find_musescore

        with suppress(TensionError):  # a wrong setting, which is told for each file
            if find_musescore() is None:
                return "its MuseScore and Guitar Pro files are passed over, as MuseScore was not found"
    return ""


def find_scores(folder: Path) -> list[Path]:
    return list(_walk(folder))


def _walk(folder: Path) -> Iterator[Path]:
    """Yield a folder's music in order of name, but not hidden files, Markdown, or other tables and text."""
    try:
        names = sorted(os.listdir(folder))  # noqa: PTH208 (names take far less memory than paths)
    except OSError as error:
        warn(f"{folder}: it is passed over ({(error.strerror or str(error)).lower()})", stacklevel=2)
        return
    for name in names:
        if name.startswith((".", "__MACOSX")):
            continue
        path = folder / name
        suffix = path.suffix.lower()
        if os.path.isdir(path):  # noqa: PTH112
            if not path.is_symlink():  # which could lead in a circle
                yield from _walk(path)
        elif suffix not in FORMATS or suffix in MARKDOWN or (suffix in CONVERTED and _is_exported(path)):
            continue
        elif suffix not in _NOT_ALWAYS_MUSIC or holds_music(path):
            yield path


def _is_exported(path: Path) -> bool:
    """Whether a MuseScore or Guitar Pro file has its export beside it, or its table in a DCML corpus."""
    exports = [path.with_suffix(suffix) for suffix in (".musicxml", ".mxl", ".xml", ".mid")]
    name = path.stem.removesuffix("_reviewed")
    tables = [path.parent.parent / "notes" / f"{name}{suffix}" for suffix in (".notes.tsv", ".tsv")]
    return any(map(os.path.isfile, exports + tables))


def holds_music(path: Path) -> bool:
    from harmonic_tension.formats.charts import is_chart
    from harmonic_tension.formats.dcml_notes import is_note_table

    opening = ""
    with suppress(OSError, TensionError):
        if path.is_file():
            with path.open("rb") as stream:
                data = stream.read(_OPENING_BYTES)
            if path.suffix.lower() in GUITAR_PRO:
                return data.startswith(_GUITAR_PRO_MARKS)
            opening = decode(data)
    if path.suffix.lower() != ".tsv":
        return is_chart(opening)
    return path.stem.lower().endswith(".notes") or path.parent.name == "notes" or is_note_table(opening)
