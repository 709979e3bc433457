"""`tension fit` on TenseMusic's slider ratings and its authors' transcriptions, with each shipped model.

Its repository names no licence. It has no sound, so the loudness here is only the transcriptions' velocities.
"""

import subprocess
import tempfile
import time
from pathlib import Path

import pandas as pd
from harness import TENSION, arguments

from harmonic_tension.research.yardstick.sliders import SETTLING, tensemusic_files
from harmonic_tension.tension.storage import SHIPPED


def main() -> None:
    options = arguments(__doc__)
    tables = []
    for ratings, midi in tensemusic_files(options.data_root):
        table = pd.read_csv(ratings)
        seconds = (pd.to_datetime(table["time"]) - pd.Timestamp(0)).dt.total_seconds()
        listeners = table.filter(regex=r"^rating\d+$").assign(file=midi.resolve(), seconds=seconds)
        tables.append(listeners[seconds >= SETTLING])
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "ratings.csv")
        pd.concat(tables).to_csv(path, index=False)
        for model in SHIPPED:
            print(f"\n{model}", flush=True)
            command = [TENSION, "fit", path, "--model", model, "--format", "table"]
            started = time.perf_counter()
            subprocess.run(command, stderr=subprocess.DEVNULL, check=True)
            print(f"It took {time.perf_counter() - started:.0f} s.")


if __name__ == "__main__":
    main()
