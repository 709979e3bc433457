"""Exports of the analysis for other programs: MusicXML, RomanText and timed labels."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from harmonic_tension.errors import naming
from harmonic_tension.formats.reading import Entry
from harmonic_tension.tension.curve import Curve
from harmonic_tension.views.exports.credit import has_credit
from harmonic_tension.views.exports.labels import is_label, labels
from harmonic_tension.views.exports.musicxml import annotated
from harmonic_tension.views.exports.romantext import romantext

_OPENING = 4000  # bytes


class Export(NamedTuple):
    text: Callable[[Curve, Entry, str], str]  # from the curve by unit, its source and its title
    is_timed: bool  # in seconds, so that it can follow repeats and a performance


EXPORTS = {
    ".musicxml": Export(lambda curve, entry, title: annotated(curve, entry), is_timed=False),
    ".rntxt": Export(lambda curve, entry, title: romantext(curve, title), is_timed=False),
    ".lab": Export(lambda curve, entry, title: labels(curve), is_timed=True),
}


def is_an_export(path: Path) -> bool:
    """Whether the file has the form of one of our exports. It may have been edited since."""
    with naming(path), path.open("rb") as file:
        opening = file.read(_OPENING).decode(errors="replace")
    return has_credit(opening) or is_label(opening.partition("\n")[0])
