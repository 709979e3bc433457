import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pytorch_lightning as pl
import torch
from devices import assert_keeps_to_its_device
from pytorch_lightning.utilities import move_data_to_device
from scores import piece_of, progression
from tensorboard.backend.event_processing.plugin_event_accumulator import EventAccumulator
from watchers import Epochs

import harmonic_tension as ht
from harmonic_tension.music.chords.progressions import typed_units
from harmonic_tension.music.chords.types import over_every_bass, shape_of
from harmonic_tension.music.circular_convolution import CircularConvolution, fourier_transform
from harmonic_tension.nn.predictor import TorchPredictor
from harmonic_tension.nn.recall import recall as torch_recall
from harmonic_tension.tension.scorers.listener import ListenerFormula
from harmonic_tension.tension.scorers.predictor import VIEWS, Predictor, chord_rows, weight_shapes, windows_of
from harmonic_tension.tension.scorers.recall import (
    ORDERS,
    Recalled,
    last_history,
    recall,
    recall_following,
)
from harmonic_tension.training.checkpoint import Checkpoint
from harmonic_tension.training.corpus.pieces import Piece
from harmonic_tension.training.kinds import KINDS
from harmonic_tension.training.listener.data import EpochBatches
from harmonic_tension.training.listener.keys import home_key, local_keys
from harmonic_tension.training.listener.learner import ListenerLearner
from harmonic_tension.training.recipe import ListenerSettings, Recipe, TrainerSettings
from harmonic_tension.training.run import Run

SMALL = Recipe(ListenerSettings(hidden=16, memory=16), TrainerSettings(4, batch_size=64))
KIND = KINDS["listener"]


@pytest.fixture(scope="module")
def listener():
    return ht.load("listener")


def test_the_numpy_and_torch_networks_agree():
    types = piece_of(progression(0, 12)).changes
    shapes = np.unique(shape_of(types))[::2]
    random = np.random.default_rng(0)
    weights = {name: random.normal(0, 0.3, size) for name, size in weight_shapes(24, len(shapes)).items()}
    ours = Predictor(shapes, 30, **weights)
    network = TorchPredictor(shapes, {name: torch.tensor(values) for name, values in weights.items()})
    windows = windows_of(types)[:-1]
    recalled = Recalled(*(counts[:-1] for counts in recall_following(types, 30)))
    expected = ours.expect(windows)
    theirs = network.expect(torch.tensor(VIEWS @ chord_rows(windows)))
    np.testing.assert_allclose(expected.keys, theirs.log_keys.exp().detach(), atol=1e-6)
    following = [torch.tensor(values).double() for values in (chord_rows(types[1:]), *recalled)]
    surprise = network.surprise(theirs, *following)
    np.testing.assert_allclose(
        -np.log(ours.chances(expected, types[1:], recalled)), surprise.detach(), atol=1e-5
    )


@pytest.mark.parametrize("memory", [1, 7, 500])
def test_recall_equals_its_definition(memory):
    types = np.random.default_rng(memory).integers(1, 4, 300)
    chords = types.tolist()
    found = recall_following(types, memory)
    rows = torch.tensor(chord_rows(types)).float()[None]
    before = torch.tensor(chord_rows(windows_of(np.append(0, types[:-1]))[:, :4])).float()[None]
    soft_contexts, soft_followed = torch_recall(rows, before, torch.ones(1, len(types)), memory)
    for at, chord in enumerate(chords):
        earlier = [
            [chords[j] for j in range(max(at - memory, n), at) if chords[j - n : j] == chords[at - n : at]]
            for n in ORDERS
        ]
        expected = (
            [len(followers) for followers in earlier],
            [followers.count(chord) for followers in earlier],
        )
        if at:  # the first chord follows none
            assert (found.contexts[at - 1].tolist(), found.followed[at - 1].tolist()) == expected
        coming = recall(last_history(types[:at], memory), np.array([chord, 5]))
        assert (coming.contexts[0].tolist(), coming.followed[0].tolist()) == expected
        assert not coming.followed[1].any()
        assert (soft_contexts[0, at].tolist(), soft_followed[0, at].tolist()) == expected


def test_the_chances_of_all_chords_sum_to_one(listener):
    chances = listener._scorer.past(typed_units("C Am F G C Am")[0]).chances(
        over_every_bass(np.arange(1, 4096, 2))
    )
    assert chances.sum() == pytest.approx(1)
    assert chances.min() > 0


