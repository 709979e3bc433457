"""MusicXML as iReal Pro, TuxGuitar, Guitar Pro and Audiveris write it. The music is made up."""

import re
import warnings

import music21
import pytest
from paths import CASES
from scores import heard, parse, xml_note, xml_of

import harmonic_tension as ht
from harmonic_tension.formats.xml_files import parse_xml

IREAL = "<identification><rights>Made with iReal Pro</rights></identification>"


def head(shape, step="B", **more):
    return xml_note(step, after=f"<notehead>{shape}</notehead>", **more)


def symbol(root):
    return f"<harmony><root><root-step>{root}</root-step></root><kind>major</kind></harmony>"


def direction(content):
    return f"<direction><direction-type>{content}</direction-type></direction>"


def credited(text):
    return text.replace("<part-list>", f"{IREAL}<part-list>")


def ireal(chart):
    """Each bar is a chord and its signs. iReal Pro writes them before the note, whatever their side."""
    bars = []
    for bar in chart.split("|"):
        root, *signs = bar.split()
        bars.append("".join(map(ireal_sign, signs)) + "<barline/>" + symbol(root) + head("diamond", alter=-1))
    return credited(xml_of(bars, beats=1))


def ireal_sign(sign):
    if sign in "{}":
        side, way = ("left", "forward") if sign == "{" else ("right", "backward")
        return f'<barline location="{side}"><repeat direction="{way}"/></barline>'
    if sign.isdecimal():  # its brackets are always one bar long
        stop = f'<barline location="right"><ending type="discontinue" number="{sign}"/></barline>'
        return f'{stop}<barline location="left"><ending type="start" number="{sign}"/></barline>'
    return direction(
        f"<{sign}/>" if sign in ("coda", "segno") else f"<words>{sign.replace('_', ' ')}</words>"
    )


@pytest.mark.parametrize(
    ("chart", "played"),
    [
        ("C { | D 1 | E } | F 2 | G", "CDECFG"),
        ("C { | D 1 | E } | F 2 | G } | A 3 | B", "CDECFGCAB"),
        ("C { 3x | D } | E { | F }", "CDCDCDEFEF"),
        ("C { | D } | E { 4x }", "CDCDEEEE"),
        ("C { | D 1 } | E 2 Fine | F D.C._al_2nd_End.", "CDCEFCE"),
        ("C { | D 1 Fine } | E 2 | F D.C._al_1st_End.", "CDCEFCD"),
        ("C { | D 1 } | E 2 | F D.C._al_3rd_End. | G 3", "CDCEFCG"),
        ("C { | D 1 } | E 2 | F { } | G D.C._al_3rd_End. | A 3", "CDCEFFGCA"),
        ("C | D segno | E coda | F D.S._al_Coda | G coda", "CDEFDEG"),
    ],
)
def test_an_ireal_chart_is_played_by_its_signs(tmp_path, chart, played):
    path = tmp_path / "chart.xml"
    path.write_text(ireal(chart))
    with warnings.catch_warnings(action="error"):
        assert "".join(ht.load().score(path, repeats=True).chord) == played
        assert ht.load().score(path).chord == [bar.split()[0] for bar in chart.split("|")]


@pytest.mark.parametrize("step", ["B", "C"], ids=["as exported", "transposed"])
def test_a_chart_is_known_by_its_notes_alone(tmp_path, step):
    path = tmp_path / "chart.xml"
    path.write_text(xml_of([symbol("F") + head("slash", step) + symbol("G") + head("diamond", step)]))
    for source in (path, music21.converter.parse(path, forceSource=True, storePickle=False)):
        with warnings.catch_warnings(action="error"):
            classes = [{pitch % 12 for pitch in chord} for chord in ht.load().score(source).pitches]
        assert classes == [{5, 9, 0}, {7, 11, 2}]


@pytest.mark.parametrize(
    ("bar", "pitches"),
    [
        (head("diamond") + head("diamond"), [71, 71]),
        (symbol("E") + head("diamond") + head("diamond", "E"), [71, 64]),
        (symbol("E") + head("diamond") + xml_note("B"), [71, 71]),
    ],
    ids=["no symbols", "two pitches", "in a melody"],
)
def test_harmonics_with_diamond_heads_are_notes(bar, pitches):
    assert [pitch for _, (pitch,) in heard(xml_of([bar]), ".xml")] == pitches


def test_a_melody_added_to_a_chart_is_heard_without_the_diamonds():
    chart = [symbol("C") + head("diamond"), symbol("G") + head("diamond")]
    melody = [xml_note("E"), xml_note("D")]
    assert heard(xml_of(melody, chart, beats=1), ".xml") == [(0, (64,)), (1, (62,))]
    assert heard(credited(xml_of([chart[0], melody[1]], beats=1)), ".xml") == [(1, (62,))]


def tablature(tuning="E2 A2 D3 G3 B3 E4", capo=0):
    strings = "".join(
        f'<staff-tuning line="{line}"><tuning-step>{name[0]}</tuning-step>'
        f"<tuning-octave>{name[1]}</tuning-octave></staff-tuning>"
        for line, name in enumerate(tuning.split(), 1)
    )
    return f"<attributes><staff-details>{strings}<capo>{capo}</capo></staff-details></attributes>"


def fretted(step, octave, string, fret, after=""):
    place = f"<notations><technical><string>{string}</string><fret>{fret}</fret></technical></notations>"
    return xml_note(step, octave, after=place + after)


