"""Reading files within a size limit, and decoding text in the encodings that people save."""

import codecs
import re
import stat
from pathlib import Path

from harmonic_tension.errors import TensionError

MAX_FILE_BYTES = 64_000_000

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def check_file(path: Path) -> int:
    """Refuse anything but a regular file with content, and return its size in bytes."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise TensionError("is a folder, not a file" if path.is_dir() else "is not a regular file")
    if not status.st_size:
        raise TensionError("the file is empty")
    return status.st_size


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise TensionError(f"the file is larger than the limit of {limit // 1_000_000:,} MB")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    check_size(check_file(path), limit)
    return path.read_bytes()


def decode(data: bytes, fallback: str = "cp1252") -> str:
    """Decode text, with plain newlines. `fallback` is for what has no BOM and is not valid UTF-8."""
    if marked := _marked_encoding(data):
        try:
            text = data.decode(marked)
        except UnicodeError:
            raise TensionError(f"the file is truncated or is not valid {marked.upper()} text") from None
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeError:
            text = data.decode(fallback, errors="replace")
    if "\0" in text:
        raise TensionError("the file holds binary data where text was expected")
    # A file that was converted twice has more returns before each line feed. Without one, each ends a line.
    text = re.sub(r"\r+\n?", "\n", text) if "\r\n" in text else text.replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")  # old DOS editors end a file with Ctrl-Z


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero half of its ASCII characters.
    even = data[0:16:2]
    odd = data[1:16:2]
    if odd and all(even) and not any(odd):
        return "utf-16-le"
    if odd and all(odd) and not any(even):
        return "utf-16-be"
    return None