def test_it_knows_where_home_is(listener):
    curve = listener.score_chords("C F G7 C | A7 Dm Gm A7 Dm Gm A7 Dm")
    assert (curve.key[3], curve.key[-1], curve.by("bar").key[-1]) == ("C major", "D minor", "D minor")
    assert curve.parts["instability"][3] < curve.parts["instability"][2]
    assert list(curve.parts) == ["distance", "surprise", "instability", "dissonance"]
    assert ht.load().score_chords("C F").key is None


@pytest.mark.parametrize("chords", ["Dm7 G7 Cmaj7", "Fm7 Bb7 Eb6", "Bm7b5 E7 Am", "C F G7 C"])
def test_tension_falls_at_a_resolution(listener, chords):
    *_, dominant, tonic = listener.score_chords(chords).percentile
    assert tonic < dominant - 10


def test_what_comes_next_depends_on_the_whole_context(listener):
    def likelihoods(chords):
        return {row.chord: row.likelihood for row in listener.next_chords(chords, 108)}

    major, minor = likelihoods("C F G7"), likelihoods("Cm Fm G7")
    assert major["C"] > major["Am"] > major["Cm"]
    assert minor["Cm"] > minor["C"]
    assert sum(major.values()) == pytest.approx(1)
    assert likelihoods("C E Bb F# " * 3 + "C E")["Bb"] > 20 * likelihoods("C G Am Bb C E")["Bb"]


def test_a_share_of_each_chord_carries_into_the_next(listener):
    units = typed_units("C Am F# G7 C")[0]
    plain = (
        replace(listener._scorer, formula=replace(listener._scorer.formula, carry=0)).profile(units).tension
    )
    expected = [np.nan, plain[1], *(0.8 * plain[2:] + 0.2 * plain[1:-1])]
    np.testing.assert_allclose(listener._scorer.profile(units).tension, expected)


