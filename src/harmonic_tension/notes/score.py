"""The note representation that every format ends in.

Time is exact: whole ticks from the start of the file, at a resolution chosen for each score.
Pitch is the sounding MIDI number. A tie's continuation is a note of its own, marked `tied`.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.notes.bars import BarLine, Metre, lay_out_bars

MAX_NOTES = 1_000_000
MAX_QUARTERS = 1_000_000
MAX_RESOLUTION = 10**12  # with MAX_QUARTERS, keeps every tick within 64 bits

STEPS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}  # semitones above C
NOTE = np.dtype([("onset", "i8"), ("duration", "i8"), ("pitch", "i2"), ("tied", "?")])

Time = int | Fraction
Note = tuple[Time, Time, int, bool]  # onset, duration, pitch, tied


@dataclass(frozen=True, eq=False)
class Score:
    notes: np.ndarray  # of NOTE
    bars: np.ndarray  # of BAR
    resolution: int  # ticks in a quarter note
    title: str = ""
    tempos: tuple[tuple[float, float], ...] = ()  # (onset in quarter notes, quarter notes a minute)
    doubts: tuple[str, ...] = ()  # where the reader had to guess

    @classmethod
    def from_ticks(
        cls,
        notes: Sequence[Note],
        lines: Sequence[BarLine],
        metres: Sequence[Metre],
        resolution: int,
        title: str = "",
        tempos: Iterable[tuple[float, float]] = (),
        doubts: Iterable[str] = (),
    ) -> "Score":
        check_note_count(len(notes))
        if not any(not tied for _, _, _, tied in notes):
            raise TensionError("the score has no pitched notes")
        end = int(max(onset + duration for onset, duration, _, _ in notes))
        check_length(end, resolution)
        if strays := [pitch for _, _, pitch, _ in notes if not 0 <= pitch <= 127]:
            raise TensionError(f"pitch {strays[0]} is outside the MIDI range of 0 to 127")
        playable = {onset: tempo for onset, tempo in tempos if 1 <= tempo <= 10_000}
        return cls(
            np.array(notes, dtype=NOTE),
            lay_out_bars(lines, metres, end, resolution),
            resolution,
            " ".join(title.split()),
            tuple(sorted(playable.items())),
            tuple(doubts),
        )

    @classmethod
    def from_quarters(
        cls,
        notes: Sequence[Note],
        lines: Sequence[BarLine],
        metres: Sequence[Metre],
        title: str = "",
        tempos: Iterable[tuple[float, float]] = (),
        doubts: Iterable[str] = (),
    ) -> "Score":
        """As `from_ticks`, from times that are fractions of a quarter note."""
        times = [time for note in notes for time in note[:2]]
        times += [line.start for line in lines] + [metre.start for metre in metres]
        resolution = resolution_for(times)
        ticks = partial(to_ticks, resolution=resolution)
        return cls.from_ticks(
            [(ticks(onset), ticks(duration), pitch, tied) for onset, duration, pitch, tied in notes],
            [line._replace(start=ticks(line.start)) for line in lines],
            [metre._replace(start=ticks(metre.start)) for metre in metres],
            resolution,
            title,
            tempos,
            doubts,
        )


def resolution_for(times: Iterable[Time], resolution: int = 1) -> int:
    """The smallest multiple of `resolution` that makes every time a whole number of ticks."""
    for denominator in {time.denominator for time in times}:
        resolution = math.lcm(resolution, denominator)
        if resolution > MAX_RESOLUTION:
            raise TensionError("the rhythms divide the beat too finely to be timed exactly")
    return resolution


def to_ticks(time: Time, resolution: int) -> int:
    return time.numerator * (resolution // time.denominator)


def check_note_count(count: int) -> None:
    if count > MAX_NOTES:
        raise TensionError(f"the score has more than the limit of {MAX_NOTES:,} notes")


def check_length(end: int, resolution: int) -> None:
    if end > MAX_QUARTERS * resolution:
        raise TensionError(f"the score is longer than the limit of {MAX_QUARTERS:,} quarter notes")
