"""One part of a sound file, opened in FFmpeg so that it can reach nothing else."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import av
from av.container import InputContainer

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.audio.layout import Segment

# Playlists and other formats that name further files are not among these, and no protocol is allowed.
_SEALED = {
    "format_whitelist": "wav,w64,aiff,au,caf,flac,mp3,aac,ogg,mov,matroska",
    "protocol_whitelist": "none",
}


class _Slice(io.RawIOBase):
    """The bytes of one part of a sound file, as a file."""

    def __init__(self, file: BinaryIO, segment: Segment, suffix: str) -> None:
        self.name = f"recording{suffix}"  # a hint, where the bytes leave the format in doubt
        self._file = file
        self._segment = segment
        self._at = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        length = self._segment.stop - self._segment.start
        origins = {io.SEEK_SET: 0, io.SEEK_CUR: self._at, io.SEEK_END: length}
        self._at = max(origins[whence] + offset, 0)
        return self._at

    def read(self, size: int = -1) -> bytes:
        left = self._segment.stop - self._segment.start - self._at
        if left <= 0:
            return b""
        self._file.seek(self._segment.start + self._at)
        data = self._file.read(left if size < 0 else min(size, left))
        self._at += len(data)
        return data


@contextmanager
def open_segment(file: BinaryIO, segment: Segment, suffix: str) -> Iterator[InputContainer]:
    """Open a part of a sound file, and check that it has a stream of sound."""
    options = _SEALED | ({"ignore_length": "1"} if segment.runs_past_header else {})
    try:
        with av.open(
            _Slice(file, segment, suffix), "r", container_options=options, metadata_errors="ignore"
        ) as container:
            if not container.streams.audio:
                raise TensionError("the file holds no sound")
            yield container
    except av.FFmpegError as error:
        cause = (error.strerror or "").lower()
        raise TensionError(
            f"the recording is damaged or truncated, or is of no type that we read ({cause})"
        ) from None
