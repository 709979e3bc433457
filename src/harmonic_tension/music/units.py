"""Harmonic units: the full expansion of a score.

A unit starts wherever a note is attacked and holds every pitch sounding then. A tie's continuation sounds
but starts no unit. Equal neighbours are not merged. A unit lasts until the next, or until its notes stop.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from harmonic_tension.music.notes.bars import BAR
from harmonic_tension.music.notes.clock import Clock
from harmonic_tension.music.notes.notation import StaffNotation
from harmonic_tension.music.notes.pitches import PITCHES
from harmonic_tension.music.notes.score import Score, Timing
from harmonic_tension.music.notes.times import latest_at

UNIT = np.dtype([("onset", "i8"), ("duration", "i8"), ("keys", "u1", 16)])  # keys: a bit for each MIDI pitch

_BITS = np.packbits(np.eye(8, dtype=bool))  # of a byte of `keys`, from its lowest pitch
_BYTE_KEYS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).astype(np.int64)
# The pitch-class set of every value of each byte of `keys`.
_BYTE_CLASSES = np.array([_BYTE_KEYS @ (1 << (8 * byte + np.arange(8)) % 12) for byte in range(16)])
_PITCH_WORDS = np.array([*(f"{pitch} " for pitch in range(PITCHES)), "\n"], dtype=object)


@dataclass(frozen=True, eq=False)
class Units:
    rows: np.ndarray  # of UNIT, timed in ticks
    bars: np.ndarray  # of BAR
    resolution: int
    clock: Clock = field(default_factory=Clock)
    timing: Timing = Timing.WRITTEN
    origins: np.ndarray | None = None  # of ORIGIN, for each bar, where the score is unfolded
    notation: StaffNotation = field(default_factory=StaffNotation)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def onset(self) -> np.ndarray:
        """Each unit's onset in quarter notes from the start, through any repeats that are unfolded."""
        return self.rows["onset"] / self.resolution

    @property
    def written_ticks(self) -> np.ndarray:
        """The tick at which each unit starts in the score as it is written."""
        if self.origins is None:
            return self.rows["onset"]
        bar = self._bar_places
        return np.asarray(self.origins["start"][bar] + self.rows["onset"] - self.bars["start"][bar])

    @property
    def duration(self) -> np.ndarray:
        return self.rows["duration"] / self.resolution

    @property
    def stops(self) -> np.ndarray:
        """The tick at which each unit ends."""
        return np.asarray(self.rows["onset"] + self.rows["duration"])

    @property
    def end(self) -> int:
        return int(self.rows["onset"][-1] + self.rows["duration"][-1])

    def finer(self, factor: int) -> "Units":
        """The same units at `factor` times the resolution."""
        return replace(
            self,
            rows=_scaled(self.rows, factor, "onset", "duration"),
            bars=_scaled(self.bars, factor, "start"),
            origins=None if self.origins is None else _scaled(self.origins, factor, "start", "offset"),
            resolution=self.resolution * factor,
        )

    @property
    def _bar_places(self) -> np.ndarray:
        return latest_at(self.bars["start"], self.rows["onset"])

    @property
    def bar(self) -> np.ndarray:
        """Each unit's row of `bars`."""
        return self.bars[self._bar_places]

    @property
    def measure(self) -> np.ndarray:
        return self.bar["number"]

    @property
    def offset(self) -> np.ndarray:
        """Each unit's offset in quarter notes from its bar line."""
        ticks = self.rows["onset"] - self.bar["start"]
        if self.origins is not None:
            ticks += self.origins["offset"][self._bar_places]
        return ticks / self.resolution

    def at(self, ticks: int | np.ndarray) -> np.ndarray:
        """The index of the latest unit to have started by each tick, or -1 before the first."""
        return latest_at(self.rows["onset"], ticks)

    @property
    def sounding(self) -> np.ndarray:
        """A piano roll of booleans, with a row for each unit and a column for each MIDI pitch."""
        return np.unpackbits(self.rows["keys"], axis=1).view(bool)

    @cached_property
    def class_sets(self) -> np.ndarray:
        """Each unit's pitch-class set, as 12 bits with C the lowest."""
        of_bytes = _BYTE_CLASSES.take(256 * np.arange(16)[:, None] + self.rows["keys"].T)
        return np.asarray(np.bitwise_or.reduce(of_bytes))

    @cached_property
    def lowest(self) -> np.ndarray:
        """Each unit's bass, as a MIDI number."""
        return np.asarray(self.sounding.argmax(axis=1))

    @property
    def highest(self) -> np.ndarray:
        return np.asarray(PITCHES - 1 - self.sounding[:, ::-1].argmax(axis=1))

    @property
    def pitches(self) -> list[tuple[int, ...]]:
        """Each unit's distinct MIDI numbers, ascending."""
        unit, pitch = np.nonzero(self.sounding)
        flat = pitch.tolist()
        stops = np.cumsum(np.bincount(unit, minlength=len(self))).tolist()
        return [tuple(flat[start:stop]) for start, stop in zip([0, *stops], stops, strict=False)]

    @property
    def pitch_texts(self) -> list[str]:
        """Each unit's MIDI numbers as text, such as "60 64 67"."""
        # A mark after each unit's pitches ends its line, so that all are joined at once.
        marked = np.column_stack([self.sounding, np.ones(len(self), bool)])
        words = _PITCH_WORDS[np.flatnonzero(marked) % (PITCHES + 1)]
        return "".join(words.tolist()).replace(" \n", "\n").splitlines()


