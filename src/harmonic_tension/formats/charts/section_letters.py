"""Letters that name a section, as A and B do, and so are not chords."""

import re
from itertools import pairwise

from harmonic_tension.formats.charts.labels import SECTION_LETTER
from harmonic_tension.formats.charts.lines import LineKind
from harmonic_tension.formats.charts.looks import Look
from harmonic_tension.formats.charts.song import SongLines, lone_letter, remark_of
from harmonic_tension.formats.charts.vocabulary import SECTION

_LETTERS = "ABCDEFGH"
_SECTIONS_NAME = re.compile(rf"\W*{SECTION}[\W\d]*", re.IGNORECASE)
_BEFORE_WORDS = re.compile(rf"\[({SECTION_LETTER.pattern})\] [^\[]*")


def find_section_letters(song: SongLines) -> None:
    over_stanzas = []
    seen = set()
    for at, look in enumerate(song.looks):
        letter = lone_letter(look) or _letter_over_row(song, at)
        if not letter:
            continue
        seen.add(letter[0])
        if _is_chord_with_remark(letter[0], remark_of(look), seen):
            continue
        if _is_surely_a_name(song, at):
            look.line.kind = LineKind.HEADING
            look.line.doubts.clear()
        elif _is_over_stanza(song, at):
            over_stanzas.append(look)

    letters = "".join(dict.fromkeys(map(lone_letter, over_stanzas)))
    is_series = len(letters) > 1 and _LETTERS.startswith(letters)
    is_unplayed_a = letters == "A" and "A" not in song.played and song.has_lyrics and not song.is_inline
    for look in over_stanzas:
        is_bare_with_remark = bool(remark_of(look)) and not look.is_bracketed
        if is_series or is_unplayed_a or is_bare_with_remark:
            look.line.kind = LineKind.HEADING
            look.line.doubts.clear()
            if not is_series or song.is_inline:
                look.line.pass_over(look.line.text)
    _find_letters_in_margin(song)


def _letter_over_row(song: SongLines, at: int) -> str:
    """The letter of a line such as `[A] first time only`, if it opens a stanza of rows. Otherwise nothing."""
    found = _BEFORE_WORDS.fullmatch(song.at(at).line.text)
    before = song.at(at - 1)
    opens_stanza = before.line.kind in (LineKind.BLANK, LineKind.HEADER) or before.row.has_bars
    is_alone = len(song.at(at).row.words) == 1
    return found[1] if found and is_alone and opens_stanza and song.at(at + 1).is_bare_row else ""


def _is_chord_with_remark(letter: str, remark: str, seen: set[str]) -> bool:
    """Whether a letter is a chord. A section's comes in alphabetical order, or before a section's name."""
    is_in_turn = letter == "A" or _LETTERS[_LETTERS.index(letter) - 1] in seen
    return bool(remark) and not (is_in_turn or _SECTIONS_NAME.fullmatch(remark))


def _is_surely_a_name(song: SongLines, at: int) -> bool:
    """Whether a letter names a section: it is like A', or over bars, or bracketed where chords are not."""
    look = song.at(at)
    if look.is_bracketed and song.is_inline:
        return False
    before = song.at(at - 1)
    is_among_barless_rows = before.is_bare_row and not before.row.has_bars
    is_over_bars = _next_written(song, at).row.has_bars and not is_among_barless_rows
    return len(lone_letter(look)) > 1 or is_over_bars or (look.is_bracketed and song.has_rows)


def _is_over_stanza(song: SongLines, at: int) -> bool:
    """Whether a letter opens a stanza whose first line has chords of its own."""
    before = song.at(at - 1)
    after = _next_written(song, at)
    if before.is_bare_row or before.line.kind == LineKind.HEADING or song.at(at).line.indent:
        return False
    if song.is_inline:
        return before.line.kind != LineKind.CHORDS and after.is_bracketed and not lone_letter(after)
    return after.is_bare_row and (not lone_letter(after) or song.at(at + 2).is_text)


def _next_written(song: SongLines, at: int) -> Look:
    return song.at(at + 2 if song.at(at + 1).line.kind == LineKind.BLANK else at + 1)


def _find_letters_in_margin(song: SongLines) -> None:
    """Drop a section's letter before a row's first bar line, where the next row starts under that line."""
    for look, after in pairwise(song.looks):
        margin, bar_line, _ = look.line.text.partition("|")
        column = look.line.indent + len(margin)
        is_aligned = after.line.text.startswith("|") and after.line.indent == column
        if bar_line and is_aligned and look.is_bare_row and SECTION_LETTER.fullmatch(margin.strip()):
            look.row = look.row._replace(words=look.row.words[1:])
            look.line.label = margin.strip()
