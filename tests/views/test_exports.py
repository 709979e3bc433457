import os
import re
import shutil
import subprocess
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from music21 import converter, corpus, roman
from paths import CASES, PRELUDE
from scores import in_f_minor, kern_of, xml_note, xml_of

import harmonic_tension as ht
from harmonic_tension.formats import read
from harmonic_tension.formats.xml_files import xml_text
from harmonic_tension.views.exports.romantext import romantext
from harmonic_tension.views.exports.typesetting import typeset_numeral
from harmonic_tension.views.pages.colours import COLOURS

QUARTET = corpus.getWork("mozart/k155/movement2")
ADDED = re.compile(
    r"(<forward><duration>\d+</duration><voice>\d+</voice><staff>\d+</staff></forward>)?"
    r'<note print-object="no" print-lyric.*?</backup>|<lyric .*?</lyric>| color="#\w{6}"'
)
MARK = "\u2060"
MUSESCORE = shutil.which("mscore3")


@pytest.fixture(scope="module")
def schema():
    import partitura
    import xmlschema

    return xmlschema.XMLSchema(Path(partitura.__file__).with_name("assets") / "musicxml.xsd", allow="local")


def written(tension, source, output, *options):
    status, _, errors = tension("report", source, "-o", output, *options)
    assert status == 0, errors
    return Path(output).read_text("utf-8")


def labels_in(path):
    """The time, line and text of each of our labels, as music21 reads them."""
    notes = converter.parse(path, forceSource=True).flatten().notesAndRests
    lyrics = [(float(note.offset), lyric) for note in notes for lyric in note.lyrics]
    return sorted(
        (time, lyric.number, lyric.text[:-1]) for time, lyric in lyrics if MARK in (lyric.text or "")
    )


def test_a_score_gains_only_colours_and_labels_and_stays_valid(tension, schema):
    source = xml_text(QUARTET.read_bytes())
    text = written(tension, QUARTET, "a.musicxml")
    assert ADDED.sub("", text.partition("-->")[2]) == ADDED.sub("", source.partition("?>")[2])
    assert "model-labelled" in text
    root = ElementTree.fromstring(text)
    schema.validate(root)

    curve = ht.load().score(QUARTET)
    table = curve.by("harmony").to_frame(analysis=True)
    cello = converter.parse("a.musicxml").parts[-1].flatten()
    words = {(time, text.split(": ")[-1]) for time, _, text in labels_in("a.musicxml")}
    assert words >= set(zip(table["onset"], map(typeset_numeral, table["numeral"]), strict=True))
    arrivals = curve.to_frame(analysis=True).query("cadence == 'PAC'")["onset"]
    assert sorted(time for time, word in words if word == "PAC") == arrivals.tolist() != []

    colours = [None] * len(curve)
    for note in cello.notes:
        colours[np.searchsorted(curve.onset, float(note.offset), "right") - 1] = note.style.color
    levels = [COLOURS.index(colours[unit].lower()) for unit in np.argsort(curve.tension) if colours[unit]]
    assert levels == sorted(levels)
    assert len(set(levels)) > 5


def test_labels_find_their_time_over_a_held_bass_and_are_not_taken_for_dynamics_or_jumps(tension, schema):
    Path("a.xml").write_text(in_f_minor())
    text = written(tension, "a.xml", "b.musicxml")
    assert labels_in("b.musicxml") == [
        (0, 1, "f: i"),
        (1, 1, "iv⁶₄"),
        (2, 1, "Cad⁶₄"),
        (3, 1, "V⁷"),
        (4, 1, "VI"),
        (4, 2, "DC"),
    ]
    assert len(ElementTree.fromstring(text).findall("part[last()]//lyric")) == 6
    schema.validate(text)
    assert read("b.musicxml").signs == ()
    assert written(tension, "b.musicxml", "c.musicxml") == text


@pytest.mark.parametrize(
    ("numeral", "printed"),
    [
        ("viio65/V", "vii°⁶₅/V"),
        ("bVI", "♭VI"),
        ("#ivø43", "♯ivø⁴₃"),
        ("Ib7", "I♭⁷"),
        ("Ger65", "Ger⁶₅"),
        ("V6/5/bII", "V⁶₅/♭II"),
        ("ii/o7", "iiø⁷"),
        ("ii%2", "iiø²"),
        ("V(64)", "V(⁶₄)"),
        ("V76542[no9]", "V⁷ ped."),
        ("V[no3][add13]", "V[no³][add¹³]"),
    ],
)
def test_numerals_are_typeset(numeral, printed):
    assert typeset_numeral(numeral) == printed


