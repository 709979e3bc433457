"""Real recordings of Bach's solo violin music: the notes that are heard, and tension against the score's.

--data-root holds the Bach Violin Dataset as `bach-violin`. Its notes are in the order played, and its
authors aligned them to the recordings by machine.
"""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from harness import arguments

import harmonic_tension as ht
from harmonic_tension.formats import read
from harmonic_tension.music.notes.pitches import UNSPELLED
from harmonic_tension.music.notes.score import Score
from harmonic_tension.tension.model import curve_of

QUARTER = 24  # ticks of the data set
SPAN = 4 * QUARTER  # over which tension is averaged
NEAR = 0.1  # seconds


def takes(root: Path) -> list[Path]:
    return sorted(path for path in (root / "bach-violin/audio").glob("*/*") if path.suffix)


def played_notes(take: Path) -> pd.DataFrame:
    """`onset`, `offset` and `pitch`, and each note's `start` in seconds of the recording."""
    root, name = take.parents[2], Path(take.parent.name, f"{take.stem}.csv")
    notes = pd.read_csv(root / "notes" / name)
    lead = pd.read_csv(root / "info.csv", index_col="filename").loc[take.stem, "start"]
    notes["start"] = pd.read_csv(root / "alignments" / name)["start"] + pd.Timedelta(lead).total_seconds()
    return notes


def shares_right(heard: Score, notes: pd.DataFrame) -> tuple[float, float]:
    """Of the notes played, those that are heard. And of those heard, those that were played."""
    seconds = heard.notes["onset"] / heard.resolution
    is_near = abs(notes["start"].to_numpy()[:, None] - seconds) < NEAR
    matches = is_near & (notes["pitch"].to_numpy()[:, None] == heard.notes["pitch"])
    return matches.any(axis=1).mean(), matches.any(axis=0).mean()


def agreement(model: ht.Model, heard: Score, notes: pd.DataFrame) -> float:
    rows = [
        (note.onset, note.offset - note.onset, note.pitch, False, UNSPELLED) for note in notes.itertuples()
    ]
    written = curve_of(model, "written", Score.from_ticks(rows, [], [], QUARTER))
    attacks = notes.groupby("onset")["start"].min()
    steps = curve_of(model, "heard", heard).every(0.01)
    ticks = np.interp(steps.seconds, attacks.to_numpy(), attacks.index, left=np.nan, right=np.nan)
    ours = pd.Series(steps.tension).groupby(ticks // SPAN).mean()
    weighted = pd.DataFrame({"sum": written.tension * written.duration, "time": written.duration}).dropna()
    totals = weighted.groupby(pd.Series(written.onset * QUARTER // SPAN)).sum()
    return ours.corr(totals["sum"] / totals["time"])


def main() -> None:
    options = arguments(__doc__)
    models = {name: ht.load(name) for name in ("invariant", "listener")}
    results = {}
    for take in takes(options.data_root):
        with warnings.catch_warnings(record=True, action="always") as caught:
            heard = read(take)
        notes = played_notes(take)
        found, right = shares_right(heard, notes)
        correlations = {name: agreement(model, heard, notes) for name, model in models.items()}
        results[take.stem] = {"found": found, "right": right, **correlations, "warnings": len(caught)}
    table = pd.DataFrame(results).T
    table.loc["mean"] = table.mean()
    print(table.round(2).to_string())


if __name__ == "__main__":
    main()
