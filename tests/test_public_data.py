"""Against results that were computed apart from the project."""

import zlib
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import harmonic_tension as ht
from harmonic_tension.cadences.haydn import haydn_cadences
from harmonic_tension.cadences.sonatas import sonata_cadences
from harmonic_tension.cadences.table import table_cadences
from harmonic_tension.experiments.conditions import Analysis
from harmonic_tension.experiments.cross_validation import cross_validate
from harmonic_tension.experiments.evaluation import evaluate
from harmonic_tension.tension.formula import Formula
from harmonic_tension.training.recipe import Recipe
from harmonic_tension.yardstick.comparison import compare
from harmonic_tension.yardstick.measures import VectorMeasure
from harmonic_tension.yardstick.ratings import bigand, bowling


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
    means = evaluate(quartets, haydn, folds, Analysis()).pooled["conditions"].set_index("condition")["mean"]
    for row in pd.read_csv(shared / "expected/conditions.csv").itertuples():
        assert means[row.condition] == pytest.approx(
            row.negative, abs=0.04 if row.condition == "DC" else 0.02
        )


def test_the_shipped_models_on_the_yardstick(shared):
    sonatas = sonata_cadences(shared / "data")
    assert Counter(own.category for own in sonatas.items) >= Counter(PAC=528, HC=398, DC=38)
    measures = [VectorMeasure([name], ht.load(name)._scorer) for name in ("paper", "invariant")]
    ratings = [bigand(shared / "data"), bowling(shared / "data")]
    table = compare([*measures, VectorMeasure.of_pitch_classes()], {"Mozart": sonatas}, ratings)
    values = {name: own["value"].to_numpy() for name, own in table.groupby("measure")}
    np.testing.assert_allclose(values["paper"][:3], [0.69, 0.81, 0.63], atol=0.015)
    np.testing.assert_allclose(values["Pitch-class vectors"][:3], [0.56, 0.50, 0.54], atol=0.015)
    np.testing.assert_allclose(values["Lerdahl's distance"], [0.67], atol=0.005)
    assert (values["invariant"][:3] >= [0.78, 0.87, 0.78]).all()
    assert values["invariant"][3] < values["paper"][3] < 0


def test_the_shipped_models_are_of_the_papers_corpus(model, quartets):
    assert model.corpus == quartets.describe()
