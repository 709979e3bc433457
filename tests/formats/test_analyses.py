"""An analyst's own reading, from RomanText or a DCML harmonies table, in the place of ours."""

import csv
import io
import pickle
import re
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from music21 import converter, corpus, roman
from paths import CASES, PRELUDE
from scores import kern_of, midi_at, progression, read_back, rubato, wandering

import harmonic_tension as ht
from harmonic_tension.formats.analyses.dcml_labels import harmony_of, local_key
from harmonic_tension.music.chords.names import spelled

MODEL = ht.load()
SPLIT_BAR = "rntxt-split-bar.musicxml"
# A pickup and four bars, with a repeat.
TUNE = "X:1\nM:3/4\nL:1/4\nQ:1/4=60\nK:C\n[G,B,D]|:[CEG]3|[F,A,D]2[G,B,F]|[A,CE]2[G,B,D]:|[C,CEG]3|]\n"
ROMANTEXT = """Analyst: A. N. Alyst
Time Signature: 3/4

m0 b3 G: I
m1 IV b3 C: I
m2 ii6 b3 V7
m3 vi b3 V
Note: DC at m3 b1
m4 I
Note: PAC at m4
"""
TABLE = """mn,mn_onset,timesig,globalkey,localkey,chord,cadence
0,1/2,3/4,C,V,I,
1,0,3/4,C,V,IV,
1,1/2,3/4,C,I,I,
2,0,3/4,C,I,ii6,
2,1/2,3/4,C,I,V7,
3,0,3/4,C,I,vi,DC
3,1/2,3/4,C,I,V,
4,0,3/4,C,I,I,PAC
""".replace(",", "\t")
READING = [
    [0, "G", "G major", "I", ""],
    [1, "C", "G major", "IV", ""],
    [3, "C", "C major", "I", ""],  # where no note is struck
    [4, "Dm/F", "C major", "ii6", ""],
    [6, "G7", "C major", "V7", ""],
    [7, "Am", "C major", "vi", "DC"],
    [9, "G", "C major", "V", ""],
    [10, "C", "C major", "I", "PAC"],
]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"a.abc": TUNE, "a.rntxt": ROMANTEXT, "a.tsv": TABLE}.items():
        Path(name).write_text(text)


def scored(text, score="a.abc", **options):
    Path("b.txt").write_bytes(text.encode() if isinstance(text, str) else text)
    return MODEL.score(score, analysis="b.txt", **options)


def reading(curve):
    table = curve.by("harmony").to_frame(analysis=True)
    return table[["onset", "chord", "local_key", "numeral", "cadence"]].to_numpy().tolist()


def exported(tension, score, *options):
    assert tension("report", score, "-o", "out.rntxt", "--force", *options)[0] == 0
    return Path("out.rntxt").read_text()


@pytest.mark.parametrize(
    "text",
    [
        ROMANTEXT,
        ROMANTEXT.replace("\n", " \r\n").replace(" b3", "\tb3").encode("utf-16"),
        ROMANTEXT.replace("m2 ii6", "m1var1 V\nm2 ii6 G: v6 C:").replace("V7", "V7 ||"),
        TABLE,
        "\ufeff" + TABLE.replace("\t", ";").replace("1/2", "0,5").replace("\n", "\r\n"),
    ],
)
def test_their_keys_numerals_cadences_and_boundaries_replace_ours(text):
    curve = pickle.loads(pickle.dumps(scored(text)))
    assert reading(curve) == READING
    assert curve.to_dict(analysis=True)["numeral"] == ["I", "IV", "ii6", "V7", "vi", "V", "I"]
    assert curve.by("beat").to_dict(analysis=True)["numeral"][:5] == ["I", "IV", "IV", "I", "ii6"]
    assert curve.by("bar").chord == ["G", "C", "Dm/F", "Am", "C"]
    assert curve.every(1).to_dict(analysis=True)["local_key"][2:4] == ["G major", "C major"]


def test_the_tension_of_a_unit_does_not_change(model):
    ours, theirs = (model.score("a.abc", analysis=file).to_frame(explain=True) for file in (None, "a.rntxt"))
    pd.testing.assert_frame_equal(ours, theirs)


def test_it_follows_the_repeats_and_a_performance(tension):
    assert reading(scored(ROMANTEXT, repeats=True)) == READING[:7] + READING[1:]
    chords = wandering(0, 16)
    Path("a.krn").write_text(kern_of(chords))
    Path("take.mid").write_bytes(midi_at(chords, rubato(16)))
    text = exported(tension, "a.krn")
    assert reading(scored(text, "a.krn", performance="take.mid")) == reading(MODEL.score("a.krn"))


