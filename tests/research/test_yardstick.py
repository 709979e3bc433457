import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from scores import kern_of, progression

import harmonic_tension as ht
from harmonic_tension.music.chords.progressions import typed_units
from harmonic_tension.research.cadence_labels.dcml import dcml_cadences
from harmonic_tension.research.cadence_labels.rules import rule_cadences
from harmonic_tension.research.yardstick.comparison import compare, correlation
from harmonic_tension.research.yardstick.measures import VectorMeasure
from harmonic_tension.research.yardstick.resolutions import resolutions
from harmonic_tension.research.yardstick.sliders import tensemusic
from harmonic_tension.research.yardstick.spiral import SpiralArray
from harmonic_tension.research.yardstick.user_ratings import user_ratings
from harmonic_tension.training.calibration import calibrate
from harmonic_tension.training.corpus.pieces import Corpus, Piece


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
        [curves[p][unit] for p, unit, category in cadences.items if category == kind]
        for kind in ("HC", "PAC")
    )
    assert values["ours", "toy HC > PAC"] == pytest.approx(
        stats.mannwhitneyu(hcs, pacs).statistic / len(hcs) / len(pacs)
    )


def test_a_model_is_never_measured_on_its_training_music(corpus):
    model = calibrate(ht.load()._scorer, Corpus("half", corpus.pieces[:6]), {})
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


@pytest.mark.parametrize("form", ["listed", "one cell", "index", "seconds"])
def test_whole_curves_are_correlated_one_by_one(corpus, tmp_path, form):
    model, rows, expected = ht.load("listener"), [], []
    for seed in (0, 1):
        (tmp_path / f"{seed}.krn").write_text(kern_of(progression(seed, 2)))
        tension = model.score(tmp_path / f"{seed}.krn").tension
        ratings = np.nan_to_num(tension) + np.random.default_rng(seed).normal(9 * seed, 0.5, 16)
        expected.append(stats.pearsonr(tension[1:], ratings[1:]).statistic)
        places = {"index": "{},", "seconds": ",{1}"}.get(form, ",")
        cells = [" ".join(map(str, ratings))] if form == "one cell" else ratings
        rows += [f"{seed}.krn,{places.format(at, 0.6 * at + 0.1)},{cell}" for at, cell in enumerate(cells)]
    (tmp_path / "mine.csv").write_text("\n".join(["file,index,seconds,rating", *rows]))
    table = compare([VectorMeasure(["ours"], model._scorer)], {}, [user_ratings(tmp_path / "mine.csv")])
    assert (table["n"][0], table["value"][0]) == (30, pytest.approx(np.mean(expected)))


def test_two_five_ones_are_found_and_counted():
    chart = Piece("chart", typed_units("Dm7 G7 Cmaj7 Cm7 F7 Bbmaj7 Dm7 G7 Cm7 Dm7 Db7 Cmaj7")[0])
    assert [unit for _, unit in resolutions(chart)] == [2, 5]
    measures = [VectorMeasure([name], ht.load(name)._scorer) for name in ("listener", "invariant")]
    assert compare(measures, {}, [], resolutions(chart))["value"].tolist() == [1, 0]


def test_any_dcml_corpus_gives_cadences(tmp_path):
    header = "mc\tmn\tquarterbeats\tmc_onset\tmn_onset\ttimesig\t"
    places = ["1\t1\t0", "2\t2\t", "3\t2\t2"]  # the second is a first ending
    tables = {
        "notes": ("duration\tmidi", ["1/2\t60", "1/2\t67", "1/2\t60"]),
        "harmonies": ("cadence", ["", "HC.SIM", "PAC"]),
    }
    for kind, (columns, cells) in tables.items():
        (tmp_path / kind).mkdir()
        rows = [f"{place}\t0\t0\t2/4\t{cell}" for place, cell in zip(places, cells, strict=True)]
        (tmp_path / kind / f"a.{kind}.tsv").write_text("\n".join([header + columns, *rows]))
    assert dcml_cadences(tmp_path).items == [("a", 1, "HC"), ("a", 2, "PAC")]
    with pytest.raises(ht.TensionError, match="a DCML corpus has notes/"):
        dcml_cadences(tmp_path / "notes")


def test_tensemusic_beside_elapsed_time(shared):
    sliders = tensemusic(shared / "data")
    model = ht.load("listener")
    table = compare([VectorMeasure(["ours"], model._scorer)], {}, [], sliders=sliders)
    values = table.set_index(["measure", "test"])["value"]
    by_time, plain, level = [], [], []
    for slider in sliders:
        rated = pd.read_csv(shared / f"data/tensemusic/data_filter_new/{slider.piece.name}.csv")
        tension = pd.Series(model.score(slider.piece.path).every(0.1).tension)
        # Row 49 is at 5 s. Its window runs from 1.5 s to 4.5 s.
        heard = tension.rolling(30, min_periods=1).mean().shift(5).ffill().bfill()[49:-1]
        ratings = rated["mean_tension"][49:][: len(heard)]
        heard = heard[: len(ratings)]
        by_time.append(stats.pearsonr(ratings.index, ratings).statistic)
        plain.append(stats.pearsonr(heard, ratings).statistic)
        level.append(stats.pearsonr(signal.detrend(heard), signal.detrend(ratings)).statistic)
    assert table["n"].tolist() == [32] * 4
    assert values["Elapsed time"].tolist() == pytest.approx([np.mean(by_time), 0], abs=0.005)
    assert values["ours"].tolist() == pytest.approx([np.mean(plain), np.mean(level)], abs=0.01)
