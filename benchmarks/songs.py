"""Chords heard in recordings: of bands that are synthesised from labelled songs, and of real music.

--data-root holds `isophonics` and `recordings`. The bands are those of band.py. With PEER_PYTHON, the Python
of an environment that has crema 0.2, our results and speed are set beside those of its own code.
--follow aligns each song's labels and sheet with every band, and --hour hears a long recording.
"""

import os
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import soundfile
from band import STYLES, Label, labels_in, record
from harness import TENSION, arguments, race, watch
from sheets import sheet_of
from triads import labels_of, share_right

import harmonic_tension as ht
from harmonic_tension.formats import read
from harmonic_tension.formats.audio.constant_q import constant_q
from harmonic_tension.formats.audio.crema import harmonic_decibels, run_network
from harmonic_tension.formats.audio.decoding import Decoder
from harmonic_tension.formats.audio.mixing import mono

SONGS = slice(10, None, 12)  # those from 4 on guided our settings
PEER = Path(__file__).with_name("crema_peer.py")


class Song(NamedTuple):
    labels: Path
    style: str
    take: Path

    @property
    def truth(self) -> list[Label]:
        return labels_in(self.labels)


def songs(root: Path, scratch: Path) -> Iterator[Song]:
    files = sorted((root / "isophonics").glob("*.lab"))[SONGS]
    for seed, (labels, style) in enumerate(zip(files, cycle(STYLES))):
        take = scratch / f"{labels.stem}.wav"
        record(labels_in(labels), STYLES[style], take, seed)
        yield Song(labels, style, take)


def correlation(one: ht.Curve, other: ht.Curve) -> float:
    """Of two curves' tension, second by second."""
    return pd.Series(one.every(1).tension).corr(pd.Series(other.every(1).tension))


def print_table(rows: dict[str, dict[str, float]]) -> None:
    table = pd.DataFrame(rows).T
    table.loc["mean"] = table.mean()
    print(table.round(3).to_string(), end="\n\n", flush=True)


def show_bands(bands: list[Song]) -> None:
    model = ht.load("listener")
    rows = {}
    for song in bands:
        with warnings.catch_warnings(record=True, action="always") as caught:
            unasked = model.score(song.take)
        as_notes = model.score(song.take, hear="notes")
        labelled = model.score(song.labels)
        rows[f"{song.labels.stem[:30]}, {song.style}"] = {
            "triad": share_right(labels_of(unasked), song.truth),
            "r": correlation(unasked, labelled),
            "warned": bool(caught),
            "triad as notes": share_right(labels_of(as_notes), song.truth),
            "r as notes": correlation(as_notes, labelled),
        }
    print_table(rows)


def show_real(folder: Path) -> None:
    for take in real_takes(folder):
        try:
            score = read(take)
            print(f"{take.name:22}heard as {score.heard_as}", *score.doubts, sep="; ")
        except ht.TensionError as error:
            print(f"{take.name:22}{str(error).removeprefix(f'{take}: ')}")
    for name in ("invariant", "listener"):
        model = ht.load(name)
        sung = model.score(folder / "choir.mid")
        for hear in ("notes", "chords"):
            r = correlation(model.score(folder / "choir.ogg", hear=hear), sung)
            print(f"The choir as {hear}, with {name}: r = {r:.2f}")


def real_takes(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix in (".ogg", ".flac"))


def heard_by_peer(take: Path) -> dict[str, np.ndarray]:
    with tempfile.TemporaryDirectory() as scratch:
        exchange = Path(scratch, "a.npz")
        subprocess.run([os.environ["PEER_PYTHON"], PEER, exchange, take], capture_output=True, check=True)
        with np.load(exchange) as stored:
            return dict(stored)


def beside_peer(take: Path, truth: list[Label] | None, repeats: int) -> dict[str, float]:
    """Our front end and network against the peer's, with no tuning, and then the whole of each."""
    theirs = heard_by_peer(take)
    decoder = Decoder(take)
    magnitudes = constant_q(mono(block, None) for block in decoder.blocks())[: len(theirs["decibels"])]
    likeliest = run_network(magnitudes).chords.argmax(axis=1)
    their_labels = [
        Label(*span, chord) for span, chord in zip(theirs["spans"], theirs["chords"], strict=True)
    ]
    their_labels = [label for label in their_labels if label.chord != "X"]

    model = ht.load()
    taken = race({"ours": lambda: model.score(take, hear="chords")}, repeats)["ours"]
    our_labels = labels_of(model.score(take, hear="chords"))
    return {
        "dB apart": abs(harmonic_decibels(magnitudes) - theirs["decibels"]).mean(),
        "same frames": np.mean(likeliest == theirs["probabilities"].argmax(axis=1)),
        "same triad": share_right(our_labels, their_labels),
        "our triad": share_right(our_labels, truth) if truth else np.nan,
        "their triad": share_right(their_labels, truth) if truth else np.nan,
        "our speed": decoder.seconds / taken,
        "their speed": decoder.seconds / theirs["taken"],
    }


def show_following(bands: list[Song], scratch: Path) -> None:
    """Each band with its own song's chords, and with every other song's."""
    for song in bands:
        (scratch / f"{song.labels.stem}.txt").write_text(sheet_of(song.truth))
    for kind in ("labels", "sheet"):
        charts = [song.labels if kind == "labels" else song.take.with_suffix(".txt") for song in bands]
        rows = {}
        for song, own in zip(bands, charts, strict=True):
            curve, is_warned = followed(own, song.take)
            others = [followed(chart, song.take) for chart in charts if chart != own]
            rows[f"{song.labels.stem[:30]}, {kind}"] = {
                "taken": curve is not None,
                "triad": share_right(labels_of(curve), song.truth) if curve else np.nan,
                "warned": is_warned,
                "others taken": sum(other is not None for other, _ in others),
                "in silence": sum(other is not None and not warned for other, warned in others),
            }
        print_table(rows)


def followed(chart: Path, take: Path) -> tuple[ht.Curve | None, bool]:
    """The curve, unless the recording is refused, and whether there was a warning about the recording."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            curve = ht.load().score(chart, performance=take)
        except ht.TensionError:
            curve = None
    return curve, any(take.name in str(warning.message) for warning in caught)


def show_hour(bands: list[Song], scratch: Path) -> None:
    sound = np.concatenate([soundfile.read(song.take, dtype="int16")[0] for song in bands])
    rate = soundfile.info(bands[0].take).samplerate
    soundfile.write(scratch / "hour.wav", np.resize(sound, (3600 * rate, 2)), rate)
    seconds, megabytes = watch([TENSION, "score", str(scratch / "hour.wav"), "--cues"])
    print(f"An hour, as a whole process: {3600 / seconds:.0f}x real time, {megabytes:.0f} MB")


def main() -> None:
    options = arguments(__doc__, "--follow", "--hour")
    real = options.data_root / "recordings"
    with tempfile.TemporaryDirectory() as scratch:
        bands = list(songs(options.data_root, Path(scratch)))
        if options.follow:
            show_following(bands, Path(scratch))
        elif options.hour:
            show_hour(bands, Path(scratch))
        elif "PEER_PYTHON" in os.environ:
            print_table(
                {song.take.stem: beside_peer(song.take, song.truth, options.repeats) for song in bands}
            )
            takes = [real / name for name in ("fishing.ogg", "vibe-ace.ogg", "guitar.flac")]
            print_table({take.name: beside_peer(take, None, options.repeats) for take in takes})
        else:
            show_bands(bands)
            show_real(real)


if __name__ == "__main__":
    main()
