import warnings

import pytest
import verovio
from paths import PRELUDE
from scores import heard, parse

from harmonic_tension import TensionError
from harmonic_tension.formats import read
from harmonic_tension.formats.xml_files import xml_text
from harmonic_tension.music.units import expand
from harmonic_tension.training.corpus.collections import music21_scores


def note(name, dur=4, more=""):
    return f'<note pname="{name[0]}" oct="{name[1:] or 4}" dur="{dur}" {more}/>'


def bar(*layers, controls=""):
    staff = "".join(f'<layer n="{n}">{layer}</layer>' for n, layer in enumerate(layers, 1))
    return f'<measure><staff n="1">{staff}</staff>{controls}</measure>'


def mei(*bars, score='meter.count="2" meter.unit="4"', staff=""):
    definition = f'<scoreDef {score}><staffGrp><staffDef n="1" {staff}/></staffGrp></scoreDef>'
    return (
        '<mei xmlns="http://www.music-encoding.org/ns/mei"><music><body><mdiv><score>'
        f"{definition}<section>{''.join(bars)}</section></score></mdiv></body></music></mei>"
    )


C, D, E, F = map(note, "cdef")
EIGHTHS = note("c", 8, 'xml:id="a"') + note("d", 8) + note("e", 8, 'xml:id="b"')
SHARP = note("f", 4, 'accid="s"')


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            mei(bar(f'<tuplet num="3" numbase="2"><beam>{EIGHTHS}</beam></tuplet>{F}')),
            {0: 60, 1 / 3: 62, 2 / 3: 64, 1: 65},
        ),
        (
            mei(bar(EIGHTHS + F, controls='<tupletSpan num="3" numbase="2" startid="#a" endid="#b"/>')),
            {0: 60, 1 / 3: 62, 2 / 3: 64, 1: 65},
        ),
        (
            mei(
                bar(
                    f'<tuplet num="3" numbase="2">{EIGHTHS}</tuplet>{F}',
                    controls='<tupletSpan num="3" numbase="2" startid="#a" endid="#b"/>',
                )
            ),
            {0: 60, 1 / 3: 62, 2 / 3: 64, 1: 65},
        ),
        (mei(bar(f"<fTrem>{note('c', 2)}{note('e', 2)}</fTrem>"), bar(D)), {0: 60, 1: 64, 2: 62}),
        (mei(bar(f"<graceGrp>{F}</graceGrp>{C}" + note("e", 8, 'grace="acc"') + D)), {0: 60, 1: 62}),
        (
            mei(bar(f"<app><rdg>{F}</rdg><lem>{C}</lem></app><subst><del>{F}</del><add>{D}</add></subst>")),
            {0: 60, 1: 62},
        ),
        (mei(bar(C + "<beatRpt/>"), bar(D + "<halfmRpt/>")), {0: 60, 1: 60, 2: 62, 3: 62}),
        (
            mei(bar(note("c", 2)), bar(note("d", 2)), bar("<mRpt2/>"), bar("<mSpace/>")),
            {0: 60, 2: 62, 4: 60, 6: 62},
        ),
        (mei(bar('<multiRest num="3"/>'), bar(C)), {6: 60}),
        (mei(bar(note("c", 4, 'xml:id="a"') + '<note copyof="#a" pname="d"/>')), {0: 60, 1: 62}),
        (mei(bar(SHARP + F), bar(F + note("f5"))), {0: 66, 1: 66, 2: 65, 3: 77}),
        (mei(bar('<space dur="4"/>' + F, SHARP)), {0: 66, 1: 66}),
        (
            mei(bar(C + note("f", 4, 'accid="s" tie="i"')), bar(note("f", 4, 'tie="t"') + F)),
            {0: 60, 1: 66, 3: 65},
        ),
        (mei(bar(F + F), '<scoreDef key.sig="0"/>', bar(F), staff='key.sig="1s"'), {0: 66, 1: 66, 2: 65}),
        (mei(bar(C + D), staff='trans.semi="-2"'), {0: 58, 1: 60}),
        (
            mei(
                bar(
                    C + D, controls='<octave staff="1" dis="15" dis.place="below" tstamp="2" tstamp2="0m+2"/>'
                )
            ),
            {0: 60, 1: 38},
        ),
        (
            mei(bar('<note pname="c"/><note pname="d"/>'), staff='dur.default="4" oct.default="3"'),
            {0: 48, 1: 50},
        ),
        (mei(bar(note("c", 8, 'grace="acc" tie="i"') + note("c", 4, 'tie="t"') + D)), {0: 60, 1: 62}),
        (
            mei(
                f"<measure><ossia><oStaff><layer>{E}</layer></oStaff>"
                f'<staff n="1"><layer>{C}</layer></staff></ossia></measure>'
            ),
            {0: 60},
        ),
    ],
    ids=[
        "tuplet",
        "span",
        "both",
        "fTrem",
        "graces",
        "edition",
        "beats",
        "two bars",
        "rests",
        "copy",
        "accidental",
        "layers",
        "tie",
        "key",
        "clarinet",
        "15mb",
        "defaults",
        "tied grace",
        "ossia",
    ],
)
def test_units_worked_out_by_hand(text, expected):
    assert heard(text, ".mei") == [(onset, (pitch,)) for onset, pitch in expected.items()]
    assert parse(text.encode(), ".mei").doubts == ()


