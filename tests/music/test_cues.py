import io
import pickle

import music21
import numpy as np
import pandas as pd
import pyloudnorm
import pytest
import soundfile
from matplotlib.figure import Figure
from scores import kern_of, midi_at, midi_of, played, rubato, sound_at, wandering, xml_note, xml_of

import harmonic_tension as ht
from harmonic_tension.formats.audio import listen
from harmonic_tension.music.cues.trend import trend
from harmonic_tension.music.notes.tracks import Track

NAMES = ["loudness", "onset_rate", "height", "tempo", "trend"]
CHORDS = wandering(0)


@pytest.fixture
def score(tmp_path):
    def curve(data, suffix, **options):
        (tmp_path / f"a{suffix}").write_bytes(data.encode() if isinstance(data, str) else data)
        return ht.load().score(tmp_path / f"a{suffix}", **options)

    return curve


def velocities(curve):
    return (127 * 10 ** (curve.cues["loudness"] / 40)).round(1).tolist()


def metered(tmp_path, sound, rate):
    soundfile.write(tmp_path / "a.wav", sound, rate, "FLOAT")
    return listen(tmp_path / "a.wav").loudness


@pytest.mark.parametrize("rate", [8000, 22_050, 44_100, 48_000, 96_000])
def test_the_standards_tone_reads_as_it_says(tmp_path, rate):
    """997 Hz at full scale in one front channel is -3.01 LUFS."""
    tone = np.sin(2 * np.pi * 997 * np.arange(2 * rate) / rate)
    loudness = metered(tmp_path, np.column_stack([tone, 0 * tone]), rate)
    assert loudness.at(np.array([0.5, 1, 1.9])) == pytest.approx(-3.01, abs=0.03)


@pytest.mark.parametrize(("rate", "channels"), [(48_000, 1), (44_100, 2), (48_000, 6)])
def test_momentary_loudness_agrees_with_pyloudnorm(tmp_path, rate, channels):
    random = np.random.default_rng(0)
    time = np.arange(4 * rate)[:, None] / rate
    sound = 0.03 * random.normal(size=(len(time), channels)) * (1.1 + np.sin(3 * time + np.arange(channels)))
    sound += 0.5 * np.sin(2 * np.pi * 30 * time) * (time > 2)
    ends = np.arange(0.5, 4, 0.3)
    ours = metered(tmp_path, sound, rate).at(ends - 0.001)

    meter = pyloudnorm.Meter(rate, filter_class="DeMan")
    meter.integrated_loudness(np.delete(sound, 3, axis=1) if channels == 6 else sound)  # it takes no LFE
    theirs = np.array(meter.blockwise_loudness)[((ends - 0.4) / 0.1).round().astype(int)]
    assert ours == pytest.approx(theirs, abs=0.05)


def test_a_recording_has_loudness_and_no_tempo(network, score):
    sound = sound_at(CHORDS[:4] * 2, np.arange(9.0))
    sound[4 * 22_050 :] /= 10
    soundfile.write(out := io.BytesIO(), sound, 22_050, format="WAV")
    cues = score(out.getvalue(), ".wav").every(1).cues
    assert cues["loudness"][1:3] - cues["loudness"][5:7] == pytest.approx(20, abs=0.1)
    assert np.isnan(cues["tempo"]).all()


def test_midi_is_as_loud_as_its_velocities_and_silent_in_its_rests(score):
    notes = [(0, 60, 40), (0, 64, 80), (960, 72, 127), (2880, 48, 10)]
    events = []
    for start, pitch, velocity in notes:
        (_, on), off = played(start, start + 960, pitch)
        events += [(start, on.copy(velocity=velocity)), off]
    curve = score(midi_of(events), ".mid").every(1)
    np.testing.assert_array_equal(velocities(curve), [60, 127, np.nan, 10])
    np.testing.assert_array_equal(curve.cues["height"], [64, 72, np.nan, 48])
    assert curve.cues["onset_rate"].tolist() == [1, 0.5, 0.5, 1]
    assert curve.cues["tempo"].tolist() == [120] * 4


def direction(content):
    return f"<direction><direction-type>{content}</direction-type></direction>"


def mark(letters):
    return direction(f"<dynamics><{letters}/></dynamics>")


