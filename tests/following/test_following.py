import re
import warnings

import numpy as np
import pandas as pd
import pytest
import soundfile
from paths import CASES
from scores import kern_of, midi_at, rubato, sound_at, wandering

import harmonic_tension as ht
from harmonic_tension.formats import read

CHORDS = wandering(0)
RATE = 22_050


@pytest.fixture(autouse=True)
def strict():
    with warnings.catch_warnings(action="error", category=ht.TensionWarning):
        yield


@pytest.fixture
def follow(tmp_path):
    def curve(score, take, suffix=".krn", model="invariant", **options):
        (tmp_path / f"a{suffix}").write_text(score)
        path = tmp_path / ("take.mid" if isinstance(take, bytes) else "take.wav")
        if isinstance(take, bytes):
            path.write_bytes(take)
        else:
            soundfile.write(path, take, RATE)
        return ht.load(model).score(tmp_path / f"a{suffix}", performance=path, **options)

    return curve


def applause(seconds, seed=0):
    random = np.random.default_rng(seed)
    claps = np.convolve(random.random(int(seconds * RATE)) < 0.003, np.exp(-np.arange(400) / 80), "same")
    return 0.1 * claps * random.normal(size=len(claps))


@pytest.mark.parametrize("beat", [0.2, 0.6, 2.5])
def test_only_the_seconds_are_the_performances(follow, tmp_path, beat):
    seconds = rubato(32, 1.3, beat=beat)
    curve = follow(kern_of(CHORDS), midi_at(CHORDS, seconds), model="listener")
    assert curve.seconds == pytest.approx(seconds[:-1], abs=0.025)
    written = ht.load("listener").score(tmp_path / "a.krn")
    for step in ("unit", "beat", "bar", "harmony"):
        ours, theirs = (
            each.by(step).to_frame(explain=True).drop(columns="seconds") for each in (curve, written)
        )
        pd.testing.assert_frame_equal(ours, theirs)
    assert curve.by("bar").seconds == pytest.approx(seconds[:-1:2], abs=0.025)


def test_steps_of_time_count_from_the_start_of_the_performance(follow):
    seconds = rubato(32, 2.25)
    curve = follow(kern_of(CHORDS), midi_at(CHORDS, seconds))
    steps = curve.every(1)
    assert steps.seconds.tolist() == list(range(int(seconds[-1]) + 1))
    assert steps.chord[:2] == ["N.C.", "N.C."]
    assert steps.measure[:3].tolist() == [1, 1, 1]
    moments = np.arange(3000, 18_000) / 1000 + 0.0005
    sampled = curve.tension[np.searchsorted(curve.seconds, moments) - 1].reshape(-1, 1000).mean(axis=1)
    assert steps.tension[3:18] == pytest.approx(sampled, abs=0.002)


def with_signs(signs):
    """Sixteen bars, with something in place of some bar lines."""
    text = kern_of(CHORDS)
    for line, sign in signs.items():
        text = text.replace(f"\n{line}\n", f"\n{sign}\n")
    return text


def bars(*spans):
    return [bar for first, last in spans for bar in range(first, last + 1)]


def chords_in(played):
    return [chord for bar in played for chord in CHORDS[2 * bar - 2 : 2 * bar]]


BINARY = {"=9": "=9:|!|:", "==": "==:|!"}
ENDINGS = {"=7": "=7a", "=8": "=8b:|!"}
DA_CAPO = {"=7": "!Fine\n=7:|!", "==": "!D.C.\n=="}


