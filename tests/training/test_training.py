import copy
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import pytorch_lightning as pl
import torch
from devices import OneDevice, assert_keeps_to_its_device
from pytorch_lightning.trainer.connectors import accelerator_connector
from scores import piece_of
from watchers import Epochs

from harmonic_tension import TensionError
from harmonic_tension.tension.formula import Formula
from harmonic_tension.tension.scorers.distance import DistanceScorer
from harmonic_tension.training.checkpoint import Checkpoint
from harmonic_tension.training.recipe import ModelSettings, Recipe, TrainerSettings
from harmonic_tension.training.run import Run
from harmonic_tension.training.word2vec import batched, kernel, sampling
from harmonic_tension.training.word2vec.data import WindowDataModule
from harmonic_tension.training.word2vec.fit import fit
from harmonic_tension.training.word2vec.huffman import huffman_paths
from harmonic_tension.training.word2vec.network import CBOW, InvariantCBOW

INVARIANT = ModelSettings("invariant", transpositions=[0])
VARIANTS = {
    "negative": ModelSettings(),
    "hierarchical": ModelSettings(objective="hierarchical"),
    "both": ModelSettings(objective="both"),
    "summed": ModelSettings(average_context=False),
    "divided": ModelSettings(divide_error=True),
    "invariant": INVARIANT,
}


def network_and_windows(corpus, settings):
    data = WindowDataModule(corpus.pieces, Recipe(settings))
    network = (InvariantCBOW if settings.kind == "invariant" else CBOW)(data.vocabulary, settings, seed=0)
    torch.manual_seed(0)
    for weights in network.parameters():
        weights.data[..., : network.width].normal_(std=0.2)
    return network, next(iter(data.training))


def assert_steps_as_autograd(network, windows, step, rate):
    gradients = torch.autograd.grad(loss := network(network.batch(windows)), list(network.parameters()))
    stepped = copy.deepcopy(network)
    assert float(step(stepped)) == pytest.approx(loss.item(), rel=3e-3)
    for before, after, gradient in zip(network.parameters(), stepped.parameters(), gradients, strict=True):
        assert gradient.any()
        assert ((before - after) / rate - gradient).norm() < 0.01 * gradient.norm()


@pytest.mark.parametrize("name", VARIANTS)
@pytest.mark.parametrize("size", [1, 150])
def test_both_updates_follow_autograd(corpus, name, size):
    network, windows = network_and_windows(corpus, VARIANTS[name])
    part, rate = windows[7 : 7 + size], 1e-3 / size**0.5
    assert_steps_as_autograd(
        network, part, lambda stepped: kernel.step_kernel(stepped, part, (rate, rate), 1), rate
    )
    assert_steps_as_autograd(
        network, part, lambda stepped: batched.update(stepped, stepped.batch(part), rate), rate
    )


def test_the_loss_is_word2vecs(corpus):
    network, windows = network_and_windows(corpus, ModelSettings())
    inputs, outputs = (weights.detach().numpy() for weights in network.parameters())
    expected = 0
    for (first, centre, past), noise in zip(windows.spans[:20], windows.negatives, strict=False):
        chord = windows.chords[centre]
        context = np.mean([inputs[windows.chords[at]] for at in range(first, past) if at != centre], axis=0)
        expected += np.log1p(np.exp(-outputs[chord] @ context))
        expected += sum(np.log1p(np.exp(outputs[other] @ context)) for other in noise if other != chord)
    assert network(network.batch(windows[:20])).item() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", ["both", "invariant"])
def test_a_huge_batch_stays_stable(corpus, name):
    network, windows = network_and_windows(corpus, replace(VARIANTS[name], subsample=0))
    batch = network.batch(windows[:3000])
    losses = [float(batched.update(network, batch, 0.05)) for _ in range(12)]
    assert losses[-1] < 0.8 * losses[0]
    assert max(losses) == losses[0]