def test_bars_may_be_copied_skipped_and_given_endings():
    Path("a.abc").write_text("X:1\nM:2/4\nL:1/2\nK:C\n[CEG]|[CEG]|[GBd]|[CEG]|[CEG]|[GBd]|\n")
    found = reading(scored("Time Signature: 2/4\nm1 C: I\nm3 V\nm4-6 = m1-3"))
    assert [(onset, numeral) for onset, _, _, numeral, _ in found] == [
        (0, "I"),
        (4, "V"),
        (6, "I"),
        (10, "V"),
    ]
    Path("a.krn").write_text("**kern\n*M2/4\n=1\n2C 2e\n=2a\n2C 2e\n=2b\n2G 2b\n=3\n2C 2e\n*-\n")
    found = reading(scored("Time Signature: 2/4\nm1 C: I\nm2b V\nm3 I", "a.krn"))
    assert [onset for onset, *_ in found] == [0, 4, 6]


def test_the_scores_bars_may_be_numbered_in_another_way():
    """The score numbers both halves of a split bar, and the analyst counts them as one."""
    found = reading(scored("Time Signature: 3/4\nm0 b3 C: V\nm1 I\nm2 V\nm3 I b3 V\nm4 I", CASES / SPLIT_BAR))
    assert [onset for onset, *_ in found][:6] == [0, 1, 4, 7, 9, 10]


def test_what_it_leaves_out_is_ours_and_is_said_to_be(tension):
    ours = reading(MODEL.score(PRELUDE))
    with pytest.warns(
        ht.TensionWarning, match="b.txt: it leaves out bars 1–4, 7–35, where .* model-labelled"
    ):
        found = reading(scored("m5 a: i6\nm6 V42/VII", PRELUDE))
    theirs = [[16, "Am/C", "A minor", "i6", ""], [20, "D7/C", "A minor", "V42/VII", ""]]
    assert found == [row for row in ours if row[0] < 16] + theirs + [row for row in ours if row[0] >= 24]
    table = tension("score", PRELUDE, "--analysis-from", "b.txt", "--format", "table")[1]
    assert table.endswith("are from b.txt, and model-labelled in bars 1–4, 7–35.\n")


@pytest.mark.parametrize("file", ["a.rntxt", "a.tsv"])
def test_every_output_credits_the_file(tension, file):
    status, table, errors = tension("score", "a.abc", "--analysis-from", file, "--format", "table")
    assert (status, errors) == (0, "")
    texts = [table]
    for output in ("b.html", "b.rntxt", "b.lab"):
        assert tension("report", "a.abc", "--analysis-from", file, "-o", output)[0] == 0
        texts.append(Path(output).read_text())
    for text in texts:
        assert f"from {file}" in text
        assert ("A. N. Alyst" in text) == (file == "a.rntxt")
        assert "model-labelled" not in text
    assert ">G: I<" in texts[1]
    assert ">IV C: I<" in texts[1]
    assert reading(MODEL.score("a.abc", analysis="b.rntxt")) == READING


def test_a_page_with_its_repeats_played_has_each_numeral_once(tension):
    assert (
        tension("report", "a.abc", "--analysis-from", "a.tsv", "--repeats", "-o", "b.html")[2]
        == "wrote: b.html\n"
    )
    score = Path("b.html").read_text().partition('<main id="score"')[2]
    numerals = re.findall(r'class="[^"]*\bnumeral\b.*?>([^<>\s][^<>]*)</tspan>', score, re.DOTALL)
    assert numerals == ["G: I", "IV C: I", "C: ii6", "V7", "vi", "V", "I"]


