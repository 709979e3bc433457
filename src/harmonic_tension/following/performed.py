"""A score as it is played."""

from typing import NamedTuple

from harmonic_tension.music.notes.score import Score


class Performed(NamedTuple):
    """A score as played. With no performance, `heard` is `score` itself."""

    score: Score  # its passages in the order played, on the clock of any performance
    heard: Score  # for the cues: the played MIDI, or the score in a recording's key and with its loudness
    semitones: int = 0  # by which the performance is higher
