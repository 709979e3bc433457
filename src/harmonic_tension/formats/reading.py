"""The user's options for reading, and the entry that a format gives for each piece in a file."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from harmonic_tension.music.notes.clock import FASTEST, SLOWEST
from harmonic_tension.music.notes.score import Score
from harmonic_tension.system.settings import check_choice, check_flag, check_number

HEARINGS = ("chords", "notes")


@dataclass(frozen=True)
class Reading:
    tolerance: float | None = None  # milliseconds within which played notes count as struck together
    symbols: bool = False  # sound chord symbols under the written notes
    tempo: float | None = None  # quarter notes a minute, where the file gives none
    repeats: bool = False  # play them as they are written
    hear: str | None = None  # one of HEARINGS. Without it, a recording's sound decides.

    def __post_init__(self) -> None:
        if self.tolerance is not None:
            check_number("tolerance", self.tolerance, 0, 1000)
        check_flag("symbols", self.symbols)
        check_flag("repeats", self.repeats)
        if self.tempo is not None:
            check_number("tempo", self.tempo, SLOWEST, FASTEST)
        if self.hear is not None:
            check_choice("hear", self.hear, HEARINGS)


class Entry(NamedTuple):
    """One piece of a file, found but not yet read."""

    read: Callable[[Reading], Score]
    notation: Callable[[], tuple[str, str]] | None = None  # verovio's name for the format, and the text
    title: str = ""  # to pick it by, where a file holds several
