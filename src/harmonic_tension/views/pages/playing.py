"""A piece as a page needs it: the score as written, as played, and as heard in a performance."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.following import play
from harmonic_tension.formats import read_entry
from harmonic_tension.formats.analyses import read_analysis
from harmonic_tension.formats.reading import Entry, Reading
from harmonic_tension.music.analysis.given import GivenAnalysis
from harmonic_tension.music.notes.clock import Clock
from harmonic_tension.music.notes.score import Score, Timing

MAX_NOTES = 100_000

_TICKS = 1_000_000  # in a second
_MOST_PASSAGES = 12  # that are listed


class NamedFile(NamedTuple):
    name: str  # in the page and in messages
    path: Path


class Playing(NamedTuple):
    file: NamedFile
    entry: Entry
    performance: NamedFile | None
    written: Score
    played: Score
    heard: Score
    semitones: int
    given: GivenAnalysis | None  # an analyst's reading

    @property
    def summary(self) -> str:
        """The passages played, such as "bars 1–8, 1–16", and any transposition. Empty if there is neither."""
        origins = self.played.origins
        if origins is None:
            return ""
        words = []
        if self.played.timing != Timing.BARLESS:
            bars = self.played.bars
            jumps = np.flatnonzero(np.diff(origins["start"] - bars["start"])) + 1
            passages = [
                f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0])
                for run in np.split(bars["number"], jumps)
            ]
            more = ["…"] if len(passages) > _MOST_PASSAGES else []
            words.append("bars " + ", ".join(passages[:_MOST_PASSAGES] + more))
        if self.semitones:
            size = "a semitone" if abs(self.semitones) == 1 else f"{abs(self.semitones)} semitones"
            words.append(f"{size} {'higher' if self.semitones > 0 else 'lower'} than written")
        return "; ".join(words)


def playing_of(
    file: NamedFile,
    entry: Entry,
    reading: Reading,
    performance: NamedFile | None,
    analysis: NamedFile | None = None,
) -> Playing:
    written = read_entry(file.name, entry, reading)
    _check_size(file.name, written)
    given = read_analysis(analysis.name, written, analysis.path) if analysis else None
    take, content = performance or (None, None)
    played, heard, semitones = play(file.name, written, reading, take, content)
    _check_size(file.name, played)
    if performance and played.timing == Timing.BARLESS:
        played = _in_seconds(played)
    return Playing(file, entry, performance, written, played, heard, semitones, given)


def _check_size(name: str, score: Score) -> None:
    if len(score.notes) > MAX_NOTES:
        raise TensionError(f"{name}: the score has more than a page's limit of {MAX_NOTES:,} notes")


def _in_seconds(score: Score) -> Score:
    """A barless score retimed to the performance's seconds, which are then the page's only ruler."""
    notes = score.notes.copy()
    ticks = np.array([notes["onset"], notes["onset"] + notes["duration"]])
    starts, stops = (score.clock.seconds(ticks / score.resolution) * _TICKS).round()
    notes["onset"] = starts
    notes["duration"] = (stops - starts).clip(min=1)
    clock = Clock(((0, 60),), start=0)
    origins = None if score.origins is None else score.origins[:1]
    return replace(score, notes=notes, bars=score.bars[:1], origins=origins, resolution=_TICKS, clock=clock)
