"""What the benchmarks share: their arguments, and timing that is fair on a busy machine."""

import argparse
import compileall
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil

import harmonic_tension
from harmonic_tension.errors import NOTES, TensionWarning

TENSION = str(Path(sys.executable).with_name("tension"))
PARTITURA = """
import sys, partitura
for file in sys.argv[1:]:
    partitura.musicanalysis.estimate_tonaltension(partitura.load_score(file).note_array())
"""


def arguments(description: str | None, *flags: str) -> argparse.Namespace:
    warnings.simplefilter("ignore", TensionWarning)
    NOTES.disabled = True
    compileall.compile_dir(Path(harmonic_tension.__file__).parent, quiet=1)  # as pip did for the peers
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data-root", type=Path, help="as data.root; by default the download cache")
    parser.add_argument("--repeats", type=int, default=3)
    for flag in flags:
        parser.add_argument(flag, action="store_true")
    return parser.parse_args()


def race(runners: Mapping[str, Callable[[], object]], repeats: int) -> dict[str, float]:
    """Median seconds. The runners take turns, so that a slow spell falls on all of them."""
    times: dict[str, list[float]] = {name: [] for name in runners}
    for _ in range(repeats):
        for name, run in runners.items():
            started = time.perf_counter()
            run()
            times[name].append(time.perf_counter() - started)
    return {name: median(runs) for name, runs in times.items()}


def show(title: str, seconds: Mapping[str, float]) -> None:
    """The first entry is the peer."""
    print(f"\n{title}")
    peer = next(iter(seconds.values()))
    for name, taken in seconds.items():
        print(f"  {name:<44}{taken:8.2f} s{peer / taken:8.2f}x", flush=True)


def watch(
    command: list[str], env: Mapping[str, str] | None = None, pause: float = 0.02
) -> tuple[float, float]:
    """A command's seconds, and the peak of its processes' summed resident memory in MB."""
    started, peak = time.perf_counter(), 0
    process = psutil.Popen(command, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(True)]))
        time.sleep(pause)
    if process.returncode:
        raise SystemExit(f"failed: {' '.join(command)}")
    return time.perf_counter() - started, peak / 1e6