def test_an_analysts_name_stays_text(tension):
    Path("a.rntxt").write_text(ROMANTEXT.replace("A. N. Alyst", "<script>--></script>\x01"))
    converter.parse(TUNE, format="abc").write("musicxml", "a.musicxml")
    for output in ("b.html", "b.musicxml"):
        assert tension("report", "a.musicxml", "--analysis-from", "a.rntxt", "-o", output)[0] == 0
    assert "&lt;script&gt;--&gt;" in Path("b.html").read_text()
    assert len(MODEL.score("b.musicxml")) == 7


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ROMANTEXT.replace("3/4", "4/4"), "bar 0: it is in 4/4, and the score's is in 3/4"),
        (ROMANTEXT + "m5 V", "bar 5: the score has no such bar"),
        (ROMANTEXT + "m3 vi", "bar 3: it comes twice or out of order"),
        (ROMANTEXT.replace("C: I", "F#: I"), "bar 1: from here on the chords do not fit"),
        (ROMANTEXT.replace("b3 V7", "b4 V7"), "line 6: a bar of 3/4 has no b4"),
        (ROMANTEXT.replace("ii6 b3", "b3 ii6 b2"), "line 6: b2 comes after a later beat"),
        (ROMANTEXT.replace("ii6", "Dm"), "line 6: 'Dm' is not a Roman numeral"),
        (ROMANTEXT.replace("ii6", "IIII"), "line 6: 'IIII' is not a Roman numeral"),
        (ROMANTEXT.replace("ii6", "iiq6"), "line 6: 'iiq6' is not a Roman numeral"),
        (ROMANTEXT.replace("G: ", ""), "line 4: 'I' comes before any key"),
        (ROMANTEXT.replace("m2", "M2"), "line 6: a bar's line starts as m1 does"),
        (ROMANTEXT.replace("at m4", "at m9"), "line 10: the cadence is in m9"),
        (ROMANTEXT.replace("3/4", "lots"), "line 2: 'lots' cannot be read"),
        (ROMANTEXT + "m5-999999 = m1-999995", "line 11: m5-999999 is not as many bars"),
        (f"m1 C: {'I ' * 9000}\n" + "m2 = m1\n" * 20, "line 12: the analysis has more than the limit of"),
        (ROMANTEXT + "Movement: 2", "line 11: a second movement"),
        ("m1 C: NC", "bar 1: it is in 4/4"),
        ("Time Signature: 3/4\nm1 C: NC", "it names no chord"),
        ("C F G", "it is neither RomanText"),
        (TABLE.replace("ii6", "Dm"), "line 5: 'Dm' is not a chord of the DCML's"),
        (TABLE.replace("C\tV", "C\tG"), "line 2: localkey is 'G'"),
        (TABLE.replace("DC", "<b>"), "line 7: cadence is '<b>'"),
        (TABLE.replace("2\t1/2", "2\t7/8"), "bar 2: it has a chord beyond the end"),
        (TABLE.replace("chord", "midi"), "no row names the columns"),
    ],
    ids=lambda value: value[-24:],
)
def test_an_analysis_that_does_not_fit_is_refused(tension, text, cause):
    Path("b.txt").write_text(text)
    status, table, message = tension("score", "a.abc", "--analysis-from", "b.txt")
    assert (status, table) == (1, "")
    assert message.startswith(f"error: b.txt: {cause}")


@pytest.mark.parametrize("seed", range(3))
def test_another_piece_or_a_lost_bar_is_refused_where_it_starts(tension, seed):
    chords = wandering(seed, 80)
    Path("a.krn").write_text(kern_of(chords))
    for other, bar in ((wandering(seed + 10, 100), 1), (chords[:40] + chords[42:], 21)):
        Path("b.krn").write_text(kern_of(other))
        with pytest.raises(ht.TensionError, match=f"b.txt: bar {bar}: from here on"):
            scored(exported(tension, "b.krn"), "a.krn")


def test_a_passage_that_does_not_fit_is_taken_with_a_warning(tension):
    chords = progression(0, 10, key=0)
    Path("a.krn").write_text(kern_of(chords))
    moved = [[pitch + 1 for pitch in chord] for chord in chords[20:36]]
    Path("b.krn").write_text(kern_of(chords[:20] + moved + chords[36:]))
    with pytest.warns(ht.TensionWarning, match="b.txt: bars 11–18: the chords do not fit the notes"):
        scored(exported(tension, "b.krn"), "a.krn")


def test_it_is_of_one_score_with_bars_and_is_never_written_over(tension):
    Path("a.lab").write_text("0 1 C\n1 2 G\n")
    Path("book.abc").write_text(f"{TUNE}\n{TUNE}")
    for arguments, cause in (
        (["score", "a.abc", "a.lab"], "--analysis-from is of one score, and 2 are given"),
        (["score", "a.abc", "-o", "shards/"], "--analysis-from is of one score, and needs neither"),
        (["score", "book.abc"], "add #N for the one that is analysed"),
        (["score", "a.lab"], "a.rntxt: an analysis is placed by bars"),
        (["report", "a.abc", "-o", "a.rntxt", "--force"], "that names the analysis itself"),
    ):
        status, _, message = tension(*arguments, "--analysis-from", "a.rntxt")
        assert (status, cause in message) == (1, True), message
    assert Path("a.rntxt").read_text() == ROMANTEXT
    assert "--analysis-from" in tension("score", "a.rntxt")[2]
    with pytest.raises(ht.TensionError, match="expected the path of an analysis, not bool"):
        MODEL.score("a.abc", analysis=True)


