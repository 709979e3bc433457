"""Transcription by the network of Basic Pitch (Bittner et al. 2022), downloaded on first use."""

import math
import sys
from functools import cache
from multiprocessing import parent_process
from pathlib import Path

import numpy as np
import onnxruntime
from tqdm import tqdm

from harmonic_tension.errors import TensionError, first_line
from harmonic_tension.formats.audio.decoding import RATE, frames
from harmonic_tension.formats.audio.picking import FULL_SCALE
from harmonic_tension.formats.audio.survey import Survey
from harmonic_tension.system.downloads import BASIC_PITCH

_HOP = 256  # samples
_WINDOW = 43_844  # samples that the network takes at once
_EDGE = 15  # of the frames that it gives, at each end, lack their context
_KEPT = 142  # frames between those
_NEAR_SOUND = 7  # frames around each, one of which must be heard

# The network's outputs.
_SOUNDING = "StatefulPartitionedCall:1"
_STRUCK = "StatefulPartitionedCall:2"


def activations(sound: Survey) -> tuple[np.ndarray, np.ndarray]:
    """The frame and onset activations from 0 to 255, each as (frames, piano keys).

    The frames are those of the sound in tune. `frame_seconds` gives their times in the recording.
    """
    session = _session(BASIC_PITCH.fetch()[0])
    name = session.get_inputs()[0].name
    windows = frames(sound.in_tune(), _WINDOW, _KEPT * _HOP, _EDGE * _HOP)
    count = math.ceil(sound.warp.in_tune[-1] / (_KEPT * _HOP))
    is_hidden = bool(parent_process()) or not sys.stderr.isatty()  # a worker's parent shows its own
    layout = "Transcribing: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    found = []
    for window in tqdm(windows, total=count, bar_format=layout, leave=False, disable=is_hidden):
        outputs = np.array(session.run([_SOUNDING, _STRUCK], {name: window[None, :, None]}))
        kept = outputs[:, 0, _EDGE : _EDGE + _KEPT]  # (outputs, frames, keys)
        # The network brings every window up to full scale, even one of faint hiss.
        levels = window[_EDGE * _HOP :][: _KEPT * _HOP].reshape(_KEPT, _HOP).std(axis=1)
        is_heard = np.convolve(levels > sound.faintest, np.ones(_NEAR_SOUND), "same") > 0
        found.append((FULL_SCALE * kept * is_heard[:, None]).round().astype(np.uint8))
    sounding, struck = np.concatenate(found, axis=1)
    return sounding, struck


def frame_seconds(places: np.ndarray, sound: Survey) -> np.ndarray:
    return sound.warp.to_recorded(places * _HOP) / RATE


@cache
def _session(path: Path) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 3
    try:
        return onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])
    except Exception as error:  # onnxruntime's errors share no class
        raise TensionError(f"{path} cannot be loaded ({first_line(error)})") from error
