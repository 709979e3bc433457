"""Music in any format, as notes. A file may hold several pieces, and FILE#N names the Nth."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeAlias

from harmonic_tension.errors import Notice, TensionError, naming, warn
from harmonic_tension.formats.advice import check_name, check_readable
from harmonic_tension.formats.memory import MusicCopy, copy_of
from harmonic_tension.formats.reading import Entry, Reading
from harmonic_tension.music.notes.score import Score
from harmonic_tension.system.files.reading import read_bytes
from harmonic_tension.system.installs import needing_the_full_install

Source: TypeAlias = Any  # a path, or music in memory of a kind that `memory` lists

RECORDINGS = (
    ".wav", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".m4a", ".aac", ".aiff", ".aif", ".aifc",
    ".mp4", ".mov", ".webm",
)  # fmt: skip
GUITAR_PRO = (".gp", ".gpx", ".gp5", ".gp4", ".gp3", ".gtp")
CONVERTED = (".mscz", ".mscx", *GUITAR_PRO)  # by MuseScore
MARKDOWN = (".md", ".markdown")
# The module that finds each type's pieces. It is imported only when needed, so that scoring starts quickly.
FORMATS = {
    **dict.fromkeys((".krn", ".kern"), "kern"),
    **dict.fromkeys((".mid", ".midi", ".kar", ".rmi"), "midi"),
    **dict.fromkeys((".musicxml", ".xml", ".mxl", ".mei"), "xml_scores"),
    ".abc": "abc",
    ".tsv": "dcml_notes",
    ".lab": "timelines",
    **dict.fromkeys((".txt", ".chart", ".cho", ".chopro", ".chordpro", ".crd", ".pro", ".onsong"), "charts"),
    **dict.fromkeys(MARKDOWN, "charts"),
    **dict.fromkeys((".nwctxt", ".musedata", ".tntxt"), "streams"),
    **dict.fromkeys(CONVERTED, "musescore"),
    **dict.fromkeys(RECORDINGS, "audio"),
}
MAX_PIECES = 20_000

_CHOICES = {
    "chords": 'heard as chords, since it sounds like a band; --hear notes (hear="notes") transcribes it',
    "notes": 'heard as notes, since it does not sound like a band; --hear chords (hear="chords") suits songs',
}


def pieces(file: str | os.PathLike[str]) -> list[str]:
    """The names of the pieces in a file: FILE#1, FILE#2 and so on, or FILE itself if it holds one."""
    if not isinstance(file, str | os.PathLike):
        raise TensionError(f"expected a path, not {type(file).__name__}")
    return list(named_entries(file))


def named_entries(file: str | os.PathLike[str], content: Path | MusicCopy | None = None) -> dict[str, Entry]:
    """A file's pieces by name, not yet read. `content` is what to read, if `file` is only its name."""
    name = os.fspath(file)
    check_name(name)
    with naming(name):
        if isinstance(content, MusicCopy):
            found = content.entries
            number = None
        else:
            path, number = locate(content or name)
            found = entries_in(path)
        if number is not None and not 1 <= number <= len(found):
            noun = "pieces" if len(found) > 1 else "piece"
            raise TensionError(f"the file holds {len(found)} {noun}, counted from 1")
    if number is not None or len(found) == 1:
        return {name: found[(number or 1) - 1]}
    return {f"{name}#{place}": entry for place, entry in enumerate(found, 1)}


def locate(name: str | os.PathLike[str]) -> tuple[Path, int | None]:
    """Split FILE#N into the file and the piece's number. A file that really has such a name comes first."""
    found = re.fullmatch(r"(.+)#([0-9]{1,9})", os.fspath(name), re.DOTALL)
    if found and not os.path.lexists(name):
        return Path(found[1]), int(found[2])
    return Path(name), None


def first_entry(source: Source, content: Path | None = None) -> tuple[str, Entry]:
    """The name and entry of a source's first piece. `content` is the file, if `source` only names it."""
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        found = named_entries(name, content)
        remedy = "add #N to its name for another"
    else:
        held = copy_of(source)
        name = held.name
        found = named_entries(name, held)
        remedy = "`score_many` gives them all"
    if len(found) > 1:
        warn(f"{name}: the file holds {len(found)} pieces, and this is the first; {remedy}", stacklevel=3)
    return next(iter(found.items()))


def read(source: Source, reading: Reading = Reading()) -> Score:
    """The notes of a source's first piece, as they are written."""
    return read_entry(*first_entry(source), reading)


def read_entry(name: str, entry: Entry, reading: Reading) -> Score:
    """A piece's notes as written, with a warning for each guess. `following.play` takes its repeats."""
    with naming(name):
        score = entry.read(reading)
    if score.heard_as and not reading.hear:
        warn(Notice(f"{name}: {_CHOICES[score.heard_as]}"), stacklevel=3)
    doubts = list(score.doubts)
    if reading.tempo:
        score = replace(score, clock=replace(score.clock, otherwise=reading.tempo))
        if score.clock.tempos:
            doubts.append("the file has a tempo of its own, which is kept")
    for doubt in doubts:
        warn(f"{name}: {doubt}", stacklevel=3)
    return score


def entries_in(path: Path) -> Sequence[Entry]:
    if is_recording(path):  # too large to be read whole
        from harmonic_tension.formats.audio import recording_entry

        return [recording_entry(path)]
    return entries(read_bytes(path), path.suffix.lower())


@lru_cache(maxsize=1)  # a tunebook is split once, however many of its tunes are asked for
def entries(data: bytes, suffix: str) -> Sequence[Entry]:
    check_type(suffix)
    with needing_the_full_install(f"a {suffix} file"):
        reader = import_module(f"{__name__}.{FORMATS[suffix]}")
    found: list[Entry] = []
    for entry in reader.entries(data, suffix):
        found.append(entry)
        if len(found) > MAX_PIECES:
            raise TensionError(f"the file has more than the limit of {MAX_PIECES:,} pieces")
    return found


def check_type(suffix: str) -> None:
    check_readable(suffix)
    if suffix == ".rntxt":
        raise TensionError("it is an analysis and no score; give it beside one, with --analysis-from")
    if suffix not in FORMATS:
        raise TensionError(f"not a known type of score; the types are {', '.join(FORMATS)}")


def is_recording(path: Path) -> bool:
    return path.suffix.lower() in RECORDINGS
