import io
import itertools
import pickle
import subprocess
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from omegaconf import OmegaConf
from paths import PRELUDE, ROOT
from scores import kern_of, read_back, wandering

import harmonic_tension as ht
from harmonic_tension.commands import evaluate
from harmonic_tension.formats import read
from harmonic_tension.music import analysis
from harmonic_tension.music.analysis import analyse
from harmonic_tension.music.analysis.cells import Cells
from harmonic_tension.music.analysis.harmonies import found_harmonies
from harmonic_tension.music.analysis.network import shipped_network
from harmonic_tension.music.analysis.viterbi import viterbi_path
from harmonic_tension.music.analysis.vocabulary import transposed_codes
from harmonic_tension.music.chords.symbols import transposed_symbol
from harmonic_tension.music.notes.signs import Kind, key_signatures
from harmonic_tension.music.units import expand
from harmonic_tension.training.corpus import collections

COLUMNS = ["local_key", "numeral", "cadence"]

# Four parts, in C major.
TONIC, SIXTH = [48, 60, 67, 76], [52, 60, 67, 72]
TWO, SIX_FOUR, SEVENTH = [53, 62, 69, 74], [55, 64, 67, 76], [43, 65, 71, 74]
ENDINGS = {
    "HC": [TONIC, [53, 60, 69, 77], SIXTH, [53, 62, 69, 77], [55, 59, 67, 74]],
    "DC": [TONIC, TWO, SIX_FOUR, SEVENTH, [45, 64, 72, 72]],
    "IAC": [TONIC, [53, 60, 69, 77], [55, 60, 64, 79], [43, 62, 71, 77], [48, 60, 67, 76]],
    "PAC": [TONIC, TWO, SIX_FOUR, SEVENTH, [48, 64, 67, 72]],
}


def phrases(*kinds):
    """Each arrives on the first beat of its third bar, and a rest follows."""
    lines = kern_of([chord for kind in kinds for chord in [*ENDINGS[kind], [0]]]).splitlines()
    return "\n".join("4r" if line == "4CCCCC" else line for line in lines)


def analysed(chords):
    return ht.load().score_chords(chords).to_frame(analysis=True)


def test_the_prelude_is_in_c_from_its_first_bar(model):
    bars = model.score(PRELUDE).by("bar").to_frame(analysis=True).set_index("measure")
    assert set(bars.loc[[1, 2, 3, 4, *range(15, 36)], "local_key"]) == {"C major"}
    assert bars.loc[1:4, "numeral"].tolist() == ["I", "ii42", "V65", "I"]
    assert bars.loc[[20, 22, 25], "numeral"].tolist() == ["V7/IV", "viio7/V", "Cad64"]


@pytest.mark.parametrize("step", ["unit", "beat", "bar", "harmony"])
@pytest.mark.parametrize("every", [None, 0.5])
def test_three_columns_come_last_and_change_no_other(tmp_path, model, step, every):
    (tmp_path / "a.krn").write_text(phrases("HC", "PAC"))
    curve = model.score(tmp_path / "a.krn", tempo=60).by(step)
    curve = curve.every(every) if every else curve
    plain = curve.to_frame(explain=True, cues=True)
    table = pickle.loads(pickle.dumps(curve)).to_frame(explain=True, cues=True, analysis=True)
    assert table.columns.tolist() == [*plain.columns, *COLUMNS]
    pd.testing.assert_frame_equal(table[plain.columns], plain)
    assert table[table["cadence"] != ""][["seconds", "numeral", "cadence"]].to_numpy().tolist() == [
        [4, "V", "HC"],
        [10, "I", "PAC"],
    ]
    assert (table["local_key"] == np.where(table["chord"] == "N.C.", "", "C major")).all()


def test_textbook_cadences_are_found_for_the_experiments_too(tmp_path):
    (tmp_path / "a.krn").write_text(phrases("HC", "IAC", "DC", "PAC"))
    cadences = ht.load().score(tmp_path / "a.krn").to_frame(analysis=True)["cadence"]
    assert cadences[cadences != ""].to_dict() == {4: "HC", 9: "IAC", 14: "DC", 19: "PAC"}
    config = OmegaConf.create({"cadences": OmegaConf.load(ROOT / "conf/cadences/found.yaml")})
    found = evaluate._cadences(config, collections.folder(tmp_path), None)
    assert found.items == [("a", 4, "HC"), ("a", 9, "other"), ("a", 14, "DC"), ("a", 19, "PAC")]
    assert "model-labelled" in found.origin


