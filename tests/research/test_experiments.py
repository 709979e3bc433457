import numpy as np
import pandas as pd
import pytest
from scores import piece_of, progression

from harmonic_tension.research.cadence_labels.rules import rule_cadences
from harmonic_tension.research.experiments.cadences import cadence_conditions
from harmonic_tension.research.experiments.chords import chord_conditions
from harmonic_tension.research.experiments.cross_validation import cross_validate
from harmonic_tension.research.experiments.design import AnalysisSettings
from harmonic_tension.research.experiments.results import result_tables
from harmonic_tension.research.experiments.unit_table import unit_table
from harmonic_tension.tension.formula import Formula
from harmonic_tension.training.corpus.pieces import Corpus
from harmonic_tension.training.recipe import ModelSettings, Recipe
from harmonic_tension.training.word2vec import fit as fitting


@pytest.mark.parametrize("settings", [ModelSettings(), ModelSettings("invariant", transpositions=[0])])
def test_nothing_of_a_held_out_piece_reaches_its_model(settings):
    others = [piece_of(progression(seed), str(seed)) for seed in range(1, 6)]
    scorers = []
    for chords in (progression(0), [[60, 61, 62, 63], [60, 61, 66]] * 50):
        pieces = [piece_of(chords), *others]
        folds = cross_validate(pieces, Recipe(settings), Formula(rarity=1), 3, workers=1)
        scorers.append((folds.scorers[folds.assign(pieces)[0]], folds.scorers[folds.assign(pieces)[0] - 1]))
    (one, saw_one), (other, saw_other) = scorers
    assert one.vectors.vectors.tobytes() == other.vectors.vectors.tobytes()
    assert one.rarity.tobytes() == other.rarity.tobytes()
    assert len(saw_one.vectors.vocabulary) < len(saw_other.vectors.vocabulary)


def test_unseen_types_are_flagged_and_left_out(corpus):
    pieces = [*corpus.pieces, piece_of([*progression(99), [48, 52, 55, 59]])]  # the only major seventh
    table = unit_table(Corpus("all", pieces), cross_validate(pieces, Recipe(), Formula(), 2, workers=1))
    assert table.loc[~table["known"], "quality"].tolist() == ["major7"]
    assert chord_conditions(table, AnalysisSettings())["major7_root"].empty


def test_only_missing_folds_are_trained(corpus, monkeypatch, tmp_path):
    monkeypatch.setenv("HARMONIC_TENSION_CACHE", str(tmp_path))
    fits, fit = [], fitting.fit
    monkeypatch.setattr(fitting, "fit", lambda *given: fits.append(1) or fit(*given))
    for formula, seed, total in ((Formula(), 0, 3), (Formula(6, "uniform"), 0, 3), (Formula(), 1, 6)):
        cross_validate(corpus.pieces, Recipe(seed=seed), formula, 3, workers=1)
        assert len(fits) == total
    for entry in tmp_path.rglob("*.npz"):
        entry.write_bytes(entry.read_bytes()[:500])
    cross_validate(corpus.pieces, Recipe(), Formula(), 3, workers=1)
    assert len(fits) == 9


@pytest.fixture(scope="module")
def table(corpus):
    return unit_table(
        corpus, cross_validate(corpus.pieces, Recipe(), Formula(), 2, workers=1), rule_cadences(corpus)
    )


def test_samples_are_capped_seeded_and_past_the_opening(table):
    one, again, other = (
        chord_conditions(table, AnalysisSettings(samples=30, seed=seed)) for seed in (0, 0, 1)
    )
    assert [len(one[name]) for name in ("major_root", "major", "triad", "all_triads")] == [30, 90, 180, 300]
    assert list(one["major"].index) == list(again["major"].index) != list(other["major"].index)
    assert pd.concat(one.values())["index"].min() >= 24
    assert cadence_conditions(table, AnalysisSettings())["non_cadential"]["cadence"].isna().all()


@pytest.mark.parametrize(
    ("means", "dcs", "verdicts"),
    [
        ({"PAC": -1, "HC": 1, "DC": 2}, 99, ["supported"] * 4),
        ({"PAC": 1, "HC": 3, "DC": 2}, 99, ["reversed", "supported", "supported", "reversed"]),
        ({"PAC": -1, "HC": 1, "DC": 1}, 99, ["supported"] * 3 + ["not significant"]),
        ({"PAC": -1, "HC": 1, "DC": 2}, 3, ["supported"] * 2 + ["too small to test"] * 2),
    ],
)
def test_verdicts(table, means, dcs, verdicts):
    conditions = cadence_conditions(table, AnalysisSettings())
    for name, rows in conditions.items():
        conditions[name] = rows.assign(tension=means.get(name, 0) + np.linspace(-0.3, 0.3, len(rows)))
    conditions["DC"] = conditions["DC"][:dcs]
    hypotheses = result_tables(
        chord_conditions(table, AnalysisSettings()), conditions, AnalysisSettings(), "test"
    )["hypotheses"]
    assert hypotheses["verdict"].tolist()[4:] == verdicts
    assert hypotheses["ci_low"][5] < hypotheses["difference"][5] < hypotheses["ci_high"][5]
