import re
import shutil
import subprocess
import warnings

import mido
import music21
import numpy as np
import pytest
from scores import xml_note, xml_of

import harmonic_tension as ht
from harmonic_tension.formats import Reading, named_entries, read, read_entry
from harmonic_tension.music.notes.unfolding import with_repeats

LETTERS = {60: "C", 62: "D", 64: "E", 65: "F", 67: "G", 69: "A", 71: "B"}


@pytest.fixture
def played(tmp_path):
    def curve(text, suffix, repeats=True):
        (tmp_path / f"a{suffix}").write_text(text, encoding="utf-8")
        return ht.load().score(tmp_path / f"a{suffix}", repeats=repeats)

    return curve


def letters(curve):
    return "".join(LETTERS[pitches[0]] for pitches in curve.pitches)


def abc(body, header="M:1/4"):
    return f"X:1\n{header}\nL:1/4\nK:C\n{body}\n"


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("C|D|E|]", "CDE"),
        ("C|D:|E|]", "CDCDE"),
        ("C|:D|E:|F", "CDEDEF"),
        ("C::D:|E:|", "CCDDEE"),
        ("|:C::|D", "CCCD"),
        ("C|1D:|2E||F:|", "CDCEFF"),
        ("C|[1D:|[2E|F|G|A:|", "CDCEFGAFGA"),
        ("C|1D:|E", "CDCE"),
        ("C|1,2D:|3E|]", "CDCDCE"),
        ("C|1,3D:|2E:|4F|]", "CDCECDCF"),
        ("|:C|:D:|E:|", "CDDECDDE"),
        ("C|!fine!D:|E|!D.C.!F:|", "CDCDEFEFCD"),
        ('C|1D:|2"^Fine"E||F||"D.C. al Fine"', "CDCEFCE"),
        ("C|!segno!D|!dacoda!E|!D.S.!F||!coda!G|]", "CDEFDEG"),
        ("C|SD|EO|F!D.S.!||OG|]", "CDEFDEG"),
    ],
)
def test_the_order_of_abc(played, body, expected):
    assert letters(played(abc(body), ".abc")) == expected
    assert letters(played(abc(body), ".abc", repeats=False)) == "".join(
        sorted(set(expected), key="CDEFGA".find)
    )


def test_abc_parts_are_played_in_their_order(played):
    assert letters(played(abc("P:A\nC:|\nP:B\nD|E|", "M:1/4\nP:A(BA)2"), ".abc")) == "CCDECCDECC"


def words(text):
    return f"<direction><direction-type><words>{text}</words></direction-type></direction>"


def ending(number, note, repeat=""):
    opening = f'<barline location="left"><ending number="{number}" type="start"/></barline>'
    return f'{opening}{note}<barline><ending number="{number}" type="stop"/>{repeat}</barline>'


C, D, E, F, G = (xml_note(step) for step in "CDEFG")
BACK = '<repeat direction="backward"/>'
ON = '<barline location="left"><repeat direction="forward"/></barline>'


@pytest.mark.parametrize(
    ("bars", "expected"),
    [
        ([C, ON + D, ending(1, E, BACK), ending(2, F), G], "CDEDFG"),
        ([C + '<barline><repeat direction="backward" times="3"/></barline>', D], "CCCD"),
        ([C, words("Fine") + D, E, words("Menuetto D. C.") + F], "CDEFCD"),
        ([C, words("Trio") + D, E + words("da capo")], "CDEC"),
        (
            [C, '<sound segno="s"/>' + D + '<sound tocoda="c"/>', E + '<sound dalsegno="s"/>',
             '<sound coda="c"/>' + F],
            "CDEDF",
        ),
        ([C, words("a fine tone, dolce") + D, words("Coda") + E], "CDE"),
    ],
)  # fmt: skip
def test_the_order_of_musicxml_and_of_its_stream(played, tmp_path, bars, expected):
    assert letters(played(xml_of(bars, beats=1), ".musicxml")) == expected
    if "<sound" not in "".join(bars):  # music21 reads the printed signs alone
        assert (
            letters(ht.load().score(music21.converter.parse(tmp_path / "a.musicxml"), repeats=True))
            == expected
        )


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("=1 4c =2!|: 4d =3:|!|: 4e ==:|!", "CDDEE"),
        ("=1 4c =2a 4d =2b:|! 4e =3 4f ==", "CDCEF"),
        ("=1 4c =2a 8d =2b:|! 8e =3 4f ==", "CDCDEF"),
        ("*>[A,A1,A,A2,B] *>norep[A,A2,B] *>A =1 4c *>A1 =2 4d *>A2 =3:|! 4e *>B =4 4f ==", "CDCEF"),
        ("=1 4c !Fine =2|| 4d =3 !D.C. 4e ==", "CDEC"),
        ("*>[A,A,B] *>A =1 4c !!Fine =2:|! *>B 4d !LO:TX:t=D.C. ==", "CCDC"),
    ],
)
def test_the_order_of_kern(played, body, expected):
    assert letters(played("\n".join(["**kern", "*M1/4", *body.split(), "*-"]), ".krn")) == expected


