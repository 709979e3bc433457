"""A line of a song sheet, and the kinds that it can be of."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from harmonic_tension.formats.charts.words import Word


class LineKind(Enum):
    BLANK = auto()
    HEADER = auto()  # the key, the title, a list of the chords used
    HEADING = auto()  # a section's name
    CHORDS = auto()  # in a row, or in brackets among lyrics
    LYRICS = auto()
    TABLATURE = auto()  # or fingerings
    GRID = auto()  # a line of a ChordPro grid
    REMARK = auto()


class Strike(NamedTuple):
    """A word that strikes a chord, or stops one."""

    typed: str
    transposed: str  # the chord as it sounds, if the song is transposed
    onset: float  # in quarter notes


@dataclass(slots=True)
class Line:
    number: int
    text: str
    kind: LineKind | None = None  # until it is known
    indent: int = 0
    words: tuple[Word, ...] = ()  # what it plays
    settings: list[tuple[str, str]] = field(default_factory=list)  # a header's, by ChordPro's names
    doubts: list[str] = field(default_factory=list)
    # For its layout.
    typed: str = ""  # in the columns that an editor shows, or what a directive stands for
    label: str = ""  # a section's name at its start
    ends_section: bool = False
    has_brackets: bool = False  # around its chords
    has_lyrics: bool = False  # between those
    strikes: list[Strike] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"line {self.number}"

    def pass_over(self, text: str) -> None:
        """Warn that this text of the line is not played."""
        shown = " ".join(text[:200].split())
        if len(shown) > 40:
            shown = f"{shown[:37]}..."
        self.doubts.append(f"{shown!r} may hold chords, and is passed over")
