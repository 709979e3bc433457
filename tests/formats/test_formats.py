import numpy as np
import pytest
from music21 import chord, meter, stream
from scores import block_events, heard, kern_of, midi_of, parse, progression, units_of

import harmonic_tension as ht
from harmonic_tension.music.notes.pitches import UNSPELLED
from harmonic_tension.music.notes.score import Score
from harmonic_tension.music.units import expand
from harmonic_tension.system.files.reading import MAX_FILE_BYTES


def test_the_same_music_in_each_format_has_the_same_tension(model, tmp_path):
    chords = progression(1, 4)
    part = stream.Part([meter.TimeSignature("2/4")])
    part.append([chord.Chord(pitches) for pitches in chords])
    rows = [f"{i // 2 + 1}\t{i % 2}/4\t2/4\t{i}\t1/4\t{p}\n" for i, notes in enumerate(chords) for p in notes]
    (tmp_path / "a.tsv").write_text(
        "mn\tmn_onset\ttimesig\tquarterbeats_all_endings\tduration\tmidi\n" + "".join(rows)
    )
    (tmp_path / "a.krn").write_text(kern_of(chords))
    (tmp_path / "a.mid").write_bytes(midi_of(block_events(chords)))
    part.write("musicxml", tmp_path / "a.musicxml")
    part.write("mxl", tmp_path / "b.mxl")
    expected = model.score_chords(chords).tension
    sources = [part, *tmp_path.iterdir()]
    assert len(sources) == 6
    for source in sources:
        np.testing.assert_array_equal(model.score(source).tension, expected)


def test_abc_and_mei():
    assert heard("X:1\nM:2/4\nL:1/4\nK:C\n^C C|[CE] z|\n", ".abc") == [(0, (61,)), (1, (61,)), (2, (60, 64))]
    mei = """<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="4.0.0">
    <music><body><mdiv><score>
    <scoreDef meter.count="2" meter.unit="4"><staffGrp><staffDef n="1" lines="5"/></staffGrp></scoreDef>
    <section><measure n="1"><staff n="1"><layer n="1"><note pname="c" oct="4" dur="4"/>
    <note pname="e" oct="4" dur="4"/></layer></staff></measure></section>
    </score></mdiv></body></music></mei>"""
    assert heard(mei, ".mei") == [(0, (60,)), (1, (64,))]


@pytest.mark.parametrize("seed", range(20))
def test_expansion_equals_its_definition(seed):
    random = np.random.default_rng(seed)
    notes = [
        (int(random.integers(20)), int(random.integers(1, 8)), int(random.integers(128)), i % 4 == 3)
        for i in range(30)
    ]
    onsets = sorted({onset for onset, _, _, tied in notes if not tied})
    units = expand(Score.from_ticks([(*note, UNSPELLED) for note in notes], [], [], 1))
    assert units.onset.tolist() == onsets
    assert units.pitches == [tuple(sorted({p for a, d, p, _ in notes if a <= t < a + d})) for t in onsets]


@pytest.mark.parametrize(
    "suffix", [".krn", ".mid", ".xml", ".mxl", ".tsv", ".abc", ".mei", ".lab", ".cho", ".txt", ".wav", ".pdf"]
)
@pytest.mark.parametrize("data", [b"", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"%PDF-1.4 words"])
def test_a_file_of_the_wrong_type_is_named_in_one_line(tmp_path, suffix, data):
    path = tmp_path / f"wrong{suffix}"
    path.write_bytes(data)
    with pytest.raises(ht.TensionError, match=rf"wrong\{suffix}: [^\n]+\Z"):
        ht.load().score(path)


def test_the_size_of_a_file_is_limited(tmp_path):
    with (tmp_path / "huge.krn").open("wb") as out:
        out.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(ht.TensionError, match="larger than the limit"):
        ht.load().score(tmp_path / "huge.krn")


HEADER = "mc\tmn\tquarterbeats\tmc_onset\tmn_onset\ttimesig\tvolta\tduration\ttied\tmidi\n"


def test_a_dcml_table_with_an_untimed_ending_after_a_pickup():
    rows = [
        "1 0 0 0 1/2 3/4 _ 1/4 _ 60", "2 1 1 0 0 3/4 _ 0 1 62", "2 1 1 0 0 3/4 _ 3/4 -1 62",
        "3 2 _ 0 0 3/4 1 1/2 _ 64", "4 2 4 0 0 3/4 2 1/2 _ 65", "5 3 7 0 0 3/4 _ 3/4 _ 67",
    ]  # fmt: skip
    text = HEADER + "\n".join(rows).replace(" ", "\t").replace("_", "")
    assert heard(text, ".tsv") == [(0, (60,)), (1, (62,)), (4, (64,)), (6, (65,)), (9, (67,))]


def test_dcml_tables_read_the_same_without_their_newer_time_column(shared):
    same = 0
    for path in sorted((shared / "data/dcml-mozart-sonatas/notes").glob("*.tsv")):
        text = path.read_text()
        if "volta" in text[:300]:
            older = parse(text.replace("quarterbeats_all_endings", "other").encode(), ".tsv")
            is_same = heard(text, ".tsv") == list(
                zip(expand(older).onset, expand(older).pitches, strict=True)
            )
            assert is_same or older.doubts, path
            same += is_same
    assert same >= 9


def test_noteworthy_and_tiny_notation():
    bars = "|Note|Dur:Whole|Pos:1\n|Bar\n|Note|Dur:Whole|Pos:-2\n"
    noteworthy = f'!NoteWorthyComposer(2.0)\n|AddStaff|Name:"a"\n|Clef|Type:Treble\n{bars}'
    assert heard(noteworthy, ".nwctxt") == [(0, (72,)), (4, (67,))]
    units = units_of("3/8 c4 d8 e4. 2/4 f2 g2", ".tntxt")
    assert (units.onset.tolist(), units.measure.tolist()) == ([0, 1, 1.5, 3, 5], [1, 1, 2, 3, 4])
