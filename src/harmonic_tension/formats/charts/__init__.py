"""Song sheets: plain text, with or without lyrics under the chords, ChordPro, OnSong and Markdown.

A song goes through `chordpro` to lines, `choosing` for its notation, `kinds` for what each line is,
`spelling` for what each chord's name means, `timing` to a sheet of symbols, and `layout` for its page.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from harmonic_tension.errors import TensionError
from harmonic_tension.formats import MARKDOWN
from harmonic_tension.formats.advice import ABOUT_IREAL_LINKS, IREAL_LINK
from harmonic_tension.formats.charts.choosing import choose_notation
from harmonic_tension.formats.charts.chordpro import song_lines
from harmonic_tension.formats.charts.german_b import NoteB, guess_b, has_german_b
from harmonic_tension.formats.charts.kinds import give_kinds
from harmonic_tension.formats.charts.layout import laid_out
from harmonic_tension.formats.charts.lines import Line, LineKind
from harmonic_tension.formats.charts.markdown import plain_sheet
from harmonic_tension.formats.charts.notation import Notation, System, Written, written_chord
from harmonic_tension.formats.charts.spelling import Speller
from harmonic_tension.formats.charts.timing import timed_sheet
from harmonic_tension.formats.charts.words import Role
from harmonic_tension.formats.reading import Entry, Reading
from harmonic_tension.formats.timelines import is_timeline, names_mostly_chords, read_timeline
from harmonic_tension.music.notes.score import Score
from harmonic_tension.system.files.reading import decode

MAX_TEXT = 2_000_000  # characters

_OPENING = 8192  # characters, which are enough to tell a song sheet by
_NEW_SONG = re.compile(r"^[ \t]*+\{(?:new_song|ns)\b[^}\n]*+\}[ \t]*+$", re.MULTILINE | re.IGNORECASE)
_TITLE = re.compile(r"\{(?:title|t)[: ]([^{}\n]*+)\}", re.IGNORECASE)
_OTHER_LINE_BREAKS = re.compile("[\v\x85\u2028\u2029]")
_MAY_BE_H = re.compile(r"(?<![^\s\[(|/])H(?![a-ln-rt-zA-Z])")


class _SongText(NamedTuple):
    text: str
    first_line: int


def entries(data: bytes, suffix: str) -> Iterator[Entry]:
    text = decode(data)
    if is_timeline(text):
        yield Entry(lambda _: read_timeline(text))
        return
    if IREAL_LINK.search(text) and not is_chart(text[:_OPENING]):
        raise TensionError(ABOUT_IREAL_LINKS)
    if len(text) > MAX_TEXT:
        raise TensionError(f"the chart is larger than the limit of {MAX_TEXT // 10**6} MB")
    songs = _songs(plain_sheet(text) if suffix in MARKDOWN else text)
    file_has_h = cache(partial(_any_is_german, songs))
    for song in songs:
        title = _TITLE.search(song.text)
        yield Entry(partial(_read, song, file_has_h), title=title[1] if title else "")


def is_chart(opening: str) -> bool:
    """Whether a text file among scores is music, and not a note to its reader."""
    if is_timeline(opening):
        return names_mostly_chords(opening)
    try:
        lines, notation = _lines(_SongText(opening, 1))
    except TensionError:
        return False
    states_key = any("key" in name for line in lines for name, _ in line.settings)
    if notation.needs_key and not states_key:  # more likely a table of numbers
        return False
    written = [line for line in lines if line.text and line.kind != LineKind.TABLATURE]
    played = [line for line in lines if line.words]
    return len(set(_chords(lines, notation))) > 1 and 5 * len(played) >= len(written)


def _songs(text: str) -> list[_SongText]:
    """A file's songs. There is at least one, so that an empty file is refused as a song without chords is."""
    songs = []
    line = 1
    for song in _NEW_SONG.split(_OTHER_LINE_BREAKS.sub("\n", text)):
        if song.strip():
            songs.append(_SongText(song, line))
        line += song.count("\n")
    return songs or [_SongText("", 1)]


def _read(song: _SongText, file_has_h: Callable[[], bool], _: Reading) -> Score:
    lines, notation = _lines(song)
    sheet = timed_sheet(lines, _speller(song, lines, notation, file_has_h))
    if not sheet.symbols:
        cause = "no line is a row of chords, such as | C | Am | F G7 |, or has chords in brackets"
        raise TensionError("; ".join([cause, *list(sheet.doubts)[:1]]))
    return replace(sheet.score(), song=laid_out(lines))


def _speller(
    song: _SongText, lines: list[Line], notation: Notation, file_has_h: Callable[[], bool]
) -> Speller:
    chords = _chords(lines, notation)
    if notation.system == System.GERMAN:
        b = NoteB(has_german_b(chords))
    elif notation.system == System.LETTERS:
        b = NoteB(is_flat=True) if file_has_h() else guess_b(chords, song.text)
    else:
        b = NoteB(is_flat=False)
    return Speller(notation, chords, song.text, b)


def _lines(song: _SongText) -> tuple[list[Line], Notation]:
    lines = song_lines(song.text, song.first_line)
    notation = choose_notation(lines)
    give_kinds(lines, notation)
    return lines, notation


def _chords(lines: Sequence[Line], notation: Notation) -> list[Written]:
    """A song's chords, in the order written."""
    names = [word.text for line in lines for word in line.words if word.role == Role.CHORD]
    return [chord for name in names if (chord := written_chord(name, notation))]


def _any_is_german(songs: Sequence[_SongText]) -> bool:
    """Whether any song of a songbook has an H. B is then B flat in the songs that have no need of H."""
    if len(songs) == 1:
        return False
    for song in songs:
        if _MAY_BE_H.search(song.text):
            lines, notation = _lines(song)
            if notation.system == System.GERMAN and has_german_b(_chords(lines, notation)):
                return True
    return False
