"""What to do with music in a format that we do not read, in one line for each."""

import re
from pathlib import PurePath

from harmonic_tension.errors import TensionError, naming

IREAL_LINK = re.compile(r"\birealb(?:ook)?:[/\\]")
_FROM_IREAL = "open the song in iReal Pro, and choose Share > Share Chord Chart > MusicXML"
ABOUT_IREAL_LINKS = f"an iReal Pro link cannot be read; {_FROM_IREAL}"
FROM_MUSESCORE = "in MuseScore, choose File > Export > MusicXML"
FROM_GUITAR_PRO = "in Guitar Pro or TuxGuitar, choose File > Export > MusicXML"

_ADVICE = {
    ".sib": "in Sibelius, choose File > Export > MusicXML",
    ".dorico": "in Dorico, choose File > Export > MusicXML",
    ".tg": "in TuxGuitar, choose File > Export > MusicXML",
    **dict.fromkeys((".musx", ".mus"), "in Finale, choose File > Export > MusicXML"),
    ".ly": r"in LilyPond, add \midi { } to its \score, and run lilypond for a MIDI file",
    ".pdf": "export MusicXML from the program that made the PDF, or scan it to MusicXML with Audiveris",
    **dict.fromkeys((".html", ".htm"), f"if the page holds iReal Pro's links, {_FROM_IREAL}"),
}


def check_readable(suffix: str) -> None:
    """Refuse another program's own format, and say how to export from that program."""
    if suffix in _ADVICE:
        raise TensionError(f"not a known type of score; {_ADVICE[suffix]}")


def check_name(name: str) -> None:
    """Refuse an iReal link or another program's format by its name, before any other fault is found."""
    if IREAL_LINK.match(name):
        raise TensionError(f"{name[:40]}...: {ABOUT_IREAL_LINKS}")
    with naming(name):
        check_readable(PurePath(name).suffix.lower())
