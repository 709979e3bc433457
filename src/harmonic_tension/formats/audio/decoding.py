"""A sound file, a block at a time, so that memory does not grow with its length."""

import io
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile
import soxr

from harmonic_tension.errors import TensionError

MAX_SECONDS = 2 * 3600
RATE = 22_050

_BLOCK = 2**19  # samples, over all channels
_SLOWEST_RATE = 1000
_UNKNOWN_LENGTH = 2**62
_PLAYABLE = {"MP3": "audio/mpeg", "OGG": "audio/ogg"}
_LARGEST_AS_IS = 30_000_000


class _Forward(soundfile.SoundFile):
    def seekable(self) -> bool:
        return False  # or soundfile would seek after each read, which makes an MP3 click


@contextmanager
def _decoder_errors() -> Iterator[None]:
    """The MP3 decoder writes its complaints straight to the terminal."""
    sys.stderr.flush()
    terminal = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    except soundfile.LibsndfileError as error:
        cause = error.error_string.removeprefix("Error : ").rstrip(".").lower()
        raise TensionError(f"the recording is damaged, or is not WAV, FLAC, MP3 or Ogg ({cause})") from None
    finally:
        os.dup2(terminal, 2)
        os.close(terminal)


@contextmanager
def opened(path: Path) -> Iterator[soundfile.SoundFile]:
    with path.open("rb") as stream:
        with _decoder_errors():
            file = _Forward(stream.fileno(), closefd=False)
        with file:
            if file.samplerate < _SLOWEST_RATE:
                raise TensionError(f"a sample rate of {file.samplerate} Hz is too low to hold music")
            _check_length(file.frames if file.frames < _UNKNOWN_LENGTH else 0, file)
            # A recorder that writes to a pipe states no length, or the largest.
            stated = re.search(r"^data : (\d+) \(should be (\d+)\)", file.extra_info, re.MULTILINE)
            if (
                stated and int(stated[2]) + 64 < int(stated[1]) < 0x7FF00000
            ) or "lacks an end-of-stream" in file.extra_info:
                raise TensionError("the recording is truncated")
            yield file


def blocks(file: soundfile.SoundFile) -> Iterator[np.ndarray]:
    """With a column for each channel."""
    done = 0
    while True:
        with _decoder_errors():
            block = file.read(_BLOCK // file.channels, dtype="float32", always_2d=True)
        if not len(block):
            break
        if not (abs(block) < 1e10).all():
            raise TensionError("the recording is damaged: some samples are not numbers")
        _check_length(done := done + len(block), file)
        yield block
    # Without a header, an MP3's stated length is only a guess.
    if done < (0.9 if file.format == "MP3" else 0.999) * file.frames < _UNKNOWN_LENGTH / 2:
        raise TensionError(f"the recording is damaged or truncated after {done / file.samplerate:.0f} s")


def resampled(mono: Iterable[np.ndarray], rate: float, wanted: int = RATE) -> Iterator[np.ndarray]:
    resampler = soxr.ResampleStream(rate, wanted, 1)
    for block in mono:
        yield resampler.resample_chunk(block)
    yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def frames(samples: Iterable[np.ndarray], size: int, hop: int, lead: int = 0) -> Iterator[np.ndarray]:
    """Overlapping stretches, after `lead` samples of silence. The last are filled up with silence."""
    waiting = np.zeros(lead, np.float32)
    for block in samples:
        waiting = np.append(waiting, block)
        while len(waiting) >= size:
            yield waiting[:size]
            waiting = waiting[hop:]
    while len(waiting) > lead:
        yield np.pad(waiting, (0, size - len(waiting)))
        waiting = waiting[hop:]


def playable(path: Path) -> tuple[str, bytes]:
    """A media type and bytes for a browser: the file itself if it is compressed, or else an MP3 of it."""
    with opened(path) as file:
        if file.format in _PLAYABLE and path.stat().st_size <= _LARGEST_AS_IS:
            return _PLAYABLE[file.format], path.read_bytes()
        out, rate = io.BytesIO(), 32_000
        with soundfile.SoundFile(out, "w", rate, 1, format="MP3") as copy:
            for block in resampled((own.mean(axis=1) for own in blocks(file)), file.samplerate, rate):
                copy.write(block.clip(-1, 1))
    return _PLAYABLE["MP3"], out.getvalue()


def _check_length(count: int, file: soundfile.SoundFile) -> None:
    if count > MAX_SECONDS * file.samplerate:
        raise TensionError(f"the recording is longer than the limit of {MAX_SECONDS // 3600} hours")