C = xml_note("C")
MEI_NOTES = '<staff n="1"><layer>' + 4 * '<note pname="c" oct="4" dur="4"/>' + "</layer></staff>"
SWELLS = {
    ".abc": "X:1\nL:1/4\nK:C\nC!p!C!<(!CC|!<)!!f!CC!sfz!CC|",
    ".krn": "**kern\t**dynam\n"
    + "".join(f"4c\t{sign}\n" for sign in [*".p<(", "[ f", ".", "sfz", "."])
    + "*-\t*-",
    ".xml": xml_of(
        [
            C
            + mark("p")
            + C
            + direction('<wedge type="crescendo"/>')
            + C
            + C
            + direction('<wedge type="stop"/>'),
            mark("f") + C + C + xml_note("C", after="<notations><dynamics><sfz/></dynamics></notations>") + C,
        ],
        beats=4,
    ),
    ".mei": f"""<mei><mdiv><score><section>
        <measure>{MEI_NOTES}<dynam tstamp="2">p</dynam>
            <hairpin form="cres" tstamp="3" tstamp2="1m+1"/></measure>
        <measure>{MEI_NOTES}<dynam tstamp="1">f</dynam><dynam tstamp="3">sfz</dynam></measure>
        </section></score></mdiv></mei>""",
}


@pytest.mark.parametrize("suffix", [*SWELLS, "stream"])
def test_written_dynamics_and_hairpins(score, suffix):
    if suffix == "stream":
        text = SWELLS[".xml"].replace("<notations><dynamics><sfz/></dynamics></notations>", "")
        curve = ht.load().score(music21.converter.parseData(text, format="musicxml"), tempo=60)
    else:
        curve = score(SWELLS[suffix], suffix, tempo=60)
    unmarked, piano, early, late, forte, held, accent, after = velocities(curve)
    assert np.isnan(unmarked)
    assert (piano, forte, held, after) == (49, 96, 96, 96)
    assert (early, late) == pytest.approx((49 + 47 / 4, 49 + 3 * 47 / 4), abs=4)
    assert accent > forte or suffix == "stream"


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("!f!C!<(!C!<)!!p!C", [96, 102, 49]),  # a sudden piano is not the hairpin's goal
        ('!f!C"_dim."CC!pp!C', [96, 83, 51, 33]),
        ("!fp!CC!ppppp!C", [69, 49, 10]),
        ("!<(!C!<)!C", [np.nan, np.nan]),
        ('"f"C"^f"C', [np.nan, np.nan]),  # a bass note
        ('!p!C"f"C"f#"C"_f+"C"(f)"C', [49] * 5),
        ('"_f"C"_p"C"f#"C', [96, 49, 49]),
        ('"_ff"C"_f dolce"C', [112, 96]),
    ],
)
def test_where_dynamics_lead(score, body, expected):
    curve = score(f"X:1\nL:1/4\nQ:60\nK:C\n{body}|", ".abc")
    assert velocities(curve) == pytest.approx(expected, abs=1.5, nan_ok=True)


def test_dynamics_go_round_with_the_repeats(score):
    curve = score("X:1\nL:1/4\nQ:60\nK:C\n!p!C|1!ff!D:|2E|]", ".abc", repeats=True)
    assert velocities(curve) == [49, 112, 49, 49]


def test_cues_are_means_over_any_step(score):
    curve = score("X:1\nM:2/4\nL:1/4\nQ:1/4=60\nK:C\n[CE]G/c/|[Q:1/4=120]C,2|", ".abc")
    assert curve.cues["onset_rate"].tolist() == [1, 2, 2, 1]
    by_bar = curve.by("bar").cues
    assert by_bar["onset_rate"].tolist() == [1.5, 1]
    assert by_bar["height"].tolist() == [(64 + 67 / 2 + 72 / 2) / 2, 48]
    assert by_bar["tempo"].tolist() == [60, 120]
    assert curve.every(1.5).cues["tempo"].tolist() == [60, 100]


def given(curve):
    return [name for name, values in curve.cues.items() if not np.isnan(values).all()]


def test_what_the_input_cannot_give_is_empty(score):
    with pytest.warns(ht.TensionWarning, match="it has no tempo"):
        assert given(score(kern_of(CHORDS), ".krn")) == ["onset_rate", "height", "trend"]
    assert given(score("Tempo: 90\n| C | G7 | Am |", ".txt")) == ["tempo", "trend"]
    assert given(score("0.0 1.5 C\n1.5 3.0 G7", ".lab")) == ["trend"]
    assert given(score(midi_at(CHORDS, rubato(32)), ".mid")) == ["loudness", "onset_rate", "height", "trend"]
    assert given(ht.load().score_chords("C G7")) == ["trend"]
    lead_sheet = score('X:1\nL:1/4\nQ:60\nK:C\n"C"e"G7"z|', ".abc", symbols=True)
    np.testing.assert_array_equal(lead_sheet.cues["height"], [76, np.nan])


