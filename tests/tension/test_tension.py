import math

import numpy as np
import pytest
from matplotlib import pyplot
from scores import kern_of, progression

import harmonic_tension as ht
from harmonic_tension.music.chords.types import transpose, type_of
from harmonic_tension.tension.formula import Formula
from harmonic_tension.tension.vectors.table import TableVectors, directions
from harmonic_tension.training.calibration import calibrate
from harmonic_tension.training.word2vec.scales import fit_distances


def literal(vectors, n):
    def w(i):
        return 1 if i == 1 else 1 - math.exp(1 - n / (i - 1))

    def cos(a, b):
        return a @ b / math.sqrt((a @ a) * (b @ b))

    values = [math.nan]
    for t in range(1, len(vectors)):
        behind = range(1, min(t, n) + 1)
        total = -sum(w(i) * cos(vectors[t - i], vectors[t]) for i in behind) / n
        values.append(total * sum(map(w, range(1, n + 1))) / sum(map(w, behind)))
    return values


@pytest.mark.parametrize(("length", "n"), [(1, 24), (10, 24), (64, 1), (65, 2), (200, 24), (150, 100)])
def test_the_formula_equals_a_literal_transcription(length, n):
    vectors = np.random.default_rng(length).normal(size=(length, 5))
    found = Formula(n).distances(directions(vectors), np.arange(length))
    np.testing.assert_allclose(found, literal(vectors, n), atol=1e-12)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        # w = 1 and 1 - 1/e = 0.63212
        (Formula(2), [-0.81606, 0, -0.31606]),
        (Formula(2, scale_opening=False), [-0.5, 0, -0.31606]),
        (Formula(2, "uniform"), [-1, 0, -0.5]),
        # w = 1 and exp(-1.5) = 0.22313
        (Formula(2, "exponential"), [-0.61157, 0, -0.11157]),
    ],
)
def test_values_worked_out_by_hand(formula, expected):
    found = formula.distances(np.eye(2), np.array([0, 0, 1, 0]))
    np.testing.assert_allclose(found, [np.nan, *expected], atol=1e-5)


def test_an_unknown_type_borrows_from_the_nearest():
    known = np.array(sorted(type_of(chord) for chord in ([0, 4, 7], [0, 3, 7], [6, 10, 1])))
    vectors = TableVectors("bass_and_set", known, np.diag([2.0, 3, 4]))
    unknown = np.array([type_of([0, 3, 4, 7]), type_of([6, 10, 1, 4])])
    assert vectors.of(unknown).tolist() == [[0.5, 0.5, 0], [0, 0, 1]]
    assert ht.load("paper").score_chords(["C", range(60, 72)]).known.tolist() == [True, False]


def random_chords(seed, count=120):
    random = np.random.default_rng(seed)
    return [random.integers(30, 90, random.integers(1, 9)) for _ in range(count)]


@pytest.mark.parametrize("name", ["invariant", "listener"])
@pytest.mark.parametrize("seed", range(3))
def test_the_same_in_every_key(name, seed):
    model, chords = ht.load(name), [*random_chords(seed), *map(np.array, progression(seed, 6))]
    for shift in range(1, 13):
        moved = model.score_chords([chord + shift for chord in chords])
        np.testing.assert_allclose(moved.tension, model.score_chords(chords).tension, atol=1e-12)


def test_the_invariant_model_has_its_own_vector_for_every_type():
    types = transpose(np.arange(1, 4096, 2)[:, None], np.arange(12)).ravel()
    vectors = ht.load("invariant")._scorer.vectors
    assert len(np.unique(directions(vectors.of(types)).round(6), axis=0)) == 24_576
    assert vectors.knows(types).all()


def test_rarity_adds_as_much_spread_as_asked(corpus):
    scorer = fit_distances(TableVectors, ht.load("paper")._scorer.arrays(), Formula(rarity=2), corpus.pieces)
    distances = np.concatenate(scorer.distances([piece.units for piece in corpus.pieces]))
    added = np.concatenate([scorer.profile(piece.units).tension for piece in corpus.pieces]) - distances
    assert np.nanstd(added) == pytest.approx(2 * np.nanstd(distances), rel=0.01)


