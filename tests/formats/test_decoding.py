"""Sound files as people have them: every second is decoded, or the loss is said."""

import io
import tracemalloc

import av
import numpy as np
import pytest

from harmonic_tension import TensionError
from harmonic_tension.formats.audio.decoding import RATE, Decoder
from harmonic_tension.formats.audio.playback import playable

CODECS = {
    ".mp3": ("mp3", "mp3"), ".m4a": ("ipod", "aac"), ".aac": ("adts", "aac"), ".mp4": ("mp4", "aac"),
    ".webm": ("webm", "libopus"), ".opus": ("ogg", "libopus"), ".ogg": ("ogg", "flac"),
    ".flac": ("flac", "flac"), ".wav": ("wav", "pcm_s16le"), ".aiff": ("aiff", "pcm_s16be"),
}  # fmt: skip
SECONDS = 4


class Pipe:
    """An encoder cannot go back in it to write the length."""

    def __init__(self, out):
        self.write = out.write


def encoded(suffix, hertz=440, rate=48_000, layout="stereo", seconds=SECONDS, is_piped=False, delay=0):
    """A tone. A film has pictures too, from before the tone until after it."""
    container, codec = CODECS[suffix]
    out = io.BytesIO()
    with av.open(Pipe(out) if is_piped else out, "w", format=container) as file:
        sound = file.add_stream(codec, rate=rate, layout=layout)
        if suffix == ".mp4":
            film = file.add_stream("mpeg4", rate=1, width=32, height=32)
            for _ in range(3 * seconds):
                file.mux(film.encode(av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8))))
            file.mux(film.encode(None))
        tone = 0.3 * np.sin(2 * np.pi * hertz * np.arange(seconds * rate) / rate)
        frame = av.AudioFrame.from_ndarray(tone[None].astype(np.float32), "flt", "mono")
        frame.sample_rate = rate
        frame.pts = delay * rate
        file.mux(sound.encode(frame))
        file.mux(sound.encode(None))
    return out.getvalue()


