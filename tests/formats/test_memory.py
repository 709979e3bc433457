"""Music that a program holds, with the real libraries."""

import pickle
import subprocess
import sys
import warnings
from fractions import Fraction
from functools import partial

import mido
import numpy as np
import pandas as pd
import partitura
import pretty_midi
import pytest
import symusic
from scores import block_events, midi_of, played, progression, table_of, xml_note, xml_of

import harmonic_tension as ht
from harmonic_tension.formats.memory import copy_of

MODEL = ht.load("listener")
OF_MIDI = {
    "mido": mido.MidiFile,
    "pretty_midi": pretty_midi.PrettyMIDI,
    "symusic": symusic.Score,
    "symusic in quarters": partial(symusic.Score, ttype="quarter"),
    "symusic in seconds": partial(symusic.Score, ttype="second"),
    "partitura": partitura.load_performance_midi,
}

pytestmark = pytest.mark.filterwarnings("ignore:::partitura")


def assert_alike(curve, expected, cues=True):
    tables = [each.to_frame(explain=True, cues=cues).drop(columns="file") for each in (curve, expected)]
    pd.testing.assert_frame_equal(*tables, atol=1e-3)
    np.testing.assert_array_equal(curve.tension, expected.tension)


def by_hand(seed):
    """Chords that are struck and let go a little unevenly: (start, stop, pitch) in ticks of 480."""
    random = np.random.default_rng(seed)
    return [
        (start + int(random.integers(12)), start + 380 + int(random.integers(20)), pitch)
        for start, chord in zip(range(37, 10**5, 413), progression(seed, 6), strict=False)
        for pitch in set(chord)
    ]


@pytest.mark.parametrize("library", OF_MIDI)
def test_midi_gives_what_its_file_gives(tmp_path, library):
    notes = [event for note in by_hand(0) for event in played(*note)]
    drums = [event for tick in range(200, 5000, 480) for event in played(tick, tick + 50, 38, channel=9)]
    pedal = [
        (tick, mido.Message("control_change", control=64, value=value))
        for tick, value in ((0, 127), (2000, 0))
    ]
    marks = [
        (0, mido.MetaMessage("set_tempo", tempo=750_000)),
        (0, mido.MetaMessage("time_signature", numerator=3, denominator=4)),
    ]
    path = tmp_path / "a.mid"
    path.write_bytes(midi_of(marks + notes + pedal, drums))
    music = OF_MIDI[library](str(path))
    assert_alike(MODEL.score(music), MODEL.score(path))
    assert_alike(MODEL.score(music, tolerance=0), MODEL.score(path, tolerance=0))
    assert library.startswith(MODEL.score(music).file)


@pytest.mark.parametrize("library", ["mido", "pretty_midi", "symusic"])
def test_a_real_performance_gives_what_its_file_gives(shared, library):
    path = shared / "data/asap/Bach/Prelude/bwv_846/Shi05M.mid"
    assert_alike(MODEL.score(OF_MIDI[library](str(path))), MODEL.score(path))


def test_scores_that_were_never_files():
    chords = [sorted(set(chord)) for chord in progression(1, 3)]
    pretty = pretty_midi.PrettyMIDI()
    pretty.instruments.append(pretty_midi.Instrument(0))
    quick = symusic.Score(480)
    quick.tracks.append(symusic.Track())
    part = partitura.score.Part("P", quarter_duration=2)
    for onset, _, pitch in table_of(chords).tolist():
        pretty.instruments[0].notes.append(pretty_midi.Note(80, pitch, onset / 2, (onset + 1) / 2))
        quick.tracks[0].notes.append(symusic.Note(int(480 * onset), 480, pitch, 80))
        step, alter, octave = partitura.utils.music.midi_pitch_to_pitch_spelling(pitch)
        part.add(partitura.score.Note(step, octave, alter), int(2 * onset), int(2 * onset + 2))
    for music in (pretty, quick, part, table_of(chords)):
        curve = MODEL.score(music)
        assert curve.pitches == list(map(tuple, chords))
        assert curve.measure.tolist() == [1 + place // 4 for place in range(len(chords))]
        np.testing.assert_array_equal(curve.tension, MODEL.score_chords(chords).tension)


@pytest.mark.parametrize("repeats", [False, True])
def test_a_score_of_partitura_gives_what_its_file_gives(tmp_path, repeats):
    soft = (
        '<direction><direction-type><dynamics><p/></dynamics></direction-type><sound tempo="72"/></direction>'
    )
    again = '<barline location="right"><repeat direction="backward"/></barline>'
    in_b_flat = (
        "<attributes><transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose></attributes>"
    )
    grace = "<note><grace/><pitch><step>F</step><octave>5</octave></pitch></note>"
    tied = [xml_note("C", 3, 2, after=f'<tie type="{end}"/>') for end in ("start", "stop")]
    upper = [
        in_b_flat + soft + xml_note("A"),
        grace + xml_note("D", 5) + xml_note("E", 5),
        xml_note("A", 4, 2) + again,
    ]
    lower = [xml_note("G", 3), tied[0], tied[1] + again]
    path = tmp_path / "a.musicxml"
    path.write_text(xml_of(upper, lower, first=0))
    expected = MODEL.score(path, repeats=repeats)
    assert len(expected) == (8 if repeats else 4)
    assert_alike(MODEL.score(partitura.load_score(str(path)), repeats=repeats), expected)


@pytest.mark.parametrize(
    "name", ["asap/Bach/Prelude/bwv_846/xml_score.musicxml", "haydn-quartets/kern/op01n0-01.krn"]
)
def test_a_real_score_of_partitura_gives_what_its_file_gives(shared, name):
    path = shared / "data" / name
    assert_alike(MODEL.score(partitura.load_score(str(path))), MODEL.score(path), cues=False)


def test_chord_symbols_that_partitura_has_cut_short_are_not_sounded():
    part = partitura.score.Part("P")
    part.add(partitura.score.Note("C", 5), 0, 1)
    part.add(partitura.score.ChordSymbol("C", "major"), 0)
    assert MODEL.score(part).pitches == [(72,)]
    with pytest.raises(ht.TensionError, match="score its file instead"):
        MODEL.score(part, symbols=True)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "spoil", [lambda table: table, lambda table: table.astype("f4"), lambda table: table.round(3)]
)
def test_floats_give_the_chords_of_the_fractions_that_they_stand_for(seed, spoil):
    random = np.random.default_rng(seed)
    notes = []
    for lowest in (40, 60, 80):
        for beat in range(900, 930):
            parts = int(random.choice([1, 2, 3, 4, 5, 6, 7]))
            pitches = (lowest + random.integers(12, size=parts)).tolist()
            notes += [(beat + Fraction(at, parts), Fraction(1, parts), pitches[at]) for at in range(parts)]
    table = pd.DataFrame(notes, columns=["onset", "duration", "pitch"]).astype(float)
    curve = MODEL.score(spoil(table).sample(frac=1, random_state=seed))
    onsets = sorted({onset for onset, _, _ in notes})
    assert curve.onset.tolist() == list(map(float, onsets))
    assert curve.pitches == [tuple(p for a, d, p in notes if a <= t < a + d) for t in onsets]