@pytest.mark.parametrize(
    ("chords", "cadence"),
    [("C F G7 C", "PAC"), ("C F G7/B C", "IAC"), ("C Am Dm G", "HC"), ("Am Dm E7 F", "DC"), ("C G C F", "")],
)
def test_a_progression_ends_with_its_cadence(chords, cadence):
    assert analysed(chords)["cadence"].tolist() == ["", "", "", cadence]


@pytest.mark.parametrize(
    ("chords", "key"),
    [
        ("C7 C7 C7 C7 F7 F7 C7 C7 G7 F7 C7 G7", "C major"),
        ("Dm7 G7 Dm7 G7 Dm7 C G Dm", "D minor"),
        ("G F C G G F C G", "G major"),
        ("C A7 Dm D7 G E7 Am C7 F G7 C", "C major"),
    ],
)
def test_blues_modes_and_applied_chords_keep_their_tonic(chords, key):
    assert set(analysed(chords)["local_key"]) == {key}


def test_a_dorian_tune_is_on_its_last_note(tmp_path):
    bars = "ABcd e2 dB | G2 BG dGBG | ABcd efge | dBGB BA A2 | gfga gfed | gfga bgfg | edef gfed | BGAB A4 |"
    (tmp_path / "a.abc").write_text(f"X:1\nM:4/4\nL:1/8\nK:Ador\n{bars}\n")
    assert set(ht.load().score(tmp_path / "a.abc").to_frame(analysis=True)["local_key"]) == {"A minor"}


def test_a_leading_note_chord_over_a_pedal_makes_no_perfect_cadence(shared):
    table = ht.load().score(shared / "data/haydn-quartets/kern/op17n1-01.krn").to_frame(analysis=True)
    assert table[["numeral", "cadence"]].tail(2).to_numpy().tolist() == [["viio6", ""], ["I", "IAC"]]


def test_a_modulation_that_lasts_is_marked():
    keys = analysed("C F G7 C Am Dm G7 C " * 2 + "E A B7 E C#m F#m B7 E " * 2)["local_key"]
    assert keys.tolist() == ["C major"] * 16 + ["E major"] * 16


@pytest.mark.parametrize("seed", range(3))
def test_it_is_the_same_in_every_key(tmp_path, seed):
    (tmp_path / "a.krn").write_text(kern_of(wandering(seed)))
    score = read(PRELUDE if seed == 0 else tmp_path / "a.krn")
    home = analyse(expand(score))
    for shift in range(1, 12):
        notes = score.notes.copy()
        notes["pitch"] += shift
        notes["spelling"] += (7 * shift + 6) % 12 - 6
        signs = [sign._replace(text=str((7 * shift + 6) % 12 - 6)) for sign in key_signatures(score.signs)]
        fermatas = [sign for sign in score.signs if sign.kind == Kind.FERMATA]
        moved = analyse(expand(replace(score, notes=notes, signs=(*signs, *fermatas))))
        assert (moved.numerals, moved.cadences) == (home.numerals, home.cadences)
        assert moved.keys.tolist() == transposed_codes(home.keys, shift).tolist()


def test_symbols_are_the_same_in_every_key():
    chords = ["Cdim7", "Eaug", "F#7b5", "Bbm6", "Ebmaj7", "Ab7", "G7sus4", "G7", "Cm"]
    tables = [analysed([transposed_symbol(chord, shift) for chord in chords]) for shift in range(12)]
    assert len({(*table["numeral"], *table["cadence"]) for table in tables}) == 1


def test_each_harmonys_numeral_and_name_read_back_to_its_notes():
    from music21 import corpus

    harmonies = ht.load().score(corpus.getWork("mozart/k155/movement2")).by("harmony")
    named = ht.load().score_chords(harmonies.chord).pitches
    table = harmonies.to_frame(analysis=True)
    for row, pitches, of_name in zip(table.itertuples(), harmonies.pitches, named, strict=True):
        expected = {pitch % 12 for pitch in pitches}, pitches[0] % 12
        assert read_back(row.numeral, row.local_key) == expected
        assert ({pitch % 12 for pitch in of_name}, of_name[0] % 12) == expected


