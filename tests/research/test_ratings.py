import io
import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from paths import CASES
from scipy import fft, signal, stats
from scores import kern_of, midi_at, rubato, wandering

import harmonic_tension as ht
from harmonic_tension.research.ratings.predictors import NAMES, RESPONSES, RatedPiece
from harmonic_tension.research.ratings.results import Results
from harmonic_tension.research.ratings.sliders import Take, held, is_logged_on_change
from harmonic_tension.research.ratings.surrogates import surrogates
from harmonic_tension.research.ratings.time_grid import SliderRatings
from harmonic_tension.research.ratings.validation import RatingFolds, Regression, fitted
from harmonic_tension.tension.curve import cues_of

SETS = ["time", "harmony", "cues", "trend", "all"]


def slow(random, count, memory=0.9):
    curve = signal.lfilter([1], [1, -memory], random.normal(size=count + 100))[100:]
    return stats.zscore(curve)


@pytest.fixture(scope="module")
def music(tmp_path_factory):
    """Twelve played pieces of a minute and a half, each with a slow swell of its own."""
    folder = tmp_path_factory.mktemp("rated")
    curves = []
    for seed in range(12):
        loudness = (70 + 15 * slow(np.random.default_rng(seed), 150)).clip(10, 127)
        (folder / f"{seed}.mid").write_bytes(midi_at(wandering(seed, 150), rubato(150, seed=seed), loudness))
        curves.append(ht.load().score(folder / f"{seed}.mid"))
    return curves


def planted(curve, column, lag, seed=0, noise=0.3):
    steps = curve.every(0.1).to_frame(cues=True)
    heard = steps[column].rolling(10, center=True, min_periods=1).mean().shift(round(10 * lag))
    rating = (heard - heard.mean()) / heard.std() + np.random.default_rng(seed).normal(0, noise, len(steps))
    return pd.DataFrame({"file": curve.file, "seconds": steps["seconds"], "rating": rating}).dropna()


@pytest.fixture
def fit(tension, tmp_path):
    def run(*tables, flags=()):
        pd.concat(tables).to_csv(tmp_path / "ratings.csv", index=False)
        status, out, err = tension("fit", "ratings.csv", *flags)
        assert status == 0, err
        return pd.read_csv(io.StringIO(out), index_col="predictors"), err

    return run


@pytest.mark.parametrize("count", [1, 3, 6])
@pytest.mark.parametrize(
    ("column", "found", "other", "lag"),
    [("loudness", "cues", "harmony", 2), ("tension", "harmony", "cues", 3.5)],
)
def test_a_planted_predictor_and_its_lag_are_found(fit, music, count, column, found, other, lag):
    table, err = fit(*(planted(curve, column, lag, seed) for seed, curve in enumerate(music[:count])))
    assert (list(table.index), list(table)[:2], err) == (SETS, ["r", "r_detrended"], "")
    assert table.loc[[found, "all"], ["r", "r_detrended"]].min(axis=None) > 0.9
    assert table.loc[[found, "all"], "lag"].tolist() == [lag, lag]
    assert table.loc[found, "smoothing"] == 1
    assert table.loc[other, "r_detrended"] < 0.4
    assert table.loc[found, "r_low"] < table.loc[found, "r"] < table.loc[found, "r_high"]
    assert (table.loc["all", "harmony_adds_low"] > 0.3) == (column == "tension")
    assert (table.loc["all", "harmony_adds_p"] < 0.01) == (column == "tension")
    assert table.loc[[found, "all"], "p"].max() < 0.01
    assert table["agreement"].isna().all()


def piece_of(curve, values, work=None):
    cues = cues_of(curve)
    slider = np.column_stack([np.arange(len(values)) / 2, values])
    return RatedPiece.of(
        Take(curve.file, ""), work or curve.file, SliderRatings.of([slider], *cues.span), cues
    )


