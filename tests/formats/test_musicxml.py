import io
import re
import warnings
import zipfile

import numpy as np
import pytest
from music21 import converter
from scores import heard, parse, units_of, xml_note, xml_of

from harmonic_tension import TensionError
from harmonic_tension.formats import read, xml_files
from harmonic_tension.music.units import expand
from harmonic_tension.training.corpus.collections import music21_scores

C, D, E = (xml_note(step) for step in "CDE")
BACK = "<backup><duration>2</duration></backup>"
CLARINET = "<attributes><transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose></attributes>"
SYMBOL = "<harmony><root><root-step>F</root-step></root><kind>major</kind></harmony>"
DRUM = "<note><unpitched><display-step>F</display-step></unpitched><duration>1</duration></note>"
ENDING = '<barline><ending number="1" type="start"/><repeat direction="backward"/></barline>'
PLAIN = [(0, (60,)), (1, (62,))]


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ([[CLARINET + D + E]], PLAIN),
        ([[SYMBOL + C + D]], PLAIN),
        ([[C + D], [DRUM + DRUM]], PLAIN),
        ([[xml_note("A", duration=0, before="<grace/>") + C + D]], PLAIN),
        ([[C + D], [xml_note("A", duration=2, before="<cue/>")]], PLAIN),
        ([[C + D + BACK + xml_note("C", 3, 2, after="<staff>2</staff>")]], [(0, (48, 60)), (1, (48, 62))]),
        ([[C + xml_note("G", duration=2, before="<chord/>") + D]], [(0, (60, 67)), (1, (62, 67))]),
        ([[C + xml_note("C", after='<tie type="stop"/>'), D]], [(0, (60,)), (2, (62,))]),
        ([[C + D + ENDING, E]], [*PLAIN, (2, (64,))]),
    ],
    ids=["transposing", "symbol", "drums", "grace", "cue", "staves", "chord", "tie", "repeat"],
)
def test_units_worked_out_by_hand(parts, expected):
    assert heard(xml_of(*parts), ".xml") == expected


def test_rounded_triplets_meet_the_other_voice():
    ratio = "<actual-notes>3</actual-notes><normal-notes>2</normal-notes>"
    triplet = f"<type>eighth</type><time-modification>{ratio}</time-modification>"
    first = "".join(xml_note("E", duration=85, after=triplet) for _ in range(6))
    second = "<backup><duration>510</duration></backup>" + xml_note("C", duration=256) * 2
    units = units_of(
        xml_of([first + second, xml_note("G", duration=512)]).replace("<divisions>1", "<divisions>256"),
        ".xml",
    )
    assert (units.onset * 3).tolist() == list(range(7))


def test_a_silent_part_does_not_lengthen_a_pickup_or_a_split_bar():
    rest = '<note><rest measure="yes"/><duration>2</duration></note>'
    text = xml_of([C, D + E, C + ENDING, D, E + C], [rest] * 5, first=0)
    assert [onset for onset, _ in heard(text, ".xml")] == list(range(7))
    assert parse(text.encode(), ".xml").doubts == ()
    assert parse(xml_of([C + D, E, C + D]).encode(), ".xml").doubts[0].startswith("bar 2: the bar holds less")


def test_a_two_bar_repeat_sign():
    sign = '<measure-repeat type="start">2</measure-repeat>'
    sign = f"<attributes><measure-style>{sign}</measure-style></attributes>"
    assert [pitch for _, (pitch,) in heard(xml_of([C + D, E + E, sign, "", ""]), ".xml")] == [
        60,
        62,
        64,
        64,
    ] * 2 + [60, 62]


@pytest.mark.parametrize(
    "name", ["bach/bwv66.6.mxl", "mozart/k155/movement2.mxl", "schumann_clara/polonaise_op1n1.mxl"]
)
def test_agrees_with_music21(name):
    path = music21_scores() / name
    ours, theirs = (
        expand(read(path)),
        expand(read(converter.parse(path, forceSource=True, storePickle=False))),
    )
    assert (ours.pitches, ours.onset.tolist()) == (theirs.pitches, theirs.onset.tolist())


