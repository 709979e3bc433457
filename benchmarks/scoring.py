"""Scoring one movement beside partitura, as whole processes, and how the cost grows with length."""

import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import mido
from harness import PARTITURA, TENSION, arguments, race, show

import harmonic_tension as ht
from harmonic_tension.formats import read
from harmonic_tension.system.downloads import HAYDN_QUARTETS


def write_kern(source: Path, copies: int, path: Path) -> None:
    lines = source.read_text().splitlines(keepends=True)
    first, end = (next(at for at, line in enumerate(lines) if line.startswith(mark)) for mark in ("**", "*-"))
    path.write_text("".join(lines[: first + 1] + lines[first + 1 : end] * copies + lines[end:]))


def write_midi(source: Path, copies: int, path: Path) -> None:
    score = read(source)
    length = int((score.notes["onset"] + score.notes["duration"]).max())
    events = sorted(
        (copy * length + onset + duration * (not is_down), is_down, pitch)
        for copy in range(copies)
        for onset, duration, pitch, _, _ in score.notes.tolist()
        for is_down in (True, False)
    )
    file, now = mido.MidiFile(ticks_per_beat=score.resolution), 0
    track = file.add_track()
    for tick, is_down, pitch in events:
        track.append(mido.Message("note_on" if is_down else "note_off", note=pitch, time=tick - now))
        now = tick
    file.save(path)


def main() -> None:
    options, model = arguments(__doc__), ht.load()
    source = next(path for path in HAYDN_QUARTETS.fetch(options.data_root) if path.stem == "op17n1-01")
    run = partial(subprocess.run, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as scratch:
        for suffix, write in ((".krn", write_kern), (".mid", write_midi)):
            write(source, 1, path := Path(scratch, source.stem + suffix))
            runners = {
                "partitura": partial(run, [sys.executable, "-c", PARTITURA, path]),
                "tension score": partial(run, [TENSION, "score", path]),
                "tension score --model listener": partial(
                    run, [TENSION, "score", path, "--model", "listener"]
                ),
            }
            show(path.name, race(runners, options.repeats))
            for copies in (1, 10, 100):
                write(source, copies, path)
                (seconds,) = race(
                    {"": lambda path=path: model.score(path).to_dict()}, options.repeats
                ).values()
                tracemalloc.start()
                units = len(model.score(path).to_dict()["tension"])
                megabytes = tracemalloc.get_traced_memory()[1] / 1e6
                tracemalloc.stop()
                print(
                    f"  {copies:3} copies in the library: {units:7,} units{seconds:7.3f} s{megabytes:7.1f} MB"
                )

    chords = model.score(source).pitches
    for name in ("invariant", "listener"):
        tracker = ht.load(name).tracker()
        (seconds,) = race({"": lambda push=tracker.push: list(map(push, chords))}, options.repeats).values()
        print(f"The tracker, {name}: {1000 * seconds / len(chords):.2f} ms a chord")


if __name__ == "__main__":
    main()
