"""Decoding a sound file a block at a time, so that memory does not grow with its length."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from itertools import groupby
from pathlib import Path
from typing import BinaryIO

import av
import numpy as np
from av.container import InputContainer

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.audio.layout import Segment, segments_of, stated_mp3_frames, tag_end
from harmonic_tension.formats.audio.meter import BLOCK, Meter
from harmonic_tension.formats.audio.opening import open_segment
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.music.notes.score import MAX_PERFORMED_SECONDS, check_performed_length
from harmonic_tension.system.progress import reach_share

RATE = 22_050

_BLOCK = 2**15  # samples
_AHEAD = 4  # blocks
_SLOWEST_RATE = 1000
_SLACK = 0.25  # seconds, which an encoder's padding may account for
_MOST_LOST = 0.05  # of the whole. A file that has lost less is read, with a warning.
_LONGEST_MP3_FRAME = 3000  # bytes. The decoder passes over what else a packet holds.
_CLOCK_TIME = re.compile(r"([0-9]{1,3}):([0-9]{2}):([0-9]{2}(?:\.[0-9]+)?)")


class Decoder:
    """One pass through a sound file. Its `seconds` and `doubts` are complete once `blocks` has ended."""

    def __init__(self, path: Path, rate: int = RATE, meter: Meter | None = None) -> None:
        """Prepare to decode at `rate`. `meter` hears the sound at its own rate, before resampling."""
        self.format = ""  # by FFmpeg's name
        self.seconds = 0.0
        self.is_as_stated = True  # whether a player would find the same length, and all in one part
        self.doubts = Doubts()
        self._path = path
        self._rate = rate
        self._meter = meter
        self._lost = 0.0  # seconds

    def blocks(self) -> Iterator[np.ndarray]:
        """Yield the sound in blocks of (samples, channels). The channels may change between blocks."""
        with self._path.open("rb") as file:
            segments = segments_of(file, self._path.stat().st_size)
            self.is_as_stated = len(segments) == 1
            for segment in segments:
                with open_segment(file, segment, self._path.suffix) as container:
                    yield from self._segment(file, segment, container)
        if self._lost > max(_MOST_LOST * self.seconds, _SLACK):
            raise TensionError(
                f"the recording is damaged or truncated: {self._lost:.1f} s of it cannot be read"
            )

    def _segment(self, file: BinaryIO, segment: Segment, container: InputContainer) -> Iterator[np.ndarray]:
        stream = container.streams.best("audio") or container.streams.audio[0]
        assert isinstance(stream, av.AudioStream)
        if stream.codec_context is None:
            raise TensionError("its sound is in a codec that we cannot decode")
        self.format = container.format.name
        stated = segment.seconds or _stated_seconds(file, container, stream)
        start = self.seconds
        lost_before = self._lost
        check_performed_length(start + stated)
        if not stated and (container.duration or 0) > MAX_PERFORMED_SECONDS * av.time_base:
            self._check_packets(file, segment, stream.index)
        decoded = self._frames(container, stream)
        with ThreadPoolExecutor(1) as thread:  # it has stopped before the container is closed
            if self._meter:
                decoded = _metered(_ahead(_converted(decoded, None, BLOCK), thread), self._meter)
            for block in _resampled(decoded, self._rate):
                if stated:
                    reach_share((self.seconds - start) / stated)
                yield block

        missing = start + stated - self.seconds
        self.is_as_stated &= abs(missing) <= _SLACK or self.format == "ogg"
        if missing > _SLACK:
            self._lost = max(self._lost, lost_before + missing)  # damaged frames are missing too
            self.doubts.add(
                self._place, f"the recording is damaged or truncated, and is {missing:.1f} s short"
            )
        elif stated and missing < -_SLACK and self.format == "flac":
            self.doubts.add(
                self._place, "FLAC files are joined in it, which is right only at one sample rate"
            )
        elif segment.lacks_end:
            self.doubts.add(self._place, "the recording lacks its end, and may be truncated")

    def _check_packets(self, file: BinaryIO, segment: Segment, index: int) -> None:
        """Refuse a recording that is too long by its packets, which is far quicker than decoding them."""
        with open_segment(file, segment, self._path.suffix) as container:
            seconds = self.seconds
            for packet in container.demux(container.streams[index]):
                seconds += _duration(packet)
                check_performed_length(seconds)

    def _frames(self, container: InputContainer, stream: av.AudioStream) -> Iterator[av.AudioFrame | float]:
        """Yield the frames in order, and the seconds of any silence that keeps later ones at their times."""
        is_film = bool(container.streams.video) and container.format.name != "mp3"
        due = (container.start_time or 0) / av.time_base if is_film else None
        for frame in self._decoded(container, stream):
            if frame.sample_rate < _SLOWEST_RATE:
                raise TensionError(f"a sample rate of {frame.sample_rate} Hz is too low to hold music")
            gap = 0.0 if due is None or frame.time is None else frame.time - due
            if gap > _SLACK:
                if self.seconds:
                    self.doubts.add(self._place, "sound is missing here, so the recording may be damaged")
                self._advance(gap)
                yield gap
            length = frame.samples / frame.sample_rate
            due = None if frame.time is None else frame.time + length
            self._advance(length)
            yield frame

    def _decoded(self, container: InputContainer, stream: av.AudioStream) -> Iterator[av.AudioFrame]:
        """Yield the frames that decode, and note the damage. Tags between joined files are not damage."""
        skip_to = 0  # the byte at which such a tag ends
        for packet in container.demux(stream):
            if packet.pos is not None and packet.pos < skip_to:
                continue
            try:
                frames = stream.decode(packet)
                is_sound = self.format != "mp3" or packet.size <= _LONGEST_MP3_FRAME
            except av.FFmpegError:
                frames = []
                is_sound = False
            if not is_sound and (length := tag_end(bytes(packet))):
                skip_to = (packet.pos or 0) + length
            elif not is_sound and bytes(packet).strip(b"\0"):
                self._lost += max(_duration(packet), 8 * packet.size / (stream.bit_rate or np.inf))
                self.doubts.add(self._place, "the recording is damaged here")
            yield from frames

    def _advance(self, seconds: float) -> None:
        self.seconds += seconds
        check_performed_length(self.seconds)

    @property
    def _place(self) -> str:
        return f"at {self.seconds:.0f} s"


def frames(samples: Iterable[np.ndarray], size: int, hop: int, lead: int = 0) -> Iterator[np.ndarray]:
    """Yield overlapping frames, after `lead` samples of silence. The last are padded with silence."""
    waiting = np.zeros(lead, np.float32)
    for block in samples:
        waiting = np.append(waiting, block)
        while len(waiting) >= size:
            yield waiting[:size]
            waiting = waiting[hop:]
    while len(waiting) > lead:
        yield np.pad(waiting, (0, size - len(waiting)))
        waiting = waiting[hop:]


def _ahead(decoded: Iterator[av.AudioFrame | float], thread: Executor) -> Iterator[av.AudioFrame | float]:
    """Yield the same frames, decoded ahead in another thread while the last are measured."""
    coming = deque(thread.submit(next, decoded, None) for _ in range(_AHEAD))
    while (frame := coming.popleft().result()) is not None:
        coming.append(thread.submit(next, decoded, None))
        yield frame


def _metered(decoded: Iterable[av.AudioFrame | float], meter: Meter) -> Iterator[av.AudioFrame | float]:
    for frame in decoded:
        if isinstance(frame, float):
            meter.skip(frame)
        else:
            channels = [channel.name for channel in frame.layout.channels]
            meter.push(_samples(frame).T, frame.sample_rate, channels)
        yield frame


def _resampled(decoded: Iterable[av.AudioFrame | float], rate: int) -> Iterator[np.ndarray]:
    for frame in _converted(decoded, rate, _BLOCK):
        if isinstance(frame, float):
            count = round(frame * rate)
            for at in range(0, count, _BLOCK):
                yield np.zeros((min(count - at, _BLOCK), 1), np.float32)
        else:
            yield _samples(frame)


def _converted(
    decoded: Iterable[av.AudioFrame | float], rate: int | None, size: int
) -> Iterator[av.AudioFrame | float]:
    """Yield the frames as floats at `rate`, with a new resampler wherever a joined file changes form."""
    for form, run in groupby(decoded, key=_form):
        resampler = av.AudioResampler("flt", rate=rate, frame_size=size)
        for frame in run:
            if isinstance(frame, float):
                yield frame
            else:
                frame.pts = None
                yield from resampler.resample(frame)
        if form:
            yield from resampler.resample(None)


def _form(frame: av.AudioFrame | float) -> tuple[str, str, int] | None:
    return None if isinstance(frame, float) else (frame.format.name, frame.layout.name, frame.sample_rate)


def _samples(frame: av.AudioFrame) -> np.ndarray:
    samples: np.ndarray = frame.to_ndarray().reshape(frame.samples, -1)
    if not (abs(samples) < 1e10).all():
        raise TensionError("the recording is damaged: some samples are not numbers")
    return samples


def _stated_seconds(file: BinaryIO, container: InputContainer, stream: av.AudioStream) -> float:
    """The length that a file states, or 0 where FFmpeg's figure is a guess or comes from its size."""
    name = container.format.name
    if name == "mp3" and stream.rate:
        frame = (1152 if stream.rate >= 32_000 else 576) / stream.rate
        return max(stated_mp3_frames(file) - 3, 0) * frame  # the first and the last are padding
    if name in ("aac", "ogg", "wav", "w64", "au"):
        return 0
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    if found := _CLOCK_TIME.fullmatch(stream.metadata.get("DURATION", "")):
        return 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3])
    return (container.duration or 0) / av.time_base if len(container.streams) == 1 else 0


def _duration(packet: av.Packet) -> float:
    return float((packet.duration or 0) * (packet.time_base or 0))
