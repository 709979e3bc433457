"""Lead sheets, timed labels, charts and typed chords."""

import numpy as np
import pytest
from music21 import harmony, stream
from scores import heard, parse, xml_note, xml_of

import harmonic_tension as ht
from harmonic_tension.formats.musicxml.harmony import _KINDS
from harmonic_tension.music.chords.symbols import parse_chord
from harmonic_tension.music.chords.types import chord_types, type_of
from harmonic_tension.training.corpus import collections

REST = "<note><rest/><duration>1</duration></note>"


def symbol(root, kind, more=""):
    return f"<harmony><root><root-step>{root}</root-step></root><kind>{kind}</kind>{more}</harmony>"


def sheets(is_sung):
    """Dm7, then G7/B on the second beat, then C."""
    xml, abc, mei = (
        (xml_note("D", 3), "D,", '<note pname="d" oct="3" dur="4"/>')
        if is_sung
        else (REST, "z", '<rest dur="4"/>')
    )
    first = (
        symbol("D", "minor-seventh")
        + xml
        + symbol("G", "dominant", "<bass><bass-step>B</bass-step></bass>")
        + xml
    )
    harms = [
        '<harm tstamp="1">Dm<rend>7</rend></harm><harm tstamp="2">G7/B</harm>',
        '<harm tstamp="1">C</harm>',
    ]
    bars = "".join(
        f'<measure><staff n="1"><layer>{mei * 2}</layer></staff>{harm}</measure>' for harm in harms
    )
    return {
        "a.musicxml": xml_of([first, symbol("C", "major") + xml * 2]),
        "a.abc": f'X:1\nM:2/4\nL:1/4\nK:C\n"^slow""Dm7"{abc} "G7/b"{abc}"C"|{abc}{abc}|',
        "a.mei": f"<music><mdiv><score>{bars}</score></mdiv></music>",
    }


@pytest.fixture
def score(tmp_path):
    def read(name, text, **options):
        (tmp_path / name).write_text(text)
        return ht.load().score(tmp_path / name, **options)

    return read


@pytest.mark.parametrize("name", sheets(False))
def test_a_file_of_symbols_alone_is_scored_by_them(score, name):
    curve = score(name, sheets(False)[name])
    assert (curve.chord, curve.onset.tolist(), curve.duration.tolist()) == (
        ["Dm7", "G7/B", "C"],
        [0, 1, 2],
        [1, 1, 2],
    )
    np.testing.assert_array_equal(curve.tension, ht.load().score_chords("Dm7 G7/B C").tension)


@pytest.mark.parametrize("name", sheets(True))
def test_symbols_sound_under_the_notes_only_when_asked(score, name):
    assert score(name, sheets(True)[name]).pitches == [(50,)] * 4
    curve = score(name, sheets(True)[name], symbols=True)
    assert curve.chord == ["Dm7", "G7/B", "Cadd9", "Cadd9"]
    assert {pitches[-1] for pitches in curve.pitches} == {50}


def test_musicxml_degrees_offsets_and_no_chord():
    degree = "<degree><degree-value>{}</degree-value><degree-alter>{}</degree-alter>"
    degree += "<degree-type>{}</degree-type></degree>"
    changes = degree.format(9, -1, "add") + degree.format(5, 1, "alter") + degree.format(3, 0, "subtract")
    text = xml_of([symbol("C", "dominant", changes) + symbol("C", "none", "<offset>1</offset>") + REST * 2])
    assert heard(text, ".xml") == [(0, (48, 49, 56, 58))]
    assert parse(text.encode(), ".xml").notes["duration"].tolist() == [1] * 4


def degrees(*changes):
    tags = ("degree-type", "degree-value", "degree-alter")
    parts = (
        "".join(f"<{tag}>{value}</{tag}>" for tag, value in zip(tags, change, strict=True))
        for change in changes
    )
    return "".join(f"<degree>{part}</degree>" for part in parts)


@pytest.mark.parametrize(
    ("kind", "more", "classes"),
    [
        ("major", "<inversion>1</inversion>", [4, 0, 7]),
        ("minor-seventh", "<inversion>3</inversion>", [10, 0, 3, 7]),
        ("augmented", "<inversion>2</inversion>", [8, 0, 4]),
        ("major", "<inversion>2</inversion><bass><bass-step>D</bass-step></bass>", [2, 0, 4, 7]),
        ("dominant", "<inversion>2</inversion>" + degrees(("alter", 5, -1)), [6, 0, 4, 10]),
        ("diminished-seventh", degrees(("alter", 7, 1)), [0, 3, 6, 10]),
        ("major-seventh", degrees(("alter", 7, -1)), [0, 4, 7, 10]),
        ("augmented", degrees(("alter", 5, -1)), [0, 4, 7]),
        ("minor", degrees(("alter", 3, 1)), [0, 4, 7]),
        ("half-diminished", degrees(("subtract", 5, 0)), [0, 3, 10]),
        ("suspended-fourth", degrees(("add", 7, 0)), [0, 5, 7, 10]),
        ("diminished", degrees(("add", 7, -1)), [0, 3, 6, 9]),
        ("dominant", degrees(("alter", 9, 1), ("add", 9, -1)), [0, 4, 7, 10, 3, 1]),
        ("major", "<inversion>1</inversion>" + degrees(("subtract", 1, 0), ("add", 10, -1)), [7, 4, 3]),
        ("other", degrees(("add", 4, 0), ("add", 7, 0)), [0, 5, 10]),
        ("other", degrees(("add", 1, 0), ("add", 3, -1), ("add", 5, 1)), [0, 3, 8]),
    ],
)
def test_musicxml_symbols_follow_the_specification(kind, more, classes):
    [(_, pitches)] = heard(xml_of([symbol("C", kind, more) + REST * 2]), ".xml")
    assert type_of(list(pitches)) == type_of(classes)


