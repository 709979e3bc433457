"""TensorBoard's hyperparameter view and embedding projector, written without torch."""

import time
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from tensorboard.compat.proto.event_pb2 import Event
from tensorboard.plugins.hparams.summary_v2 import hparams_pb
from tensorboard.plugins.scalar.summary_v2 import scalar_pb
from tensorboard.summary.writer.event_file_writer import EventFileWriter

from harmonic_tension.music.chords.names import chord_name
from harmonic_tension.music.chords.qualities import QUALITIES, classify
from harmonic_tension.music.chords.types import (
    NO_BASS,
    bass_of,
    over_bass,
    over_every_bass,
    pitch_classes,
    set_of,
)
from harmonic_tension.system.files.writing import atomic, write_text
from harmonic_tension.tension.vectors import ComposedVectors, Vectors

_PROJECTOR = 'embeddings { tensor_name: "chords" tensor_path: "vectors.tsv" metadata_path: "chords.tsv" }\n'


def log_hyperparameters(folder: Path, settings: Mapping[str, object], metrics: Mapping[str, float]) -> None:
    plain = {
        key: value if isinstance(value, int | float | str) else str(value) for key, value in settings.items()
    }
    summaries = [hparams_pb(plain), *(scalar_pb(f"tension/{name}", value) for name, value in metrics.items())]
    writer = EventFileWriter(str(folder))
    for summary in summaries:
        writer.add_event(Event(wall_time=time.time(), summary=summary))
    writer.close()


def log_projector(folder: Path, vectors: Vectors) -> None:
    types = vectors.vocabulary
    if isinstance(vectors, ComposedVectors):
        types = over_every_bass(types)
    classes = pitch_classes(types)
    basses = np.where(bass_of(types) == NO_BASS, classes.argmax(axis=1), bass_of(types))
    qualities = np.array([*QUALITIES, "other"])[classify(over_bass(set_of(types), basses))["quality"]]
    rows = zip(map(chord_name, types.tolist()), qualities, classes.sum(axis=1), strict=True)
    lines = [f"{name}\t{quality}\t{notes}\n" for name, quality, notes in rows]
    write_text(folder / "chords.tsv", "".join(["chord\tquality\tnotes\n", *lines]))
    with atomic(folder / "vectors.tsv") as scratch:
        np.savetxt(scratch, vectors.of(types), fmt="%.4g", delimiter="\t")
    write_text(folder / "projector_config.pbtxt", _PROJECTOR)
