"""Harmonic units: the full expansion of a score.

A unit starts wherever a note is attacked and holds every pitch sounding then. A tie's continuation sounds
but starts no unit. Equal neighbours are not merged. A unit lasts until the next, or until its notes stop.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from harmonic_tension.notes.bars import BAR
from harmonic_tension.notes.clock import Clock
from harmonic_tension.notes.score import Score, Timing, distinct

UNIT = np.dtype([("onset", "i8"), ("duration", "i8"), ("keys", "u1", 16)])  # keys: a bit for each MIDI pitch


@dataclass(frozen=True, eq=False)
class Units:
    rows: np.ndarray  # of UNIT, timed in ticks
    bars: np.ndarray  # of BAR
    resolution: int
    clock: Clock = field(default_factory=Clock)
    timing: Timing = Timing.WRITTEN

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def onset(self) -> np.ndarray:
        """Quarter notes from the start of the file."""
        return self.rows["onset"] / self.resolution

    @property
    def duration(self) -> np.ndarray:
        return self.rows["duration"] / self.resolution

    @property
    def end(self) -> int:
        return int(self.rows["onset"][-1] + self.rows["duration"][-1])

    def finer(self, factor: int) -> "Units":
        """The same, with `factor` ticks for each."""
        rows, bars = self.rows.copy(), self.bars.copy()
        for times in (rows["onset"], rows["duration"], bars["start"]):
            times *= factor
        return replace(self, rows=rows, bars=bars, resolution=self.resolution * factor)

    @property
    def bar(self) -> np.ndarray:
        """Each unit's row of `bars`."""
        return self.bars[np.searchsorted(self.bars["start"], self.rows["onset"], side="right") - 1]

    @property
    def measure(self) -> np.ndarray:
        return self.bar["number"]

    @property
    def offset(self) -> np.ndarray:
        """Quarter notes from the bar line."""
        return (self.rows["onset"] - self.bar["start"]) / self.resolution

    def at(self, ticks: int | np.ndarray) -> np.ndarray:
        """The latest unit to have started by each time, or -1 before the first."""
        return np.asarray(np.searchsorted(self.rows["onset"], ticks, side="right") - 1)

    @property
    def sounding(self) -> np.ndarray:
        """Booleans, a row for each unit and a column for each MIDI pitch."""
        return np.unpackbits(self.rows["keys"], axis=1).view(bool)

    @property
    def pitches(self) -> list[tuple[int, ...]]:
        """Each unit's distinct MIDI numbers, ascending."""
        unit, pitch = np.nonzero(self.sounding)
        flat, stops = pitch.tolist(), np.cumsum(np.bincount(unit, minlength=len(self))).tolist()
        return [tuple(flat[start:stop]) for start, stop in zip([0, *stops], stops, strict=False)]


def expand(score: Score) -> Units:
    notes = score.notes
    starts, stops = notes["onset"], notes["onset"] + notes["duration"]
    onsets = distinct(starts[~notes["tied"]])
    first, past = np.searchsorted(onsets, starts), np.searchsorted(onsets, stops)

    rows = np.zeros(len(onsets), dtype=UNIT)
    rows["onset"] = onsets
    for pitch in np.flatnonzero(np.bincount(notes["pitch"])).tolist():
        own = notes["pitch"] == pitch
        size = len(onsets) + 1
        held = np.cumsum(np.bincount(first[own], minlength=size) - np.bincount(past[own], minlength=size))
        rows["keys"][held[:-1] > 0, pitch // 8] |= 0x80 >> pitch % 8

    # The latest stop among the notes, tied ones too, that start before the next unit does.
    following = np.append(onsets[1:], stops.max())
    order = np.argsort(starts, kind="stable")
    silence = np.maximum.accumulate(stops[order])[np.searchsorted(starts[order], following) - 1]
    rows["duration"] = np.minimum(following, silence) - onsets
    return Units(rows, score.bars, score.resolution, score.clock, score.timing)


def block_chords(chords: Sequence[Sequence[int]]) -> Units:
    """One unit for each list of MIDI numbers, a quarter note long and in a bar of its own."""
    rows, bars = np.zeros(len(chords), dtype=UNIT), np.empty(len(chords), dtype=BAR)
    keys = b"".join(sum(1 << 127 - int(pitch) for pitch in set(pitches)).to_bytes(16) for pitches in chords)
    rows["keys"], rows["duration"] = np.frombuffer(keys, np.uint8).reshape(-1, 16), 1
    rows["onset"] = bars["start"] = np.arange(len(chords))
    bars["number"], bars["count"], bars["unit"] = bars["start"] + 1, 1, 4
    return Units(rows, bars, 1)
