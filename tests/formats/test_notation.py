"""Spelling, key signatures and fermatas, as every format gives them."""

import mido
import numpy as np
import partitura
import pytest
from music21 import converter, corpus
from music21.note import Note
from music21.stream import Stream
from scores import block_events, midi_of, parse, units_of, xml_note, xml_of

from harmonic_tension.formats import read
from harmonic_tension.music.notes.notation import StaffNotation, respellings
from harmonic_tension.music.notes.pitches import UNSPELLED
from harmonic_tension.music.notes.unfolding import with_repeats
from harmonic_tension.music.units import expand
from harmonic_tension.training.corpus.pieces import read_corpus


def key(sharps, more=""):
    return f"<attributes><key><fifths>{sharps}</fifths></key>{more}</attributes>"


FERMATA = "<notations><fermata/></notations>"
XML = xml_of(
    [
        key(-6) + xml_note("G", alter=-1) + xml_note("C", alter=-1, after=FERMATA),
        key(2) + xml_note("F", alter=1) + xml_note("F", alter=2),
    ]
)
MEI = """<mei xmlns="http://www.music-encoding.org/ns/mei"><music><body><mdiv><score>
<scoreDef meter.count="2" meter.unit="4" keysig="6f"><staffGrp><staffDef n="1"/></staffGrp></scoreDef>
<section><measure n="1"><staff n="1"><layer><note pname="g" oct="4" dur="4"/>
<note pname="c" oct="4" dur="4" {}/></layer></staff>{}</measure><scoreDef keysig="2s"/>
<measure n="2"><staff n="1"><layer><note pname="f" oct="4" dur="4"/>
<note pname="f" oct="4" dur="4" accid="x"/></layer></staff></measure>
</section></score></mdiv></body></music></mei>"""
# Gb, Cb under a fermata, and after a new signature F# and F##.
FILES = [
    (".musicxml", XML),
    (".krn", "**kern\n*k[b-e-a-d-g-c-]\n*M2/4\n4g-\n4c-;\n=2;\n*k[f#c#]\n4f#\n4f##\n4r;\n*-\n"),
    (".abc", "X:1\nM:2/4\nL:1/4\nK:Gb\nG HC|[K:D] F ^^F|\n"),
    (".abc", "X:1\nM:2/4\nL:1/4\nK:Ebm\nG !fermata!C|\nK:Edor\nF ^^F|\n"),
    (".mei", MEI.format('fermata="above"', "")),
    (".mei", MEI.format("", '<fermata staff="1" tstamp="2"/>')),
]
EXPECTED = StaffNotation(((0, -6), (1, -7), (2, 6), (3, 13)), ((0, -6), (2, 2)), (1,))


@pytest.mark.parametrize(("suffix", "text"), FILES)
def test_each_format_gives_the_same_notation(suffix, text):
    assert units_of(text, suffix).notation == EXPECTED


def test_music_in_memory_and_in_the_cache_gives_it_too(tmp_path):
    path = tmp_path / "a.musicxml"
    path.write_text(XML)
    assert expand(read(converter.parse(path))).notation == EXPECTED
    assert expand(read(partitura.load_musicxml(path))).notation == EXPECTED
    for _ in ("parsed", "cached"):
        assert read_corpus("a", {"a": path}).pieces[0].units.notation == EXPECTED


def test_a_long_kern_stretch_keeps_its_fermatas():
    tokens = ["4e-;" if place == 40 else "4e-" for place in range(50)]
    assert units_of("\n".join(["**kern", *tokens, "*-"]), ".krn").notation == StaffNotation(
        ((0, -3),), (), (40,)
    )


def test_a_note_table_gives_the_spelling_that_fits_its_pitches():
    rows = ["1\t0\t0\t2/4\t1/4\t66\t-6", "1\t1\t1/4\t2/4\t1/4\t60\t2", "4\t6\t0\t2/4\t1/4\t66\t6.0"]
    text = "\n".join(["mn\tquarterbeats\tmn_onset\ttimesig\tduration\tmidi\ttpc", *rows])
    units = units_of(text, ".tsv")
    assert units.notation.spellings == ((0, -6), (6, 6))
    assert units.bars[["start", "number"]].tolist() == [(0, 1), (2, 2), (4, 3), (6, 4)]


def test_a_transposing_part_and_a_part_without_a_signature_leave_it_to_the_others():
    in_b_flat = "<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>"
    clarinet = key(-5, in_b_flat) + xml_note("D", alter=-1, duration=2)
    timpani = key(0) + xml_note("B", 2, duration=2)
    cello = key(5) + xml_note("D", alter=1, duration=2)
    notation = units_of(xml_of([clarinet], [timpani], [cello]), ".xml").notation
    assert (sorted(notation.spellings), notation.signatures) == ([(0, 5), (0, 9)], ((0, 5),))


@pytest.mark.parametrize(
    ("keys", "signatures"), [(["C"], ()), (["Am"], ()), (["Ebm"], ((0, -6),)), (["C", "A"], ((0, 0), (1, 3)))]
)
def test_a_midi_file_in_c_major_throughout_has_no_signature(keys, signatures):
    marks = [(480 * place, mido.MetaMessage("key_signature", key=name)) for place, name in enumerate(keys)]
    data = midi_of(marks, block_events([[60], [61]]))
    assert units_of(data, ".mid").notation == StaffNotation(signatures=signatures)


def test_music21_spells_a_midi_number_by_guessing_so_that_is_not_taken():
    assert expand(read(Stream([Note(61)]))).notation.spellings == ()


def test_a_repeat_brings_back_its_signature_spelling_and_fermata():
    played, _ = with_repeats(parse(b"X:1\nM:2/4\nL:1/4\nK:Gb\nB2|: G HB|[K:D] F2:|\n", ".abc"))
    notation = expand(played).notation
    assert notation.signatures_at(np.arange(0, 10, 2)).tolist() == [-6, -6, 2, -6, 2]
    assert notation.spellings_at(np.arange(0, 10, 2))[:, 6].tolist() == [UNSPELLED, -6, 6, -6, 6]
    assert notation.fermatas == (3, 7)


@pytest.mark.parametrize("seed", range(5))
def test_each_note_is_found_with_its_own_spelling(seed):
    random = np.random.default_rng(seed)
    onsets = random.permutation(200).astype(float)
    places = random.integers(-15, 20, 200).astype(np.int8)
    table = StaffNotation(respellings(onsets, places)).spellings_at(onsets)
    assert table[np.arange(200), 7 * places.astype(int) % 12].tolist() == places.tolist()


@pytest.mark.parametrize("work", ["bach/bwv269.mxl", "chopin/mazurka06-2.krn"])
def test_real_scores_are_spelled_as_music21_spells_them(work):
    names = {
        pitch.name
        for note in corpus.parse(work).flatten().notes
        if note.quarterLength
        for pitch in note.pitches
    }
    theirs = {"FCGDAEB".index(name[0]) - 1 + 7 * (name.count("#") - name.count("-")) for name in names}
    assert set(read(corpus.getWork(work)).notes["spelling"].tolist()) == theirs
