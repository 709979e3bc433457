"""Against results that were computed apart from the project."""

import zlib
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import harmonic_tension as ht
from harmonic_tension.research.cadence_labels.dcml import dcml_cadences, sonata_cadences
from harmonic_tension.research.cadence_labels.haydn import haydn_cadences
from harmonic_tension.research.cadence_labels.table import table_cadences
from harmonic_tension.research.experiments.cross_validation import Folds, cross_validate
from harmonic_tension.research.experiments.design import AnalysisSettings
from harmonic_tension.research.experiments.evaluation import evaluate
from harmonic_tension.research.yardstick.comparison import compare
from harmonic_tension.research.yardstick.measures import VectorMeasure
from harmonic_tension.research.yardstick.published_ratings import bigand, bowling, excerpts
from harmonic_tension.research.yardstick.resolutions import held_out_resolutions
from harmonic_tension.tension.formula import Formula
from harmonic_tension.training.corpus.copies import find_originals
from harmonic_tension.training.corpus.pieces import Corpus
from harmonic_tension.training.corpus.styles import styles
from harmonic_tension.training.recipe import Recipe


@pytest.fixture(scope="module")
def haydn(quartets, shared):
    return haydn_cadences(quartets, shared / "data")


def test_the_units_of_every_movement(quartets, shared):
    found = {}
    for piece in quartets.pieces:
        text = "\n".join(" ".join(map(str, pitches)) for pitches in piece.units.pitches)
        found[piece.name] = (
            len(piece.units),
            pytest.approx(piece.units.onset[-1], abs=1e-3),
            zlib.crc32(text.encode()),
        )
    expected = pd.read_csv(shared / "expected/units.csv", dtype=str).to_numpy()
    assert found == {name: (int(size), float(last), int(crc)) for name, size, last, crc in expected}


def test_the_haydn_cadences(haydn, quartets, shared):
    path = shared / "expected/haydn-cadences.csv"
    expected = set(pd.read_csv(path)[["piece", "unit_index", "cadence"]].itertuples(index=False, name=None))
    assert {cadence for cadence in haydn.items if cadence.category != "other"} == expected
    assert set(table_cadences(path, quartets).items) == expected


def test_the_means_of_both_experiments(haydn, quartets, shared):
    folds = cross_validate(quartets.pieces, Recipe(), Formula(), 10, haydn.annotated)
    assert sorted(Counter(folds.assign(haydn.annotated)).values()) == [4] * 5 + [5] * 5
    means = (
        evaluate(quartets, haydn, folds, AnalysisSettings())
        .pooled["conditions"]
        .set_index("condition")["mean"]
    )
    for row in pd.read_csv(shared / "expected/conditions.csv").itertuples():
        assert means[row.condition] == pytest.approx(
            row.negative, abs=0.04 if row.condition == "DC" else 0.02
        )


def test_the_shipped_models_on_the_yardstick(shared):
    sonatas = sonata_cadences(shared / "data")
    assert Counter(cadence.category for cadence in sonatas.items) >= Counter(PAC=528, HC=398, DC=38)
    measures = [VectorMeasure([name], ht.load(name)._scorer) for name in ("paper", "invariant")]
    ratings = [bigand(shared / "data"), bowling(shared / "data")]
    table = compare([*measures, VectorMeasure.of_pitch_classes()], {"Mozart": sonatas}, ratings)
    values = {name: rows["value"].to_numpy() for name, rows in table.groupby("measure")}
    np.testing.assert_allclose(values["paper"][:3], [0.69, 0.81, 0.63], atol=0.015)
    np.testing.assert_allclose(values["Pitch-class vectors"][:3], [0.56, 0.50, 0.54], atol=0.015)
    np.testing.assert_allclose(values["Lerdahl's distance"], [0.67], atol=0.005)
    assert (values["invariant"][:3] >= [0.78, 0.87, 0.78]).all()
    assert values["invariant"][3] < values["paper"][3] < 0


@pytest.mark.parametrize("name", ["paper", "invariant"])
def test_the_word2vec_models_are_of_the_papers_corpus(name, quartets):
    assert ht.load(name).corpus == quartets.describe()


def test_the_listener_never_heard_the_music_that_it_is_measured_on(haydn, quartets, shared):
    corpus = styles(haydn.annotated, quartets, shared / "data")
    assert Counter(piece.style for piece in corpus.held_out).keys() == {"quartets", "chorales", "jazz", "pop"}
    places = [*held_out_resolutions(shared / "data"), *excerpts(shared / "data")[-1].places]
    measured = [*{piece for piece, _ in places}, *haydn.annotated]
    assert set(find_originals(measured, corpus.pieces)) == {None}
    assert not {piece.digest for piece in measured} & set(ht.load("listener").corpus["pieces"].values())
    assert ht.load("listener").corpus["pieces"].keys() == {piece.name for piece in corpus.pieces}


def test_the_hypotheses_point_the_papers_way_for_the_listener(haydn):
    unheard = Corpus("held out", haydn.annotated)
    found = evaluate(
        unheard,
        replace(haydn, corpus=unheard),
        Folds([ht.load("listener")._scorer]),
        AnalysisSettings(resamples=0),
    )
    assert found.pooled["hypotheses"]["direction"].tolist() == ["as predicted"] * 8


def test_the_listener_on_the_yardstick(haydn, shared):
    root = shared / "data"
    cadences = {
        "Haydn": haydn,
        "Mozart": sonata_cadences(root),
        "Chopin": dcml_cadences(root / "dcml-chopin-mazurkas"),
    }
    measures = [VectorMeasure(["listener"], ht.load("listener")._scorer)]
    table = compare(
        measures, cadences, [bigand(root), bowling(root), *excerpts(root)], held_out_resolutions(root)
    )
    values = table.set_index(["measure", "test"])["value"]
    least = {
        "Mozart HC > PAC": 0.9, "Mozart DC > PAC": 0.95, "Chopin HC > PAC": 0.82, "ii-V-I falls": 0.85,
        "Excerpts' mean": 0.75, "Bigand": 0.77,
    }  # fmt: skip
    assert {test: value for test, value in least.items() if values["listener", test] < value} == {}
    assert values["listener", "Bowling"] <= -0.75
    peers = [values[name, "Excerpts' mean"] for name in ("Lerdahl's model", "Lerdahl's, automatic")]
    assert peers == pytest.approx([0.62, 0.06], abs=0.005)