def test_local_keys_follow_a_modulation():
    def in_key(seed, tonic):
        return [*progression(seed, 6, tonic), [48 + tonic + step for step in (0, 4, 7)]]

    settled = [piece_of(in_key(seed, seed)) for seed in range(12)]
    moving = piece_of(in_key(20, 0) + in_key(21, 7) + in_key(22, 0))
    keys = local_keys([*settled, moving]).argmax(axis=1)[-len(moving.changes) :]
    assert [home_key(piece) for piece in settled] == list(range(12))
    assert [keys[len(keys) * share // 6] for share in (1, 3, 5)] == [0, 7, 0]


def test_a_charts_home_is_written_or_guessed_from_all_of_it():
    chart = Piece("chart", typed_units("Am Dm Am E7 Am F Am E7")[0], is_chart=True)
    assert [
        home_key(piece) for piece in (chart, replace(chart, tonic=0), replace(chart, is_chart=False))
    ] == [
        21,
        0,
        4,
    ]
    assert SMALL.fingerprint([chart]) != SMALL.fingerprint([replace(chart, tonic=0)])


def test_a_resumed_run_equals_an_unbroken_one(corpus, tmp_path, monkeypatch):
    save, path, resumed = Checkpoint.save, tmp_path / "checkpoint.npz", Epochs()
    monkeypatch.setattr(Checkpoint, "save", lambda kept, path: kept.epochs > 2 or save(kept, path))
    unbroken = KIND.learn(corpus.pieces, SMALL, Run(checkpoint=path))
    carried_on = KIND.learn(corpus.pieces, SMALL, Run(callbacks=[resumed], start=Checkpoint.load(path)))
    assert resumed.ended == [(2, 96), (3, 128)]
    assert all(carried_on[name].tobytes() == weights.tobytes() for name, weights in unbroken.items())

    scorer = KIND.scorer(unbroken, ListenerFormula(48, rarity=1, carry=0), corpus.pieces)
    parts = [scorer.profile(piece.units).parts for piece in corpus.pieces]
    for name in ("distance", "surprise"):
        values = np.concatenate([of_piece[name][1:] for of_piece in parts])
        assert (values.mean(), values.std()) == pytest.approx((0, 1 / 6), abs=1e-6)


class Rates(pl.Callback):
    def __init__(self):
        self.used = []

    def on_before_optimizer_step(self, _, __, optimizer):
        self.used.append(optimizer.param_groups[0]["lr"])


def test_with_accumulation_the_rate_still_falls_to_nothing_and_a_run_resumes(corpus, tmp_path, monkeypatch):
    def learn(**run):
        rates, epochs = Rates(), Epochs()
        callbacks = [rates, epochs, pl.callbacks.GradientAccumulationScheduler({0: 4, 3: 5})]
        return KIND.learn(corpus.pieces, SMALL, Run(callbacks=callbacks, **run)), rates.used, epochs.ended

    save, path = Checkpoint.save, tmp_path / "checkpoint.npz"
    monkeypatch.setattr(Checkpoint, "save", lambda kept, path: kept.epochs > 2 or save(kept, path))
    unbroken, rates, ended = learn(checkpoint=path)
    assert ended == [(0, 8), (1, 16), (2, 24), (3, 31)]
    assert max(rates) == pytest.approx(SMALL.model.network_learning_rate, rel=0.05)
    assert rates[-1] < 0.02 * max(rates)
    carried_on, later_rates, later_ended = learn(start=Checkpoint.load(path))
    assert (later_rates, later_ended) == (rates[16:], ended[2:])
    assert all(carried_on[name].tobytes() == weights.tobytes() for name, weights in unbroken.items())


def test_an_epoch_that_is_cut_short_is_not_kept_as_whole(corpus, tmp_path):
    def stop(trainer, *_):
        trainer.should_stop = trainer.global_step == 40

    path = tmp_path / "checkpoint.npz"
    KIND.learn(
        corpus.pieces,
        SMALL,
        Run(callbacks=[pl.callbacks.LambdaCallback(on_train_batch_end=stop)], checkpoint=path),
    )
    assert Checkpoint.load(path).epochs == 1


def test_the_default_dtype_does_not_change_training(corpus):
    recipe = replace(SMALL, trainer=replace(SMALL.trainer, max_epochs=1))
    expected = KIND.learn(corpus.pieces, recipe)
    torch.set_default_dtype(torch.float64)
    try:
        found = KIND.learn(corpus.pieces, recipe)
    finally:
        torch.set_default_dtype(torch.float32)
    assert all(found[name].tobytes() == weights.tobytes() for name, weights in expected.items())


def test_a_training_step_keeps_to_the_networks_device(monkeypatch):
    monkeypatch.setattr(ListenerLearner, "log", lambda *_, **__: None)
    monkeypatch.setattr(ListenerLearner, "_log_step", lambda *_: None)
    keyed = move_data_to_device(next(iter(EpochBatches([piece_of(progression(0))], 16, 9, seed=0))), "meta")

    def build():
        return ListenerLearner(SMALL.model, np.array([1, 145]), epochs=1, batches=1, seed=0)

    def step(learner):
        loss = learner.training_step(keyed, 0)
        assert loss.is_meta
        loss.backward()
        learner.validation_step(("jazz", keyed[0]), 0)

    assert assert_keeps_to_its_device(build, step) == 14


def test_the_scripts_train_and_evaluate_it_on_a_folder(run, tmp_path):
    small = "model=listener", "model.hidden=16", "trainer.max_epochs=3"
    messages = run("train", *small, "fold=0", "folds=4", "hydra.run.dir=out").stderr
    losses = [float(line.split()[-1]) for line in messages.splitlines() if line.startswith("epoch")]
    assert losses == sorted(losses, reverse=True) and len(losses) == 3  # noqa: PT018
    assert ht.load(tmp_path / "out").settings["model"]["hidden"] == 16
    tags = EventAccumulator(str(tmp_path / "out/tensorboard")).Reload().Tags()["tensors"]
    assert {"loss/training", "loss/key", "loss/held_out", "learning_rate"} <= set(tags)
    run("evaluate", *small, "folds=2", "workers=1", "tension.carry=0,0.5", "hydra.sweep.dir=sweep", "-m")
    gaps = {
        json.loads(path.read_text())["metrics"]["cadence_gap"]
        for path in tmp_path.glob("sweep/*/metrics.json")
    }
    assert len(gaps) == 2


def test_the_command_explains(tension):
    _, out, _ = tension("chords", "Dm7 G7 Cmaj7", "--model", "listener", "--explain", "--plot", "a.svg")
    header, *_, last = (line.split(",") for line in out.splitlines())
    assert header[-6:] == ["seconds", "distance", "surprise", "instability", "dissonance", "key"]
    assert (sum(map(float, last[-5:-1])), last[-1]) == (pytest.approx(float(last[8])), "C major")
    assert "instability" in Path("a.svg").read_text()


def test_the_turning_layer_equals_reading_each_turn_in_full():
    random = np.random.default_rng(0)
    weights = random.normal(size=(5 * 12, 7))
    rings = random.normal(size=(9, 5, 12))
    turned = [np.roll(rings, -turn, axis=2).reshape(9, -1) @ weights for turn in range(12)]
    np.testing.assert_allclose(
        CircularConvolution(weights)(fourier_transform(rings)), np.stack(turned, axis=1), atol=1e-12
    )
