"""How well and how fast a score is followed through a performance, beside the Sync Toolbox.

--data-root holds `bach-violin` and `asap`. ASAP's MIDI is rendered as in performances.py. The Sync Toolbox
pins older libraries than ours, so install it in an environment of its own, whose Python is PEER_PYTHON.
It cannot find repeats, so it is handed the score's notes in the order that they were played.
--wrong tries every performance with every other score, and --hour a long recording.
"""

import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np
import pandas as pd
from harness import TENSION, arguments, race, watch
from performances import performances, record
from violin import QUARTER, played_notes, takes

import harmonic_tension as ht
from harmonic_tension.formats import read
from harmonic_tension.formats.audio.decoding import Decoder
from harmonic_tension.tension.curve import rows_of
from harmonic_tension.views.pages.playback import sounds

NEAR = 0.2  # seconds
SOUNDS = ("piano", "strings", "choir")
PEER = Path(__file__).with_name("sync_toolbox_peer.py")


class Case(NamedTuple):
    name: str
    score: Path
    take: Path
    notes: pd.DataFrame  # as played: onset and offset in quarter notes, and pitch
    attacks: pd.Series  # the true seconds, by the quarter note as played


def violin_cases(root: Path) -> Iterator[Case]:
    for take in takes(root):
        movement = take.stem.split("_", 1)[1]
        score = root / "bach-violin/scores" / movement.split("_")[0] / f"{movement}.mxl"
        notes = played_notes(take)
        notes[["onset", "offset"]] /= QUARTER
        yield Case(movement, score, take, notes, notes.groupby("onset")["start"].min())


def piano_cases(root: Path, scratch: Path) -> Iterator[Case]:
    """Only the attacks that fall on a beat are annotated."""
    for played in performances(root):
        path = played.with_name("xml_score.musicxml")
        score = read(path)
        struck = score.notes[~score.notes["tied"]]
        onsets = struck["onset"] / score.resolution
        offsets = onsets + struck["duration"] / score.resolution
        notes = pd.DataFrame({"onset": onsets, "offset": offsets, "pitch": struck["pitch"]})
        written = np.loadtxt(played.with_name("midi_score_annotations.txt"), usecols=0)
        beats = read(played.with_name("midi_score.mid")).clock.quarters(written).round(3)
        seconds = pd.Series(np.loadtxt(played.with_name(f"{played.stem}_annotations.txt"), usecols=0), beats)
        attacks = seconds[seconds.index.isin(onsets.round(3))]
        composer = played.parents[2].name
        yield Case(f"{composer}, MIDI", path, played, notes, attacks)
        for sound in SOUNDS:
            record(played, take := scratch / f"{composer}-{sound}.wav", sound)
            yield Case(f"{composer}, {sound}", path, take, notes, attacks)


def ours(case: Case) -> tuple[float, float]:
    """The share of the attacks that are near, and the median seconds of the whole command."""
    curve = ht.load().score(case.score, performance=case.take)
    near = share_near(np.interp(case.attacks.index, rows_of(curve).units.onset, curve.seconds), case)
    command = [TENSION, "score", case.score, "--performance", case.take, "--cues"]
    return near, race({"ours": lambda: subprocess.run(command, capture_output=True, check=True)}, 3)["ours"]


def theirs(case: Case) -> tuple[float, float]:
    """The same, from one run, whose seconds leave out starting Python."""
    with tempfile.TemporaryDirectory() as scratch:
        notes = case.notes[["onset", "offset", "pitch"]].astype(float)
        pace = length(case.take) / notes["offset"].max()
        notes[["onset", "offset"]] *= pace
        np.savez(exchange := Path(scratch, "a.npz"), notes=notes, wanted=case.attacks.index * pace)
        subprocess.run(
            [os.environ["PEER_PYTHON"], PEER, exchange, case.take], capture_output=True, check=True
        )
        with np.load(exchange) as answer:
            return share_near(answer["seconds"], case), float(answer["taken"])


def share_near(seconds: np.ndarray, case: Case) -> float:
    return float(np.mean(abs(seconds - case.attacks.to_numpy()) <= NEAR))


def length(take: Path) -> float:
    if take.suffix == ".mid":
        return float(ht.load().score(take).every(0.1).seconds[-1])
    decoder = Decoder(take)
    for _ in decoder.blocks():
        pass
    return decoder.seconds


def show_wrong(cases: list[Case]) -> None:
    model = ht.load()
    pairs = [
        (score, case) for score in {case.score for case in cases} for case in cases if case.score != score
    ]
    refused = 0
    for score, case in pairs:
        try:
            model.score(score, performance=case.take)
            print(f"Taken for {score}: {case.name}")
        except ht.TensionError:
            refused += 1
    print(f"{refused} of {len(pairs)} wrong pairs are refused")


def show_hour(root: Path, scratch: Path) -> None:
    """Real quartet movements end to end, so that the score is as long as the sound."""
    notes = []
    start = 0.0
    for path in sorted((root / "haydn-quartets/kern").glob("*.krn")):
        score = read(path)
        notes += [(start + at, start + stop, pitch) for at, stop, pitch in sounds(score)]
        start = notes[-1][1] + 2
        if start > 3600:
            break
    write_midi(notes, scratch / "score.mid", lambda seconds: seconds)
    write_midi(notes, scratch / "played.mid", rubato)
    record(scratch / "played.mid", scratch / "hour.wav", "strings")
    command = [TENSION, "score", scratch / "score.mid", "--performance", scratch / "hour.wav", "--cues"]
    seconds, megabytes = watch([*map(str, command), "-o", str(scratch / "hour.csv")])
    found = pd.read_csv(scratch / "hour.csv")
    near = np.mean(abs(found["seconds"] - rubato(found["onset"] / 2)) <= NEAR)
    heard = length(scratch / "hour.wav")
    print(f"{heard / 60:.0f} minutes: {near:.1%} near, {heard / seconds:.0f}x real time, {megabytes:.0f} MB")


def rubato(seconds: float) -> float:
    return seconds + 0.5 * np.sin(seconds / 3) + 8 * np.sin(seconds / 50)


def write_midi(notes: list[tuple[float, float, int]], path: Path, timing: Callable[[float], float]) -> None:
    events = [(timing(start), 80, pitch) for start, _, pitch in notes]
    events += [(timing(stop), 0, pitch) for _, stop, pitch in notes]
    file = mido.MidiFile(ticks_per_beat=480)
    track = file.add_track()
    now = 0
    for tick, velocity, pitch in sorted((round(960 * at), velocity, pitch) for at, velocity, pitch in events):
        track.append(mido.Message("note_on", note=pitch, velocity=velocity, time=tick - now))
        now = tick
    file.save(path)


def main() -> None:
    options = arguments(__doc__, "--wrong", "--hour")
    with tempfile.TemporaryDirectory() as scratch:
        if options.hour:
            show_hour(options.data_root, Path(scratch))
            return
        cases = [*violin_cases(options.data_root), *piano_cases(options.data_root, Path(scratch))]
        if options.wrong:
            show_wrong(cases)
            return
        for case in cases:
            runners = {"ours": ours}
            if "PEER_PYTHON" in os.environ and case.take.suffix != ".mid":
                runners["Sync Toolbox"] = theirs
            heard = length(case.take)
            results = {name: run(case) for name, run in runners.items()}
            shown = (f"{name} {near:6.1%} {heard / taken:4.0f}x" for name, (near, taken) in results.items())
            print(f"{case.name:20}{len(case.attacks):5} attacks", *shown, sep="   ", flush=True)


if __name__ == "__main__":
    main()
