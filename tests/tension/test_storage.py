import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from paths import RELEASED
from pytorch_lightning.callbacks import EarlyStopping
from watchers import Epochs

import harmonic_tension as ht
from harmonic_tension.music.chords.symbols import parse_chord
from harmonic_tension.system.files.writing import atomic_text
from harmonic_tension.tension.storage import save
from harmonic_tension.training.checkpoint import Checkpoint
from harmonic_tension.training.kinds import KINDS
from harmonic_tension.training.recipe import Recipe
from harmonic_tension.training.run import Run
from harmonic_tension.training.word2vec.fit import fit


@pytest.fixture
def path(model, tmp_path):
    save(model, tmp_path / "model.npz")
    return tmp_path / "model.npz"


def rewrite(path, **changes):
    with np.load(path) as archive:
        arrays = {**archive, **changes}
    np.savez(path, **{name: array for name, array in arrays.items() if array is not None})


def test_a_saved_model_opens_whole(model, path):
    opened = ht.load(path.parent)
    assert (opened.settings, opened.corpus) == (model.settings, model.corpus)
    assert opened.score_chords("C F G7 Db").to_frame().equals(model.score_chords("C F G7 Db").to_frame())
    assert path.stat().st_size < 3_000_000


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 3}, "format version 3.*upgrade"),
        ({"format": None}, "not a harmonic-tension model"),
        ({"vectors": None}, "damaged"),
        ({"vectors": np.zeros((3, 3))}, "damaged"),
        ({"quantiles": np.full((3, 9), np.nan)}, "damaged"),
        ({"header": "[]"}, "damaged"),
    ],
)
def test_a_bad_model_is_named(path, changes, message):
    rewrite(path, **changes)
    with pytest.raises(ht.TensionError, match=f"model.npz: .*{message}"):
        ht.load(path)


def test_a_truncated_or_corrupted_model_is_refused(path):
    data = path.read_bytes()
    for damaged in (b"", data[:100], data[:-100], data[:99_000] + b"flipped" + data[99_007:]):
        path.write_bytes(damaged)
        with pytest.raises(ht.TensionError, match=r"model\.npz: "):
            ht.load(path)


def test_the_unpacked_size_is_limited(path, monkeypatch):
    monkeypatch.setattr("harmonic_tension.system.files.archive.MAX_UNPACKED_BYTES", 100_000)
    with pytest.raises(ht.TensionError, match="unpacks to more than the limit"):
        ht.load(path)


def test_loading_runs_no_code(path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (path.with_name("sprung"),)

    rewrite(path, vectors=np.array([Trap()]))
    with pytest.raises(ht.TensionError, match="damaged"):
        ht.load(path)
    assert not path.with_name("sprung").exists()


def test_a_failed_write_loses_nothing(tmp_path):
    def fail():
        with atomic_text(tmp_path / "a.csv") as out:
            out.write("half")
            raise KeyboardInterrupt

    (tmp_path / "a.csv").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        fail()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("paper-1", [-0.507821, -0.44358, 0.011936]),
        ("invariant-1", [-0.548341, -0.49358, -0.062781]),
        ("paper-2", [-0.507821, -0.44358, 0.011936]),
        ("invariant-2", [-0.548341, -0.49358, -0.062781]),
        ("listener-2", [-0.043836, 0.744936, 3.372392]),
    ],
)
def test_released_models_still_give_what_they_gave(name, expected):
    curve = ht.load(RELEASED / f"{name}.npz").score_chords("C F G7 Db")
    assert curve.tension[1:] == pytest.approx(expected, abs=1e-5 if "listener" in name else 1e-6)


@pytest.mark.parametrize(
    ("name", "kind", "epochs"),
    [
        ("1", "paper", []),
        ("1-paper-epoch-2", "paper", [2, 3, 4]),
        ("1-invariant-epoch-2", "invariant", [2, 3, 4]),
    ],
)
def test_a_version_1_checkpoint_still_resumes(corpus, name, kind, epochs):
    start, model = Checkpoint.load(RELEASED / f"checkpoint-{name}.npz"), ht.load(RELEASED / f"{kind}-1.npz")
    recipe, watcher = Recipe.from_dict(model.settings), Epochs()
    assert start.fingerprint == recipe.fingerprint(corpus.pieces)
    resumed = fit(corpus.pieces, recipe, Run((), None, [watcher], start))
    assert [epoch for epoch, _ in watcher.ended] == epochs
    np.testing.assert_allclose(resumed.vectors, model._scorer.vectors.vectors, atol=1e-3)