def test_the_order_of_mei(played):
    def bar(name, lines="", control=""):
        note = f'<note pname="{name}" oct="4" dur="4"/>'
        return f'<measure {lines}><staff n="1"><layer>{note}</layer></staff>{control}</measure>'

    bars = [
        bar("c"),
        bar("d", 'left="rptstart"'),
        '<ending n="1">' + bar("e", 'right="rptend"') + "</ending>",
        '<ending n="2">' + bar("f", control='<dir tstamp="1">Fine</dir>') + "</ending>",
        bar("g", control='<repeatMark func="daCapo" tstamp="2"/>'),
    ]
    text = f"<mei><mdiv><score><section>{''.join(bars)}</section></score></mdiv></mei>"
    assert letters(played(text, ".mei")) == "CDEDFGCDF"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("| C |: Dm | G7 :| C |", "C Dm G7 Dm G7 C"),
        ("|: C |1. G7 :|2. F |", "C G7 C F"),
        ("| C | G7 | x2\n| F |", "C G7 C G7 F"),
        ("| F |: C | G7 :| (3x)", "F C G7 C G7 C G7"),
        ("{start_of_grid}\n|: C . |1 G7 . :|2 F . |.\n{end_of_grid}", "C G7 C F"),
    ],
)
def test_the_order_of_song_sheets(played, text, expected):
    assert played(text, ".cho").chord == expected.split()


def test_rows_keep_their_written_places_and_the_clock_runs_on(played):
    curve = played(abc("C|D3/2::E3/2|[Q:1/4=120]F3/2:|", "M:3/4\nQ:1/4=60").replace("C|D", "C3/2|D"), ".abc")
    assert letters(curve) == "CDCDEFEF"
    assert curve.onset.tolist() == [0, 1.5, 0, 1.5, 3, 4.5, 3, 4.5]
    assert curve.seconds.tolist() == [0, 1.5, 3, 4.5, 6, 7.5, 8.25, 9.75]
    written = played(abc("C3/2|D3/2::E3/2|F3/2:|", "M:3/4"), ".abc", repeats=False)
    places = set(zip(written.onset, written.measure, written.offset, strict=True))
    assert set(zip(curve.onset, curve.measure, curve.offset, strict=True)) == places


def test_beats_keep_their_places_where_a_repeat_splits_a_bar(played):
    text = "**kern\n*M3/4\n4.c\n=1\n4.d\n=:|!|:\n4.e\n=2\n4.f\n==:|!\n*-"
    beats = played(text, ".krn").by("beat")
    assert beats.measure.tolist() == [0, 0, 1, 1, 0, 0, 1, 1, 1, 2, 2, 1, 1, 2, 2]
    assert beats.offset.tolist() == [0, 0.5, 0, 1, 0, 0.5, 0, 1, 2, 0, 1, 1.5, 2, 0, 1]


def test_tension_is_that_of_the_music_written_out(played):
    folded = played(abc("[CEG]|[DFA]-|1[DFA]|[B,DG]:|2[DFA]|[CEG]|]"), ".abc")
    written_out = played(abc("[CEG]|[DFA]-|[DFA]|[B,DG]|[CEG]|[DFA]-|[DFA]|[DFA]|[CEG]|]"), ".abc")
    assert folded.pitches == written_out.pitches
    np.testing.assert_array_equal(folded.tension, written_out.tension)


