"""What cross-validation trains on, and what it reuses."""

from dataclasses import replace

import joblib
import numpy as np
import pytest
from scores import piece_of, progression

from harmonic_tension.research.experiments import cross_validation
from harmonic_tension.research.experiments.cross_validation import cross_validate
from harmonic_tension.system.files.cache import cache_folder
from harmonic_tension.tension.formula import Formula
from harmonic_tension.training.recipe import ModelSettings, Recipe, TrainerSettings
from harmonic_tension.training.word2vec.fit import fit

SMALL = Recipe(ModelSettings(transpositions=[0], subsample=0), TrainerSettings(max_epochs=1))
# Each piece ends on a cluster that no other has.
CHORDS = [[*progression(seed, 4), list(range(40, 45 + seed))] for seed in range(6)]
PIECES = [piece_of(chords) for chords in CHORDS]


@pytest.fixture
def trained(tmp_path, monkeypatch):
    """Counts the fits, with an empty cache."""
    monkeypatch.setenv("HARMONIC_TENSION_CACHE", str(tmp_path / "cache"))
    fits, train = [], cross_validation._train
    monkeypatch.setattr(cross_validation, "_train", lambda *given: fits.append(1) or train(*given))
    return lambda pieces=PIECES, recipe=SMALL, formula=Formula(): (
        fits.clear() or cross_validate(pieces, recipe, formula, 2, workers=1),
        len(fits),
    )


def test_a_piece_and_its_copies_go_to_a_model_that_never_saw_it(trained):
    folds, _ = trained(formula=Formula(rarity=1))
    editions = [piece_of([[pitch + 2 for pitch in chord] for chord in chords]) for chords in CHORDS[::-1]]
    assert folds.assign(editions) == folds.assign(PIECES)[::-1]
    for piece, fold in zip(PIECES, folds.assign(PIECES), strict=True):
        tested, other = folds.scorers[fold], folds.scorers[1 - fold]
        assert (tested.knows(piece.units)[-1], other.knows(piece.units)[-1]) == (False, True)
        cluster = sum(1 << step for step in range(len(piece.units.pitches[-1])))
        assert tested.rarity[cluster] == tested.rarity.max()


def test_folds_are_reused_only_for_the_same_music_and_training(trained):
    assert [trained()[1], trained()[1], trained(formula=Formula(3))[1]] == [2, 0, 0]
    assert trained([*PIECES[:5], piece_of(CHORDS[5][:-1])])[1] == 1
    assert trained(recipe=replace(SMALL, model=replace(SMALL.model, window=2)))[1] == 2
    assert trained(recipe=replace(SMALL, trainer=TrainerSettings(max_epochs=2)))[1] == 2
    assert SMALL.fingerprint(PIECES) != replace(SMALL, seed=1).fingerprint(PIECES)


def test_folds_cached_by_the_first_release_are_not_reused(trained):
    trained()
    for path in list(cache_folder("folds").glob("*.npz")):
        path.rename(path.with_name(f"{path.name[:32]}-1.npz"))
    assert trained()[1] == 2


def test_a_cache_that_cannot_be_written_stops_nothing(trained, tmp_path):
    (tmp_path / "cache").write_text("a file")
    folds, _ = trained()
    side = [piece for piece, fold in zip(PIECES, folds.held_out_in, strict=True) if fold]
    np.testing.assert_array_equal(folds.scorers[0].vectors.vectors, fit(side, SMALL).vectors)


@pytest.mark.parametrize(("accelerator", "workers"), [("auto", 2), ("cpu", 2), ("gpu", 1), ("mps", 1)])
def test_a_gpu_trains_one_fold_at_a_time(trained, monkeypatch, accelerator, workers):
    def stop(count, **_):
        raise InterruptedError(count)

    monkeypatch.setattr(joblib, "cpu_count", lambda: 10)
    monkeypatch.setattr(joblib, "Parallel", stop)
    with pytest.raises(InterruptedError, match=f"^{workers}$"):
        cross_validate(PIECES, replace(SMALL, trainer=TrainerSettings(accelerator=accelerator)), Formula(), 2)