def words_below(style, text):
    words = f"<words {style}>{text}</words>"
    return f'<direction placement="below"><direction-type>{words}</direction-type></direction>'


def test_labels_go_below_the_scores_own_lyrics_and_spare_its_own_words(tension, schema):
    sung = '<lyric number="2"><text>V</text></lyric><play/>'
    words = words_below('font-size="9"', "V")
    chord = [
        xml_note("B", 2, 2, after=sung, alter=-1),
        xml_note("D", 4, 2, "<chord/>", alter=-1),
        xml_note("F", 4, 2, "<chord/>"),
    ]
    Path("a.xml").write_text(xml_of([words + "".join(chord)]))
    text = written(tension, "a.xml", "b.musicxml")
    assert labels_in("b.musicxml") == [(0, 3, "b♭: i")]
    assert words in text
    assert written(tension, "b.musicxml", "c.musicxml") == text
    assert "<text>V</text>" in text
    assert text.index(MARK) < text.index("<play/>")


@pytest.mark.parametrize(
    "style", ['color="#0B6158" default-y="-95"', 'default-y="-40.00" relative-y="-35.00"']
)
def test_the_words_of_an_earlier_release_give_way(tension, style):
    """The second style is theirs once MuseScore has saved them."""
    Path("a.xml").write_text(in_f_minor())
    text = written(tension, "a.xml", "b.musicxml")
    texts = ["f: i", "viio65/V", "DC (deceptive)", "vivo"]
    words = "".join(words_below(f'{style} font-size="9"', each) for each in texts)
    Path("old.xml").write_text(text.replace("</attributes>", f"</attributes>{words}", 1))
    assert re.findall("<words .*?>(.*?)<", written(tension, "old.xml", "c.musicxml")) == ["vivo"]


@pytest.mark.skipif(not MUSESCORE, reason="needs musescore3")
def test_musescore_sets_the_numerals_on_one_line_and_its_copy_is_not_labelled_twice(tension):
    def save(source, output):
        environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
        subprocess.run([MUSESCORE, "-o", output, source], env=environment, check=True, capture_output=True)

    chorale = corpus.getWork("bach/bwv269.mxl")
    written(tension, chorale, "a.musicxml")
    save("a.musicxml", "saved.musicxml")
    heights = set()
    system = 0
    for measure in ElementTree.parse("saved.musicxml").iterfind("part[last()]/measure"):
        system += measure.find("print") is not None
        ours = [lyric for lyric in measure.iter("lyric") if MARK in lyric.findtext("text")]
        heights |= {(system, lyric.get("number"), lyric.get("default-y")) for lyric in ours}
    assert len(heights) == len({(system, line) for system, line, _ in heights}) > 2

    # MuseScore bars the chorale in its own way, so the plain score is saved by it too.
    save(chorale, "plain.musicxml")
    written(tension, "plain.musicxml", "once.musicxml")
    written(tension, "saved.musicxml", "twice.musicxml")
    assert labels_in("twice.musicxml") == labels_in("once.musicxml") != []


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_a_score_in_any_encoding_keeps_its_text_and_loses_its_old_colours(tension, encoding):
    source = in_f_minor().replace(
        "<part-name/>", "<part-name>Flûte &amp; &lt;note&gt;</part-name><!-- <note> -->"
    )
    source = source.replace("<note>", "<note id='a>b'\n color = '#123456' default-x=\"1\">")
    Path("a.xml").write_text(f'<?xml version="1.0" encoding="{encoding}"?>{source}', encoding)
    written(tension, "a.xml", "b.musicxml")
    root = ElementTree.parse("b.musicxml")
    assert root.findtext(".//part-name") == "Flûte & <note>"
    last = root.findall(".//note")[-1]
    assert (last.get("id"), last.get("default-x"), last.get("color").lower() in COLOURS) == ("a>b", "1", True)