def held_out_r(pieces, name):
    """The mean detrended r, without the time that its interval takes."""
    return pd.DataFrame(Results.of(pieces).by_piece()).query("predictors == @name")["r_detrended"].mean()


def test_ratings_of_the_wrong_pieces_give_about_nothing(music):
    """Each way of pairing them wrongly is off by about 0.1, to either side."""
    ratings = [planted(curve, "loudness", 2)["rating"][::5] for curve in music]
    found = []
    for turn in range(1, len(music)):
        pieces = [piece_of(music[at - turn], rated) for at, rated in enumerate(ratings)]
        found.append([held_out_r(pieces, name) for name in SETS[1:]])
    assert abs(np.mean(found, axis=0)).max() < 0.06
    assert np.max(found) < 0.3


@pytest.mark.parametrize("count", [1, 6])
def test_slow_ratings_are_not_fitted_by_chance(music, count):
    """Judged on what it was fitted to, the same fit does well."""
    random = np.random.default_rng(0)
    held_out, seen = [], []
    for trial in range(12):
        pieces = [piece_of(music[trial - at], slow(random, 170, 0.97)) for at in range(count)]
        results = Results.of(pieces)
        held_out.append(held_out_r(pieces, "all"))
        pairs = [(fitted(piece, results.fits["all"])[0], piece.ratings.mean) for piece in pieces]
        seen.append(np.mean([stats.pearsonr(*map(signal.detrend, pair)).statistic for pair in pairs]))
    assert abs(np.mean(held_out)) < 0.12
    assert np.mean(seen) > np.mean(held_out) + 0.15


@pytest.mark.parametrize("count", [1, 5])
def test_intervals_and_p_seldom_find_anything_in_a_drifting_slider(music, count):
    random = np.random.default_rng(count)
    studies = []
    for trial in range(20):
        pieces = [piece_of(music[trial % 12 - at], random.normal(size=100).cumsum()) for at in range(count)]
        studies.append(pd.DataFrame(Results.of(pieces).summary()))
    rows = pd.concat(studies)
    for figure in ("r", "r_detrended", "harmony_adds"):
        low, high = rows[[f"{figure}_low", f"{figure}_high"]].dropna().to_numpy().T
        assert np.mean((low > 0) | (high < 0)) <= 0.1
    assert (rows["p"] <= 0.05).mean() <= 0.1
    of_all = rows.query("predictors == 'all'")
    assert (of_all["harmony_adds_p"] >= of_all["p"]).all()
    assert (of_all["harmony_adds_low"] <= of_all["r_detrended_low"]).all()
    assert 0.35 < rows["p"].mean() < 0.65


def test_a_surrogate_has_the_ratings_cosines_with_other_signs_alike_for_one_work(music):
    random = np.random.default_rng(0)
    folds = RatingFolds([piece_of(music[0], slow(random, 100), work) for work in "aab"])
    found = surrogates(folds, [0, 0, 0], 4, random)
    signs = [
        fft.dct(one)[:, 1:] / fft.dct(real)[:, 1:] for one, real in zip(found, folds.ratings, strict=True)
    ]
    np.testing.assert_allclose(np.abs(signs), 1, atol=1e-4)
    np.testing.assert_allclose(signs[0], signs[1], atol=1e-4)
    assert 0.4 < np.mean(signs[0] * signs[2] > 0) < 0.6


@pytest.mark.parametrize("count", [2, 5])
def test_studies_that_are_fitted_together_come_out_as_they_do_alone(music, count):
    random = np.random.default_rng(0)
    studies = [[piece_of(curve, slow(random, 120)) for curve in music[:count]] for _ in range(3)]
    ratings = [np.array([study[at].ratings.mean for study in studies]) for at in range(count)]
    together = Regression(RatingFolds(studies[0]), ratings).correlations(["time", "tension", "loudness"])
    for place, study in enumerate(studies):
        folds = RatingFolds(study)
        alone = Regression(folds, folds.ratings).correlations(["time", "tension", "loudness"])
        np.testing.assert_allclose(together[..., place], alone[..., 0], atol=1e-3)


