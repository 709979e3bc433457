"""crema's own code, with librosa's constant-Q transform, for songs.py.

It hears a recording, and writes the network's input and output and the chords to an .npz file.
"""

import sys
import time

import numpy as np
from crema.models.chord import ChordModel


def main() -> None:
    exchange, take = sys.argv[1:]
    model = ChordModel()
    decibels = model.pump.transform(audio_f=take)["cqt/mag"][0]
    model.outputs(y=np.random.default_rng(0).normal(size=44_100), sr=44_100)  # to warm it up
    started = time.perf_counter()
    outputs = model.outputs(filename=take)
    spans, chords = model.predict(filename=take, outputs=outputs).to_interval_values()
    taken = time.perf_counter() - started
    probabilities = outputs["chord_tag"]
    np.savez(
        exchange, decibels=decibels, probabilities=probabilities, spans=spans, chords=chords, taken=taken
    )


if __name__ == "__main__":
    main()
