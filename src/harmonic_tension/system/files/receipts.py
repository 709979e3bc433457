"""Receipts for the files that the commands write, which tell later whether one has been edited.

Tables and timed labels have no place for a checksum, so receipts are lines of a file in the cache.
Each has a digest of the file's path and a digest of its content.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from harmonic_tension.system.files.cache import cache_folder

_FILE = "receipts-1.txt"  # the number is the format's version
_DIGITS = 24


def leave_receipt(path: Path, content: Path) -> None:
    """Record that the file `content` is about to become `path`, if the cache can be written."""
    receipts = cache_folder(_FILE)
    with suppress(OSError):
        receipts.parent.mkdir(parents=True, exist_ok=True)
        with receipts.open("ab") as out:
            out.write(b"%s %s\n" % (_path_digest(path).encode(), content_digest(content).encode()))


def has_written_to(path: Path) -> bool:
    """Whether a command has written a file at this path, whatever is there now."""
    return _is_recorded(_path_digest(path))


def is_as_written(path: Path) -> bool:
    """Whether the file is, byte for byte, one that a command wrote, here or under another name."""
    return _is_recorded(content_digest(path))


def content_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:_DIGITS]


def _path_digest(path: Path) -> str:
    name = os.path.normcase(os.path.realpath(path))
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:_DIGITS]


def _is_recorded(digest: str) -> bool:
    try:
        return digest.encode() in cache_folder(_FILE).read_bytes()
    except OSError:
        return False