def test_an_inverse_relation_has_a_negative_weight_and_is_put_in_words(fit, tension, music):
    rated = planted(music[0], "tension", 1)
    table, err = fit(rated.assign(rating=50 - 20 * rated["rating"]))
    assert table.loc["harmony", "r"] > 0.9
    assert table.loc["harmony", "weight"] < -0.9
    assert table["weight"].notna().tolist() == [True, True, False, True, False]
    words = "The relation with harmony is inverse"
    assert words in err
    assert words in tension("fit", "ratings.csv", "--format", "table")[1]
    fit(rated)
    assert words not in tension("fit", "ratings.csv", "--format", "table")[1]


def test_too_little_music_has_no_interval_and_says_so(fit, music):
    table, err = fit(planted(music[0], "tension", 1).query("seconds < 20"))
    assert table.filter(regex="(_low|_high|^p|_p)$").isna().all(axis=None)
    assert table["r"].notna().all()
    assert "too little for an interval or a p" in err


def test_a_piece_is_predicted_without_its_ratings_or_those_of_its_other_performances(music):
    random = np.random.default_rng(0)
    works = ["a", "a", "b", "c", "d", "e"]
    pieces = [piece_of(curve, slow(random, 170), work) for curve, work in zip(music, works, strict=False)]
    changed = [piece_of(curve, slow(random, 170), "a") for curve in music[:2]] + pieces[2:]
    before, after = (Results.of(each).predictions["all"] for each in (pieces, changed))
    np.testing.assert_allclose(before[0], after[0], atol=1e-9)
    assert not np.allclose(before[2], after[2], atol=1e-3)


def test_weights_are_those_of_least_squares(music):

    random = np.random.default_rng(0)
    pieces = [piece_of(curve, slow(random, 170)) for curve in music[:5]]
    used = [NAMES.index(name) for name in ("time", "loudness", "onset_rate", "height")]
    ratings = np.concatenate([stats.zscore(piece.ratings.mean) for piece in pieces])
    fits = []
    for place in range(len(RESPONSES)):
        tables = [piece.predictors(np.array([place]))[0, used].T for piece in pieces]
        fits.append(sm.OLS(ratings, np.vstack([table - table.mean(axis=0) for table in tables])).fit())
    best = int(np.argmin([each.ssr for each in fits]))
    ours = Results.of(pieces).fits["cues"]
    assert ours.responses.tolist() == [best]
    assert ours.weights[0, used] == pytest.approx([0, *fits[best].params[1:]], abs=2e-3)


def test_a_rise_with_time_is_all_taken_out_by_detrending(fit, music):
    rising = [
        planted(curve, "tension", 0).assign(rating=lambda table: table["seconds"] + table["rating"])
        for curve in music[:2]
    ]
    table, _ = fit(*rising)
    assert table.loc["time", "r"] > 0.99
    assert table.loc["time", "r_detrended"] == 0
    assert table.loc["harmony", "r_detrended"] > 0.5


def test_listeners_in_rows_or_columns_and_their_agreement(fit, music):
    listeners = {f"P{seed}": planted(music[0], "loudness", 1, seed, noise=1)[::5] for seed in range(4)}
    long, _ = fit(*(table.assign(listener=name) for name, table in listeners.items()))
    columns = pd.DataFrame(
        {name: 3 * at + (at + 1) * table["rating"] for at, (name, table) in enumerate(listeners.items())}
    )
    wide, err = fit(listeners["P0"][["file", "seconds"]].join(columns).assign(mean=5, note="fine", idle=0))
    pd.testing.assert_frame_equal(long, wide, atol=1e-6)
    assert "not taken for listeners: mean, note" in err
    assert "1 of the 5 listeners to" in err

    grid = np.arange(listeners["P0"]["seconds"].min(), listeners["P0"]["seconds"].max() + 0.1, 0.25)
    sampled = np.array(
        [stats.zscore(np.interp(grid, each["seconds"], each["rating"])) for each in listeners.values()]
    )
    expected = np.mean([stats.pearsonr(one, sampled.sum(axis=0) - one).statistic for one in sampled])
    assert long["agreement"].tolist() == pytest.approx([expected] * 5, abs=1e-3)


