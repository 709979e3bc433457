"""Music in memory. It is known by the name of its class, so no library is imported to ask."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from harmonic_tension.errors import TensionError, first_line, naming
from harmonic_tension.formats.reading import Entry

BYTES_A_NOTE = 8  # about as in a file


class MusicCopy(NamedTuple):
    """A copy of music in memory, which can be pickled and read where its library is not installed."""

    name: str
    entries: Sequence[Entry]
    size: int  # bytes


class _Kind(NamedTuple):
    name: str
    module: str  # whose `copied` gives its entries and its size


# By a class's package and name.
_KINDS = {
    ("numpy", "ndarray"): _Kind("table", "tables"),
    ("pandas", "DataFrame"): _Kind("table", "tables"),
    ("music21", "Stream"): _Kind("stream", "streams"),
    ("mido", "MidiFile"): _Kind("mido", "midi_objects"),
    ("pretty_midi", "PrettyMIDI"): _Kind("pretty_midi", "midi_objects"),
    ("symusic", "ScoreTick"): _Kind("symusic", "midi_objects"),
    ("symusic", "ScoreQuarter"): _Kind("symusic", "midi_objects"),
    ("symusic", "ScoreSecond"): _Kind("symusic", "midi_objects"),
    ("partitura", "Performance"): _Kind("partitura", "midi_objects"),
    ("partitura", "PerformedPart"): _Kind("partitura", "midi_objects"),
    ("partitura", "Score"): _Kind("partitura", "parts"),
    ("partitura", "Part"): _Kind("partitura", "parts"),
    ("partitura", "PartGroup"): _Kind("partitura", "parts"),
}


def copy_of(music: Any) -> MusicCopy:
    if (kind := _kind_of(music)) is None:
        libraries = "music21, pretty_midi, symusic, mido or partitura"
        given = type(music).__name__
        raise TensionError(f"expected a path, a table of notes, or a score of {libraries}, not {given}")
    with naming(kind.name):
        try:
            entries, size = import_module(f"{__name__}.{kind.module}").copied(music)
        except TensionError:
            raise
        except Exception as error:  # the libraries meet a malformed score with errors of every type
            raise TensionError(f"it cannot be read ({first_line(error)})") from error
    return MusicCopy(kind.name, entries, size)


def is_music(thing: Any) -> bool:
    """Whether an object is music, and not a collection of it such as an array of paths."""
    if isinstance(thing, np.ndarray) and thing.dtype.kind in "OUT":
        return False
    return _kind_of(thing) is not None


def _kind_of(music: Any) -> _Kind | None:
    for ancestor in type(music).__mro__:
        package = ancestor.__module__.partition(".")[0]
        if kind := _KINDS.get((package, ancestor.__name__)):
            return kind
    return None
