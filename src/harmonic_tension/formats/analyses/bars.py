"""An analysis as its file has it, bar by bar. Times and lengths are in quarter notes."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from harmonic_tension.music.analysis.given import GivenHarmony

# Perfect and imperfect authentic, half, deceptive, evaded and plagal.
CADENCE_KINDS = ("PAC", "IAC", "HC", "DC", "EC", "PC")


class BarLabel(NamedTuple):
    offset: Fraction  # from the bar line. A pickup counts from where a full bar would have begun.
    harmony: GivenHarmony | None  # None where the analyst names no chord


@dataclass
class AnalysedBar:
    number: int
    ending: int  # which of a repeat's endings it is in, from 1, or else 0
    metre: tuple[int, int] | None
    start: Fraction | None  # by the file's own count of time, if it keeps one
    labels: list[BarLabel] = field(default_factory=list)
    cadences: list[tuple[Fraction, str]] = field(default_factory=list)  # each with its offset


class AnalysisFile(NamedTuple):
    bars: list[AnalysedBar]  # a bar that is missing holds the last chord on
    analyst: str = ""
    last_length: Fraction | None = None  # of the last label, unless it lasts to the end of the last bar
    restates: bool = False  # whether a label that repeats the last one only carries it on