def test_a_long_gap_in_the_ratings_is_not_filled_in():
    seconds = np.append(np.arange(10), np.arange(30, 40))
    ratings = SliderRatings.of([np.column_stack([seconds, seconds % 3])], 2, 100)
    assert ratings.seconds.tolist() == [*np.arange(2, 9.1, 0.25), *np.arange(30, 39.1, 0.25)]


def test_a_slider_that_is_logged_on_change_fits_as_one_that_is_sampled(tension):
    (sparse, warning), (sampled, silence) = (
        tension("fit", CASES / f"fit-{name}.csv", "--model", "listener", "--format", "json")[1:]
        for name in ("on-change", "on-change-filled")
    )
    assert "logged only when they move" in warning
    assert silence == ""
    sparse, sampled = (
        pd.DataFrame(json.loads(rows))[["r", "r_detrended", "unrated"]] for rows in (sparse, sampled)
    )
    pd.testing.assert_frame_equal(sparse, sampled, atol=0.03)


@pytest.mark.parametrize("seed", range(5))
def test_drags_and_clicks_are_told_from_a_clock_that_loses_data(seed):
    random = np.random.default_rng(seed)
    seconds = np.arange(0, 90, 1 / 60)
    is_moving = np.repeat(random.permutation(30) < 12, 180)
    values = np.cumsum(is_moving * np.repeat(random.normal(size=30), 180))
    clock = np.column_stack([seconds + random.uniform(0, 0.002, len(seconds)), values])
    drags = clock[is_moving]
    clicks = clock[np.sort(random.choice(len(clock), 25))]
    lossy = np.column_stack([seconds, slow(random, len(seconds), 0.999)])[is_moving]
    assert list(map(is_logged_on_change, (drags, clicks, clock, lossy))) == [True, True, False, False]

    at, kept = held(drags, 0, 90).T
    np.testing.assert_allclose(
        kept, np.interp(at, seconds, values), atol=np.abs(np.diff(values)).max() + 1e-6
    )


def test_how_much_has_no_rating_is_always_said(fit, tension, music):
    rated = planted(music[0], "tension", 0)
    end = rated["seconds"].max()
    table, err = fit(rated.query("seconds < 0.6 * @end"), flags=["-o", "out"])
    assert table["unrated"].tolist() == pytest.approx([0.4] * 5, abs=0.01)
    assert pd.read_csv("out/pieces.csv")["unrated"].tolist() == table["unrated"].tolist()
    assert f"40% of the {end:.0f} s of {music[0].file} has no rating" in err
    fit(rated)
    assert "\n0% of the music has no rating." in tension("fit", "ratings.csv", "--format", "table")[1]


def test_ratings_that_are_marked_as_missing_are_not_held(fit, music):
    rated = planted(music[0], "tension", 0)
    is_lost = rated["seconds"] % 20 > 12
    table, err = fit(rated.assign(rating=rated["rating"].mask(is_lost)))
    assert table.loc["all", "unrated"] == pytest.approx(is_lost.mean(), abs=0.02)
    assert "held" not in err


def test_a_column_of_works_keeps_two_recordings_in_one_fold(fit, music, monkeypatch):
    monkeypatch.setattr("harmonic_tension.commands.fit.save_figure", lambda *_: None)  # slow, and unread here

    def prediction_of_the_first(works, column):
        tables = [planted(curve, "tension", 1, noise=2) for curve in music[:6]]
        tables[1] = planted(music[1], column, 1)
        fit(
            *(table.assign(work=work) for table, work in zip(tables, works, strict=True)), flags=["-o", "out"]
        )
        return pd.read_csv("out/predictions.csv").query("file == @music[0].file")["all"]

    for works, is_joined in [(["Op. 1", "op. 1", "", "", "x", "y"], True), ([""] * 6, False)]:
        one, other = (prediction_of_the_first(works, column) for column in ("tension", "loudness"))
        assert np.allclose(one, other) == is_joined


