"""The lines of a song side by side, and what the sure ones show of its habits."""

import re
from collections.abc import Sequence

from harmonic_tension.formats.charts.labels import SECTION_LETTER, Topic
from harmonic_tension.formats.charts.lines import Line, LineKind
from harmonic_tension.formats.charts.looks import Look
from harmonic_tension.formats.charts.notation import Notation

EDGE = Look(Line(0, "", LineKind.BLANK))

_LONE_LETTER = re.compile(rf"[(\[]?({SECTION_LETTER.pattern})[)\].]?(?P<remark> .*|\(.*)?")
_ASIDE = re.compile(r" *(?:\([^()]*\)|\[[^\[\]]*\]|[xX×] ?[0-9]|[0-9] ?[xX×])")
_OF_A_CHORD = re.compile(
    r"\b(?:hold|held|ring|stop|sustain\w*|strum|once|single|barre?|beats?)\b", re.IGNORECASE
)


class SongLines:
    """A song's lines and habits. Tablature is left out, so that a sheet reads the same without it."""

    def __init__(self, looks: Sequence[Look], notation: Notation) -> None:
        self.looks = [look for look in looks if look.line.kind != LineKind.TABLATURE]
        self.notation = notation
        sure = [look for look in looks if look.line.kind == LineKind.CHORDS and not lone_letter(look)]
        self.played = {word.text for look in sure for word in look.row.chords}
        self.is_inline = 2 * sum(look.is_bracketed for look in sure) > len(sure)
        self.has_rows = any(look.is_bare_row and not lone_letter(look) for look in looks)
        self.has_lyrics = any(look.line.kind == LineKind.LYRICS for look in looks)
        self.has_chords_in_margin = any(look.row.starts_with_text for look in sure)

    def at(self, index: int) -> Look:
        """The line at an index, or a blank one beyond either end."""
        return self.looks[index] if 0 <= index < len(self.looks) else EDGE


def lone_letter(look: Look) -> str:
    """The letter, bare or in brackets, that is all of a line but for a remark. Otherwise nothing."""
    found = _LONE_LETTER.fullmatch(look.line.text)
    if found is None or look.line.kind in (LineKind.GRID, LineKind.LYRICS, LineKind.HEADER):
        return ""
    return found[1] if not found["remark"] or _could_name_a_section(found[1], found["remark"], look) else ""


def remark_of(look: Look) -> str:
    """What follows the letter that opens a line."""
    found = _LONE_LETTER.fullmatch(look.line.text)
    return found["remark"] if found and found["remark"] else ""


def _could_name_a_section(letter: str, remark: str, look: Look) -> bool:
    """Whether a letter may name a section: before "(slowly)" or "x2", but not chords or "(let it ring)"."""
    has_more_chords = [word.text for word in look.row.words] not in ([], [letter]) or bool(look.row.left_out)
    if has_more_chords or look.topic != Topic.NONE or _OF_A_CHORD.search(remark):
        return False
    return not look.is_bracketed or bool(_ASIDE.fullmatch(remark))