@pytest.mark.parametrize("tolerance", [None, 0, 10])
def test_a_table_that_was_played_gives_what_its_midi_file_gives(tmp_path, tolerance):
    notes = by_hand(2)
    path = tmp_path / "a.mid"
    path.write_bytes(midi_of([event for note in notes for event in played(*note)]))
    rows = [(start / 480, (stop - start) / 480, pitch) for start, stop, pitch in notes]
    table = pd.DataFrame(rows, columns=["onset", "duration", "pitch"])
    curve = MODEL.score(table, tolerance=tolerance, tempo=120)
    assert_alike(curve, MODEL.score(path, tolerance=tolerance), cues=False)


def test_a_table_may_have_other_columns_grace_notes_and_microtones():
    table = pd.DataFrame({"part": "a", "pitch": [60, 62, 63.5], "duration": [1, 0, 1], "onset": [0, 1, 1]})
    with pytest.warns(ht.TensionWarning, match="table: row 2: microtones"):
        assert MODEL.score(table.convert_dtypes()).pitches == [(60,), (64,)]


GOOD = pd.DataFrame(table_of([[60], [62], [64]]))


@pytest.mark.parametrize(
    ("music", "message"),
    [
        (GOOD.drop(columns="pitch"), "table: it has no columns named pitch"),
        (GOOD[["onset", "onset", "duration", "pitch"]], "table: it has 2 columns named onset"),
        (np.zeros((3, 3)), "table: it has no columns named onset"),
        (table_of([[60], [62]])[None], "table: it has the shape"),
        (GOOD[:0], "table: the score has no pitched notes"),
        (GOOD.assign(onset=[0, np.nan, 2]), "table: row 1: onset must be from 0"),
        (GOOD.assign(onset=[-1, 0, 1]), "table: row 0: onset must be from 0"),
        (GOOD.assign(duration=[1, 1, np.inf]), "table: row 2: duration must be from 0"),
        (GOOD.assign(pitch=pd.array([60, None, 1])), "table: row 1: pitch must be from 0 to 127"),
        (GOOD.assign(pitch=[60, 440, 1]), "table: row 1: pitch must be from 0 to 127"),
        (GOOD.assign(pitch=["C4", "D4", "E4"]), "table: pitch must hold numbers"),
        (GOOD.assign(onset=pd.to_timedelta([0, 1, 2])), "table: onset must hold numbers"),
        (np.ma.array(table_of([[60], [62]]), mask=[False, True]), "table: row 1: onset"),
        (np.zeros(1_000_001, table_of([[60]]).dtype), "table: the score has more than the limit"),
        (
            mido.MidiFile(tracks=[mido.MidiTrack([mido.Message("note_on", time=-1)])]),
            "mido: it cannot be read",
        ),
        (pretty_midi.PrettyMIDI(), "pretty_midi: the score has no pitched notes"),
        (partitura.score.Part("P"), "partitura: the score has no pitched notes"),
        ([60, 64], "expected a path, a table of notes, or a score of music21"),
    ],
)
def test_bad_music_is_refused_with_its_cause(music, message):
    with warnings.catch_warnings(action="error"), pytest.raises(ht.TensionError, match=f"^{message}"):
        MODEL.score(music)


def test_no_library_is_imported_to_score_a_table_or_a_copy_of_its_music(tmp_path):
    path = tmp_path / "a.mid"
    path.write_bytes(midi_of(block_events(progression(0, 2))))
    held = [copy_of(load(str(path))) for load in (*OF_MIDI.values(), partitura.load_score)]
    program = """
import pickle, sys, harmonic_tension as ht
from harmonic_tension.formats.reading import Reading
table, held = pickle.load(sys.stdin.buffer)
ht.load().score(table).summary()
list(ht.load().score_many([table, "a.mid"]))
[music.entries[0].read(Reading()) for music in held]
print(*sys.modules)
"""
    given = pickle.dumps((table_of(progression(0, 2)), held))
    done = subprocess.run([sys.executable, "-c", program], input=given, cwd=tmp_path, capture_output=True)
    modules = set(done.stdout.decode().split())
    assert "numpy" in modules, done.stderr
    assert not modules & {
        "pandas",
        "music21",
        "mido",
        "pretty_midi",
        "symusic",
        "partitura",
        "joblib",
        "pyarrow",
    }
