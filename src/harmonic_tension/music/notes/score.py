"""The note representation that every format ends in.

Time is exact: whole ticks from the start of the file, at a resolution chosen for each score.
Pitch is the sounding MIDI number, and spelling a place on the line of fifths.
A tie's continuation is a note of its own, marked `tied`.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.music.notes.bars import BarLine, Metre, lay_out_bars
from harmonic_tension.music.notes.clock import FASTEST, SLOWEST, Clock
from harmonic_tension.music.notes.pitches import PITCHES, check_pitch
from harmonic_tension.music.notes.signs import Sign
from harmonic_tension.music.notes.song import SongLine
from harmonic_tension.music.notes.times import distinct
from harmonic_tension.music.notes.tracks import Track

MAX_NOTES = 1_000_000
MAX_QUARTERS = 1_000_000
MAX_PERFORMED_SECONDS = 2 * 3600  # of a recording, or of played MIDI that is followed
MAX_RESOLUTION = 10**12  # with MAX_QUARTERS, keeps every tick within 64 bits
# A small file may ask for this much, and no more.
MAX_ADDED_NOTES = 100_000
MAX_RESTED_BARS = 50_000

NOTE = np.dtype([("onset", "i8"), ("duration", "i8"), ("pitch", "i2"), ("tied", "?"), ("spelling", "i1")])

Time = int | Fraction
Note = tuple[Time, Time, int, bool, int]  # onset, duration, pitch, tied, spelling


class Timing(StrEnum):
    WRITTEN = "written"
    PLAYED = "played"  # its beats need not be the music's
    BARLESS = "barless"  # timed in seconds alone, a quarter note to each


@dataclass(frozen=True, eq=False)
class Score:
    notes: np.ndarray  # of NOTE
    bars: np.ndarray  # of BAR
    resolution: int  # ticks in a quarter note
    title: str = ""
    clock: Clock = field(default_factory=Clock)
    doubts: tuple[str, ...] = ()  # where the reader had to guess
    labels: tuple[str, ...] = ()  # if it is made of chord symbols alone, each as it was written
    timing: Timing = Timing.WRITTEN
    signs: tuple[Sign, ...] = ()
    origins: np.ndarray | None = None  # of ORIGIN, for each bar, once the score is unfolded
    loudness: Track | None = None  # of a recording, in LUFS through its seconds
    strikes: tuple[np.ndarray, np.ndarray] | None = None  # a MIDI file's, as played: ticks and velocities
    floor: int = 0  # the pitches below it are chord symbols, in a voicing of ours
    song: tuple[SongLine, ...] = ()  # a song sheet as it is written, even once the score is unfolded
    heard_as: str = ""  # a recording, as "chords" or as "notes"
    onsets_heard: np.ndarray | None = None  # in seconds, in a recording that is heard as chords

    @classmethod
    def from_ticks(
        cls,
        notes: Sequence[Note] | np.ndarray,
        lines: Sequence[BarLine],
        metres: Sequence[Metre],
        resolution: int,
        title: str = "",
        tempos: Iterable[tuple[float, float]] = (),
        doubts: Iterable[str] = (),
    ) -> "Score":
        table = _checked_notes(notes, resolution)
        end = int((table["onset"] + table["duration"]).max())
        playable = {onset: tempo for onset, tempo in tempos if SLOWEST <= tempo <= FASTEST}
        return cls(
            table,
            lay_out_bars(lines, metres, end, resolution),
            resolution,
            " ".join(title.split()),
            Clock(tuple(sorted(playable.items()))),
            tuple(doubts),
        )

    @classmethod
    def from_fractions(
        cls,
        notes: Sequence[Note],
        lines: Sequence[BarLine],
        metres: Sequence[Metre],
        title: str = "",
        tempos: Iterable[tuple[float, float]] = (),
        doubts: Iterable[str] = (),
        quarter: int = 1,
    ) -> "Score":
        """Build a score from times that may be fractions, of which `quarter` make a quarter note."""
        check_note_count(len(notes))
        times = {time for onset, duration, _, _, _ in notes for time in (onset, onset + duration)}
        times |= {line.start for line in lines} | {metre.start for metre in metres}
        tick, resolution = _in_ticks(times, quarter)
        return cls.from_ticks(
            [
                (tick[at], max(tick[at + length] - tick[at], 1), pitch, tied, spelling)
                for at, length, pitch, tied, spelling in notes
            ],
            [line._replace(start=tick[line.start]) for line in lines],
            [metre._replace(start=tick[metre.start]) for metre in metres],
            resolution,
            title,
            tempos,
            doubts,
        )

    @property
    def attacks(self) -> np.ndarray:
        """The ticks at which notes are struck, in order and each once."""
        return distinct(self.notes["onset"][~self.notes["tied"]])

    @property
    def end(self) -> int:
        return int((self.notes["onset"] + self.notes["duration"]).max())


def note_table(notes: Sequence[Note] | np.ndarray) -> np.ndarray:
    """The notes as an array of NOTE, or of Python's numbers if one overflows, which `Score` refuses."""
    try:
        return np.array(notes, dtype=NOTE)
    except OverflowError:
        return np.array(notes, dtype=[(name, object) for name in NOTE.names or ()])


def _checked_notes(notes: Sequence[Note] | np.ndarray, resolution: int) -> np.ndarray:
    check_note_count(len(notes))
    table = note_table(notes)
    if table["tied"].all():
        raise TensionError("the score has no pitched notes")
    for times in (table["onset"], table["duration"], table["onset"] + table["duration"]):
        check_length(int(times.max()), resolution)
    pitches = table["pitch"]
    strays = pitches[(pitches < 0) | (pitches >= PITCHES)]
    if len(strays):
        check_pitch(int(strays[0]))
    return table


def dotted(dots: int) -> Fraction:
    """The factor by which dots lengthen a note: each adds half of what the last one did."""
    return 2 - Fraction(1, 2**dots)


def _in_ticks(times: set[Time], quarter: int) -> tuple[dict[Time, int], int]:
    """Each time in the longest ticks that hold them all, and how many make a quarter note.

    Times that a score's many odd tuplets keep from being exact are rounded, and equal ones stay equal.
    """
    finer = 1
    for denominator in sorted({time.denominator for time in times}):
        wanted = math.lcm(finer, denominator)
        if wanted * quarter <= MAX_RESOLUTION:
            finer = wanted
    rounded = {time: round(time * finer) for time in times}
    common = math.gcd(quarter * finer, *rounded.values())
    ticks = {time: fine // common for time, fine in rounded.items()}
    return ticks, quarter * finer // common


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


def check_added_notes(count: int, cause: str = "repeat signs") -> None:
    if count > MAX_ADDED_NOTES:
        raise TensionError(f"{cause} add more than the limit of {MAX_ADDED_NOTES:,} notes")


def check_rested_bars(count: int) -> None:
    if count > MAX_RESTED_BARS:
        raise TensionError(f"the rests of several bars add up to more than the limit of {MAX_RESTED_BARS:,}")


def check_length(end: Time, resolution: int) -> None:
    if end > MAX_QUARTERS * resolution:
        raise TensionError(f"the score is longer than the limit of {MAX_QUARTERS:,} quarter notes")


def check_performed_length(seconds: float, subject: str = "the recording") -> None:
    if seconds > MAX_PERFORMED_SECONDS:
        raise TensionError(f"{subject} is longer than the limit of {MAX_PERFORMED_SECONDS // 3600} hours")
