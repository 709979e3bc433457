"""Recordings, through the real network."""

import sys

import numpy as np
import pytest
from paths import ROOT
from scores import synthesised, write_sound

import harmonic_tension as ht
from harmonic_tension.formats import read
from harmonic_tension.music.notes.score import MAX_PERFORMED_SECONDS

CHORDS = [[48, 64, 67], [53, 60, 69], [55, 62, 71], [57, 60, 64], [50, 65, 69], [55, 59, 65]]
NAMES = ["C", "F", "G", "Am", "Dm", "G7"]

pytestmark = pytest.mark.usefixtures("network")


@pytest.mark.parametrize(
    ("name", "rate", "channels", "pitch"),
    [
        ("a.wav", 44_100, [1, 1], 440), ("b.WAV", 8000, [1], 440),
        ("a.flac", 96_000, [1, 0, 0, 1, 0, 0], 440),
        ("a.mp3", 48_000, [1, 0.5], 440), ("a.ogg", 22_050, [1], 440), ("a.aiff", 44_100, [1], 440),
        ("flat.wav", 22_050, [1], 429),
        ("out of phase.wav", 22_050, [1, -1], 440), ("quiet.wav", 22_050, [0.01], 440),
    ],
)  # fmt: skip
def test_chords_are_heard_at_their_times(tmp_path, name, rate, channels, pitch):
    samples = np.outer(np.append(np.zeros(3 * rate), synthesised(CHORDS, rate, pitch)), channels)
    curve = ht.load().score(write_sound(tmp_path / name, samples, rate))
    harmonies = curve.by("harmony")
    assert harmonies.chord == NAMES
    np.testing.assert_allclose(harmonies.seconds, 3 + np.arange(6), atol=0.05)
    assert np.isnan(curve.measure).all()


def drifting(cents):
    """The chords over and over, a second each, with the tuning at each sample given in cents."""
    chords = CHORDS * (len(cents) // 22_050 // len(CHORDS))
    clock = np.cumsum(2 ** (cents / 1200)) / 22_050
    since_strike = np.arange(len(cents)) / 22_050 % 1
    hertz = np.repeat(440 * 2 ** ((np.array(chords) - 69) / 12), 22_050, axis=0)
    tones = sum(np.sin(2 * np.pi * n * hertz * clock[:, None]).sum(axis=1) / n**2 for n in range(1, 7))
    return 0.15 * tones * np.exp(-2 * since_strike) * np.minimum(50 * (1 - since_strike), 1)


LENGTH = 24 * 22_050


@pytest.mark.parametrize(
    "cents",
    [
        np.linspace(0, -90, LENGTH),
        np.linspace(-30, 70, LENGTH),
        np.repeat([0, 1200 * np.log2(428 / 440)], LENGTH // 2),
        np.repeat([-45, 5, 40, 0], LENGTH // 4),
    ],
    ids=["sinking", "rising", "a song at 428", "four songs"],
)
def test_the_tuning_is_followed_through_time(tmp_path, cents):
    harmonies = ht.load().score(write_sound(tmp_path / "a.wav", drifting(cents))).by("harmony")
    assert harmonies.chord == NAMES * 4
    np.testing.assert_allclose(harmonies.seconds, np.arange(24), atol=0.05)


def test_a_song_after_a_pause_goes_by_the_nearest_semitone(tmp_path):
    sunk = drifting(np.linspace(0, -85, LENGTH))
    samples = np.concatenate([sunk, np.zeros(22_050), synthesised(CHORDS)])
    assert ht.load().score(write_sound(tmp_path / "a.wav", samples)).by("harmony").chord == NAMES * 5


def test_a_real_violin_is_heard(shared, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from violin import played_notes, shares_right, takes

    take = takes(shared / "data")[0]
    assert min(shares_right(read(take), played_notes(take))) > 0.9


def speech():
    """Syllables whose pitch never stops gliding."""
    time = np.arange(6 * 22_050) / 22_050
    phase = 2 * np.pi * np.cumsum(130 * 2 ** (0.3 * np.sin(5.3 * time) + 0.15 * np.sin(13 * time))) / 22_050
    return 0.2 * sum(np.sin(n * phase) / n for n in range(1, 16)) * np.sin(12 * time).clip(min=0)


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (np.zeros(50_000), "is silent"),
        (np.zeros(0), "is silent"),
        (np.random.default_rng(0).normal(size=90_000) / 9, "may be speech, drums or noise"),
        (speech(), "may be speech"),
        (np.full(50_000, np.nan), "damaged"),
    ],
    ids=["silence", "nothing", "noise", "speech", "nan"],
)
def test_what_is_not_music_gets_a_line_and_no_curve(tension, tmp_path, samples, message):
    write_sound(tmp_path / "a.wav", samples, subtype="FLOAT")
    status, out, err = tension("score", "a.wav")
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert err.startswith("error: a.wav: ")
    assert message in err


@pytest.mark.parametrize("suffix", [".wav", ".flac", ".mp3", ".ogg"])
def test_a_damaged_file_is_refused_and_the_decoder_stays_quiet(tmp_path, capfd, suffix):
    path = write_sound(tmp_path / f"a{suffix}", synthesised(CHORDS))
    data = path.read_bytes()
    for damaged in (data[: len(data) * 2 // 3], data[:30], b"words" * 999):
        path.write_bytes(damaged)
        with pytest.raises(ht.TensionError, match=r"damaged|truncated"):
            ht.load().score(path)
    assert capfd.readouterr() == ("", "")


def test_the_length_is_limited(tmp_path):
    path = write_sound(tmp_path / "a.flac", np.zeros(1000 * (MAX_PERFORMED_SECONDS + 1), np.int16), 1000)
    with pytest.raises(ht.TensionError, match="longer than the limit of 2 hours"):
        ht.load().score(path)


def test_without_the_extra_the_error_says_what_to_install(tmp_path, monkeypatch):
    for module in ("heard_notes", "transcription"):
        monkeypatch.delitem(sys.modules, f"harmonic_tension.formats.audio.{module}", raising=False)
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(ht.TensionError, match=r"a\.wav: recordings need the audio extra.*\[audio\]"):
        ht.load().score(write_sound(tmp_path / "a.wav", synthesised(CHORDS)))
