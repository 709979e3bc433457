"""A recording heard as chords, the choice between chords and notes, and what is refused or doubted."""

import re
import sys
from contextlib import closing

import numpy as np
import pytest
import soundfile
from bands import EIGHTH, RATE, band, starts_of
from scores import synthesised, write_sound

import harmonic_tension as ht
from harmonic_tension.formats.audio.constant_q import HOP, constant_q
from harmonic_tension.formats.audio.survey import survey
from harmonic_tension.formats.audio.tape import Tape

SONG = ["Bb", "Gm", "Eb", "F7", "Bb/D", "Cm", "F", "Bb"]
TONES = synthesised([[48, 64, 67], [53, 60, 69], [55, 62, 71], [57, 60, 64]])

pytestmark = pytest.mark.usefixtures("network")


def surveyed(path):
    with closing(Tape()) as tape:
        return survey(path, tape)


def stretches_in(caught):
    text = " ".join(str(warning.message) for warning in caught)
    return [(int(start), int(stop)) for start, stop in re.findall(r"from (\d+) s to (\d+) s", text)]


@pytest.mark.parametrize("place", [0, 35, 36, 130, 251])
def test_a_sine_peaks_in_its_own_bin_at_the_level_that_librosa_defines(place):
    """That is half its amplitude, times the root of a filter's length, which holds 51.9 cycles."""
    hertz = 32.7032 * 2 ** (place / 36)
    sine = np.sin(2 * np.pi * hertz * np.arange(20 * RATE) / RATE).astype(np.float32)
    frames = constant_q(np.array_split(sine, 7))[20:190]  # which span several stretches
    assert set(frames.argmax(axis=1)) == {place}
    np.testing.assert_allclose(frames[:, place], np.sqrt(51.94 * RATE / hertz) / 2, rtol=0.005)


def test_a_click_peaks_in_the_frame_that_is_centred_on_it():
    click = np.zeros(300 * HOP, np.float32)
    click[200 * HOP] = 1
    assert set(constant_q([click]).argmax(axis=0)) == {200}


@pytest.mark.parametrize("cents", [0, -42, 40])
def test_a_band_is_heard_as_chords_with_their_basses_in_any_tuning(tmp_path, cents):
    eighths = [8, 4, 12, 8, 8, 6, 10, 8]
    curve = ht.load().score(write_sound(tmp_path / "a.wav", band(SONG, eighths, cents)))
    assert curve.chord == SONG
    np.testing.assert_allclose(curve.seconds, starts_of(eighths), atol=0.2)
    assert curve.to_dict(analysis=True)["local_key"][0] == "Bb major"
    assert np.isfinite([curve.cues["loudness"], curve.cues["trend"]]).all()


def test_a_chord_from_far_outside_the_key_has_its_everyday_name(tmp_path):
    song = ["Db", "Gb", "Ab", "Bbm", "Bm", "Db", "A/C#", "Ebm", "Ab", "Db"]
    assert ht.load().score(write_sound(tmp_path / "a.wav", band(song))).chord == song


def test_a_band_s_onset_rate_is_that_of_its_strumming_and_falls_in_a_silence(tmp_path):
    faint = np.random.default_rng(0).normal(0, 1e-4, 8 * RATE)
    path = write_sound(tmp_path / "a.wav", np.concatenate([band(SONG[:4]), faint, band(SONG[4:])]))
    rates = ht.load().score(path, hear="chords").every(2).cues["onset_rate"]
    np.testing.assert_allclose(rates[[0, 1, 2, 9, 10]], 1 / EIGHTH, rtol=0.05)
    assert (rates[5:7] < 0.2).all()


@pytest.mark.parametrize("kind", ["drums", "silence", "applause"])
def test_a_stretch_without_pitch_has_no_chord(tmp_path, kind):
    random = np.random.default_rng(0)
    claps = np.convolve(random.random(8 * RATE) < 0.003, random.normal(size=60) / 9, "same")
    between = {"drums": band(["N"], 32), "silence": np.zeros(8 * RATE), "applause": claps}[kind]
    path = write_sound(tmp_path / "a.wav", np.concatenate([band(SONG[:4]), between, band(SONG[4:])]))
    steps = ht.load().score(path, hear="chords").every(1)
    assert np.isnan(steps.tension[(steps.seconds >= 10) & (steps.seconds < 14)]).all()
    assert np.isfinite(steps.tension[steps.seconds >= 17]).all()