def test_every_musicxml_kind_keeps_its_usual_symbol_and_other_may_go_by_its_text():
    for kind, (suffix, _) in _KINDS.items():
        assert parse(xml_of([symbol("D", kind) + REST * 2]).encode(), ".xml").labels == (f"D{suffix}",)
    other = symbol("D", "other").replace("<kind>", '<kind text="m7b5">')
    assert parse(xml_of([other + REST * 2]).encode(), ".xml").labels == ("Dm7b5",)


@pytest.mark.parametrize(
    ("name", "plain", "for_clarinet"),
    [
        ("a.musicxml", "</attributes>", "<transpose><chromatic>-2</chromatic></transpose></attributes>"),
        ("a.abc", "K:C", "K:C transpose=-2"),
        ("a.mei", "<score>", '<score><scoreDef><staffDef n="1" trans.semi="-2"/></scoreDef>'),
    ],
)
def test_symbols_on_a_transposing_part_go_to_concert_pitch(score, name, plain, for_clarinet):
    assert score(name, sheets(False)[name].replace(plain, for_clarinet)).chord == ["Cm7", "F7/A", "Bb"]


def test_a_music21_stream_of_symbols():
    part = stream.Stream([harmony.ChordSymbol(figure, quarterLength=2) for figure in ("B-7", "E-/G")])
    assert ht.load().score(part).chord == ["Bb7", "Eb/G"]


@pytest.mark.parametrize(
    ("label", "classes"),
    [
        ("C:maj", [0, 4, 7]), ("A:min7/b3", [0, 9, 4, 7]), ("Bb:hdim7", [10, 1, 4, 8]),
        ("C:minmaj7", [0, 3, 7, 11]),
        ("C:(3,5,b7)", [0, 4, 7, 10]), ("C:maj(*3,9)", [0, 7, 2]), ("C/5", [7, 0, 4]),
        ("D:sus4(b7)", [2, 7, 9, 0]),
        ("C:maj6", [0, 4, 7, 9]), ("C:1", [0]), ("C:maj/b7", [10, 0, 4, 7]), ("F#:dim7", [6, 9, 0, 3]),
    ],
)  # fmt: skip
def test_hartes_labels(label, classes):
    assert type_of(list(parse_chord(label))) == type_of(classes)


@pytest.mark.parametrize("name", ["a.lab", "a.txt"])
def test_timed_labels_are_in_seconds_and_have_no_bars(score, name):
    curve = score(name, "0 0.5 N\n0.5 1 C:maj\n1 1.75 C:maj\n1.75\t3.0\tG:7/3\n4 5 A:min\n5 6 X\n")
    assert (curve.chord, curve.seconds.tolist()) == (["C:maj", "G:7/3", "A:min"], [0.5, 1.75, 4])
    assert curve.duration.tolist() == [1.25, 1.25, 1]
    assert np.isnan(curve.measure).all()
    with pytest.raises(ht.TensionError, match="it has no bars"):
        curve.by("bar")


def test_a_bad_label_is_named_with_its_line(score):
    with pytest.warns(ht.TensionWarning, match="line 2: 'C:nonsense' is not a chord"):
        assert score("a.lab", "0 1 C\n1 2 C:nonsense\n2 3 G\n").chord == ["C", "G"]


def test_one_backward_label_is_left_out_and_many_are_refused(score):
    with pytest.warns(ht.TensionWarning, match="line 2: the chord ends before it starts, and is left out"):
        assert score("a.lab", "0 1 C\n3 2 G\n3 4 F\n").chord == ["C", "F"]
    with pytest.raises(ht.TensionError, match="line 2: the chord ends before it starts"):
        score("a.lab", "0 2 C\n2 1 G\n3 1 F\n4 2 C\n")  # starts and durations


