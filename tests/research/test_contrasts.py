"""Music theory's contrasts, on labels that are made up here, and the analysts that are held out for them."""

from pathlib import Path

import numpy as np
import pytest
from scores import piece_of

import harmonic_tension as ht
from harmonic_tension.music.analysis.network import FORMAT, SHIPPED_WEIGHTS
from harmonic_tension.research.analysts import FOLDS, composer_of, held_out_analysis, weights_path
from harmonic_tension.research.yardstick.annotations import form_trials, harmony_trials, song_trials
from harmonic_tension.research.yardstick.comparison import compare
from harmonic_tension.research.yardstick.measures import VectorMeasure
from harmonic_tension.research.yardstick.published_ratings import bigand, excerpts
from harmonic_tension.research.yardstick.spiral import SpiralArray
from harmonic_tension.training.corpus.pieces import Piece, read_piece

# The tension that the measure below gives, and the analyst's label. All but the long V last a beat.
LABELS = """
tension localkey numeral figbass changes relativeroot pedal chord_tones
9       I        I       .       .       .            I     0,4,1
3       I        IV      64      .       .            I     0,-1,3
8       I        V       7       .       V            .     2,6,3,0
6       I        V       .       4       .            V     1,0,2
7       I        V       .       .       .            V     1,5,2
5       V        V       7       .       .            .     1,5,2,-1
4       V        I       .       .       .            .     0,4,1
2       I        V       7       .       .            .     1,5,2,-1
2.5     I        I       .       .       .            .     0,4,1
10      I        V       7       .       .            .     1,5,2,-1
1       I        I       .       .       .            .     0,4,1
"""


class Given:
    """A measure that gives these values to the units of any piece."""

    names = ("given",)

    def __init__(self, values):
        self.values = np.array(values, float)

    def at(self, piece, units):
        return self.values[None, units]


def results(measure, trials):
    table = compare([measure], {}, [], trials=trials)
    return {
        test: (count, pytest.approx(value)) for test, count, value in table[["test", "n", "value"]].to_numpy()
    }


def write_dcml(folder):
    columns, *rows = (line.split() for line in LABELS.strip().splitlines())
    onsets = [0, 1, 2, 3, 4, 8, 9, 10, 11, 12, 13, 14]
    places = [f"1\t1\t{onset}\t{onset}/4\t{onset}/4\t14/4" for onset in onsets]
    header = "mc\tmn\tquarterbeats\tmc_onset\tmn_onset\ttimesig"
    notes = [f"{place}\t{length}/4\t60" for place, length in zip(places, np.diff(onsets), strict=False)]
    cells = ["\t".join(cell.strip(".") for cell in row) for row in rows]
    labels = [f"{place}\tC\t{row}" for place, row in zip(places, cells, strict=False)]
    tables = {
        "notes": [f"{header}\tduration\tmidi", *notes],
        "harmonies": ["\t".join([header, "globalkey", *columns]), *labels],
    }
    for kind, lines in tables.items():
        (folder / kind).mkdir()
        (folder / kind / f"a.{kind}.tsv").write_text("\n".join(lines))
    return [row[0] for row in rows]


def test_the_contrasts_between_harmonies_by_hand(tmp_path):
    tension = write_dcml(tmp_path)
    assert results(Given(tension), harmony_trials(tmp_path)) == {
        "Other tonic > home tonic": (1, 2 / 3),
        "Long dominant": (1, 7.5 / 11),
        "Dominant pedal > tonic pedal": (1, 1 / 2),
        "Final tonic in calmest tenth": (1, 1),
        "V7 > I": (3, 2 / 3),
        "Suspension > resolution": (1, 0),
        "Applied chord > target": (1, 1),
        "Texture follows block chords": (1, 1),
    }


def test_the_contrasts_of_form_and_of_songs_by_hand(tmp_path):
    notes = [f"{4 * bar},4,{60 + bar}" for bar in range(6)]
    (tmp_path / "a.notes.csv").write_text("\n".join(["onset,duration,pitch", *notes]))
    (tmp_path / "a.sections.csv").write_text("onset,section\n3,exp\n8,dev\n16,rec")
    trials = form_trials(tmp_path)
    assert results(Given([9, 9, 5, 2, 1, 3]), trials) == {"Development > recapitulation": (1, 3 / 4)}

    (tmp_path / "a.lab").write_text("0 1 C\n1 2 G:7\n2 3 C:7\n3 4 D\n4 5 A\n5 6 D")
    (tmp_path / "a.keys").write_text("0\t3\tC\n3\t5\tD:mixolydian\n5\t6\tN\n")
    trials += song_trials(tmp_path)
    assert results(Given([1, 5, 2, 4, 3, 0]), trials)["Songs: other chords > tonic"] == (1, 5 / 6)
    assert len(compare([SpiralArray()], {}, [], trials=trials).dropna(subset="value")) == 3 * 2

    (tmp_path / "a.keys").write_text("C major")
    with pytest.raises(ht.TensionError, match=r"a\.keys: each line must have"):
        song_trials(tmp_path)


@pytest.mark.parametrize(
    ("path", "composer"),
    [
        ("bach/dcml-mozart-sonatas/notes/K279-1.notes.tsv", "Mozart"),
        ("dcml-bach-suites/notes/BWV806_01_Prelude.notes.tsv", "J. S. Bach"),
        ("cpe_bach_keyboard/notes/wq50n01a.notes.tsv", "C. P. E. Bach"),
        ("dcml-clara-schumann-lieder/notes/op13no1.notes.tsv", "C. Schumann"),
        ("c_schumann_lieder/notes/op13no1.notes.tsv", "C. Schumann"),
        ("music/schumann/n01.krn", "R. Schumann"),
        ("haydn-quartets/kern/op17n1-01.krn", None),
    ],
)
def test_a_composer_is_known_by_a_path(path, composer):
    assert composer_of(Piece("a", piece_of([[60]]).units, Path("/", path))) == composer


def test_no_composer_is_measured_by_a_network_that_was_fitted_to_them():
    def composers_in(path):
        with FORMAT.open(path) as (header, _):
            return {composer_of(piece_of([[60]], name)) for name in header["corpora"]}

    everyone = composers_in(SHIPPED_WEIGHTS)
    assert {composer for left_out in FOLDS for composer in left_out} == everyone
    for fold, left_out in enumerate(FOLDS):
        assert composers_in(weights_path(fold)) == everyone - set(left_out)


def test_the_yardstick_gives_the_theorist_the_held_out_analysis(shared):
    piece = read_piece("a", shared / "data/dcml-mozart-sonatas/notes/K332-1.notes.tsv")
    scorer = ht.load("theorist")._scorer
    [measured] = VectorMeasure(["theorist"], scorer).at(piece, np.arange(len(piece.units)))
    np.testing.assert_array_equal(
        measured, scorer.profile(piece.units, lambda: held_out_analysis(piece)).tension
    )
    assert not np.allclose(measured[1:], scorer.profile(piece.units).tension[1:])


def test_the_theorist_hears_beethovens_developments_and_loses_nothing_on_the_ratings(shared):
    root = shared / "data"
    measures = [VectorMeasure([name], ht.load(name)._scorer) for name in ("listener", "theorist")]
    table = compare(
        measures, {}, [bigand(root), excerpts(root)[-1]], trials=form_trials(root / "beethoven-form")
    )
    values = table.pivot(index="test", columns="measure", values="value")
    assert (values["theorist"] > values["listener"] - 0.02).all()
    development = values.loc["Development > recapitulation"]
    assert development["listener"] == pytest.approx(0.51, abs=0.02)
    assert development["theorist"] >= 0.75