@pytest.mark.parametrize("form", ["midi", "sound"])
@pytest.mark.parametrize(
    ("signs", "played"),
    [
        (BINARY, bars((1, 16))),
        (BINARY, bars((1, 8), (1, 16))),
        (BINARY, bars((1, 16), (9, 16))),
        (BINARY, bars((1, 8), (1, 8), (1, 16), (9, 16))),
        (ENDINGS, bars((1, 7), (1, 6), (8, 16))),
        (ENDINGS, bars((1, 6), (8, 16))),
        (DA_CAPO, bars((1, 6), (1, 16), (1, 6))),
        (DA_CAPO, bars((1, 16), (1, 6), (1, 6))),
        ({}, bars((5, 13))),
        (BINARY, bars((4, 8), (1, 6))),
    ],
)
def test_the_way_through_the_score_is_found(follow, form, signs, played):
    chords = chords_in(played)
    seconds = rubato(len(chords), 0.5)
    curve = follow(
        with_signs(signs), (midi_at if form == "midi" else sound_at)(chords, seconds), repeats=True
    )
    assert curve.measure[::2].tolist() == played
    assert curve.onset[::2].tolist() == [2 * bar - 2 for bar in played]
    assert curve.seconds == pytest.approx(seconds[:-1], abs=0.06)
    np.testing.assert_allclose(curve.tension, ht.load().score_chords(chords).tension, atol=1e-6)


@pytest.mark.parametrize(
    ("played", "jump"),
    [
        (bars((1, 8), (1, 16)), "8 to bar 1"),
        (bars((1, 16), (1, 16)), "16 to bar 1"),
        (bars((1, 6), (11, 16)), "6 to bar 11"),
    ],
)
def test_a_jump_that_the_score_lacks_is_followed_and_reported(follow, played, jump):
    chords = chords_in(played)
    with pytest.warns(ht.TensionWarning, match=rf"take\.mid: at \d+ s: it goes from bar {jump}, where"):
        curve = follow(kern_of(CHORDS), midi_at(chords, rubato(len(chords), beat=1)))
    assert curve.measure[::2].tolist() == played


@pytest.mark.parametrize(
    ("semitones", "pitch"), [(0, 415), (0, 428), (0, 452), (3, 440), (-7, 432), (12, 440)]
)
def test_another_key_or_tuning_between_silence_and_applause(follow, semitones, pitch):
    seconds = rubato(32, 12)
    sound = sound_at([[note + semitones for note in chord] for chord in CHORDS], seconds, pitch=pitch)
    sound[: 7 * RATE] += applause(7)
    curve = follow(kern_of(CHORDS), np.append(sound, applause(15, 1)))
    assert curve.pitches == [tuple(chord) for chord in CHORDS]
    assert curve.seconds == pytest.approx(seconds[:-1], abs=0.06)
    assert curve.every(0.1).seconds[-1] == pytest.approx(seconds[-1], abs=0.5)
    sounding = np.array([max(chord) for chord in CHORDS]) + semitones + 12 * np.log2(pitch / 440)
    assert curve.cues["height"] == pytest.approx(sounding, abs=0.55)


def test_a_long_pause_is_waited_out(follow):
    seconds = rubato(32)
    seconds[16:] += 25
    sound = sound_at(CHORDS, seconds)
    assert follow(kern_of(CHORDS), sound).seconds == pytest.approx(seconds[:-1], abs=0.06)


def test_a_choir_that_sinks_by_a_semitone_stays_in_its_key(follow):
    chords = wandering(1, 90)
    seconds = rubato(90)
    sound = sound_at(chords, seconds)
    places = np.cumsum(2 ** -np.linspace(0, 1 / 12, int(1.04 * len(sound))))
    curve = follow(kern_of(chords), np.interp(places, np.arange(len(sound)), sound))
    assert curve.seconds == pytest.approx(np.searchsorted(places, RATE * seconds[:-1]) / RATE, abs=0.06)


def test_an_echo_of_the_opening_after_the_end_is_no_repeat(follow):
    seconds = rubato(35)
    assert len(follow(with_signs(BINARY), sound_at(CHORDS + CHORDS[:3], seconds))) == 32


def test_music_that_is_all_alike_is_taken_whole(follow):
    chords = [[48, 64, 67]] * 30
    seconds = 1 + 0.75 * np.arange(31)
    assert follow(kern_of(chords), midi_at(chords, seconds)).seconds == pytest.approx(seconds[:-1], abs=0.025)