def _scaled(table: np.ndarray, factor: int, *columns: str) -> np.ndarray:
    scaled = table.copy()
    for column in columns:
        scaled[column] *= factor
    return scaled


def expand(score: Score) -> Units:
    notes = score.notes
    starts = notes["onset"]
    stops = starts + notes["duration"]
    onsets = score.attacks
    first = np.searchsorted(onsets, starts)  # of the units in which each note sounds
    past = np.searchsorted(onsets, stops)

    rows = np.zeros(len(onsets), dtype=UNIT)
    rows["onset"] = onsets
    rows["keys"] = _keys(notes["pitch"], first, past, len(onsets))

    # The latest stop among the notes, tied ones too, that start before the next unit does.
    following = np.append(onsets[1:], stops.max())
    order = np.argsort(starts, kind="stable")
    last_started = np.searchsorted(starts[order], following) - 1
    silence = np.maximum.accumulate(stops[order])[last_started]
    rows["duration"] = np.minimum(following, silence) - onsets
    return Units(
        rows, score.bars, score.resolution, score.clock, score.timing, score.origins, StaffNotation.of(score)
    )


def _keys(pitches: np.ndarray, first: np.ndarray, past: np.ndarray, count: int) -> np.ndarray:
    """The bits of each unit's pitches, (count, 16), for notes that sound from unit `first` to `past`."""
    # With the pitches' timelines laid end to end, a note is cut to what it adds to those before it.
    timeline = pitches.astype(np.int64) * (count + 1)
    order = np.argsort(timeline + first)
    timeline = timeline[order]
    stops = np.maximum.accumulate(timeline + past[order])
    starts = np.maximum(timeline + first[order], np.append(0, stops[:-1]))

    # No two overlap now, so each start and stop flips its pitch's bit.
    pitch, unit = np.divmod(np.concatenate([starts, stops]), count + 1)
    flips = np.zeros((count + 1, 16), np.uint8)
    np.bitwise_xor.at(flips.ravel(), 16 * unit + pitch // 8, _BITS[pitch % 8])
    return np.bitwise_xor.accumulate(flips[:-1].view(np.uint64)).view(np.uint8)


def block_chords(chords: Sequence[Sequence[int]]) -> Units:
    """One unit for each list of MIDI numbers, a quarter note long and in a bar of its own."""
    sounding = np.zeros((len(chords), PITCHES), bool)
    for place, pitches in enumerate(chords):
        for pitch in pitches:
            sounding[place, pitch] = True
    places = np.arange(len(chords))

    rows = np.empty(len(chords), dtype=UNIT)
    rows["onset"] = places
    rows["duration"] = 1
    rows["keys"] = np.packbits(sounding, axis=1)

    bars = np.empty(len(chords), dtype=BAR)
    bars["start"] = places
    bars["number"] = places + 1
    bars["count"] = 1
    bars["unit"] = 4
    return Units(rows, bars, 1)