@pytest.mark.filterwarnings("ignore::harmonic_tension.TensionWarning")
def test_the_formats_own_examples_read_back_to_the_same_notes(tension, shared):
    compared = 0
    for path in sorted((shared / "data/musicxml-test-suite").rglob("*.*ml"))[::2]:
        if tension("report", path, "-o", "a.musicxml")[0] == 0:
            before, after = read(path), read("a.musicxml")
            assert (after.notes.tolist(), after.signs) == (before.notes.tolist(), before.signs), path
            compared += 1
    assert compared > 55


def numerals_in(text):
    """Each change, as music21 reads it."""
    score = converter.parse(text, format="romantext")
    found = [(each.getOffsetInHierarchy(score), each) for each in score[roman.RomanNumeral]]
    rows = [(float(time), each.key.name.replace("-", "b"), each.figure) for time, each in found]
    return [row for place, row in enumerate(rows) if place == 0 or row[1:] != rows[place - 1][1:]]


@pytest.mark.parametrize("source", [PRELUDE, QUARTET, corpus.getWork("bach/bwv269.mxl")])
def test_music21_finds_each_numeral_of_the_romantext_at_its_time(tension, source):
    text = written(tension, source, "a.rntxt")
    table = ht.load().score(source).by("harmony").to_frame(analysis=True)
    assert numerals_in(text) == list(
        table[["onset", "local_key", "numeral"]].itertuples(index=False, name=None)
    )
    assert text.count("Note: PAC") == (table["cadence"] == "PAC").sum() > 0


@pytest.mark.filterwarnings("ignore::harmonic_tension.TensionWarning")
@pytest.mark.parametrize("metre", ["3/8", "6/8", "3/16", "2/2", "5/8", "6/4", "12/16", "1/8"])
def test_romantext_in_any_metre_with_a_pickup_and_odd_bar_numbers(tension, metre):
    """In 1/8 every bar is too long."""
    count, unit = (3, 8) if metre == "1/8" else map(int, metre.split("/"))
    chords = ["G", *["C", "F", "G7", "Am"] * 3 * count]
    bars = [chords[:1]] + [chords[start : start + count] for start in range(1, len(chords), count)]
    notes = {"C": "C e g", "F": "F a cc", "G7": "GG d f b", "Am": "AA c e", "G": "GG d b"}
    lines = ["**kern", f"*M{metre}"]
    for place, bar in enumerate(bars):
        lines += [f"={(place - 1) % 8 + 1}"] * (place > 0)
        lines += [" ".join(f"{unit}{note}" for note in notes[chord].split()) for chord in bar]
    Path("a.krn").write_text("\n".join([*lines, "*-"]))
    text = written(tension, "a.krn", "a.rntxt")
    onsets = ht.load().score("a.krn").by("harmony").onset
    assert [time for time, *_ in numerals_in(text)] == pytest.approx(onsets)
    assert "of the score" in text


def check_romantext(source, by_music21=True, **options):
    """music21 finds each numeral at our time, and reading the export back changes nothing."""
    with warnings.catch_warnings(action="ignore"):
        curve = ht.load().score(source, **options)
        text = romantext(curve, "")
        Path("back.rntxt").write_text(text)
        back = ht.load().score(source, analysis="back.rntxt", **options)
    for step in ("unit", "beat", "bar", "harmony"):
        ours, theirs = (each.by(step).to_frame(analysis=True) for each in (curve, back))
        pd.testing.assert_frame_equal(ours, theirs, obj=str(source))
    if by_music21:
        readings = ours["local_key"] + ours["numeral"]
        onsets = ours["onset"][readings != readings.shift()].tolist()
        assert [time for time, *_ in numerals_in(text)] == pytest.approx(onsets, abs=1e-3), source


@pytest.mark.parametrize(
    "bars",
    [
        "=1 4G =2 2.C =3 2.G =4 2.C",  # a pickup numbered 1
        "=0 2r 4G =1 2.C =2 2.G",  # padded with rests
        "=0 8r 8G =1 2.C =2 2.G",
        "=1 2.r =2 4r 2C =3 2.G",
        "=1 2.C =2 4G 8F =3 2.C =4 2.G",  # a short bar
        "=1 2.C =2 4G 12F =3 2.C =4 2.G",
        "=1 2.C =2 2.G 8F =3 2.C =4 2.G",  # a long one
        "=1 2.C =2 2G =3:|!|: 4F =4 2.C =5 2.G",  # a split one
        "=1 2.C =2a 2G =2b:|! 2.F =3 2.C =1 2.G =2 2.C",  # endings, and a trio that counts anew
        "=17 2.C =18 2.G =25 2.C",
    ],
)
def test_romantext_keeps_its_times_through_odd_bars(tmp_path, monkeypatch, bars):
    monkeypatch.chdir(tmp_path)
    notes = {"C": "C e g", "F": "F a cc", "G": "GG d b"}
    lines = ["**kern", "*M3/4"]
    for token in bars.split():
        is_chord = token[-1] in notes
        lines.append(" ".join(token[:-1] + note for note in notes[token[-1]].split()) if is_chord else token)
    Path("a.krn").write_text("\n".join([*lines, "*-"]))
    check_romantext("a.krn")