@pytest.mark.usefixtures("network")
@pytest.mark.parametrize("suffix", [".txt", ".lab"])
def test_chords_alone_are_followed(follow, suffix):
    curve = ht.load().score_chords(CHORDS)
    seconds = rubato(32, 1, beat=0.9)
    lines = (
        [" ".join(curve.chord)]
        if suffix == ".txt"
        else [f"{at}.0 {at + 1}.0 {name}" for at, name in enumerate(curve.chord)]
    )
    followed = follow("\n".join(lines), sound_at(CHORDS, seconds), suffix)
    assert followed.chord == curve.chord
    assert followed.seconds == pytest.approx(seconds[:-1], abs=0.08)
    assert np.isnan([followed.cues["height"], followed.cues["onset_rate"]]).all()


def times_in(caught, pattern):
    found = [re.search(rf"from (\d+) s to (\d+) s: {pattern}", str(warning.message)) for warning in caught]
    return [(int(span[1]), int(span[2])) for span in found if span]


@pytest.mark.parametrize("form", [midi_at, sound_at])
def test_a_stretch_of_other_music_is_warned_of_with_its_times(follow, form):
    chords = wandering(1, 90)
    seconds = rubato(90)
    with pytest.warns(ht.TensionWarning) as caught:
        curve = follow(kern_of(chords), form(chords[:35] + wandering(2, 18) + chords[53:], seconds))
    spans = times_in(caught, "the match is poor")
    assert spans
    assert all(seconds[35] - 2.5 < start < stop < seconds[53] + 2.5 for start, stop in spans)
    assert curve.seconds[:34] == pytest.approx(seconds[:34], abs=0.06)
    assert curve.seconds[-36:] == pytest.approx(seconds[-37:-1], abs=0.06)


def test_a_movement_is_found_among_others(follow):
    seconds = rubato(112)
    with pytest.warns(ht.TensionWarning) as caught:
        curve = follow(kern_of(CHORDS), sound_at(wandering(3, 40) + CHORDS + wandering(4, 40), seconds))
    assert curve.seconds == pytest.approx(seconds[40:72], abs=0.06)
    expected = [[0, seconds[40]], [seconds[72], seconds[-1]]]
    assert np.array(times_in(caught, "this music is not found")) == pytest.approx(np.array(expected), abs=1.5)


@pytest.mark.parametrize("seed", range(1, 7))
def test_the_wrong_piece_is_refused(follow, seed):
    take = (midi_at if seed % 2 else sound_at)(wandering(seed, 40), rubato(40))
    with pytest.raises(ht.TensionError, match=r"take\.\w+: it does not match the score"):
        follow(kern_of(CHORDS), take)


@pytest.mark.parametrize(
    ("take", "message"),
    [
        (applause(20), "does not match"),
        (applause(0.01) + 0.1, "does not match"),
        (np.zeros(RATE), "silent"),
        (np.zeros(0), "silent"),
        (b"not MIDI", "not a MIDI file"),
        (midi_at([[60]], [0, 0.02]), "does not match"),
        (midi_at([[60], [62]], [0, 1, 7300]), "limit of 2 hours"),
    ],
    ids=range(7),
)
def test_what_is_no_performance_is_refused(follow, take, message):
    with pytest.raises(ht.TensionError, match=rf"take\.\w+: .*{message}"):
        follow(kern_of(CHORDS), take)


def test_a_score_past_the_limit_is_the_one_named(follow):
    with pytest.raises(ht.TensionError, match=r"a\.abc: the score is longer than the limit of 4 hours"):
        follow("X:1\nL:1/4\nK:C\nC99999D|", midi_at(CHORDS, rubato(32)), ".abc")