@pytest.mark.parametrize("name", ["a.lab", "a.txt"])
@pytest.mark.parametrize("row", ["{} {}", "{}\t{}", '{},"{}"', "{}: {}", "{0}\t{0}\t{1}"])
@pytest.mark.parametrize("point", ".,")
def test_labels_with_a_start_alone_last_to_the_next(score, name, row, point):
    if point == "," and "," in row:
        row = row.replace(",", ";")
    labels = [("0.0", "N"), ("0.5", "C"), ("2.5", "Fm"), ("4.0", "G7"), ("6.5", "N")]
    curve = score(name, "\n".join(row.format(start.replace(".", point), chord) for start, chord in labels))
    assert (curve.chord, curve.seconds.tolist()) == (["C", "Fm", "G7"], [0.5, 2.5, 4])
    assert curve.duration.tolist() == [2, 1.5, 2.5]


def test_timed_labels_in_lower_case_are_not_taken_for_a_song_sheet(score):
    assert score("a.txt", "0.0 1.5 am\n1.5 2.0 dm\n2.0 4.0 em\n").seconds.tolist() == [0, 1.5, 2]


def test_a_last_label_with_no_end_is_given_one(score):
    with pytest.warns(ht.TensionWarning, match="line 4: the last chord has no end"):
        assert score("a.lab", "0 C\n2 F\n3 G\n6 C\n").duration.tolist() == [2, 1, 3, 2]
    assert score("a.lab", "0,1,C\n2,4,F\n").duration.tolist() == [1, 2]


def test_pop_labels_agree_with_the_harmonies_of_their_midi(shared):
    files = (shared / "data/pop909/001" / name for name in ("chord_midi.txt", "001.mid"))
    labelled, found = (
        chord_types(ht.load().score(file).by("harmony").every(0.5)._units)[20:360] & 0xFFF for file in files
    )
    assert (labelled == found).mean() > 0.6


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "a.txt",
            "A Song\n\n[A]\n| C / / G | % |\n| / F | N.C. | Am Dm E7 |",
            {0: "C", 3: "G", 4: "C", 7: "G", 10: "F", 16: "Am", 18: "Dm", 19: "E7"},
        ),
        (
            "a.txt",
            "Intro: C G x2\n[Verse 1]\nAm      F\nA day in the life\ne|---0---|\n",
            {0: "C", 4: "G", 8: "Am", 12: "F"},
        ),
        ("a.txt", "time: 3/4\n|: C | G7 :| 2/4 F | C |", {0: "C", 3: "G7", 6: "F", 8: "C"}),
        (
            "a.cho",
            "{title: A}\n# [F]\n[Chorus]\n[C6]Swing [G7/B]low[*soft]\n{sot}\n[D]\n{eot}\n[Am]",
            {0: "C6", 4: "G7/B", 8: "Am"},
        ),
        ("a.cho", "{start_of_grid}\n| C . . G | F . . . |\n{end_of_grid}", {0: "C", 3: "G", 4: "F"}),
    ],
)
def test_charts_worked_out_by_hand(score, name, text, expected):
    curve = score(name, text)
    assert dict(zip(curve.onset.tolist(), curve.chord, strict=True)) == expected


def test_a_slip_in_a_row_of_chords_is_named_and_prose_is_refused(score):
    with pytest.warns(ht.TensionWarning, match="line 2: 'Gq7' is not a chord"):
        assert score("a.txt", "C G\nC Gq7 F\n").chord == ["C", "G", "C", "F"]
    with pytest.raises(ht.TensionError, match="no line is a row of chords"):
        score("a.txt", "A letter.\nAm I late?\n")


def test_charts_and_timelines_make_a_corpus(tmp_path):
    (tmp_path / "a.lab").write_text("0 1 C\n1 2 G:7\n")
    (tmp_path / "b.cho").write_text("[C]one[F]\n{new_song}\n[D]two[A]\n")
    found = collections.folder(tmp_path).pieces
    assert [(piece.name, piece.is_chart) for piece in found] == [
        ("a", True),
        ("b.cho#1", True),
        ("b.cho#2", True),
    ]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("C6 G7alt F♯m7♭5 CΔ", {0: "C6", 1: "G7alt", 2: "F#m7b5", 3: "CΔ"}),
        ("C->Am → F=>G7>C", {0: "C", 1: "Am", 2: "F", 3: "G7", 4: "C"}),
        ("C / / / N.C. G //  C:min", {0: "C", 5: "G", 8: "C:min"}),
        ("| C G | % | (F) | % |", {0: "C", 1: "G", 2: "C", 3: "G", 4: "(F)", 5: "(F)"}),
        ("C G %", {0: "C", 1: "G", 2: "G"}),
    ],
)
def test_typed_chords_take_what_charts_have_and_are_shown_as_typed(typed, expected):
    curve = ht.load().score_chords(typed)
    assert dict(zip(curve.onset.tolist(), curve.chord, strict=True)) == expected
    np.testing.assert_array_equal(curve.tension, ht.load().score_chords(list(expected.values())).tension)
