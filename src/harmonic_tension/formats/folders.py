"""The music below a folder."""

import os
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from harmonic_tension.errors import TensionError, warn
from harmonic_tension.files.reading import decode
from harmonic_tension.formats import FORMATS, MARKDOWN, is_recording

_OPENING_BYTES = 8192
_NOT_ALWAYS_MUSIC = (".tsv", ".txt", ".pro")


def files_in(name: str | os.PathLike[str]) -> Iterator[str]:
    """The files to be scored for a name that a user gives: those in it, or else itself."""
    is_empty = True
    passed_over = []
    if os.path.isdir(name):  # noqa: PTH112 (Path.is_dir raises on an overlong name)
        can_listen = find_spec("onnxruntime") is not None
        for path in _walk(Path(name)):
            if is_recording(path) and not can_listen:
                passed_over.append(str(path))
            else:
                is_empty = False
                yield str(path)
    if is_empty:
        yield from passed_over or [os.fspath(name)]  # for their errors
    elif passed_over:
        cause = "they need the audio extra, with onnxruntime"
        warn(f"{os.fspath(name)}: its recordings are passed over, as {cause}", stacklevel=2)


def find_scores(folder: Path) -> list[Path]:
    return list(_walk(folder))


def _walk(folder: Path) -> Iterator[Path]:
    """In order of name, but for what is hidden, Markdown, and tables and text that are not music."""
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
        elif suffix in _NOT_ALWAYS_MUSIC:
            if holds_music(path):
                yield path
        elif suffix in FORMATS and suffix not in MARKDOWN:
            yield path


def holds_music(path: Path) -> bool:
    from harmonic_tension.formats.charts import is_chart
    from harmonic_tension.formats.dcml import is_note_table

    opening = ""
    with suppress(OSError, TensionError):
        if path.is_file():
            with path.open("rb") as stream:
                opening = decode(stream.read(_OPENING_BYTES))
    if path.suffix.lower() != ".tsv":
        return is_chart(opening)
    return path.stem.lower().endswith(".notes") or path.parent.name == "notes" or is_note_table(opening)
