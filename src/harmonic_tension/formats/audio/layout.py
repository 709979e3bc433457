"""What a sound file's own bytes say of its parts and its length, where FFmpeg guesses or stops short.

Files that were joined end to end are several parts, each of which is decoded as a file of its own.
"""

import re
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from harmonic_tension.errors import TensionError

MAX_PARTS = 1000

_OGG_PAGE = struct.Struct("<4sxB20xB")  # its mark, its flags, and how many segments it has
_FIRST_PAGE = 0b010  # flags
_LAST_PAGE = 0b100
_LONGEST_TAG = 65_536  # bytes that may stand between two parts
_CHUNK = struct.Struct("<4sI")
_WAV_FORMAT = struct.Struct("<H2xI4xH")
_UNCOMPRESSED = (1, 3, 6, 7, 0xFFFE)  # codecs
_CHUNK_NAME = re.compile(rb"[\w ]{4}")
_MOST_CHUNKS = 1000
_NO_LENGTH = 0x7FF00000  # from here up, as a recorder that writes to a pipe states it
_ID3_TAG = re.compile(rb"ID3[\x02-\x04]\x00.([\x00-\x7f]{4})", re.DOTALL)
_APE_TAG = re.compile(rb"APETAGEX.{4}(.{4}).{16}", re.DOTALL)
_MP3_FRAME_COUNT = re.compile(
    rb"(?:(?:Xing|Info)\0\0\0[\1\3\5\7\x09\x0b\x0d\x0f]|VBRI.{10})(.{4})", re.DOTALL
)


class Segment(NamedTuple):
    start: int
    stop: int
    seconds: float = 0  # as a WAV's header states them
    runs_past_header: bool = False  # a WAV whose recorder stopped before it could write the length
    lacks_end: bool = False


def segments_of(file: BinaryIO, size: int) -> list[Segment]:
    mark = _read(file, 0, 4)
    if mark == b"OggS":
        found = _ogg_segments(file, size)
    elif mark == b"RIFF":
        found = _wav_segments(file, size)
    else:
        return [Segment(0, size)]
    segments = []
    for segment in found:
        segments.append(segment)
        if len(segments) > MAX_PARTS:
            raise TensionError(f"the recording is joined from more than the limit of {MAX_PARTS:,} parts")
    return segments


def stated_mp3_frames(file: BinaryIO) -> int:
    """The count of frames in an MP3's Xing or VBRI header, or 0 if it has none."""
    found = _MP3_FRAME_COUNT.search(_read(file, tag_end(_read(file, 0, 10)), 200))
    return int.from_bytes(found[1]) if found else 0


def tag_end(data: bytes) -> int:
    """Where a tag that starts in these bytes ends, or 0 if none does."""
    if found := _ID3_TAG.search(data):
        return found.end() + sum(byte * 128**place for place, byte in enumerate(reversed(found[1])))
    if found := _APE_TAG.search(data):
        return found.end() + int.from_bytes(found[1], "little")
    return len(data) if data.startswith((b"TAG", b"LYRICSBEGIN")) else 0


def _read(file: BinaryIO, at: int, count: int) -> bytes:
    file.seek(at)
    return file.read(count)


def _ogg_segments(file: BinaryIO, size: int) -> Iterator[Segment]:
    """Yield the links of a chained Ogg file. FFmpeg stops where the codec, rate or channels change."""
    start = at = 0
    last_flags = _FIRST_PAGE
    while at < size:
        header = _read(file, at, _OGG_PAGE.size).ljust(_OGG_PAGE.size, b"\xff")
        mark, flags, segments = _OGG_PAGE.unpack(header)
        if mark != b"OggS":
            if not last_flags & _LAST_PAGE:
                raise TensionError(f"the recording is damaged at byte {at:,}")
            distance = _read(file, at, _LONGEST_TAG).find(b"OggS")
            if distance < 0:
                break
            at += distance
            continue
        if flags & _FIRST_PAGE and not last_flags & _FIRST_PAGE:
            yield Segment(start, at)
            start = at
        at += _OGG_PAGE.size + segments + sum(file.read(segments))
        last_flags = flags
    if at > size:
        raise TensionError("the recording is truncated")
    yield Segment(start, at, lacks_end=not last_flags & _LAST_PAGE)


def _wav_segments(file: BinaryIO, size: int) -> Iterator[Segment]:
    start = 0
    while start < size:
        segment = _wav_segment(file, start, size)
        yield segment
        start = segment.stop


def _wav_segment(file: BinaryIO, start: int, size: int) -> Segment:
    at = start + 12
    bytes_a_second = 0
    seconds = 0.0
    follows_sound = False
    for _ in range(_MOST_CHUNKS):
        if at + _CHUNK.size > size:
            break
        name, length = _CHUNK.unpack(_read(file, at, _CHUNK.size))
        if name == b"RIFF":
            return Segment(start, at, seconds)
        is_chunk = (_CHUNK_NAME.match(name) and at + length < size) or name.startswith(b"ID3")
        if follows_sound and not is_chunk and size - at > _LONGEST_TAG:
            return Segment(start, size, runs_past_header=True)
        if name == b"fmt ":
            codec, rate, frame_bytes = _WAV_FORMAT.unpack(file.read(_WAV_FORMAT.size).ljust(_WAV_FORMAT.size))
            bytes_a_second = rate * frame_bytes if codec in _UNCOMPRESSED else 0
        follows_sound = name == b"data"
        if follows_sound and not 0 < length < _NO_LENGTH:
            return Segment(start, size, runs_past_header=True)
        if follows_sound and bytes_a_second:
            seconds = length / bytes_a_second
        elif follows_sound and at + length > size:
            return Segment(start, size, lacks_end=True)
        at += _CHUNK.size + length + length % 2
    return Segment(start, size, seconds)