def test_a_pickup_is_bar_zero():
    units = units_of(xml_of([C, D + E], first=0), ".musicxml")
    assert (units.measure.tolist(), units.onset.tolist()) == ([0, 1, 1], [0, 1, 2])


def zipped(text):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("score.xml", text)
    return out.getvalue()


def test_utf16_and_compressed():
    text = xml_of([C + D])
    assert heard(f'<?xml version="1.0" encoding="UTF-16"?>{text}'.encode("utf-16"), ".XML") == PLAIN
    assert heard(zipped(text), ".mxl") == PLAIN


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (xml_of([C + D]).encode()[:-30], "truncated"),
        (zipped(xml_of([C + D]))[:-30], "damaged or truncated"),
        (b"<html><body/></html>", "not a MusicXML score"),
        (b'<!DOCTYPE x [<!ENTITY a "b">]><score-partwise>&a;</score-partwise>', "XML entities"),
        (xml_of([C], beats=99999).encode(), "bar 1: a metre has more than the limit"),
        (xml_of([xml_note("H")]).encode(), "bar 1: 'H' is not a note name"),
    ],
)
def test_a_broken_file_says_why(data, message):
    with pytest.raises(TensionError, match=message):
        parse(data, ".xml")


def test_the_unpacked_size_is_limited():
    with pytest.raises(TensionError, match="unpacks to more than the limit"):
        parse(zipped(" " * (xml_files.MAX_UNPACKED_BYTES + 1)), ".mxl")


def test_the_number_of_notes_is_limited():
    with pytest.raises(TensionError, match="limit of 1,000,000 notes"):
        parse(b"<note>" * 1_000_001, ".xml")
    with pytest.raises(TensionError, match="limit of 10,000,000 XML elements"):
        parse(b"<a/>" * 10_000_001, ".xml")


def test_the_public_suite_agrees_with_partitura(shared, tmp_path):
    import partitura

    # partitura gives written pitch, drops microtones' fractions, sounds notes under a percussion clef,
    # and restarts a tie that nothing began.
    differing = ("01d", "01f", "01g", "01h", "12ab", "32ab", "32c", "33i", "41c", "72")
    agreed = 0
    for path in sorted((shared / "data/musicxml-test-suite").rglob("[0-9]*.*")):
        if path.name.startswith("22"):  # partitura also sounds x heads
            plain = re.sub(rb">(?:x|cross|circle-x)</notehead>", b">normal</notehead>", path.read_bytes())
            path = tmp_path / path.name
            path.write_bytes(plain)
        with warnings.catch_warnings(action="ignore"):
            try:
                score = read(path)
            except TensionError as error:
                reason = str(error)
                assert "no pitched notes" in reason or (path.name.startswith("32ad") and "XML" in reason)
                continue
            units = expand(score)
            if path.name.startswith(differing) or score.labels:
                continue
            notes = [
                (
                    *(part.quarter_map([note.start.t, note.end_tied.t]) - part.quarter_map(0)).round(4),
                    note.midi_pitch,
                )
                for part in partitura.load_musicxml(path).parts
                for note in part.notes_tied
                if note.duration_tied
            ]
        onsets = sorted({note[0] for note in notes})
        assert units.pitches == [tuple(sorted({p for a, b, p in notes if a <= t < b})) for t in onsets], (
            path.name
        )
        assert np.allclose(units.onset, onsets, atol=1e-3), path.name
        agreed += 1
    assert agreed > 100


def test_the_public_suites_transposing_instruments_sound_together(shared):
    suite = shared / "data/musicxml-test-suite"
    assert expand(read(next(suite.rglob("72a*")))).pitches == [(p,) for p in (60, 62, 64, 65, 67, 69, 71, 72)]
    assert expand(read(next(suite.rglob("72b*")))).pitches == [(72,)]
