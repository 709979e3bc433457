"""Chord charts: plain text, with or without lyrics under the chords, and ChordPro.

Chords share their bar by the beats that are marked. Without bar lines each chord has a bar.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial

from harmonic_tension.chords.progressions import Slot, add_bars, is_bar_line, is_sign, words_of
from harmonic_tension.chords.symbols import chord_label, parse_chord
from harmonic_tension.errors import TensionError, naming
from harmonic_tension.files.reading import decode
from harmonic_tension.formats.reading import Entry, Reading
from harmonic_tension.formats.sheet import Sheet, Symbol
from harmonic_tension.formats.timelines import read_timeline, timed_label
from harmonic_tension.notes.bars import BarLine, Metre
from harmonic_tension.notes.score import Score

MAX_TEXT = 2_000_000  # characters

_LONGEST_LINE = 100_000
_NEW_SONG = re.compile(r"^[ \t]*\{(?:new_song|ns)\b[^}\n]*\}[ \t]*$", re.MULTILINE | re.IGNORECASE)
_DIRECTIVE = re.compile(
    r"\{\s*(?:meta[:\s]+)?([\w-]+)[:\s]*(.*)\}|(title|tempo|time|capo|key)\s*[:=]\s*(.*)", re.I
)
_BRACKETED = re.compile(r"\[([^\[\]]{0,60})\]")
_SECTIONS = (
    "intro|verse|(pre|post)?[- ]?chorus|bridge|outro|solo|interlude|instrumental|refrain|coda|tag|end(ing)?"
)
_SECTION = re.compile(rf"\*.*|({_SECTIONS}|break|hook|riff|part|section|fine)\b.*", re.IGNORECASE)
_HEADING = re.compile(r"[^\W\d][\w '-]{0,30}:(\s+|$)")
_ASIDE = re.compile(r"\(?([xX×][0-9]{1,2}|[0-9]{1,2}[xX×]|[0-9]\.|:?[0-9]>?|S)\)?")  # x2, and endings
_METRE = re.compile(r"\(?([1-9][0-9]?)/([1248]|16)\)?")
_TABLATURE = re.compile(r"[A-Ga-g]?[#b]?\s*[|:].*--.*[0-9-]\|?")
_PASSED_OVER = {
    "sot": "eot",
    "start_of_tab": "end_of_tab",
    "start_of_abc": "end_of_abc",
    "start_of_ly": "end_of_ly",
}


def entries(data: bytes, _: str) -> Iterator[Entry]:
    text = decode(data)
    if _is_timeline(text):
        yield Entry(lambda _: read_timeline(text))
        return
    if len(text) > MAX_TEXT:
        raise TensionError(f"the chart is larger than the limit of {MAX_TEXT // 10**6} MB")
    line, songs = 1, _NEW_SONG.split(text)
    for song in songs:
        if song.strip() or not any(own.strip() for own in songs):
            yield Entry(partial(_read, song, line))
        line += song.count("\n")


def is_chart(opening: str) -> bool:
    """Whether a text file among scores is music, and not a note to its reader."""
    lines = [line for line in opening.split("\n") if line.strip()]
    if _is_timeline(opening):
        return sum(_is_chord(found[3]) for line in lines if (found := timed_label(line))) > len(lines) / 2
    chart = _Chart()
    with suppress(TensionError):
        chart.read(opening, 1)
    symbols = chart.sheet.symbols
    return len({own.text for own in symbols}) > 1 and 5 * len({own.place for own in symbols}) >= len(lines)


def _is_timeline(text: str) -> bool:
    lines = [line for line in text[:4000].split("\n") if line.strip()]
    return 2 * sum(bool(timed_label(line)) for line in lines) > len(lines)


def _read(text: str, first_line: int, _: Reading) -> Score:
    chart = _Chart()
    chart.read(text, first_line)
    if not chart.sheet.symbols:
        raise TensionError("no line is a row of chords, such as | C | Am | F G7 |, or has chords in brackets")
    return chart.sheet.score()


class _Chart:
    def __init__(self) -> None:
        self.sheet = Sheet(1, metres=[Metre(0, 4, 4)])
        self.bars: list[list[Slot]] = []
        self.until = ""  # the directive that ends a stretch that is not chords
        self.place = ""

    def read(self, text: str, first_line: int) -> None:
        lines = [line.strip() for line in text.split("\n")]
        # Between lines of chords, [A] is a section's name. Among words, it is a chord.
        is_inline = any(
            _BRACKETED.sub("", line).strip()
            and sum(map(_is_chord, _BRACKETED.findall(line)))
            and "|" not in line
            for line in lines
        ) or not any(_is_chord(word) for line in lines for word in line.split() if "[" not in line)
        for number, line in enumerate(lines, first_line):
            self.place = f"line {number}"
            with naming(self.place):
                if len(line) > _LONGEST_LINE:
                    raise TensionError(f"the line is longer than the limit of {_LONGEST_LINE:,} characters")
                if found := _DIRECTIVE.fullmatch(line):
                    self._direct((found[1] or found[3]).lower(), (found[2] or found[4] or "").strip())
                elif not (
                    self.until or line.startswith("#") or (_TABLATURE.fullmatch(line) and "---" in line)
                ):
                    self._add(
                        self._inline(line) if is_inline and _BRACKETED.search(line) else self._row(line)
                    )

    def _direct(self, name: str, value: str) -> None:
        sheet = self.sheet
        if self.until:
            self.until = "" if name in _PASSED_OVER.values() else self.until
        elif name in _PASSED_OVER:
            self.until = _PASSED_OVER[name]
        elif name in ("title", "t"):
            sheet.title = sheet.title or value
        elif name == "tempo" and (found := re.search(r"[0-9]{1,4}(\.[0-9]+)?", value)):
            sheet.tempos.append((float(sheet.end), float(found[0])))
        elif name == "time" and (found := _METRE.fullmatch(value)):
            sheet.metres.append(Metre(sheet.end, int(found[1]), int(found[2])))
        elif name == "transpose" and value not in ("", "0"):
            sheet.doubts.add(self.place, "{transpose} is not applied: the chords are read as written")

    def _inline(self, line: str) -> list[str]:
        """ChordPro's chords in brackets, with any bar lines among them."""
        words: list[str] = []
        for found in re.finditer(rf"{_BRACKETED.pattern}|\|+", line):
            text = found[0] if found[1] is None else found[1].strip()
            if text and not _SECTION.fullmatch(text):
                own = words_of(text)
                words += own if all(_is_chord(word) or is_sign(word) for word in own) else [text]
        return words

    def _row(self, line: str) -> list[str]:
        """The words of a line of chords. A heading or a line of lyrics has none."""
        heading = _HEADING.match(line) or _BRACKETED.match(line)
        words = words_of(line[heading.end() :] if heading else line)
        words = [
            word for word in words if not (_ASIDE.fullmatch(word) or _SECTION.fullmatch(word.strip("()")))
        ]
        chords = sum(map(_is_chord, words))
        strays = sum(not (_is_chord(word) or is_sign(word) or _METRE.fullmatch(word)) for word in words)
        has_bars = sum(map(is_bar_line, words)) > 1
        is_row = chords > strays or (has_bars and chords) or (not strays and self.bars and "." not in line)
        return words if is_row or (not strays and "N.C" in line) else []

    def _add(self, words: list[str]) -> None:
        sheet, run = self.sheet, list[str]()
        for word in [*words, ""]:
            if word and not (metre := _METRE.fullmatch(word)):
                run.append(word)
                continue
            done = len(self.bars)
            add_bars(self.bars, ["|"] * any(map(is_bar_line, words)) + run)
            for bar in self.bars[done:]:
                self._time(bar)
            run = []
            if word and metre:
                sheet.metres.append(Metre(sheet.end, int(metre[1]), int(metre[2])))

    def _time(self, bar: list[Slot]) -> None:
        sheet, metre = self.sheet, self.sheet.metres[-1]
        beats, full = sum(slot.beats for slot in bar), Fraction(4 * metre.beats, metre.unit)
        # Three chords in four beats are two and two halves, by custom with the first one long.
        shares = [2, 1, 1] if beats == len(bar) == 3 and metre.beats == 4 else [slot.beats for slot in bar]
        sheet.lines.append(BarLine(sheet.end, len(sheet.lines) + 1))
        for slot, share in zip(bar, shares, strict=True):
            if not slot.is_held:
                sheet.symbols.append(Symbol(sheet.end, str(slot.chord), self.place))
            sheet.end += full * share / sum(shares)


@lru_cache(maxsize=4096)
def _is_chord(word: str) -> bool:
    """Symbols alone: among lyrics, a number or a word in lower case is something else."""
    try:
        return word.lstrip("(")[:1].isupper() and bool(chord_label(word) and parse_chord(word))
    except TensionError:
        return False