def test_a_score_in_a_performance_with_ratings_past_its_end_and_what_is_written(fit, tension, tmp_path):
    chords = wandering(0, 60)
    (tmp_path / "=a$x$.krn").write_text(kern_of(chords))
    (tmp_path / "take.mid").write_bytes(midi_at(chords, rubato(60, 3)))
    rated = planted(ht.load().score("=a$x$.krn", performance="take.mid"), "tension", 1)
    late = rated[-7:].assign(seconds=100 + np.arange(7), rating=1e6)
    table, err = fit(pd.concat([rated, late]).assign(performance="take.mid"), flags=["-o", "out"])
    assert "7 ratings of =a$x$.krn in take.mid are past the end" in err
    assert table.loc["harmony", "r"] > 0.9

    names = ["01-take.png", "fit.csv", "pieces.csv", "predictions.csv", "weights.csv"]
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == names
    predictions = pd.read_csv("out/predictions.csv")
    assert set(predictions["file"]) == {"'=a$x$.krn"}
    assert predictions["all"].corr(predictions["rating"]) == pytest.approx(table.loc["all", "r"])
    weights = pd.read_csv("out/weights.csv").query("predictors == 'all'").set_index("predictor")["weight"]
    assert weights.abs().idxmax() == "tension"
    assert "loudness" not in weights  # every velocity is the same
    assert [
        row["predictors"] for row in json.loads(tension("fit", "ratings.csv", "--format", "json")[1])
    ] == SETS
    assert "blocks of time left out" in tension("fit", "ratings.csv", "--format", "table")[1]


def test_chords_alone_have_no_row_of_cues(fit, tmp_path):
    names = np.random.default_rng(0).choice(["C", "G7", "Am", "F#"], 40)
    (tmp_path / "a.lab").write_text("\n".join(f"{at}.0 {at + 1}.0 {name}" for at, name in enumerate(names)))
    table, _ = fit(planted(ht.load().score("a.lab"), "tension", 1))
    assert table["r"].isna().tolist() == [False, False, True, False, False]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file,rating\na.mid,1", "no row names the columns file, seconds"),
        ("file,seconds,rating", "it holds no ratings"),
        ("file,seconds,note\na.mid,1,hm", "it needs a column named rating"),
        ("file,seconds,A,A\na.mid,1,2,3", "line 1: two columns are named a"),
        ("file,seconds,A\na.mid,1,2\na.mid,2,high", "line 3: a is 'high', not a number"),
        ("file,seconds,rating\n,1,2", "line 2: it names no file"),
        ("file,seconds,rating\nlost.mid,1,2", "lost.mid: no such file"),
        (
            "file,seconds,rating\n" + "\n".join(f"a.mid,{500 * at},{at}" for at in range(40)),
            "no piece has enough",
        ),
        ("file,seconds,rating\n" + "\n".join(f"a.mid,{at},0.1" for at in range(15)), "no piece has enough"),
    ],
    ids=range(9),
)
def test_bad_tables_are_named(tension, tmp_path, text, message):
    (tmp_path / "a.mid").write_bytes(midi_at(wandering(0), rubato(32)))
    (tmp_path / "mine.csv").write_text(text)
    status, out, err = tension("fit", "mine.csv")
    assert (status, out) == (1, "")
    assert f"error: mine.csv: {message}" in err


def test_the_ratings_are_never_overwritten(tension, tmp_path):
    (tmp_path / "fit.csv").write_text("mine")
    assert "would overwrite it" in tension("fit", "fit.csv", "-o", ".")[2]
    assert "-o names a folder" in tension("fit", "fit.csv", "-o", "fit.csv")[2]