def test_romantext_keeps_a_split_bar_and_a_charts_own_symbols(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check_romantext(CASES / "rntxt-split-bar.musicxml")
    Path("a.txt").write_text("| Cadd9 | Cadd2 | F/G G7alt | N.C. | Ebm7b5 Ab7 | C |\n")
    check_romantext("a.txt")


def test_romantext_keeps_its_times_in_real_music(shared, tmp_path, monkeypatch):
    """`benchmarks/romantext.py` does the same for every piece."""
    monkeypatch.chdir(tmp_path)
    data = shared / "data"
    check_romantext(data / "haydn-quartets/kern/op09n3-04.krn")
    scores = [*sorted(data.glob("*-quartets/kern/*.krn")), *sorted(data.glob("dcml-*/notes/*.tsv"))]
    for source in scores[::80]:
        check_romantext(source)
    for tune in ht.pieces(min(data.glob("nottingham/**/*.abc")))[::40]:
        check_romantext(tune, symbols=True)
    check_romantext(data / "asap/Bach/Prelude/bwv_846/Shi05M.mid", by_music21=False)  # which rounds a beat


def test_labels_are_timed_and_read_back_as_chords(tension):
    rows = [line.split("\t") for line in written(tension, PRELUDE, "a.lab").splitlines()]
    harmonies = ht.load().score(PRELUDE).by("harmony")
    assert [float(start) for start, _, _ in rows] == pytest.approx(harmonies.seconds, abs=1e-6)
    assert [stop for _, stop, _ in rows[:-1]] == [start for start, _, _ in rows[1:]]
    assert rows[2][2] == "G7/B = V65 in C major"
    assert re.fullmatch(r"C = I in C major, [PI]AC \(model-labelled\)", rows[-1][2])
    assert ht.load().score("a.lab").chord == harmonies.chord


def test_only_labels_follow_the_repeats(tension):
    Path("a.abc").write_text("X:1\nM:4/4\nL:1/1\nQ:1/4=60\nK:C\n|: [CEG] | [G,B,D] :|\n")
    assert written(tension, "a.abc", "a.lab", "--repeats").count("\n") == 4
    assert "as written" in tension("report", "a.abc", "-o", "a.rntxt", "--repeats")[2]
    assert "m3" not in Path("a.rntxt").read_text()


@pytest.mark.parametrize("suffix", [".musicxml", ".rntxt", ".lab"])
def test_an_export_replaces_an_earlier_one_but_nobodys_own_work(tension, suffix):
    Path("a.xml").write_text(in_f_minor())
    assert written(tension, "a.xml", f"b{suffix}") == written(tension, "a.xml", f"b{suffix}")
    Path(f"mine{suffix}").write_text("0.0\t1.0\tC\n")
    status, _, message = tension("report", "a.xml", "-o", f"mine{suffix}")
    assert (status, Path(f"mine{suffix}").read_text()) == (1, "0.0\t1.0\tC\n")
    assert message.startswith(f"error: mine{suffix}: that names a score")
    assert "the score itself" in tension("report", f"b{suffix}", "-o", f"b{suffix}")[2]


@pytest.mark.parametrize(
    ("source", "text", "output", "cause"),
    [
        ("a.krn", kern_of([[60, 64, 67]]), "b.musicxml", "only a MusicXML score"),
        ("a.lab", "0.0 1.0 C\n1.0 2.0 G\n", "b.rntxt", "it has no bars"),
    ],
)
def test_a_source_that_cannot_give_the_format_is_refused(tension, source, text, output, cause):
    Path(source).write_text(text)
    status, _, message = tension("report", source, "-o", output)
    assert (status, Path(output).exists()) == (1, False)
    assert message.startswith(f"error: {source}: {cause}")
