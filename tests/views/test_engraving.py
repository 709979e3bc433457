"""What the engraved page looks like: its clefs, its rhythms and its spacing."""

import re
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest
from scores import kern_pitch, xml_note, xml_of

import harmonic_tension as ht
from harmonic_tension.views.pages.score_page import score_page

# SMuFL's codes, with the smaller signs of a change of clef.
CLEFS = {"E050": "G", "E07A": "G", "E05C": "C", "E07B": "C", "E062": "F", "E07C": "F", "E052": "G8"}
CELLO, VIOLA, VIOLIN = [36, 43, 48, 55], [55, 60, 64, 69], [62, 67, 72, 79]


@pytest.fixture
def engraved(tmp_path):
    """Gives the first sheet as a tree. A piano roll in its place is an error."""

    def first_sheet(text, suffix):
        path = tmp_path / f"a{suffix}"
        path.write_text(text, encoding="utf-8")
        with warnings.catch_warnings(action="error"):
            page = score_page(path, ht.load(), "model")
        return ElementTree.fromstring(re.search(r'(?s)<svg class="definition-scale".*?</svg>', page)[0])

    return first_sheet


def of_class(tree, name):
    return [element for element in tree.iter() if name in element.get("class", "").split()]


def place_of(notehead):
    return int(re.search("[0-9]+", notehead[0].get("transform"))[0])


def clefs(tree):
    return " ".join(CLEFS[clef.find("use").get("href")[1:5]] for clef in of_class(tree, "clef"))


def kern(signs, *parts):
    """Quarter notes in 4/4, with the lowest part first."""
    lines = ["\t".join(["**kern"] * len(parts))]
    lines.append("\t".join("*" if sign == "-" else f"*clef{sign}" for sign in signs.split()))
    lines.append("\t".join(["*M4/4"] * len(parts)))
    for beat, pitches in enumerate(zip(*parts, strict=True)):
        if beat % 4 == 0:
            lines.append("\t".join([f"={beat // 4 + 1}"] * len(parts)))
        lines.append("\t".join(f"4{kern_pitch(pitch)}" for pitch in pitches))
    return "\n".join([*lines, "\t".join(["=="] * len(parts)), "\t".join(["*-"] * len(parts))])


@pytest.mark.parametrize("signs", ["F C G", "F4 C3 G2", "C F G", "F4 C3 F", "G G C"])
def test_a_trio_gets_its_usual_clefs(engraved, signs):
    assert clefs(engraved(kern(signs, CELLO * 3, VIOLA * 3, VIOLIN * 3), ".krn")) == "G C F"


@pytest.mark.parametrize(
    ("sign", "pitches", "expected"),
    [
        ("-", CELLO, "F"),
        ("-", VIOLIN, "G"),
        ("Gv", VIOLA, "G8"),
        ("F", [60, 62, 64, 60], "F"),
        ("F", CELLO * 3 + [72, 74, 76, 79] + CELLO, "F G F"),
    ],
    ids=["none, low", "none, high", "tenor", "a few high notes", "a high solo"],
)
def test_a_clef_is_chosen_by_range_only_where_it_must_be(engraved, sign, pitches, expected):
    assert clefs(engraved(kern(sign, pitches), ".krn")) == expected


def treble(more=""):
    return f"<attributes><clef><sign>G</sign><line>2</line>{more}</clef></attributes>"


@pytest.mark.parametrize(
    ("opening", "octave", "expected"),
    [
        ("", 3, "F"),
        (treble(), 2, "F"),
        (treble(), 3, "G"),
        (treble("<clef-octave-change>-1</clef-octave-change>"), 2, "G8"),
    ],
    ids=["none", "absurd", "on the G string", "a guitar's low riff"],
)
def test_a_notation_programs_clef_is_kept_unless_it_is_absurd(engraved, opening, octave, expected):
    bar = "".join(xml_note(step, octave, after="<type>quarter</type>") for step in "GABG")
    assert clefs(engraved(xml_of([opening + bar, bar, bar], beats=4), ".xml")) == expected


def test_abc_in_the_bass_gets_a_bass_clef(engraved):
    assert clefs(engraved("X:1\nM:4/4\nL:1/4\nK:C\nC,,G,,C,E,|C,,G,,C,E,|]", ".abc")) == "F"