def test_a_chord_symbol_held_into_a_repeat_is_struck_again(played):
    assert played(abc('"C"z|:z|"G7"z:|'), ".abc").chord == ["C", "G7", "C", "G7"]


@pytest.mark.parametrize(
    ("body", "message", "expected"),
    [
        ("C|1D|2E|]", "bar 2: the endings have no repeat sign", "CE"),
        ("C|!D.S.!D|]", "no segno before it", "CD"),
        ("C|!D.C.!D|]", "bar 2: nothing says where the da capo", "CDCD"),
    ],
)
def test_signs_that_do_not_add_up_are_reported(played, body, message, expected):
    with pytest.warns(ht.TensionWarning, match=message):
        assert letters(played(abc(body), ".abc")) == expected
    with warnings.catch_warnings(action="error"):
        played(abc(body), ".abc", repeats=False)


@pytest.mark.parametrize("body", ["|:" + "C|:" * 30 + "D:|" * 31, "C|1-999999D:|", "C" * 20_000 + "|1-98D:|"])
def test_repeats_past_the_limits_are_refused(played, body):
    with pytest.raises(ht.TensionError, match=r"a\.abc: .*limit"):
        played(abc(body, "M:none"), ".abc")


@pytest.mark.filterwarnings("ignore::harmonic_tension.TensionWarning")
def test_any_signs_give_rows_of_the_score(played):
    random = np.random.default_rng(0)
    signs = ["|", "|:", ":|", "::", "|1", ":|2", "|3", "||", "!D.C.!|", "!D.S.!|", "|S", "|O", "!fine!|", "|"]
    for _ in range(150):
        text = abc("C" + "".join(f"{random.choice(signs)}{note}" for note in "DEFGAB") + random.choice(signs))
        curve = played(text, ".abc")
        assert letters(curve) == "".join("CDEFGAB"[int(onset)] for onset in curve.onset), text
        assert np.allclose(np.diff(curve.seconds), 0.6)


def test_the_command_unfolds_only_when_asked(tension, tmp_path):
    (tmp_path / "a.abc").write_text(abc("C|D:|"))
    assert [tension("score", "a.abc", *flag)[1].count("\n") for flag in ([], ["--repeats"])] == [3, 5]


@pytest.mark.filterwarnings("ignore::harmonic_tension.TensionWarning")
def test_real_tunes_are_as_long_as_abc2midi_plays_them(shared, tmp_path):
    if not shutil.which("abc2midi"):
        pytest.skip("needs abc2midi")
    differing = []
    for name, entry in named_entries(shared / "data/nottingham/jigs.abc").items():
        lines = [line for line in entry.notation()[1].splitlines() if not line.startswith("R:")]
        (tmp_path / "a.abc").write_text(re.sub(r'"[^"\n]*"|!\w+!|~', "", "\n".join([*lines, ""])))
        subprocess.run(["abc2midi", "a.abc", "-o", "a.mid", "-NGRA"], cwd=tmp_path, capture_output=True)
        strikes = sum(message.type == "note_on" for message in mido.MidiFile(tmp_path / "a.mid").tracks[0])
        if strikes != (~with_repeats(read_entry(name, entry, Reading()))[0].notes["tied"]).sum():
            differing.append(int(name.rpartition("#")[2]))
    # In four, abc2midi does not repeat a later strain that lacks its opening sign. One has an unclosed chord.
    assert differing == [1, 2, 81, 256, 326]


def test_a_real_score_unfolds_to_the_notes_that_its_data_set_lists(shared):
    folder = shared / "data/bach-violin"
    listed = np.loadtxt(folder / "notes/john-garner/john-garner_bwv1002_mov6.csv", delimiter=",", skiprows=1)
    score, _ = with_repeats(read(folder / "scores/bwv1002/bwv1002_mov6.mxl"))
    ours = [
        (24 * onset / score.resolution, pitch)
        for onset, _, pitch, tied, _ in score.notes.tolist()
        if not tied
    ]
    assert sorted(ours) == sorted(map(tuple, listed[:, [0, 2]].tolist()))