@pytest.mark.parametrize("name", ["both", "invariant"])
def test_the_batched_update_keeps_to_the_networks_device(corpus, name):
    network, windows = network_and_windows(corpus, VARIANTS[name])

    def step(moved):
        batched.step_batched(moved, windows[:2], (0.05, 0.04), 1)

    assert assert_keeps_to_its_device(lambda: copy.deepcopy(network), step) >= 4
    network.to("meta")
    assert {table.device.type for table in network.buffers()} == {"meta"}
    with OneDevice() as device:
        assert batched.update(network, network.batch(windows[:50]), 0.05).device.type == "meta"
    assert device.copies == 3  # of the windows' three arrays, and of no table


def test_huffman_codes():
    nodes, turns = huffman_paths(np.array([45, 13, 12, 16, 9, 5]))
    assert (nodes >= 0).sum(axis=1).tolist() == [1, 3, 3, 3, 4, 4]
    assert len({tuple(sides[path >= 0]) for path, sides in zip(nodes, turns, strict=True)}) == 6


def test_noise_follows_its_weights():
    weights = np.array([1, 50, 7, 0.2, 20])
    drawn = sampling.draw_noise(sampling.alias_table(weights), 400_000, np.uint64(1))
    np.testing.assert_allclose(np.bincount(drawn) / len(drawn), weights / weights.sum(), atol=2e-3)


def test_windows_stay_inside_one_piece_and_one_key():
    pieces = [piece_of([[60]] * 40), piece_of([[60, 64]] * 30)]
    data = WindowDataModule(pieces, Recipe(ModelSettings(subsample=0)))
    (windows,) = data.training
    assert len(data.vocabulary.types) == 24
    assert sorted(Counter(windows.chords.tolist()).values()) == [30] * 12 + [40] * 12
    assert all(len(set(windows.chords[first:past])) == 1 for first, _, past in windows.spans)
    assert set(windows.spans[:, 2] - windows.spans[:, 1] - 1) == set(range(7))


def test_subsampling_keeps_word2vecs_share():
    settings = ModelSettings(transpositions=[0], subsample=0.01)
    (windows,) = WindowDataModule([piece_of([[60]] * 9900 + [[62]] * 100)], Recipe(settings)).training
    common, rare = np.bincount(windows.chords)
    assert rare == 100
    assert common == pytest.approx(9900 * (np.sqrt(99) + 1) / 99, rel=0.1)


def tension_of(vectors, corpus):
    curves = DistanceScorer(vectors, Formula()).distances([piece.units for piece in corpus.pieces])
    return np.concatenate([curve[1:] for curve in curves])


@pytest.mark.parametrize("name", ["negative", "invariant"])
def test_a_seed_repeats_bit_for_bit(corpus, name):
    first, again, other = (
        fit(corpus.pieces, Recipe(VARIANTS[name], seed=seed)).vectors for seed in (1, 1, 2)
    )
    assert first.tobytes() == again.tobytes() != other.tobytes()


@pytest.mark.parametrize("trainer", [TrainerSettings(update="batched"), TrainerSettings(threads=2)])
def test_the_other_updates_learn_what_the_kernel_does(corpus, trainer):
    curves = [
        tension_of(fit(corpus.pieces, Recipe(trainer=settings)), corpus)
        for settings in (TrainerSettings(), trainer)
    ]
    assert np.corrcoef(curves)[0, 1] > 0.95


def test_a_resumed_run_equals_an_unbroken_one(corpus, tmp_path, monkeypatch):
    save, path = Checkpoint.save, tmp_path / "checkpoint.npz"
    monkeypatch.setattr(Checkpoint, "save", lambda kept, path: kept.epochs > 2 or save(kept, path))
    whole, resumed = Epochs(), Epochs()
    unbroken = fit(corpus.pieces, Recipe(), Run(callbacks=[whole], checkpoint=path))
    carried_on = fit(corpus.pieces, Recipe(), Run(callbacks=[resumed], start=Checkpoint.load(path)))
    assert whole.ended == [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5)]
    assert resumed.ended == whole.ended[2:]
    assert carried_on.vectors.tobytes() == unbroken.vectors.tobytes()