def test_labels_on_several_staves_do_not_stretch_a_bar(engraved):
    """The first label stands on the lower staff's note, and the second on the upper's."""
    text = (
        "**kern **kern;*clefF4 *clefG2;*M4/4 *M4/4;=1 =1;8C 2r;8E .;8G .;8E .;8BB 2d 2g;8D .;8G .;8D .;"
        "=2 =2;1C 1e 1g;== ==;*- *-"
    )
    text = re.sub(r" (?!2g|1g)", "\t", text).replace(";", "\n")
    lower = of_class(of_class(engraved(text, ".krn"), "measure")[0], "staff")[1]
    places = [place_of(head) for head in of_class(lower, "notehead")]
    gaps = np.diff(places)
    assert len(places) == 8
    assert gaps.max() < 1.5 * gaps.min()


@pytest.mark.parametrize("pair", ["[6..ff 48ff]", "6..r 48r"])
def test_false_triplets_are_drawn_as_plain_notes(engraved, pair):
    long, short = pair.split()
    rows = ["**kern **kern", "*M2/4 *M2/4", "=1 =1", f"4C {long}", "4G .", f". {short}", ". 16ee", ". 8dd"]
    sheet = engraved("\n".join([*rows, "=2 =2", "2C 2cc", "== ==", "*- *-"]).replace(" ", "\t"), ".krn")
    assert of_class(sheet, "tuplet") == []
    upper = of_class(of_class(sheet, "measure")[0], "staff")[0]
    assert [note.get("data-unit") for note in of_class(upper, "note")][-2:] == ["2", "3"]


def test_an_abc_ending_may_open_with_a_chord_symbol(engraved):
    sheet = engraved('X:1\nM:4/4\nL:1/4\nK:C\nC4|[1"G"G4:|[2"F"A4||', ".abc")
    assert [note.get("data-unit") for note in of_class(sheet, "note")] == ["0", "1", "2"]


def test_the_spacing_of_a_files_own_page_is_not_kept(engraved):
    def height(spacing):
        staves = f'<staffDef n="1" lines="5"/><staffDef n="2" lines="5" {spacing}/>'
        bar = "".join(
            f'<staff n="{n}"><layer><note pname="g" oct="4" dur="1"/></layer></staff>' for n in "12"
        )
        score = (
            f"<scoreDef><staffGrp>{staves}</staffGrp></scoreDef><section><measure>{bar}</measure></section>"
        )
        sheet = engraved(
            f"<mei><music><body><mdiv><score>{score}</score></mdiv></body></music></mei>", ".mei"
        )
        return of_class(sheet, "staff")[1][0].get("d")

    assert height('spacing="90"') == height("")


def test_each_label_of_a_real_score_has_a_place_of_its_own(engraved, shared):
    """In this one, a label was given the ID of a note, and drew that note's label to itself."""
    path = shared / "data/asap/Mozart/Piano_Sonatas/12-1/xml_score.musicxml"
    bars = of_class(engraved(path.read_text(encoding="utf-8"), ".xml"), "measure")
    places = [[int(label.find(".//text").get("x")) for label in of_class(bar, "found")] for bar in bars]
    assert len(places[2]) == 2
    assert all(np.all(np.diff(of_bar) > 100) for of_bar in places)


@pytest.mark.filterwarnings("ignore:.*muted and spoken")
def test_dead_notes_stay_grey_and_put_no_others_out_of_step(tmp_path):
    def note(staff, is_dead):
        head = "<notehead>x</notehead>" * (is_dead and staff == 1)
        fret = "<notations><technical><string>1</string><fret>0</fret></technical></notations>" * (staff == 2)
        return xml_note(
            "E", after=f"<voice>{staff}</voice><type>quarter</type>{head}<staff>{staff}</staff>{fret}"
        )

    back = "<backup><duration>2</duration></backup>"
    bars = [
        back.join("".join(note(staff, mark == "x") for mark in bar) for staff in (1, 2))
        for bar in ("ox", "xx", "xo", "oo")
    ]
    staves = (
        '<staves>2</staves><clef number="1"><sign>G</sign></clef><clef number="2"><sign>TAB</sign></clef>'
    )
    path = tmp_path / "a.xml"
    path.write_text(xml_of(bars).replace("</time>", f"</time>{staves}"))
    page = score_page(path, ht.load(), "model")
    units = re.findall(r'<g class="note(?: [^"]*)?"(?: data-unit="([0-9]+)")?', page)
    assert "".join(unit or "-" for unit in units) == "0-0-" + "----" + "-1-1" + "2323"
