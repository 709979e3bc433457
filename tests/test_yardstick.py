import numpy as np
import pytest
from music import kern_of
from scipy import stats

import harmonic_tension as ht
from harmonic_tension.cadences.rules import rule_cadences
from harmonic_tension.corpus.pieces import Corpus
from harmonic_tension.tension.formula import Formula
from harmonic_tension.training.calibration import calibrate
from harmonic_tension.yardstick.comparison import compare, correlation
from harmonic_tension.yardstick.measures import VectorMeasure
from harmonic_tension.yardstick.ratings import user_ratings
from harmonic_tension.yardstick.spiral import SpiralArray


def test_correlation_and_its_interval():
    x, noise = np.random.default_rng(0).normal(size=(2, 400))
    ours, theirs = correlation(x, x + noise), stats.pearsonr(x, x + noise)
    assert ours.value == pytest.approx(theirs.statistic)
    assert (ours.ci_low, ours.ci_high) == pytest.approx(tuple(theirs.confidence_interval()), abs=0.015)


def test_a_model_beside_its_peers_on_the_users_ratings(corpus, tmp_path):
    model, cadences = ht.load(), rule_cadences(Corpus("some", corpus.pieces[:3]))
    progressions, ratings = ["C G", "C F#", "C Am", "C F Db7"], [2, 9, 3, 8, 5]
    (tmp_path / "a.krn").write_text(kern_of([[60, 64, 67], [62, 65, 69], [59, 62, 65]]))
    rows = [f"{chords};;;;{rating},0" for chords, rating in zip(progressions, ratings, strict=False)]
    (tmp_path / "mine.csv").write_text(
        "\n".join(["Chords;File;Measure;Offset;Rating", *rows, ";a.krn;2;0;5"])
    )

    measures = [
        VectorMeasure.of_model("ours", model, cadences),
        VectorMeasure.of_pitch_classes(),
        SpiralArray(),
    ]
    table = compare(measures, {"toy": cadences}, [user_ratings(tmp_path / "mine.csv")])
    values = table.set_index(["measure", "test"])["value"]
    assert len(values.dropna()) == 5 * 3

    tension = [model.score_chords(chords).tension[-1] for chords in [*progressions, "C Dm Bdim"]]
    assert values["ours", "mine.csv"] == pytest.approx(stats.pearsonr(tension, ratings).statistic)
    curves = {piece.name: model.score(piece.path).tension for piece in cadences.annotated}
    hcs, pacs = (
        [curves[p][unit] for p, unit, own in cadences.items if own == kind] for kind in ("HC", "PAC")
    )
    assert values["ours", "toy HC > PAC"] == pytest.approx(
        stats.mannwhitneyu(hcs, pacs).statistic / len(hcs) / len(pacs)
    )


def test_a_model_is_never_measured_on_its_training_music(corpus):
    model = calibrate(ht.load()._scorer.vectors, Formula(), Corpus("half", corpus.pieces[:6]), {})
    measure = VectorMeasure.of_model("half", model, rule_cadences(corpus))
    assert [bool(np.isnan(measure.at(piece, np.array([9]))).all()) for piece in corpus.pieces] == [
        True
    ] * 6 + [False] * 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("chords,rating\nC H,1\n", "line 2: 'H' is not a chord"),
        ("chords,rating\nC G,high\n", "line 2: rating is 'high'"),
        ("chords,rating\n,1\n", "line 2: give either"),
        ("chords,rating\nC G,1\n", "a correlation needs"),
    ],
)
def test_bad_ratings_are_named(tmp_path, text, message):
    (tmp_path / "mine.csv").write_text(text)
    with pytest.raises(ht.TensionError, match=f"mine.csv: {message}"):
        user_ratings(tmp_path / "mine.csv")
