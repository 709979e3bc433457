"""Atomic writes, and finding out beforehand whether one can succeed."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TextIO

from harmonic_tension.errors import TensionError, naming
from harmonic_tension.system.files.receipts import is_as_written, leave_receipt

_SCRATCH_NAME = re.compile(r"\.[0-9a-f]+\.part")
_IN_USE = "it is read-only, or open in another program"

_unfinished: set[Path] = set()


@contextmanager
def atomic(path: Path, finish: Callable[[Path, Path], object] = os.replace) -> Iterator[Path]:
    """Yield a scratch path that `finish` moves to `path`, only if the block ends without an error."""
    with naming(path):
        if is_stream(path):
            yield path
            return
        target = _target_of(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = target.with_name(f".{_random_name()}.part")
        _unfinished.add(scratch)
        try:
            yield scratch
            finish(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
            _unfinished.discard(scratch)


def atomic_output(path: Path) -> AbstractContextManager[Path]:
    """Write a result that the user asked for atomically, and leave a receipt for it.

    If the file at `path` is edited or opened while the result is made, both are kept, with an error.
    """
    before = stamp_of(path)

    def deliver(scratch: Path, target: Path) -> None:
        leave_receipt(target, scratch)
        if stamp_of(target) not in (before, "") and not is_as_written(target):
            raise _set_aside(scratch, target, "it was changed during the run")
        try:
            scratch.replace(target)
        except PermissionError:
            raise _set_aside(scratch, target, _IN_USE) from None

    return atomic(path, deliver)


def _set_aside(scratch: Path, target: Path, cause: str) -> TensionError:
    kept = target.with_stem(f"{target.stem}-{_random_name()}")
    scratch.rename(kept)
    return TensionError(f"{cause}; the result is beside it, in {kept.name}")


def check_writable(path: Path) -> None:
    """Raise the error that writing `path` would end in, and change nothing."""
    with naming(path):
        if is_stream(path):
            return
        target = _target_of(path)
        if target.is_dir():
            raise TensionError("is a folder, not a file")
        if target.exists():
            try:
                target.open("r+b").close()
                target.rename(target)  # which Windows refuses while any program has it open
            except PermissionError:
                raise TensionError(f"{_IN_USE}; close it, or choose another name") from None
        folder = next((parent for parent in target.parents if parent.exists()), target.parent)
        probe = folder / f".{_random_name()}.probe"
        probe.touch()
        probe.unlink()


def is_stream(path: Path) -> bool:
    """Whether the path is a device or a pipe, such as /dev/null, and so must never be replaced."""
    return path.is_char_device() or path.is_fifo()


def stamp_of(path: Path) -> str:
    """The file's size and time of change, or "" if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{status.st_size} {status.st_mtime_ns}"


def _target_of(path: Path) -> Path:
    """The path with its links resolved. `Path.resolve` would raise if they lead in a circle."""
    return Path(os.path.realpath(path))


def _random_name() -> str:
    return os.urandom(6).hex()


def remove_scratch_files(folder: Path) -> None:
    """Remove the scratch files that a killed run left in this folder."""
    for path in folder.iterdir():
        if _SCRATCH_NAME.fullmatch(path.name):
            path.unlink()


def remove_unfinished() -> None:
    """Remove the scratch files of the writes under way, before the process exits without unwinding."""
    for scratch in list(_unfinished):
        scratch.unlink(missing_ok=True)


@contextmanager
def atomic_text(path: Path) -> Iterator[TextIO]:
    with (
        atomic_output(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="replace", newline="") as out,
    ):
        yield out


def writable(name: str) -> str:
    """A file's name as `atomic_text` writes it, with ? for whatever is not valid Unicode."""
    return name.encode(errors="replace").decode()


def write_text(path: Path, text: str) -> None:
    with atomic_text(path) as out:
        out.write(text)


def write_bytes(path: Path, data: bytes) -> None:
    with atomic_output(path) as scratch:
        scratch.write_bytes(data)