@pytest.mark.parametrize(
    ("second", "doubt"),
    [
        (bar(C + D, controls="<cpMark/>"), "a colla parte"),
        (bar(C + D, controls='<tie startid="#nothing"/>'), "<tie> cannot be placed"),
        (bar(C + '<note loc="3" dur="4"/>'), "a note without a pitch name"),
        (bar(C + note("d", 4, 'cue="true"')), "cue notes"),
        (bar(C + note("d", 4, 'accid="1qs"')), "microtones"),
        (bar(C + note("d", 4, 'tuplet="i1"')), "a tuplet gives no ratio"),
        (bar(C + D + E), "the bar holds more"),
    ],
)
def test_what_is_not_read_is_named_with_its_bar(second, doubt):
    assert parse(mei(bar(C + D), second).encode(), ".mei").doubts[0].startswith(f"bar 2: {doubt}")


def test_copies_cannot_multiply_without_limit():
    levels = [f'<beam xml:id="b{n}">' + f'<beam copyof="#b{n - 1}"/>' * 9 + "</beam>" for n in range(1, 12)]
    with pytest.raises(TensionError, match="limit"):
        parse(mei(bar(f'<beam xml:id="b0">{C}</beam>' + "".join(levels))).encode(), ".mei")
    with pytest.raises(TensionError, match="a copy of itself"):
        parse(mei(bar('<beam xml:id="a"><beam copyof="#a"/></beam>')).encode(), ".mei")


def assert_converts_whole(path):
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions({"breaks": "none"})
    toolkit.loadData(path.read_text() if path.suffix == ".krn" else xml_text(path.read_bytes()))
    with warnings.catch_warnings(action="ignore"):
        source, converted = expand(read(path)), expand(parse(toolkit.getMEI().encode(), ".mei"))
    assert converted.pitches == source.pitches
    assert converted.onset == pytest.approx(source.onset, abs=0.01)


@pytest.mark.parametrize(
    "name", ["schumann_robert/dichterliebe_no2.xml", "schumann_clara/polonaise_op1n4.mxl", "bach/bwv366.krn"]
)
def test_a_score_converted_by_verovio_gives_the_units_of_its_source(name):
    assert_converts_whole(music21_scores() / name)


def test_so_do_the_prelude_and_the_ballade(shared):
    assert_converts_whole(PRELUDE)
    assert_converts_whole(shared / "data/asap/Chopin/Ballades/1/xml_score.musicxml")


def test_the_formats_own_examples_are_timed_as_verovio_times_them(shared):
    verovio.enableLog(verovio.LOG_OFF)
    agreed = 0
    for path in (shared / "data/mei-samples").glob("*.mei"):
        score, toolkit = parse(path.read_bytes(), ".mei"), verovio.toolkit()
        toolkit.setOptions({"breaks": "none", "expandNever": True})
        toolkit.loadData(text := path.read_text())
        # verovio plays graces and arpeggios, and gives no time to a space that has only dur.ppq.
        if not (score.doubts or "grace=" in text or "<arpeg" in text or "<space dur.ppq" in text):
            theirs = [moment["qstamp"] for moment in toolkit.renderToTimemap() if "on" in moment]
            assert sorted(set(score.notes["onset"] / score.resolution)) == pytest.approx(theirs, abs=0.01), (
                path
            )
            agreed += 1
    assert agreed >= 10