def test_the_best_path_is_the_best_of_all():
    random = np.random.default_rng(0)
    paths = np.array(list(itertools.product(range(3), repeat=6)))
    for _ in range(20):
        scores, costs = random.normal(size=(6, 3)), random.random(6) * 2
        totals = scores[np.arange(6), paths].sum(axis=1) - (np.diff(paths) != 0) @ costs[1:]
        assert viterbi_path(scores, costs).tolist() == paths[totals.argmax()].tolist()


def test_the_commands_add_the_columns(tension):
    for arguments in (["score", PRELUDE, "--by", "bar", "--cues"], ["chords", "C", "F", "G7", "C"]):
        table = pd.read_csv(io.StringIO(tension(*arguments, "--analysis")[1]))
        assert table.loc[0, table.columns[-3:-1]].tolist() == ["C major", "I"]
        assert "model-labelled" in tension(*arguments, "--analysis", "--format", "table")[1]
    assert tension("chords", "C", "--analysis", "--next")[0] == 1


def test_it_needs_numpy_alone():
    script = (
        "import sys, harmonic_tension as ht\n"
        f"ht.load().score({str(PRELUDE)!r}).to_dict(analysis=True)\n"
        "print({'torch', 'music21', 'pandas', 'scipy', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.fixture
def measures(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    import analysis

    return analysis


def test_agreement_with_the_analysts_that_it_learned_from(shared, measures):
    """This guards the features and the weights. Only the benchmark leaves a composer out."""
    from harmonic_tension.training.analyst.labels import dcml_analyses

    folder = shared / "data/dcml-mozart-sonatas"
    pieces = dcml_analyses(folder, sorted(folder.glob("notes/*.tsv"))[::7])
    counts = sum(map(measures.tally, pieces), Counter())
    assert counts["key"] / counts["time"] > 0.9
    assert counts["all"] / counts["time"] > 0.7
    assert 0.5 < counts["changes"] / counts["their_changes"] < 1.5
    assert measures.f1(counts, "PAC") > 0.68
    assert measures.f1(counts, "HC") > 0.55


def test_the_tonics_of_songs_that_it_never_heard(shared, measures):
    counts = sum(map(measures.song_tally, sorted((shared / "data/isophonics").glob("*.lab"))[::3]), Counter())
    assert counts["tonic"] / counts["time"] > 0.8


def test_naming_bars_looks_for_no_cadences(monkeypatch):
    calls = []
    find = analysis.find_cadences
    monkeypatch.setattr(analysis, "find_cadences", lambda *given: calls.append(given) or find(*given))
    bars = ht.load().score(PRELUDE).by("bar")
    assert bars.chord[0] == "C"
    assert not calls
    assert bars.to_dict(analysis=True)["cadence"][-1]
    assert len(calls) == 1


def test_a_fermata_closes_a_phrase_that_runs_on(tmp_path):
    text = kern_of(4 * ENDINGS["PAC"][:4] + [ENDINGS["PAC"][4]]).splitlines()
    arrival = [place for place, line in enumerate(text) if line.startswith("4")][8]
    found = []
    for mark in ("", ";"):
        (tmp_path / "a.krn").write_text(
            "\n".join([*text[:arrival], text[arrival] + mark, *text[arrival + 1 :]])
        )
        found.append(ht.load().score(tmp_path / "a.krn").to_dict(analysis=True)["cadence"][8])
    assert found[0] == ""
    assert found[1] in ("PAC", "IAC")


def test_a_rest_in_every_voice_makes_a_cadence_likelier(tmp_path):
    found = []
    for text in (phrases("HC", "PAC"), kern_of(ENDINGS["HC"] + ENDINGS["PAC"])):
        (tmp_path / "a.krn").write_text(text)
        cells = Cells.of_notes(expand(read(tmp_path / "a.krn")))
        harmonies = found_harmonies(cells, shipped_network().hear(cells))
        chances = np.tile([0.88, 0, 0, 0.12, 0], (len(cells), 1)) + 1e-9
        keys = np.zeros(len(harmonies.firsts), int)
        found.append(analysis.find_cadences(cells, np.log(chances), harmonies, keys).get(4))
    assert found == ["HC", None]
