"""The Sync Toolbox's alignment of notes to a recording, by pitch classes and onsets, for following.py.

It reads `notes` and the `wanted` times from an .npz file, and writes the recording's `seconds` over it.
"""

import sys
import time

import librosa
import numpy as np
import pandas as pd
from synctoolbox.dtw.mrmsdtw import sync_via_mrmsdtw
from synctoolbox.dtw.utils import make_path_strictly_monotonic
from synctoolbox.feature import chroma, csv_tools, dlnco, pitch, pitch_onset
from synctoolbox.feature.utils import estimate_tuning

RATE = 22_050
FRAMES = 50  # a second


def features(pitches: np.ndarray, onsets: dict) -> tuple[np.ndarray, np.ndarray]:
    classes = chroma.quantize_chroma(chroma.pitch_to_chroma(pitches))
    return classes, dlnco.pitch_onset_features_to_DLNCO(onsets, classes.shape[1], FRAMES)


def main() -> None:
    exchange, take = sys.argv[1:]
    with np.load(exchange) as given:
        starts, stops, pitches = given["notes"].T
        wanted = given["wanted"]
    started = time.perf_counter()
    sound, _ = librosa.load(take, sr=RATE)
    cents = estimate_tuning(sound, RATE)
    heard_chroma, heard_onsets = features(
        pitch.audio_to_pitch_features(sound, RATE, FRAMES, tuning_offset=cents),
        pitch_onset.audio_to_pitch_onset_features(sound, RATE, tuning_offset=cents),
    )
    notes = pd.DataFrame({"start": starts, "duration": stops - starts, "pitch": pitches.astype(int)})
    notes = notes.assign(velocity=64, instrument="piano")
    written_chroma, written_onsets = features(
        csv_tools.df_to_pitch_features(notes, FRAMES), csv_tools.df_to_pitch_onset_features(notes)
    )
    path = sync_via_mrmsdtw(
        f_chroma1=heard_chroma,
        f_onset1=heard_onsets,
        f_chroma2=written_chroma,
        f_onset2=written_onsets,
        input_feature_rate=FRAMES,
        step_weights=np.array([1.5, 1.5, 2.0]),  # as its own examples have them
        threshold_rec=10**6,
    )
    heard, written = make_path_strictly_monotonic(path) / FRAMES
    np.savez(exchange, seconds=np.interp(wanted, written, heard), taken=time.perf_counter() - started)


if __name__ == "__main__":
    main()
