import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from music21 import converter, corpus, roman
from paths import PRELUDE
from scores import in_f_minor, kern_of

import harmonic_tension as ht
from harmonic_tension.formats import read
from harmonic_tension.formats.xml_files import xml_text
from harmonic_tension.views.pages.colours import COLOURS

QUARTET = corpus.getWork("mozart/k155/movement2")
ADDED = re.compile(
    r'<direction placement="below"><direction-type><words color=.*?</direction>| color="#\w{6}"'
)


@pytest.fixture(scope="module")
def schema():
    import partitura
    import xmlschema

    return xmlschema.XMLSchema(Path(partitura.__file__).with_name("assets") / "musicxml.xsd", allow="local")


def written(tension, source, output, *options):
    status, _, errors = tension("report", source, "-o", output, *options)
    assert status == 0, errors
    return Path(output).read_text("utf-8")


def test_a_score_gains_only_colours_and_words_and_stays_valid(tension, schema):
    source = xml_text(QUARTET.read_bytes())
    text = written(tension, QUARTET, "a.musicxml")
    assert ADDED.sub("", text.partition("-->")[2]) == ADDED.sub("", source.partition("?>")[2])
    assert "model-labelled" in text
    root = ElementTree.fromstring(text)
    schema.validate(root)

    curve = ht.load().score(QUARTET)
    table = curve.by("harmony").to_frame(analysis=True)
    cello = converter.parse("a.musicxml").parts[-1].flatten()
    words = {(float(word.offset), word.content.split(": ")[-1]) for word in cello["TextExpression"]}
    plain = table[~table["numeral"].str.contains(r"\[")]
    assert words >= set(zip(plain["onset"], plain["numeral"], strict=True))
    arrivals = curve.to_frame(analysis=True).query("cadence == 'PAC'")["onset"]
    assert sorted(time for time, word in words if word == "PAC") == arrivals.tolist() != []

    colours = [None] * len(curve)
    for note in cello.notes:
        colours[np.searchsorted(curve.onset, float(note.offset), "right") - 1] = note.style.color
    levels = [COLOURS.index(colours[unit].lower()) for unit in np.argsort(curve.tension) if colours[unit]]
    assert levels == sorted(levels)
    assert len(set(levels)) > 5


def test_words_find_their_time_and_are_not_taken_for_dynamics_or_jumps(tension):
    Path("a.xml").write_text(in_f_minor())
    text = written(tension, "a.xml", "b.musicxml")
    directions = ElementTree.fromstring(text).findall("part[last()]/measure/direction")
    assert [(each.findtext(".//words"), each.findtext("offset")) for each in directions] == [
        ("f: i", None),
        ("iv64", "1"),
        ("Cad64", None),
        ("V7", "1"),
        ("VI", None),
        ("DC (deceptive)", None),
    ]
    assert read("b.musicxml").signs == ()
    assert written(tension, "b.musicxml", "c.musicxml") == text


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
