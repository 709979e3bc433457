"""What each line of a song looks like on its own. That settles the kind of most."""

import re
from dataclasses import dataclass
from functools import lru_cache

from harmonic_tension.formats.charts import tablature
from harmonic_tension.formats.charts.brackets import BRACKETED, bracketed_row, is_among_syllables
from harmonic_tension.formats.charts.grids import read_grid_line
from harmonic_tension.formats.charts.labels import SECTION_LETTER, LineLabel, Topic, labelled, settings_in
from harmonic_tension.formats.charts.lines import Line, LineKind
from harmonic_tension.formats.charts.notation import NOTATIONS, Notation, System, written_chord
from harmonic_tension.formats.charts.rows import ChordRow, Likeness, names_chords, row_of
from harmonic_tension.formats.charts.words import Role, count, words_in

_BEFORE_DOUBLE_BAR = re.compile(rf"({SECTION_LETTER.pattern}) +(?=\|[|:].*\|)")


@dataclass(slots=True)
class Look:
    line: Line
    topic: Topic = Topic.NONE  # of its label
    row: ChordRow = ChordRow(Likeness.NONE)  # noqa: RUF009 (a tuple)
    is_bracketed: bool = False

    @property
    def is_bare_row(self) -> bool:
        """Whether the line is, or may be, a row of chords with no lyrics of its own."""
        is_open = self.line.kind in (None, LineKind.CHORDS)
        return is_open and bool(self.row.chords) and not (self.is_bracketed or self.row.starts_with_text)

    @property
    def is_text(self) -> bool:
        return self.line.kind == LineKind.LYRICS or (self.line.kind is None and self.row.has_text)


def look_at(line: Line, notation: Notation) -> Look:
    """What a line looks like on its own. This sets its kind too, unless the lines around it must."""
    if line.kind == LineKind.GRID:
        read_grid_line(line, notation)
    elif line.kind is not None:
        _check_unplayed(line, notation)
    elif _is_tablature(line.text, notation):
        line.kind = LineKind.TABLATURE
    elif tablature.is_usual_tuning(line.text):
        line.kind = LineKind.HEADER
    else:
        return _look_at_text(line, notation)
    return Look(line)


def _check_unplayed(line: Line, notation: Notation) -> None:
    """Take the key from a comment or an unplayed block, and warn if it has chords."""
    if not line.text or _is_tablature(line.text, notation):
        return
    label = labelled(line.text, notation)
    if label.topic == Topic.SETTING:
        line.settings += [setting for setting in settings_in(line.text) if "key" in setting[0]]
    elif bracketed_row(label.rest, notation) or names_chords(label.rest, notation):
        line.pass_over(line.text)


@lru_cache(maxsize=4096)
def _is_tablature(text: str, notation: Notation) -> bool:
    if notation.system == System.NASHVILLE and text.replace(" ", "").isdecimal():  # as 1 2 3 4 is
        return False
    rest = labelled(text, notation).rest
    if tablature.is_string_line(text) or tablature.is_string_line(rest) or tablature.is_rhythm(text):
        return True
    if notation.needs_key or not (fingerings := tablature.count_fingerings(text)):
        return False
    words = words_in(tablature.without_fingerings(text).replace(":", " "), notation)
    chords = count(words, Role.CHORD) + count(words, Role.SLIP)
    if count(words, Role.TEXT) and ("[" in text or not chords):  # lyrics with a year in them
        return False
    return chords <= fingerings


def _look_at_text(line: Line, notation: Notation) -> Look:
    label = _label(line.text, notation)
    bracketed = bracketed_row(label.rest, notation)
    look = Look(line, label.topic, bracketed or row_of(label.rest, notation), bracketed is not None)
    line.has_brackets = look.is_bracketed
    line.has_lyrics = look.is_bracketed and look.row.has_text
    if label.topic == Topic.SECTION or (label.topic == Topic.UNKNOWN and not look.row.has_text):
        line.label = line.text.removesuffix(label.rest).strip()
    if label.topic in (Topic.SETTING, Topic.CREDIT) and not (bracketed and is_among_syllables(label.rest)):
        line.kind = LineKind.HEADER
        line.settings += settings_in(line.text)
    elif look.row.likeness == Likeness.SURE:
        line.kind = LineKind.CHORDS
    elif look.row.likeness == Likeness.DOUBTFUL or _is_in_another_notation(look, label.rest):
        line.kind = LineKind.REMARK
        line.pass_over(label.rest)
    elif look.row.likeness == Likeness.NONE:
        line.kind = LineKind.LYRICS if look.row.has_text else LineKind.HEADING
    return look


def _label(text: str, notation: Notation) -> LineLabel:
    """A line's label. A letter before a row names its section, as in `[A] C G` and `A || C | G |`."""
    if found := _BEFORE_DOUBLE_BAR.match(text):
        return LineLabel(Topic.SECTION, text[found.end() :])
    found = BRACKETED.match(text)
    if found and SECTION_LETTER.fullmatch(found[1]) and text.startswith(" ", found.end()):
        rest = text[found.end() :].strip()
        row = row_of(rest, notation)
        if "[" not in rest and row.likeness == Likeness.SURE and not row.has_text:
            return LineLabel(Topic.SECTION, rest)
    return labelled(text, notation)


def _is_in_another_notation(look: Look, text: str) -> bool:
    if not (text and look.row.has_text):
        return False
    first = text.split(maxsplit=1)[0]
    rows = (row_of(text, other) for other in NOTATIONS if first == "|" or written_chord(first, other))
    return any(row.likeness == Likeness.SURE and not row.has_text for row in rows)
