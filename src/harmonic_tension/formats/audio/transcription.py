"""Sound through the network of Basic Pitch (Bittner et al. 2022), which is downloaded on first use."""

import sys
from functools import cache
from multiprocessing import parent_process
from pathlib import Path

import numpy as np
import onnxruntime
from tqdm import tqdm

from harmonic_tension.datasets import BASIC_PITCH
from harmonic_tension.errors import TensionError, first_line
from harmonic_tension.formats.audio.decoding import RATE, blocks, frames, opened, resampled
from harmonic_tension.formats.audio.listening import Sound

_HOP = 256  # samples
FRAME = _HOP / RATE  # seconds

_WINDOW = 43_844  # samples that the network takes at once
_EDGE, _KEPT = 15, 142  # of the frames that it gives. Those at each edge lack their context.
_SOUNDING, _STRUCK = "StatefulPartitionedCall:1", "StatefulPartitionedCall:2"


def activations(path: Path, sound: Sound) -> tuple[np.ndarray, np.ndarray]:
    """For each frame and piano key, from 0 to 255: whether it sounds, and whether it is struck.

    The sound is played faster or slower by up to a quarter tone, so that the network hears it in tune.
    """
    session, found = _session(BASIC_PITCH.fetch()[0]), []
    name, count = session.get_inputs()[0].name, round(sound.seconds / sound.stretch / FRAME / _KEPT)
    with opened(path) as file:
        samples = resampled(
            (sound.mono(block).copy() for block in blocks(file)), file.samplerate * sound.stretch
        )
        windows = frames(samples, _WINDOW, _KEPT * _HOP, _EDGE * _HOP)
        is_hidden = bool(parent_process()) or not sys.stderr.isatty()  # a worker's parent shows its own
        layout = "Transcribing: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        for window in tqdm(windows, total=count + 1, bar_format=layout, leave=False, disable=is_hidden):
            heard = np.array(session.run([_SOUNDING, _STRUCK], {name: window[None, :, None]}))[:, 0]
            # The network brings every window up to full scale, even one of faint hiss.
            levels = window[_EDGE * _HOP :][: _KEPT * _HOP].reshape(_KEPT, _HOP).std(axis=1)
            is_heard = np.convolve(levels > sound.faintest, np.ones(7), "same") > 0
            found.append((255 * heard[:, _EDGE : _EDGE + _KEPT] * is_heard[:, None]).round().astype(np.uint8))
    sounding, struck = np.concatenate(found, axis=1)
    return sounding, struck


@cache
def _session(path: Path) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 3
    try:
        return onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])
    except Exception as error:  # onnxruntime's errors share no class
        raise TensionError(f"{path} cannot be loaded ({first_line(error)})") from error