def test_the_command(tension, tmp_path):
    seconds = rubato(32, 1)
    (tmp_path / "a.krn").write_text(kern_of(CHORDS))
    (tmp_path / "two.krn").write_text(2 * kern_of(CHORDS))
    (tmp_path / "take.mid").write_bytes(midi_at(CHORDS, seconds))
    assert tension("score", "a.krn", "--performance", "take.mid", "--by", "bar", "-o", "a.csv") == (0, "", "")
    assert pd.read_csv(tmp_path / "a.csv")["seconds"].tolist() == pytest.approx(seconds[:-1:2], abs=0.025)
    for arguments, message in [
        (["a.krn", "a.krn", "--performance", "take.mid"], "follows one score"),
        (["two.krn", "--performance", "take.mid"], "two.krn: it holds 2 pieces"),
        (["a.krn", "--performance", "a.krn"], "a.krn: a performance is a recording or a MIDI file"),
        (["a.krn", "--performance", "lost.mp3"], "lost.mp3: no such file"),
    ]:
        status, out, err = tension("score", *arguments)
        assert (status, out, message in err) == (1, "", True), err


def test_a_real_violinist_takes_the_first_repeat_and_plays_no_other_movement(shared):
    folder = shared / "data/bach-violin"
    name = "john-garner/john-garner_bwv1002_mov7"
    take = folder / f"audio/{name}.mp3"
    curve = ht.load().score(folder / "scores/bwv1002/bwv1002_mov7.mxl", performance=take)
    onsets = pd.read_csv(folder / f"notes/{name}.csv")["onset"]
    expected = pd.read_csv(folder / f"alignments/{name}.csv")["start"].groupby(onsets).min()
    assert np.mean(abs(curve.seconds - expected) <= 0.2) >= 0.95
    # Its Double has the same harmony, bar for bar.
    with pytest.raises(ht.TensionError, match="does not match"):
        ht.load().score(folder / "scores/bwv1002/bwv1002_mov8.mxl", performance=take)


def test_real_pianists_are_followed_to_their_annotated_beats(shared):
    warnings.simplefilter("ignore", ht.TensionWarning)
    for folder in (shared / "data/asap").glob("*/*/*"):
        [take] = (path for path in folder.glob("*.mid") if path.stem != "midi_score")
        curve = ht.load().score(folder / "xml_score.musicxml", performance=take)
        played, written = (
            np.loadtxt(folder / f"{stem}_annotations.txt", usecols=0) for stem in (take.stem, "midi_score")
        )
        beats = read(folder / "midi_score.mid").clock.quarters(written).round(3)
        _, beat, unit = np.intersect1d(beats, curve.onset.round(3), return_indices=True)
        assert len(beat) > 0.9 * len(beats)
        assert np.mean(abs(curve.seconds[unit] - played[beat]) <= 0.2) >= 0.95, folder


@pytest.mark.parametrize("chords", [4, 64, 200])
@pytest.mark.parametrize("seconds", [0.01, 0.5, 20])
@pytest.mark.parametrize("start", [0, 0.07, 5])
def test_a_performance_of_one_note_is_refused(tmp_path, chords, seconds, start):
    (tmp_path / "score.krn").write_text(kern_of(wandering(1, chords)))
    (tmp_path / "take.mid").write_bytes(midi_at([[61]], np.array([start, start + seconds])))
    with pytest.raises(ht.TensionError, match=r"take\.mid: it does not match the score"):
        ht.load().score(tmp_path / "score.krn", performance=tmp_path / "take.mid")


@pytest.mark.parametrize("start", [0, 0.05, 0.1, 5, 30])
def test_a_flurry_of_notes_is_refused_however_long_the_silence_before_it(tmp_path, start):
    (tmp_path / "take.mid").write_bytes(midi_at([[61], [66], [63], [70]], start + np.arange(5) * 0.06))
    for take in (tmp_path / "take.mid", CASES / "follow-few-notes.mid"):
        with pytest.raises(ht.TensionError, match="mid: it does not match the score"):
            ht.load().score(CASES / "follow-score.mid", performance=take)
