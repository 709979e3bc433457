"""The network behind the analysis, and its training."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from harmonic_tension.music.analysis import network
from harmonic_tension.music.analysis.features import OF_CELLS, OF_CLASSES, Features
from harmonic_tension.music.analysis.vocabulary import CHORD_TONES, PAC, VOICINGS
from harmonic_tension.music.chords.progressions import typed_units
from harmonic_tension.music.chords.types import chord_types, pitch_classes
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.system.files.spreadsheet import Row
from harmonic_tension.training.analyst import batches, labels, mixing
from harmonic_tension.training.analyst.arranging import as_band
from harmonic_tension.training.analyst.composing import made_up_song
from harmonic_tension.training.analyst.figuration import as_figuration
from harmonic_tension.training.analyst.fit import fit_network
from harmonic_tension.training.analyst.network import TorchNetwork
from harmonic_tension.training.corpus.pieces import Piece


def test_numpy_gives_what_torch_does_across_its_blocks(monkeypatch):
    monkeypatch.setattr(network, "_BLOCK", 50)
    random = np.random.default_rng(0)
    classes = random.random((330, 12, OF_CLASSES), np.float32)
    cells = random.random((330, OF_CELLS), np.float32)
    weights = np.load(network.SHIPPED_WEIGHTS)
    in_torch = TorchNetwork().eval()
    in_torch.load_state_dict({name: torch.tensor(weights[name]) for name in in_torch.state_dict()})
    padded = [
        np.pad(part, [(network.PADDING,) * 2] + [(0, 0)] * (part.ndim - 1)) for part in (classes, cells)
    ]
    with torch.no_grad():
        scores = in_torch(*(torch.tensor(part)[None] for part in padded))
    for name, odds in network.shipped_network()(Features(classes, cells), origin=5)._asdict().items():
        expected = scores[name][0, network.PADDING : -network.PADDING].log_softmax(1)
        np.testing.assert_allclose(odds, expected, atol=2e-3)


def test_the_shipped_weights_state_their_terms():
    with network.FORMAT.open(network.SHIPPED_WEIGHTS) as (header, _):
        assert "CC BY-NC-SA 4.0" in header["terms"]


@pytest.mark.parametrize(
    ("cells", "key", "tones", "bass"),
    [
        (("Eb", "V", "Mm7", "65", "1", "5, 2, -1, 1"), 10, {5, 9, 0, 3}, 9),
        (("a", "III", "M", "", "1", "1, 0, 4"), 0, {0, 4, 7}, 7),  # V(64)
        (("c", "i", "M", "", "1", "1, 0, 2"), 12, {7, 11, 2}, 7),  # V(4)
        (("C", "ii/V", "Ger", "65", "6", "-4, 0, -3, 6"), 21, {5, 9, 0, 3}, 5),
        (("C", "I", "Fr", "43", "2", "-4, 0, 2, 6"), 0, {8, 0, 2, 6}, 8),
    ],
)
def test_a_dcml_label_is_read_with_its_suspensions_resolved(cells, key, tones, bass):
    names = ("globalkey", "localkey", "chord_type", "figbass", "root", "chord_tones")
    row = Row(1, dict(zip(names, cells, strict=True)))
    found_key, _, _ = labels._keys(row)
    chord, found_bass, _ = labels._chord(row, found_key)
    assert (found_key, set(CHORD_TONES[chord]), found_bass) == (key, tones, bass)


def test_an_applied_chord_tonicises_its_target():
    row = Row(1, {"globalkey": "c", "localkey": "III", "relativeroot": "V/ii"})
    assert labels._keys(row) == (3, 0, 12)  # In Eb major, the dominant of F minor is C major.


def song(seed):
    random = np.random.default_rng(seed)
    band = as_band(made_up_song(random), random)
    arrivals = np.array([(band.labels["onset"][-1], PAC)], labels.ARRIVAL)
    return labels.LabelledPiece(band.units, band.labels, arrivals)


@pytest.mark.parametrize("seed", range(5))
def test_figuration_sounds_the_chords_of_its_labels(seed):
    piece = as_figuration(song(seed), np.random.default_rng(seed))
    firsts = latest_at(piece.units.onset, piece.labels["onset"])
    heard = np.logical_or.reduceat(pitch_classes(chord_types(piece.units)), firsts)
    assert [set(np.flatnonzero(row)) for row in heard] == [set(CHORD_TONES[c]) for c in piece.labels["chord"]]
    assert (piece.units.lowest[firsts] % 12).tolist() == piece.labels["bass"].tolist()


def test_a_composer_with_nine_times_the_music_is_heard_three_times_as_much():
    piece = song(0)
    other = replace(piece)
    drawn = list(mixing._balanced([[piece] * 900, [other] * 100], np.random.default_rng(0)))
    assert len(drawn) == pytest.approx(1000, abs=40)
    assert sum(one is other for one in drawn) == pytest.approx(250, abs=20)


def test_a_little_training_learns_to_hear_the_bass(monkeypatch):
    monkeypatch.setattr(mixing, "_MADE_UP_SONGS", 20)
    monkeypatch.setattr(mixing, "_CHARTS", 2)
    monkeypatch.setattr(batches, "_CUTS", 1)
    monkeypatch.setattr(batches, "_CUT_CELLS", 32)
    chart = Piece("a", typed_units("Dm7 G7 Cmaj7")[0], tonic=0)
    weights = fit_network([[song(seed) for seed in range(4)]], [chart], rounds=1, steps=40)
    example = batches._example(song(9))
    odds = network.Network(weights)(
        Features(*(example[name].astype(np.float32) for name in Features._fields))
    )
    basses = np.array([bass for _, bass in VOICINGS])
    is_known = example["voicing"] != labels.UNKNOWN
    assert np.mean((basses[odds.voicing.argmax(axis=1)] == basses[example["voicing"]])[is_known]) > 0.6
