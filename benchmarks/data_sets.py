"""Whole folders: by bar beside by unit; beside symusic and partitura; memory as they grow; and stopping."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import soundfile
from harness import PARTITURA, TENSION, arguments, race, show, watch
from scoring import write_midi

from harmonic_tension.system.downloads import BASIC_PITCH, HAYDN_QUARTETS

LAKH_FILES = 176_581
PEER_STRIDE = 15  # partitura gets one file in so many
SYMUSIC = "import sys, symusic; [symusic.Score(file) for file in sys.argv[1:]]"

run = partial(subprocess.run, capture_output=True, check=True)


def scoring(files: list[Path], output: Path | str, *options: str) -> list[str]:
    return [TENSION, "score", *map(str, files), "--model", "listener", "-o", str(output), *options]


def by_bar(folder: Path, scratch: Path, repeats: int) -> None:
    for model in ("listener", "invariant"):
        command = [TENSION, "score", folder, "--model", model, "-o", scratch / "rows.csv", "--force"]
        runners = {"--by bar": partial(run, [*command, "--by", "bar"]), "by unit": partial(run, command)}
        show(f"Haydn's quartets, from kern to CSV, with {model}", race(runners, repeats))


def beside_other_libraries(files: list[Path], scratch: Path, repeats: int) -> None:
    output = scratch / "midi.parquet"
    few = files[::PEER_STRIDE]
    runners = {
        "partitura": partial(run, [sys.executable, "-c", PARTITURA, *few]),
        "tension score --jobs 1": partial(run, scoring(few, output, "--jobs", "1")),
    }
    show(f"{len(few)} MIDI files", race(runners, 1))
    runners = {
        "symusic, reading alone": partial(run, [sys.executable, "-c", SYMUSIC, *files]),
        "tension score --jobs 1": partial(run, scoring(files, output, "--jobs", "1")),
        "tension score": partial(run, scoring(files, output)),
    }
    show(f"{len(files)} MIDI files", race(runners, repeats))


def as_the_folder_grows(files: list[Path], scratch: Path) -> None:
    print("\nThe same files, linked many times, to a folder of shards")
    for count in (1_000, 10_000):
        folder = scratch / str(count)
        folder.mkdir()
        for number, file in enumerate(islice(cycle(files), count)):
            (folder / f"{number}.mid").hardlink_to(file)
        shards = scratch / "shards"
        seconds, megabytes = watch(scoring([folder], f"{shards}/"), pause=0.2)
        units = len(pd.read_parquet(shards, columns=["index"]))
        size = sum(shard.stat().st_size for shard in shards.iterdir())
        shutil.rmtree(shards)
        print(
            f"  {count:6,} files: {seconds:6.1f} s, {megabytes:4.0f} MB over all processes, "
            f"{units / seconds:,.0f} units a second, {size / units:.0f} bytes a unit"
        )
    hours = LAKH_FILES / count * seconds / 3600
    print(f"  {LAKH_FILES:,} such files, of {units / count:.0f} units each, would take {hours:.2f} hours")


def stopping(scratch: Path) -> None:
    """Until the last process has let go of the command's standard error."""
    print("\nStopping, on six recordings of five minutes")
    BASIC_PITCH.fetch()  # so that it is transcription that is stopped, and no download
    rate = 22_050
    times = np.arange(300 * rate) / rate
    hertz = 220 * 2 ** (np.random.default_rng(0).integers(12, size=300).repeat(rate) / 12)
    recording = scratch / "tones.wav"
    soundfile.write(recording, 0.3 * np.sin(2 * np.pi * hertz * times) * np.exp(-2 * (times % 1)), rate)
    ways = {"Ctrl-C": [signal.SIGINT], "Ctrl-C twice": [signal.SIGINT] * 2, "SIGTERM": [signal.SIGTERM]}
    for name, signals in ways.items():
        process = psutil.Popen(
            scoring([recording] * 6, scratch / "stopped.csv"),
            stderr=subprocess.PIPE,
            start_new_session=True,
            preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
        )
        time.sleep(3)
        started = time.perf_counter()
        for number in signals:
            send = os.killpg if number == signal.SIGINT else os.kill  # a terminal tells the whole group
            send(process.pid, number)
            time.sleep(0.01)
        _, messages = process.communicate()
        seconds = time.perf_counter() - started
        print(f"  {name:<14}{seconds:5.2f} s, status {process.returncode}, {len(messages)} bytes of messages")


def main() -> None:
    options = arguments(__doc__)
    quartets = [path for path in HAYDN_QUARTETS.fetch(options.data_root) if path.suffix == ".krn"]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        by_bar(quartets[0].parent, scratch, options.repeats)
        files = [scratch / f"{path.stem}.mid" for path in quartets]
        for source, file in zip(quartets, files, strict=True):
            write_midi(source, 1, file)
        beside_other_libraries(files, scratch, options.repeats)
        as_the_folder_grows(files, scratch)
        stopping(scratch)


if __name__ == "__main__":
    main()