def test_the_choice_is_told_unless_it_was_the_user_s(tension, tmp_path):
    write_sound(tmp_path / "band.wav", band(SONG[:4]))
    write_sound(tmp_path / "piano.wav", TONES)
    status, chosen, err = tension("score", "band.wav", "piano.wav", "--jobs", "1")
    first, second = err.splitlines()
    assert status == 0
    assert re.match(r"note: band\.wav: heard as chords.*--hear notes", first)
    assert re.match(r"note: piano\.wav: heard as notes.*--hear chords", second)
    as_chords = tension("score", "band.wav", "piano.wav", "--jobs", "1", "--hear", "chords")
    as_notes = tension("score", "band.wav", "piano.wav", "--jobs", "1", "--hear", "notes")
    assert "note:" not in as_chords[2] + as_notes[2]
    assert len({chosen, as_chords[1], as_notes[1]}) == 3
    assert "note: band.wav: heard as chords" in tension("report", "band.wav")[2]


def test_the_library_logs_the_choice_and_checks_the_user_s(tmp_path, caplog):
    path = write_sound(tmp_path / "a.wav", band(SONG[:4]))
    [curve] = ht.load().score_many([path], jobs=1)
    assert curve.chord == SONG[:4]
    assert 'hear="notes"' in caplog.text
    with pytest.raises(ht.TensionError, match="hear must be one of chords, notes, not 'band'"):
        ht.load().score(path, hear="band")


def test_chords_need_no_onnxruntime(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    for module in ("heard_notes", "transcription"):
        monkeypatch.delitem(sys.modules, f"harmonic_tension.formats.audio.{module}", raising=False)
    assert ht.load().score(write_sound(tmp_path / "a.wav", band(SONG[:4]))).chord == SONG[:4]


@pytest.mark.filterwarnings("ignore::harmonic_tension.TensionWarning")
def test_loud_rock_is_music_though_little_of_it_is_steady(tmp_path):
    path = write_sound(tmp_path / "a.wav", band(["E", "A", "D", "E"], 16, noise=0.7))
    assert not surveyed(path).is_steady
    assert [chord[0] for chord in ht.load().score(path).chord] == ["E", "A", "D", "E"]
    assert len(ht.load().score(path, hear="notes"))


@pytest.mark.parametrize("hear", [None, "chords", "notes"])
def test_speech_noise_and_drums_are_refused_either_way(shared, tmp_path, hear):
    noise = write_sound(tmp_path / "noise.wav", np.random.default_rng(0).normal(size=7 * RATE) / 9)
    drums = write_sound(tmp_path / "drums.wav", band(["N"], 32))
    for path in (shared / "data/recordings/speech.ogg", noise, drums):
        with pytest.raises(ht.TensionError, match="drums"):
            ht.load().score(path, hear=hear)


@pytest.mark.parametrize(
    ("name", "is_band"),
    [
        ("fishing.ogg", True), ("vibe-ace.ogg", True),
        ("ragtime.ogg", False), ("hungarian-dance.ogg", False), ("choir.ogg", False),
    ],
)  # fmt: skip
def test_real_bands_are_told_from_other_music(shared, name, is_band):
    assert surveyed(shared / "data/recordings" / name).is_band == is_band


@pytest.mark.filterwarnings("error")
def test_a_real_guitar_has_its_sheet_s_chords_and_a_real_choir_no_warning(shared):
    steps = ht.load().score(shared / "data/recordings/guitar.flac", hear="chords").every(0.5)
    middles = [steps.chord[round(2 * second)] for second in (4, 9, 13, 16, 18)]
    assert [chord[:2] for chord in middles] == ["Eb", "Ab", "Eb", "Bb", "Ab"]
    assert len(ht.load().score(shared / "data/recordings/choir.ogg"))


def test_chords_that_are_hard_to_hear_are_warned_of_with_their_times(tmp_path):
    random = np.random.default_rng(0)
    clashes = [f"[{low},{low + random.choice([1, 2, 6, 11])}]" for low in random.integers(48, 60, 40)]
    path = write_sound(
        tmp_path / "a.wav", band([*SONG[:4], *clashes, *SONG[4:]], [8] * 4 + [1] * 40 + [8] * 4)
    )
    with pytest.warns(ht.TensionWarning, match="the chords are hard to hear") as caught:
        ht.load().score(path)
    [(start, stop)] = stretches_in(caught)
    assert 6 <= start < 13 < stop <= 20


def test_notes_that_are_heard_in_talk_are_warned_of_with_their_times(shared, tmp_path):
    talk, rate = soundfile.read(shared / "data/recordings/speech.ogg")
    tones = synthesised([[48, 64, 67], [53, 60, 69], [55, 62, 71]] * 2, rate)
    path = write_sound(tmp_path / "a.wav", np.concatenate([tones, talk[: 10 * rate], tones]), rate)
    with pytest.warns(ht.TensionWarning, match="the notes heard may be wrong") as caught:
        ht.load().score(path)
    [(start, stop)] = stretches_in(caught)
    assert 5 <= start < 10 < stop <= 17