OCTAVE_DOWN = "<transpose><chromatic>0</chromatic><octave-change>-1</octave-change></transpose>"


@pytest.mark.parametrize(
    ("bars", "pitches"),
    [
        ([tablature(capo=2) + fretted("C", 3, 5, 3)], [50]),
        ([tablature(capo=2) + fretted("D", 3, 5, 3)], [50]),
        ([tablature(capo=2) + f"<attributes>{OCTAVE_DOWN}</attributes>" + fretted("C", 4, 5, 3)], [50]),
        ([tablature(capo=2) + f"<attributes>{OCTAVE_DOWN}</attributes>" + fretted("D", 4, 5, 3)], [50]),
        ([tablature("D2 A2 D3 G3 A3 D4", 5) + fretted("D", 2, 6, 0)], [43]),
        ([tablature("G4 C4 E4 A4", 3) + fretted("G", 4, 4, 0)], [70]),
        ([tablature(capo=2) + xml_note("C", 3), fretted("C", 3, 5, 3)], [50, 50]),
        ([tablature() + fretted("C", 3, 5, 3), tablature(capo=1) + fretted("C", 3, 5, 3)], [48, 49]),
        ([tablature(capo=2) + xml_note("C", 3)], [48]),
        ([tablature("X2 A2", 2) + fretted("C", 3, 1, 3)], [48]),
        ([direction("<words>Capo. fret 3</words>") + xml_note("C", 3)], [51]),
    ],
    ids=[
        "left out", "included", "left out, an octave up", "included, an octave up", "DADGAD", "ukulele",
        "shown later", "put on later", "no frets", "bad tuning", "MuseScore's words",
    ],
)  # fmt: skip
def test_the_capo_counts_once(bars, pitches):
    assert [pitch for _, (pitch,) in heard(xml_of(bars, beats=1), ".xml")] == pitches


@pytest.mark.parametrize(
    ("words", "is_doubted"), [("Capo 2", True), ("(capo III)", True), ("Da Capo", False)]
)
def test_a_capo_in_words_alone_is_doubted_beside_other_parts(words, is_doubted):
    guitar = [direction(f"<words>{words}</words>") + xml_note("C")]
    doubts = parse(xml_of(guitar, [xml_note("D", 2)], beats=1).encode(), ".xml").doubts
    assert ["bar 1: a capo is named only in words" in doubt for doubt in doubts] == [True] * is_doubted
    assert parse(xml_of(guitar, beats=1).encode(), ".xml").doubts == ()


BACK = "<backup><duration>1</duration></backup>"
STRAIGHT = "<play><mute>straight</mute></play>"


@pytest.mark.parametrize(
    ("second_bar", "is_heard"),
    [
        (head("x", "E"), False),
        (head("circle-x", "E"), False),
        (fretted("E", 4, 1, 0, STRAIGHT), False),
        (tablature() + xml_note("E", after=STRAIGHT), False),
        (tablature() + head("x", "E") + BACK + fretted("E", 4, 1, 0, "<staff>2</staff>"), False),
        (fretted("E", 4, 1, 0, "<play><mute>palm</mute></play>"), True),
        (xml_note("E", after=STRAIGHT), True),
        (head("x", "E") + BACK + xml_note("E", after="<staff>2</staff>"), True),
    ],
    ids=["x", "circled", "tablature", "its staff", "marked on one staff", "palm", "trumpet", "another voice"],
)
def test_a_dead_note_takes_time_and_has_no_pitch(second_bar, is_heard):
    text = xml_of([xml_note("C"), second_bar, xml_note("G")], beats=1)
    assert heard(text, ".xml") == [(0, (60,)), *[(1, (64,))] * is_heard, (2, (67,))]


def test_x_heads_are_left_out_of_mei_and_of_a_stream():
    notes = '<note pname="c" oct="4" dur="4"/><note pname="e" oct="4" dur="4" head.shape="x"/>'
    mei = f'<mei><mdiv><score><section><measure><staff n="1"><layer>{notes}</layer></staff></measure>'
    assert heard(f"{mei}</section></score></mdiv></mei>", ".mei") == [(0, (60,))]
    stream = music21.converter.parseData(xml_of([xml_note("C") + head("x", "E")]), format="musicxml")
    with pytest.warns(ht.TensionWarning, match="bar 1: muted and spoken notes"):
        assert ht.load().score(stream).pitches == [(60,)]


def test_undeclared_prefixes_change_nothing_else():
    root = parse_xml('<m:mei xml:id="a" xsi:type="b"><m:note xlink:href="c">d &amp; e</m:note></m:mei>')
    assert [element.tag for element in root.iter()] == ["mei", "note"]
    assert root.get("{http://www.w3.org/XML/1998/namespace}id") == "a"
    assert root.findtext("note") == "d & e"
    with pytest.raises(ht.TensionError, match="not well-formed XML, or truncated"):
        parse_xml('<a xsi:type="b"><c></a>')


def test_a_score_with_an_undeclared_prefix_is_engraved_and_annotated(tension, tmp_path):
    source = CASES / "xml-unbound-prefix.musicxml"
    for name in ("page.html", "marked.musicxml"):
        assert tension("report", source, "-o", tmp_path / name)[::2] == (0, f"wrote: {tmp_path / name}\n")
    assert len(re.findall("data-unit=", (tmp_path / "page.html").read_text(encoding="utf-8"))) >= 16
    assert ht.load().score(tmp_path / "marked.musicxml").pitches == ht.load().score(source).pitches
