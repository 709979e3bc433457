"""A recording in a form that any browser plays."""

import io
from pathlib import Path

import av

from harmonic_tension.formats.audio.decoding import Decoder

_PLAYABLE = {"mp3": "audio/mpeg", "ogg": "audio/ogg"}
_LARGEST_AS_IS = 30_000_000  # bytes
_RATE = 32_000
_BIT_RATE = 64_000


def playable(path: Path) -> tuple[str, bytes]:
    """A media type and bytes: the file itself if it is a plain MP3 or Ogg, or else an MP3 of its sound.

    A browser guesses the length of an MP3 with no header, and stops early in a joined file.
    """
    if path.stat().st_size <= _LARGEST_AS_IS:
        decoder = Decoder(path)
        for _ in decoder.blocks():
            if decoder.format not in _PLAYABLE:
                break
        if decoder.format in _PLAYABLE and decoder.is_as_stated:
            return _PLAYABLE[decoder.format], path.read_bytes()
    return _PLAYABLE["mp3"], _as_mp3(path)


def _as_mp3(path: Path) -> bytes:
    out = io.BytesIO()
    with av.open(out, "w", format="mp3") as copy:
        stream = copy.add_stream("mp3", rate=_RATE, layout="mono", bit_rate=_BIT_RATE)
        for block in Decoder(path, _RATE).blocks():
            frame = av.AudioFrame.from_ndarray(block.mean(axis=1).clip(-1, 1)[None], "fltp", "mono")
            frame.sample_rate = _RATE
            copy.mux(stream.encode(frame))
        copy.mux(stream.encode(None))
    return out.getvalue()
