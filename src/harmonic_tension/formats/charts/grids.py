"""A line of a ChordPro grid: cells between bar lines, with a margin on either side."""

import math
import re

from harmonic_tension.formats.charts.labels import SECTION_LETTER
from harmonic_tension.formats.charts.lines import Line
from harmonic_tension.formats.charts.notation import Notation
from harmonic_tension.formats.charts.rows import Likeness, row_of
from harmonic_tension.formats.charts.signs import BEAT
from harmonic_tension.formats.charts.words import PLAYED, Role, Word, words_in
from harmonic_tension.music.chords.progressions import BAR_LINE

_BAR_SYMBOL = re.compile(rf"(?:{BAR_LINE.pattern})(?:\.|[0-9]>?(?![^ ]))?")  # with the end, or a volta
_STRUM = re.compile(r"[Ss](?![^ ])")
_FINEST = 12  # parts of a cell


def read_grid_line(line: Line, notation: Notation) -> None:
    text = line.text.replace("[", " ").replace("]", " ")
    left, *bars = _BAR_SYMBOL.split(text)
    if bars and _STRUM.match(bars[0]):
        return
    right = bars.pop() if bars else ""
    for margin in (left.strip(), right.strip()):
        row = row_of(margin, notation)
        is_label = margin == left.strip() and SECTION_LETTER.fullmatch(margin)
        if row.likeness >= Likeness.POSSIBLE and row.chords and not row.has_text and not is_label:
            line.pass_over(margin)
    bar_lines = [Word("|", Role.SIGN, bar_line=symbol) for symbol in _BAR_SYMBOL.findall(text)]
    words = bar_lines[:1]
    for bar, closing in zip(bars, bar_lines[1:], strict=True):
        words += [*_bar(bar.split(), notation), closing]
    line.words = tuple(words) if bars else ()


def _bar(cells: list[str], notation: Notation) -> list[Word]:
    """The words of a grid's bar. The chords of `C~G` share a cell, so all cells are cut as finely."""
    split_cells = [cell.split("~") for cell in cells]
    fineness = min(math.lcm(*map(len, split_cells)), _FINEST)
    words = []
    for cell in split_cells:
        for part in cell:
            words += _cell(part, notation)
            words += [BEAT] * (fineness // len(cell) - 1)
    return words


def _cell(text: str, notation: Notation) -> list[Word]:
    words = words_in(text, notation)
    if any(word.role == Role.TEXT for word in words):
        return [Word(text, Role.SLIP)]
    return [word for word in words if word.role in PLAYED] or [BEAT]
