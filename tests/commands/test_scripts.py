import json
import re
import subprocess
import time
from dataclasses import asdict

import pandas as pd
import pytest
from hydra import compose, initialize_config_module
from tensorboard.backend.event_processing.plugin_event_accumulator import EventAccumulator
from tensorboard.plugins.hparams.metadata import parse_session_start_info_plugin_data

import harmonic_tension as ht
from harmonic_tension.commands.config import Setup
from harmonic_tension.research.experiments.design import AnalysisSettings
from harmonic_tension.tension.formula import Formula
from harmonic_tension.training.checkpoint import Checkpoint
from harmonic_tension.training.recipe import Recipe


def setup_of(*overrides):
    with initialize_config_module("harmonic_tension.conf", version_base="1.3"):
        return Setup.of(compose("train", list(overrides)))


def test_the_configs_agree_with_the_code_and_the_shipped_models(model):
    default, of_kind = setup_of(), setup_of(f"model={model.settings['model']['kind']}")
    assert (default.recipe.fingerprint([]), default.formula) == (Recipe().fingerprint([]), Formula())
    assert default.analysis == AnalysisSettings()
    assert model.settings == {**asdict(of_kind.recipe), "tension": asdict(of_kind.formula)}


def test_training_writes_a_model_and_its_logs(run, tmp_path):
    run("train", "model.objective=both", "fold=1", "folds=4", "hydra.run.dir=résumé (1)")
    model, board = ht.load(tmp_path / "résumé (1)"), tmp_path / "résumé (1)/tensorboard"
    assert (model.settings["model"]["objective"], len(model.corpus["pieces"])) == ("both", 9)

    events = EventAccumulator(str(board)).Reload()
    wanted = {
        "loss/training",
        "loss/held_out",
        "learning_rate",
        "windows_per_second",
        "tension/auc_HC_over_PAC",
    }
    assert wanted <= set(events.Tags()["tensors"])
    (content,) = events.PluginTagToContent("hparams").values()
    assert parse_session_start_info_plugin_data(content).hparams["model.objective"].string_value == "both"
    names = pd.read_csv(board / "chords.tsv", sep="\t")["chord"]
    assert "G7/B" in set(names)
    assert len(names) == len((board / "vectors.tsv").read_text().splitlines())


@pytest.fixture(scope="module")
def unbroken(command, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    subprocess.run(command("train", "trainer.max_epochs=40", "hydra.run.dir=."), cwd=folder, check=True)
    return (folder / "model.npz").read_bytes()


@pytest.mark.parametrize("how", ["kill", "terminate"])
def test_a_killed_run_resumes(run, command, unbroken, tmp_path, how):
    settings = "train", "trainer.max_epochs=40", "hydra.run.dir=killed"
    with subprocess.Popen(command(*settings), cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (tmp_path / "killed/checkpoint.npz").exists():
            time.sleep(0.005)
        getattr(process, how)()
    assert process.returncode != 0
    assert not (tmp_path / "killed/model.npz").exists()
    done = Checkpoint.load(tmp_path / "killed/checkpoint.npz").epochs
    assert re.findall(r"epoch (\d+)/40", run(*settings).stderr) == [str(n) for n in range(done + 1, 41)]
    assert (tmp_path / "killed/model.npz").read_bytes() == unbroken
    assert "other settings" in run("train", "resume=killed", status=1).stderr


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("model.window=0", "model.window must be"),
        ("tension.decay=slow", "tension.decay must be one of"),
        ("model.size=3", "there is no setting named model.size"),
        ("model=3", "a group takes the name"),
    ],
)
def test_a_bad_setting_stops_at_once(run, setting, message):
    assert run("train", setting, status=1).stderr.splitlines()[-1].startswith(f"error: {message}")


def test_evaluation_writes_everything_and_says_that_labels_are_rule_derived(run, tmp_path):
    done, folder = run("evaluate", "folds=2", "hydra.run.dir=out"), tmp_path / "out"
    assert [line.split()[:2] for line in done.stdout.splitlines()[-8:]] == [
        [experiment, f"H{number}"] for experiment in "12" for number in range(1, 5)
    ]
    assert "rule-derived" in done.stdout
    outputs = [
        *folder.rglob("*.csv"),
        folder / "report.html",
        folder / "metrics.json",
        folder / "figures/cadences.svg",
    ]
    assert len(outputs) == 12
    assert all("rule-derived" in path.read_text() for path in outputs)
    assert len(list((folder / "figures").iterdir())) == 10

    units, conditions = (
        pd.read_csv(folder / "units.csv"),
        pd.read_csv(folder / "conditions.csv", index_col="condition"),
    )
    assert conditions.loc["PAC", "mean"] == pytest.approx(units.query("cadence == 'PAC'")["tension"].mean())
    assert conditions.loc["major7_root", "note"] == "too small to test"
    per_fold = pd.read_csv(folder / "per_fold/conditions.csv").query("condition == 'PAC'")
    assert (per_fold["fold"].tolist(), per_fold["n"].sum()) == ([0, 1], conditions.loc["PAC", "n"])


def test_the_users_labels_stay_text_in_the_report(run, tmp_path):
    (tmp_path / "a.csv").write_text("piece,measure,offset,cadence\npiece00,4,0,PAC\n<script>,1,0,HC\n")
    done = run("evaluate", "folds=2", "workers=1", "cadences=csv", "cadences.path=a.csv", "hydra.run.dir=out")
    page = (tmp_path / "out/report.html").read_text()
    assert "a.csv: line 3" in done.stderr
    assert "line 3: no piece is named &#39;&lt;script&gt;" in page
    assert done.stdout.endswith("too small to test\n")


@pytest.mark.parametrize(
    ("script", "launcher", "settings"),
    [("train", "joblib", ["model=invariant"]), ("evaluate", "submitit_local", ["folds=2", "workers=1"])],
)
def test_parallel_jobs_of_a_context_sweep_share_their_training(
    run, tmp_path, monkeypatch, script, launcher, settings
):
    monkeypatch.setenv("HARMONIC_TENSION_CACHE", str(tmp_path / "cache"))
    run(
        script, *settings, "tension.context=4,12", f"hydra/launcher={launcher}", "hydra.sweep.dir=sweep", "-m"
    )
    summary = pd.read_csv(tmp_path / "sweep/summary.csv")
    assert summary["tension.context"].tolist() == [4, 12]
    assert summary["cadence_gap"].nunique() == 2
    recorded = json.loads((tmp_path / "sweep/1/metrics.json").read_text())["metrics"]
    assert summary["cadence_gap"][1] == pytest.approx(recorded["cadence_gap"])
    assert (tmp_path / "sweep/summary.png").exists()
    trained = (
        tmp_path.rglob("checkpoint.npz") if script == "train" else (tmp_path / "cache/folds").glob("*.npz")
    )
    assert len(list(trained)) == (1 if script == "train" else 2)