def test_the_tracker_equals_the_batch(model):
    chords, tracker = [*random_chords(0), "G7", "C", "C", *progression(0, 12)], model.tracker()
    for _ in range(2):
        np.testing.assert_allclose(
            [tracker.push(c) for c in chords], model.score_chords(chords).tension, atol=1e-12
        )
        tracker.reset()


def test_no_model_looks_ahead(model):
    chords = progression(0, 30)
    whole, start = (
        model.score_chords(played).tension[:150] for played in (chords, [*chords[:150], [61, 62]])
    )
    np.testing.assert_allclose(whole, start, atol=1e-12)


@pytest.mark.parametrize("step", ["unit", "beat", "bar", "harmony"])
def test_the_parts_sum_to_the_tension(model, tmp_path, step):
    (tmp_path / "a.krn").write_text(kern_of(progression(0, 6)))
    curve = model.score(tmp_path / "a.krn").by(step)
    np.testing.assert_allclose(sum(curve.parts.values()), curve.tension, atol=1e-12)
    assert list(curve.to_frame(explain=True))[12:][: len(curve.parts)] == list(curve.parts)
    assert len(curve.plot(explain=True).patches) == 1 + len(curve.parts)
    pyplot.close("all")


def test_block_chords_rank_as_theory_has_them(model):
    tonic, deceptive, remote = (
        model.score_chords(f"C F G7 {last}").tension[-1] for last in ("C", "Am", "F#")
    )
    assert tonic < deceptive < remote


def test_next_chords_are_scored_as_if_played(model):
    ranked = model.next_chords("Eb Ab Bb7", 6)
    assert max(ranked, key=lambda row: row.likelihood).chord == "Eb"
    assert [row.tension for row in ranked] == pytest.approx(
        sorted(model.score_chords(f"Eb Ab Bb7 {row.chord}").tension[-1] for row in ranked)
    )


def test_averages_weigh_each_unit_by_its_time_in_the_span(model, tmp_path):
    path = tmp_path / "a.krn"
    path.write_text("**kern\n*M6/8\n8c\n=1\n4d\n8e\n8r\n[4f\n=2\n8f]\n8g\n2r\n=3\n2.r\n=4\n2.a\n*-\n")
    curve = model.score(path)
    _, d, e, f, g, a = curve.tension
    bars, beats = curve.by("bar"), curve.by("beat")
    np.testing.assert_allclose(bars.tension, [np.nan, (2 * d + e + 2 * f) / 5, (f + g) / 2, a])
    np.testing.assert_allclose(beats.tension, [np.nan, (2 * d + e) / 3, f, (f + g) / 2, a, a])
    assert bars.measure.tolist() == [0, 1, 2, 4]
    assert beats.offset.tolist() == [0, 0, 1.5, 0, 0, 1.5]
    assert beats.pitches[1] == (62,)


@pytest.mark.parametrize("step", ["unit", "beat", "bar"])
def test_percentiles_are_ranks_in_the_training_corpus(corpus, step):
    model = calibrate(ht.load()._scorer, corpus, {})
    curves = [model.score(piece.path).by(step).to_frame() for piece in corpus.pieces]
    tension, percentile = np.concatenate([table[["tension", "percentile"]].dropna() for table in curves]).T
    np.testing.assert_allclose(percentile, 100 * (tension[:, None] > tension).mean(axis=1), atol=0.5)


def test_the_frame_and_the_plot(model, tmp_path):
    (tmp_path / "$a^$.krn").write_text(kern_of(progression(0, 30)))
    curve = model.score(tmp_path / "$a^$.krn")
    frame = curve.to_frame()
    assert frame.loc[3, ["index", "onset", "measure", "offset"]].tolist() == [3, 3, 2, 1]
    assert frame.loc[3, "pitches"] == " ".join(map(str, progression(0, 30)[3]))
    ax = curve.plot()
    ax.figure.canvas.draw()
    np.testing.assert_array_equal(ax.patches[0].get_data().values, curve.tension)
