"""The chord recogniser crema (McFee and Bello 2017), run in numpy from weights downloaded on first use."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from harmonic_tension.formats.audio.constant_q import BINS_IN_OCTAVE
from harmonic_tension.music.softmax import softmax
from harmonic_tension.system.downloads import CREMA

ROOTS = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
QUALITIES = (
    "maj", "min", "dim", "aug", "sus2", "sus4",
    "maj6", "min6", "7", "maj7", "min7", "minmaj7", "dim7", "hdim7",
)  # fmt: skip
# In Harte's syntax, and in the order of the network's outputs. N is no chord, and X any other.
CLASSES = (*sorted(f"{root}:{quality}" for root in ROOTS for quality in QUALITIES), "N", "X")

_RANGE = 80  # decibels below the loudest bin
_EPSILON = 1e-3  # of batch normalisation

_Layer = dict[str, np.ndarray]


class Outputs(NamedTuple):
    """The network's probabilities, each as (frames, classes)."""

    chords: np.ndarray  # of CLASSES
    basses: np.ndarray  # of the pitch classes from C, and then of none


def run_network(magnitudes: np.ndarray) -> Outputs:
    """The probabilities of each frame of a constant-Q transform."""
    layers = _layers(CREMA.fetch()[0])
    x = _normalised(harmonic_decibels(magnitudes), layers["batch_normalization_1"])
    x = _convolved(x, layers["conv2d_1"]).clip(min=0)
    x = _normalised(x, layers["batch_normalization_2"])
    x = _dense(x, layers["conv2d_2"]).clip(min=0)  # its kernel spans every bin of one frame
    x = _normalised(x, layers["batch_normalization_3"])
    x = _both_ways(x, layers["forward_gru_1"], layers["backward_gru_1"])
    x = _normalised(x, layers["batch_normalization_4"])
    x = _both_ways(x, layers["forward_gru_2"], layers["backward_gru_2"])

    pitches = _sigmoid(_dense(x, layers["chord_pitch"]))
    roots = softmax(_dense(x, layers["chord_root"]))
    basses = softmax(_dense(x, layers["chord_bass"]))
    x = _normalised(np.hstack([x, pitches, roots, basses]), layers["batch_normalization_5"])
    return Outputs(softmax(_dense(x, layers["chord_tag"])), basses)


def harmonic_decibels(magnitudes: np.ndarray) -> np.ndarray:
    """The network's input as (frames, bins, harmonics): six octaves, and the same an octave higher."""
    harmonics = np.stack([magnitudes[:, :-BINS_IN_OCTAVE], magnitudes[:, BINS_IN_OCTAVE:]], axis=2)
    harmonics /= harmonics.max(axis=(0, 1))
    return np.asarray(20 * np.log10(harmonics.clip(min=10 ** (-_RANGE / 20))))


@cache
def _layers(path: Path) -> dict[str, _Layer]:
    """The weights by layer and name. Only arrays are read, and not the Keras model beside them."""
    layers: dict[str, _Layer] = {}

    def keep(name: str, item: h5py.HLObject) -> None:
        if isinstance(item, h5py.Dataset):
            *_, layer, weight = name.removesuffix(":0").split("/")
            layers.setdefault(layer, {})[weight] = item[()]

    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        file["model_weights"].visititems(keep)
    return layers


def _normalised(x: np.ndarray, layer: _Layer) -> np.ndarray:
    scale = layer["gamma"] / np.sqrt(layer["moving_variance"] + _EPSILON)
    return np.asarray(x * scale + (layer["beta"] - layer["moving_mean"] * scale))


def _dense(x: np.ndarray, layer: _Layer) -> np.ndarray:
    return np.asarray(x @ layer["kernel"].reshape(x.shape[1], -1) + layer["bias"])


def _convolved(x: np.ndarray, layer: _Layer) -> np.ndarray:
    """A convolution of (frames, bins, harmonics) to one channel, padded so as to keep its size."""
    kernel = layer["kernel"][..., 0]
    frames, bins, _ = x.shape
    reach = len(kernel) // 2
    padded = np.pad(x, ((reach, reach), (reach, reach), (0, 0)))
    total = np.zeros((frames, bins), np.float32)
    for (frame, bin_, harmonic), weight in np.ndenumerate(kernel):
        total += weight * padded[frame : frame + frames, bin_ : bin_ + bins, harmonic]
    return np.asarray(total + layer["bias"])


def _both_ways(x: np.ndarray, forward: _Layer, backward: _Layer) -> np.ndarray:
    return np.hstack([_gru(x, forward), _gru(x[::-1].copy(), backward)[::-1]])


def _gru(x: np.ndarray, layer: _Layer) -> np.ndarray:
    """A gated recurrent unit of early Keras: a hard sigmoid, and the reset gate before the product."""
    size = len(layer["recurrent_kernel"])
    gate_inputs, new_inputs = np.hsplit(_dense(x, layer), [2 * size])
    to_gates, to_new = np.hsplit(layer["recurrent_kernel"], [2 * size])
    states = np.empty((len(x), size), np.float32)
    state = np.zeros(size, np.float32)
    for frame in range(len(x)):
        gates = (0.2 * (gate_inputs[frame] + state @ to_gates) + 0.5).clip(0, 1)
        update = gates[:size]
        reset = gates[size:]
        new = np.tanh(new_inputs[frame] + (reset * state) @ to_new)
        state = new + update * (state - new)
        states[frame] = state
    return states


def _sigmoid(x: np.ndarray) -> np.ndarray:
    return np.asarray((1 + np.tanh(x / 2)) / 2)
