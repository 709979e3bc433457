"""Scores in any format, as notes. Kern, MIDI and DCML tables are read without importing music21."""

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from harmonic_tension.errors import TensionError, TensionWarning, naming
from harmonic_tension.files.reading import decode, read_bytes
from harmonic_tension.notes.dcml import read_dcml
from harmonic_tension.notes.kern import read_kern
from harmonic_tension.notes.midi import read_midi
from harmonic_tension.notes.score import Score
from harmonic_tension.settings import check_number

if TYPE_CHECKING:
    from music21.stream import Stream

Source: TypeAlias = "str | os.PathLike[str] | Stream"

FORMATS = {
    **dict.fromkeys((".krn", ".kern"), "kern"),
    **dict.fromkeys((".mid", ".midi", ".kar", ".rmi"), "midi"),
    **dict.fromkeys((".musicxml", ".xml", ".mxl", ".mei"), "xml"),
    ".tsv": "dcml",
    ".abc": "abc",
    ".nwctxt": "noteworthytext",
    ".musedata": "musedata",
    ".tntxt": "tinynotation",
}
_OTHER_DCML_TABLES = ("harmonies", "measures", "chords", "metadata")


def read(source: Source, tolerance: float | None = None) -> Score:
    """The notes of a file or a music21 stream, with a warning for each thing that had to be guessed."""
    if tolerance is not None:
        check_number("tolerance", tolerance, 0, 1000)
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        with naming(name):
            score = parse(read_bytes(Path(source)), Path(source).suffix, tolerance)
    else:
        from harmonic_tension.notes.streams import read_stream

        name, score = "music21 stream", read_stream(source)
    for doubt in score.doubts:
        warnings.warn(f"{name}: {doubt}", TensionWarning, stacklevel=3)
    return score


def parse(data: bytes, suffix: str, tolerance: float | None = None) -> Score:
    match FORMATS.get(suffix.lower()):
        case None:
            raise TensionError(f"not a known type of score; the types are {', '.join(FORMATS)}")
        case "kern":
            return read_kern(data)
        case "midi":
            return read_midi(data, tolerance)
        case "dcml":
            return read_dcml(data)
        case "xml":
            return _parse_xml_score(data)
        case format_name:
            from harmonic_tension.notes.streams import read_with_music21

            return read_with_music21(decode(data), format_name)


def _parse_xml_score(data: bytes) -> Score:
    from harmonic_tension.notes.xml_files import parse_xml, xml_text

    root = parse_xml(text := xml_text(data))  # before the slow import, so that a bad file is refused quickly
    from harmonic_tension.notes.musicxml import read_musicxml
    from harmonic_tension.notes.streams import read_with_music21

    return read_with_music21(text, "mei") if root.tag.endswith("}mei") else read_musicxml(root)


def find_scores(folder: Path) -> list[Path]:
    """Every score below `folder`, in order of name. Hidden files and folders are passed over."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in FORMATS
        and not path.is_dir()
        and not any(part.startswith((".", "__MACOSX")) for part in path.relative_to(folder).parts)
        and not (path.suffix.lower() == ".tsv" and path.stem.lower().endswith(_OTHER_DCML_TABLES))
    )