def test_a_version_2_checkpoint_of_the_listener_still_resumes(corpus):
    start = Checkpoint.load(RELEASED / "checkpoint-2-listener-epoch-2.npz")
    recipe = Recipe.from_dict(ht.load(RELEASED / "listener-2.npz").settings)
    assert start.fingerprint == recipe.fingerprint(corpus.pieces)
    watcher = Epochs()
    resumed = KINDS["listener"].learn(corpus.pieces, recipe, Run(callbacks=[watcher], start=start))
    assert [epoch for epoch, _ in watcher.ended] == [2, 3]
    with np.load(RELEASED / "listener-2.npz") as unbroken:
        # The bass's bias cancels in its softmax, so only the processor's rounding moves it.
        resumed["network.roles_bias"][0] = unbroken["network.roles_bias"][0]
        for name, weights in resumed.items():
            np.testing.assert_allclose(weights, unbroken[name], atol=1e-3)


def test_a_version_3_checkpoint_stays_stopped_or_trains_on(corpus):
    start, model = (
        Checkpoint.load(RELEASED / "checkpoint-3-paper-stopped.npz"),
        ht.load(RELEASED / "paper-2.npz"),
    )
    recipe, watcher = Recipe.from_dict(model.settings), Epochs()
    assert start.fingerprint == recipe.fingerprint(corpus.pieces)
    stopper = EarlyStopping("loss/epoch", min_delta=100, patience=1)
    fit(corpus.pieces, recipe, Run(callbacks=[watcher, stopper], start=start))
    assert watcher.ended == []
    resumed = fit(corpus.pieces, recipe, Run(callbacks=[watcher], start=start))
    assert watcher.ended == [(2, 3), (3, 4), (4, 5)]
    np.testing.assert_allclose(resumed.vectors, model._scorer.vectors.vectors, atol=1e-3)


@pytest.fixture
def released_shards(tmp_path):
    """They hold two songs, which lay in /music/songs. A third failed there, and is mended here."""
    shutil.copytree(RELEASED / "shards-1", tmp_path, dirs_exist_ok=True)
    for song in (tmp_path / "songs").iterdir():
        os.utime(song, (1_700_000_000, 1_700_000_000))  # as when they were scored
    (tmp_path / "songs/piece002.krn").write_text("**kern\n4c 4e 4g\n4B 4d 4g\n*-\n")
    return tmp_path / "shards"


def test_a_version_1_folder_of_shards_opens_and_is_carried_on(tension, released_shards):
    before = {path: path.read_bytes() for path in released_shards.glob("*.parquet")}
    assert len(pd.read_parquet(released_shards)) == 6 + 7

    resuming = "resuming: shards already holds 2 of the 3 files\n"
    assert tension("score", "songs", "-o", "shards/") == (0, "", resuming)
    assert {path: path.read_bytes() for path in before} == before
    assert (released_shards / "_failures.csv").read_text() == "file,error\n"
    tension("score", "songs", "-o", "afresh.parquet")
    tables = pd.read_parquet(released_shards), pd.read_parquet("afresh.parquet")
    # The stored names were spelled by a guess, so Bb may stand for the score's A#.
    pd.testing.assert_frame_equal(*(table.assign(chord=table["chord"].map(parse_chord)) for table in tables))


def test_version_1_shards_without_digests_tell_another_file_of_the_same_name(tension, released_shards):
    other = Path("songs/piece001.krn")
    other.write_text("**kern\n4d 4f 4a\n*-\n")
    tension("score", other, "-o", "shards/")
    assert pd.read_parquet(released_shards)["file"].iloc[-1] == str(other.absolute())