@pytest.fixture
def decode(tmp_path):
    """Gives the loudest frequency in each second, and the doubts."""

    def pitches_and_doubts(data, suffix):
        (tmp_path / f"a{suffix}").write_bytes(data)
        decoder = Decoder(tmp_path / f"a{suffix}")
        samples = np.concatenate([block.mean(axis=1) for block in decoder.blocks()])
        starts = range(0, len(samples) - RATE // 2, RATE)
        loudest = [abs(np.fft.rfft(samples[start : start + RATE], RATE)).argmax() for start in starts]
        return [round(int(hertz), -1) for hertz in loudest], list(decoder.doubts)

    return pitches_and_doubts


@pytest.mark.parametrize("suffix", CODECS)
def test_each_type_is_read_whole(decode, suffix):
    assert decode(encoded(suffix), suffix) == ([440] * SECONDS, [])


@pytest.mark.parametrize("suffix", [".mp3", ".wav", ".flac", ".webm", ".opus"])
def test_a_file_from_a_pipe_states_no_length(decode, suffix):
    assert decode(encoded(suffix, is_piped=True), suffix) == ([440] * SECONDS, [])


def test_an_mp3_with_no_header_may_change_its_bit_rate(decode):
    dense, sparse = (encoded(".mp3", layout=layout, is_piped=True) for layout in ("stereo", "mono"))
    assert decode(dense + sparse, ".mp3") == decode(sparse + dense, ".mp3") == ([440] * 2 * SECONDS, [])


@pytest.mark.parametrize("suffix", [".mp3", ".aac", ".opus", ".ogg", ".wav"])
@pytest.mark.parametrize(("rate", "layout"), [(48_000, "stereo"), (24_000, "mono")])
def test_joined_files_are_read_in_turn(decode, suffix, rate, layout):
    joined = encoded(suffix) + encoded(suffix, 660, rate, layout)
    assert decode(joined, suffix) == ([440] * SECONDS + [660] * SECONDS, [])


def test_tags_between_and_after_mp3s_are_no_damage(decode):
    picture = np.random.default_rng(0).bytes(3 * 128**2)
    id3 = b"ID3\x03\0\0\0\x03\0\0" + picture
    ape = b"APETAGEX" + bytes(4) + len(picture).to_bytes(4, "little") + bytes(16) + picture
    joined = encoded(".mp3") + b"TAG" + bytes(125) + id3 + encoded(".mp3", 660) + ape
    assert decode(joined, ".mp3") == ([440] * SECONDS + [660] * SECONDS, [])


@pytest.mark.parametrize("stated", [0, 48_000])
def test_a_wav_is_read_past_a_length_that_was_never_updated(decode, stated):
    data = encoded(".wav")
    at = data.index(b"data") + 4
    assert decode(data[:at] + stated.to_bytes(4, "little") + data[at + 4 :], ".wav") == ([440] * SECONDS, [])


def test_sound_keeps_its_time_in_a_film(decode):
    assert decode(encoded(".mp4", delay=2), ".mp4")[0][2:] == [440] * SECONDS


def says_so(decode, data, suffix):
    try:
        return "damaged" in " ".join(decode(data, suffix)[1])
    except TensionError as error:
        return "damaged" in str(error) or "truncated" in str(error)


@pytest.mark.parametrize("suffix", CODECS)
def test_a_file_that_is_cut_short_says_so(decode, suffix):
    data = encoded(suffix)
    assert says_so(decode, data[: len(data) * 2 // 3], suffix)


@pytest.mark.parametrize("suffix", [".mp3", ".m4a", ".aac", ".opus", ".flac", ".webm"])
def test_a_file_with_a_hole_says_so(decode, suffix):
    data = bytearray(encoded(suffix))
    start, stop = 2 * len(data) // 5, 3 * len(data) // 5
    data[start:stop] = np.random.default_rng(0).bytes(stop - start)
    assert says_so(decode, bytes(data), suffix)


def test_a_small_loss_is_a_warning(decode):
    data = encoded(".wav", rate=8000, seconds=20)
    _, doubts = decode(data[: len(data) * 39 // 40], ".wav")
    assert doubts == ["at 19 s: the recording is damaged or truncated, and is 0.5 s short"]


@pytest.mark.parametrize("suffix", [".mp3", ".m4a", ".wav"])
@pytest.mark.parametrize(
    "playlist",
    ["#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXTINF:4,\n{}\n#EXT-X-ENDLIST\n", "ffconcat version 1.0\nfile {}\n"],
    ids=["hls", "concat"],
)
def test_what_a_file_points_to_is_not_opened(decode, tmp_path, monkeypatch, playlist, suffix):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.mp3").write_bytes(encoded(".mp3"))
    with pytest.raises(TensionError, match="no type that we read"):
        decode(playlist.format("other.mp3").encode(), suffix)


def test_the_limit_goes_by_the_true_length_and_not_a_guess(decode, monkeypatch):
    data = encoded(".mp3", is_piped=True)
    for module in ("music.notes.score", "formats.audio.decoding"):
        monkeypatch.setattr(f"harmonic_tension.{module}.MAX_PERFORMED_SECONDS", SECONDS + 1)
    assert len(decode(data + b"ID3\x03\0\0\0\x10\0\0" + bytes(16 * 128**2), ".mp3")[0]) == SECONDS
    with pytest.raises(TensionError, match="longer than the limit"):
        decode(data * 2, ".mp3")


def test_memory_does_not_grow_with_the_length(tmp_path):
    (tmp_path / "a.wav").write_bytes(encoded(".wav", rate=8000, seconds=300))
    tracemalloc.start()
    count = sum(block.size for block in Decoder(tmp_path / "a.wav").blocks())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 2 * 300 * RATE
    assert peak < count / 4


@pytest.mark.parametrize(("suffix", "copies"), [(".mp3", 1), (".mp3", 2), (".opus", 2), (".m4a", 1)])
def test_a_page_gets_all_the_sound_in_a_file_that_states_its_length(tmp_path, suffix, copies):
    (tmp_path / f"a{suffix}").write_bytes(encoded(suffix) * copies)
    kind, data = playable(tmp_path / f"a{suffix}")
    with av.open(io.BytesIO(data)) as file:
        assert (kind, file.duration / av.time_base) == (
            "audio/mpeg",
            pytest.approx(copies * SECONDS, abs=0.2),
        )
    assert (data == encoded(suffix)) == ((suffix, copies) == (".mp3", 1))
