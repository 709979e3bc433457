"""Training on other machines, and with Hydra's and Lightning's own habits."""

import os
import shutil
import subprocess
import sys

import pytest
import torch
from hydra.core.override_parser.overrides_parser import OverridesParser
from paths import ROOT

import harmonic_tension as ht
from harmonic_tension.commands.launch import _quoted

FITS = """
import hashlib, sys
from scores import piece_of, progression
from harmonic_tension.training.recipe import ModelSettings, Recipe
from harmonic_tension.training.word2vec.fit import fit
for dim in map(int, sys.argv[1:]):
    vectors = fit([piece_of(progression(0))], Recipe(ModelSettings("invariant", dim=dim, subsample=0)))
    print(hashlib.sha256(vectors.vectors).hexdigest())
"""


def python(program, *words, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT / "tests/support")} | environment
    done = subprocess.run(
        [sys.executable, "-c", program, *words], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_kernels_cached_by_lone_runs_give_a_sweep_the_same_bits(tmp_path):
    narrow, wide, swept = (
        python(FITS, *dims, NUMBA_CACHE_DIR=str(tmp_path)) for dims in (["120"], ["240"], ["240", "120"])
    )
    assert swept == wide + narrow
    # Jobs that compile at once would race for a file that two widths shared.
    assert len(list(tmp_path.rglob("*_step*.nbi"))) == len(list(tmp_path.rglob("*_step*.nbc"))) == 4


def test_numba_needs_nowhere_to_write(tmp_path, monkeypatch):
    from numba.core import caching

    from harmonic_tension.training.word2vec import sampling
    from harmonic_tension.training.word2vec.compiling import compiled

    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    table = sampling.alias_table(torch.ones(3).numpy())
    seed = table[0, 0].astype("u8")
    assert (
        compiled(sampling.draw_noise.py_func)(table, 9, seed) == sampling.draw_noise(table, 9, seed)
    ).all()


def test_help_passes_the_check_of_python_3_14():
    program = """
import argparse, sys
add = argparse._ActionsContainer._add_action
argparse._ActionsContainer._add_action = lambda self, act: ["%" in (act.help or ""), add(self, act)][1]
from harmonic_tension.commands.cli import main
main()
"""
    assert "Usage:" in python(program, "train", "--help")


@pytest.mark.parametrize("path", ["C:\\scores\\", ".\\my scores\\", "a\\\\", "it's\\'", "é (1)", "a,b"])
def test_a_path_reaches_hydra_as_it_was_typed(path):
    def parsed(text, is_sweep):
        return OverridesParser.create().parse_override(_quoted(f"data.path={text}", is_sweep))

    assert parsed(path, False).value() == path
    swept = parsed(f"{path},plain", True).sweep_iterator()
    assert [getattr(value, "text", value) for value in swept] == [*path.split(","), "plain"]


def test_a_clone_reads_its_own_conf(tmp_path):
    shutil.copytree(ROOT / "conf", tmp_path / "conf")
    common = tmp_path / "conf/common.yaml"
    common.write_text(common.read_text().replace("seed: 0", "seed: 4321"))
    for script in ("train.py", "evaluate.py"):
        words = [sys.executable, shutil.copy(ROOT / script, tmp_path), "--cfg", "job"]
        assert "seed: 4321" in subprocess.run(words, capture_output=True, text=True, check=True).stdout


def test_callbacks_and_relative_paths_in_a_job_that_changes_folder(run, corpus_folder, tmp_path, monkeypatch):
    shutil.copytree(corpus_folder, tmp_path / "scores")
    shutil.copy(ROOT / "tests/support/watchers.py", tmp_path / "mine.py")
    monkeypatch.setenv("HARMONIC_TENSION_CACHE", "cache")
    run(
        "train", "data.path=scores", "hydra.job.chdir=true", "hydra.run.dir=out", "fold=0", "folds=3",
        "+callbacks.best._target_=pytorch_lightning.callbacks.ModelCheckpoint",
        "+callbacks.best.monitor=loss/held_out",
        "+callbacks.mine._target_=mine.Epochs", "+callbacks.mine.path=epochs.txt",
    )  # fmt: skip
    assert len(ht.load(tmp_path / "out").corpus["pieces"]) == 8
    assert (tmp_path / "out/epochs.txt").read_text() == "[(0, 1), (1, 2), (2, 3), (3, 4), (4, 5)]\n"
    (best,) = (tmp_path / "out").rglob("*.ckpt")
    assert torch.load(best, weights_only=True)["global_step"] > 0
    assert [path.parents[1] for path in tmp_path.rglob("units-*")] == [tmp_path]


@pytest.mark.parametrize(
    ("script", "setting", "message"),
    [
        ("train", "+callbacks.a._target_=nowhere.Nothing", "callbacks.a: "),
        ("train", "+callbacks.a.monitor=x", "callbacks.a needs a _target_"),
        ("evaluate", "+callbacks.a.monitor=x", "callbacks are for train.py"),
    ],
)
def test_a_bad_callback_is_named(run, script, setting, message):
    assert run(script, setting, status=1).stderr.splitlines()[-1].startswith(f"error: {message}")