def test_the_cues_of_a_performance_are_its_own(score, tmp_path):
    seconds = np.append(np.arange(16) * 0.5, 8 + np.arange(17.0))
    higher = [[pitch + 2 for pitch in chord] for chord in CHORDS]
    (tmp_path / "take.mid").write_bytes(midi_at(higher, seconds, np.arange(32) * 3 + 20))
    curve = score(kern_of(CHORDS).replace("*M2/4", "*M2/4\n*MM90"), ".krn", performance=tmp_path / "take.mid")
    assert velocities(curve) == pytest.approx(np.arange(32) * 3 + 20, abs=0.3)
    assert curve.cues["height"] == pytest.approx([max(chord) for chord in higher], abs=0.3)
    for name, per_attack in [("tempo", 60), ("onset_rate", 1)]:
        assert curve.cues[name][:14] == pytest.approx(2 * per_attack, rel=0.04)
        assert curve.cues[name][18:] == pytest.approx(per_attack, rel=0.04)


def test_the_trend_is_farbood_s_model_worked_step_by_step():
    random = np.random.default_rng(0)
    weights = {"loudness": 3, "height": 3, "onset_rate": 2, "tempo": 2, "tension": 1}
    cues = {name: np.cumsum(random.normal(size=200)) for name in weights}
    blend = sum(weights[name] * (cue - cue.mean()) / cue.std() for name, cue in cues.items()) / 11
    heard, predicted = [blend[0]] * 12, [0.0] * 13
    for value in blend:
        heard.append(value)
        now, before = (np.polyfit(np.arange(13) / 4, curve[-13:], 1)[0] for curve in (heard, predicted))
        predicted.append(predicted[-1] + 0.25 * now * (5 if now * round(before, 9) > 0 else 1))
    ours = trend({name: Track(np.arange(201) / 4, cue) for name, cue in cues.items()}, 0, 50)
    assert ours.values == pytest.approx(predicted[13:], abs=1e-6)


def test_the_trend_rises_with_a_crescendo_and_falls_with_a_diminuendo(score):
    swell = 120 - 2 * abs(np.arange(80) - 40)
    values = score(midi_at([[60, 64]] * 80, np.arange(81) / 2, swell), ".mid").every(4).cues["trend"]
    assert np.sign(np.diff(values))[[0, 1, 2, 3, 6, 7, 8]].tolist() == [1, 1, 1, 1, -1, -1, -1]


def test_columns_come_after_the_old_ones_and_lanes_under_the_tension(tension, tmp_path):
    (tmp_path / "a.mid").write_bytes(midi_at(CHORDS, rubato(32)))
    plain, with_cues = (
        pd.read_csv(io.StringIO(tension("score", "a.mid", "--explain", *flags)[1]))
        for flags in ([], ["--cues", "--plot"])
    )
    assert list(with_cues) == [*plain, *NAMES]
    curve = pickle.loads(pickle.dumps(ht.load().score(tmp_path / "a.mid")))
    np.testing.assert_allclose(with_cues[NAMES], curve.to_frame(cues=True)[NAMES])

    figure = Figure()
    top = curve.plot(figure.add_subplot(), cues=True)
    lanes = figure.axes[1:]
    assert [lane.get_ylabel().split("\n")[0] for lane in lanes] == [
        "Loudness",
        "Onset rate",
        "Height",
        "Trend",
    ]
    assert all(lane.get_position().y1 < top.get_position().y0 for lane in lanes)
    np.testing.assert_array_equal(lanes[2].patches[0].get_data().values, curve.cues["height"])


def test_a_given_tempo_moves_the_velocities_with_the_notes(score):
    events = []
    for start, velocity in [(0, 40), (480, 127)]:
        (_, on), off = played(start, start + 480, 60)
        events += [(start, on.copy(velocity=velocity)), off]
    curve = score(midi_of(events), ".mid", tempo=30)
    np.testing.assert_array_equal(velocities(curve), [40, 127])


def test_a_given_tempo_holds_until_the_first_mark_when_repeats_are_played(score):
    with pytest.warns(ht.TensionWarning, match="a tempo of its own"):
        curve = score("X:1\nL:1/1\nK:C\nC|D|[Q:1/4=240]E:|", ".abc", tempo=60, repeats=True)
    assert curve.seconds.tolist() == [0, 4, 8, 9, 13, 17]