def test_auto_is_the_kernel_even_beside_a_gpu(corpus, monkeypatch):
    alone = fit(corpus.pieces, Recipe())
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    monkeypatch.setattr(accelerator_connector, "_select_auto_accelerator", lambda: "mps")
    assert fit(corpus.pieces, Recipe()).vectors.tobytes() == alone.vectors.tobytes()


def test_early_stopping_stops(corpus):
    epochs, stopper = Epochs(), pl.callbacks.EarlyStopping("loss/held_out", min_delta=100, patience=1)
    fit(corpus.pieces[2:], Recipe(), Run(corpus.pieces[:2], callbacks=[epochs, stopper]))
    assert len(epochs.ended) == 2


def stopping(corpus, path, patience):
    """Trains from the checkpoint if there is one, with a loss that never counts as better after the first."""
    epochs, stopper = Epochs(), pl.callbacks.EarlyStopping("loss/held_out", min_delta=100, patience=patience)
    start = Checkpoint.load(path) if path.exists() else None
    run = Run(corpus.pieces[:2], None, [epochs, stopper] if patience else [epochs], start, path)
    return fit(corpus.pieces[2:], Recipe(), run).vectors.tobytes(), [epoch for epoch, _ in epochs.ended]


def test_a_run_that_stopped_early_stays_stopped_until_its_rule_is_changed(corpus, tmp_path):
    path = tmp_path / "checkpoint.npz"
    weights, epochs = stopping(corpus, path, patience=1)
    assert epochs == [0, 1]
    assert stopping(corpus, path, patience=1) == (weights, [])
    assert stopping(corpus, path, patience=None) == (
        fit(corpus.pieces[2:], Recipe()).vectors.tobytes(),
        [2, 3, 4],
    )


def test_a_killed_run_stops_early_where_an_unbroken_one_does(corpus, tmp_path, monkeypatch):
    save, path = Checkpoint.save, tmp_path / "checkpoint.npz"
    monkeypatch.setattr(Checkpoint, "save", lambda kept, path: kept.epochs > 2 or save(kept, path))
    weights, epochs = stopping(corpus, path, patience=2)
    assert epochs == [0, 1, 2]
    assert stopping(corpus, path, patience=2) == (weights, [2])


def test_a_callback_that_word2vec_cannot_take_is_an_error(corpus):
    with pytest.raises(TensionError, match=r"GradientAccumulationScheduler.*model=listener"):
        fit(corpus.pieces, Recipe(), Run(callbacks=[pl.callbacks.GradientAccumulationScheduler({0: 2})]))


@pytest.mark.parametrize(("name", "message"), [("loss/held_out", "add fold=0"), ("val_loss", "loss/epoch")])
def test_a_callback_that_monitors_nothing_is_an_error(corpus, name, message):
    with pytest.raises(TensionError, match=f"monitors {name}.*{message}"):
        fit(corpus.pieces, Recipe(), Run(callbacks=[pl.callbacks.EarlyStopping(name)]))


def test_divergence_is_an_error(corpus):
    with pytest.raises(TensionError, match="diverged"):
        fit(corpus.pieces, Recipe(ModelSettings(learning_rate=10, subsample=0)))


@pytest.mark.parametrize(
    "bad",
    [
        {"dim": 0}, {"dim": 1.5}, {"window": True}, {"objective": "softmax"}, {"subsample": -1},
        {"learning_rate": float("nan")}, {"transpositions": []}, {"transpositions": [40]},
        {"dim": 100, "kind": "invariant"}, {"objective": "both", "kind": "invariant"},
    ],
)  # fmt: skip
def test_a_bad_setting_is_named(bad):
    with pytest.raises(TensionError, match=f"model.{next(iter(bad))}"):
        ModelSettings(**bad)