def test_a_convention_for_minor_is_followed_and_the_export_does_without_it(tension):
    Path("a.abc").write_text("X:1\nM:4/4\nL:1/1\nK:Cm\n[CEG]|[B,_DF]|\n")
    assert reading(scored("Seventh Minor: flat\nm1 c: i\nm2 vii"))[1][1:4] == ["Bbm", "C minor", "vii"]
    assert "m2 bvii" in exported(tension, "a.abc", "--analysis-from", "b.txt")


def test_a_table_whose_label_alone_was_edited_says_so():
    rows = [f"{row}\t{label}" for row, label in zip(TABLE.splitlines(), ["label", "I", "V7"], strict=False)]
    with pytest.warns(ht.TensionWarning) as caught:
        scored("\n".join(rows))
    assert "line 3: label and chord differ" in str(caught[0].message)


@pytest.mark.parametrize(
    ("analysis", "score"), [("001", "bwv269.mxl"), ("002", "bwv347.mxl"), ("003", "bwv153.1.mxl")]
)
def test_published_romantext_is_read_as_music21_reads_it(analysis, score):
    path = corpus.getWork(f"bach/choraleAnalyses/riemenschneider{analysis}.rntxt")
    stream = converter.parse(path)
    theirs = [(float(each.getOffsetInHierarchy(stream)), each) for each in stream[roman.RomanNumeral]]
    rows = [[time, each.key.name.replace("-", "b"), each.figure] for time, each in theirs]
    changes = [row for place, row in enumerate(rows) if place == 0 or row[1:] != rows[place - 1][1:]]
    found = reading(MODEL.score(corpus.getWork(f"bach/{score}"), analysis=path))
    assert [[onset, key, numeral.replace("/o", "ø")] for onset, _, key, numeral, _ in found] == changes


def dcml_tables(shared, stride):
    tables = sorted(shared.glob("data/dcml-*/harmonies/*.tsv"))[::stride]
    return {path: list(csv.DictReader(io.StringIO(path.read_text()), delimiter="\t")) for path in tables}


def test_dcml_labels_have_the_notes_that_their_corpora_give_them(shared):
    """The few that differ have suspensions that the standard's own parser reads in ways of its own."""
    rows = [row for rows in dcml_tables(shared, 3).values() for row in rows if row["chord_tones"]]
    figures = {}
    wrong = 0
    for row in rows:
        key = local_key(row["globalkey"], row["localkey"])
        harmony = harmony_of(row["chord"], key)
        tones = [7 * (key.tonic + int(fifths)) % 12 for fifths in re.findall("-?[0-9]+", row["chord_tones"])]
        wrong += (set(tones), tones[0]) != (harmony.chord.tones, harmony.chord.bass)
        figures[harmony.figure, key.is_minor] = harmony
    assert wrong < 0.002 * len(rows)
    for harmony in figures.values():
        key = f"{spelled(harmony.tonic)} {'minor' if harmony.is_minor else 'major'}"
        assert read_back(harmony.figure, key) == (harmony.chord.tones, harmony.chord.bass), harmony


def test_real_tables_land_at_their_own_times(shared):
    for path, rows in dcml_tables(shared, 25).items():
        notes = path.parents[1] / "notes" / path.name.replace(".harmonies.", ".notes.")
        with warnings.catch_warnings(action="ignore"):
            curve = MODEL.score(notes, analysis=path)
        table = curve.by("harmony").to_frame(analysis=True)
        labels = [row for row in rows if row["chord"]]
        assert table["numeral"].tolist() == [row["chord"] for row in labels], path
        if "quarterbeats_all_endings" in rows[0]:
            times = [float(Fraction(row["quarterbeats_all_endings"])) for row in labels]
            np.testing.assert_allclose(table["onset"], times, atol=0.03)
        cadences = [kind for kind in curve.to_dict(analysis=True)["cadence"] if kind]
        assert cadences == [row["cadence"].partition(".")[0] for row in rows if row.get("cadence")]
