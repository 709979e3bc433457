"""A song's lines, once they have their kinds, as chord symbols in time.

Chords share their bar by the beats that are marked. Without bar lines each chord has a bar.
"""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from harmonic_tension.errors import naming
from harmonic_tension.formats.charts.lines import Line, Strike
from harmonic_tension.formats.charts.repeats import bar_line_signs, with_count
from harmonic_tension.formats.charts.signs import with_every_bar_filled
from harmonic_tension.formats.charts.spelling import Key, Speller
from harmonic_tension.formats.charts.words import METRE, Role, Word
from harmonic_tension.formats.sheet import Sheet, Symbol
from harmonic_tension.formats.staves import QUARTER, full_length, whole
from harmonic_tension.music.chords.progressions import Bars, Slot, is_bar_line
from harmonic_tension.music.notes.bars import BarLine, Metre
from harmonic_tension.music.notes.score import Time
from harmonic_tension.music.notes.signs import Sign

_NO_CHORD = "N.C."


class _SpelledWord(NamedTuple):
    symbol: str  # as it sounds
    word: Word


def timed_sheet(lines: Sequence[Line], speller: Speller) -> Sheet:
    """The sheet of these lines, each of which gets its strikes."""
    player = _Player(speller, _opening_key(lines, speller))
    for line in lines:
        for doubt in line.doubts:
            player.sheet.doubts.add(line.place, doubt)
        with naming(line.place):
            for name, value in line.settings:
                player.set(name, value, line.place)
            player.play(line)
    return player.sheet


def _opening_key(lines: Sequence[Line], speller: Speller) -> Key | None:
    """The first key that is stated, wherever that is. An original key counts only if there is no other."""
    for wanted in ("key", "original_key"):
        for line in lines:
            for name, value in line.settings:
                if name == wanted and (key := speller.key(value)):
                    return key
    return None


class _Player:
    def __init__(self, speller: Speller, key: Key | None) -> None:
        self.sheet = Sheet(QUARTER, metres=[Metre(0, 4, 4)])
        self._speller = speller
        self._key = key
        self._transpositions = [0]  # in semitones. The last holds, until it is cancelled.
        self._progression = Bars()
        self._last_name = ""  # without its bass, for `C  /B` to change

    def set(self, name: str, value: str, place: str) -> None:
        sheet = self.sheet
        if name == "title":
            sheet.title = sheet.title or value
        elif name == "key" and sheet.symbols:
            self._key = self._speller.key(value) or self._key
        elif name == "tempo" and (found := re.search(r"[0-9]{1,4}(\.[0-9]+)?", value)):
            sheet.tempos.append((float(sheet.end / QUARTER), float(found[0])))
        elif name == "time" and (found := METRE.fullmatch(value.strip("()"))):
            sheet.metres.append(Metre(sheet.end, int(found[1]), int(found[2])))
        elif name == "transpose":
            self._transpose(value, place)

    def _transpose(self, value: str, place: str) -> None:
        if found := re.fullmatch(r"([+-]?[0-9]{1,3})[sf]?", value):
            self._transpositions.append(self._transpositions[-1] + int(found[1]))
        elif value:
            self.sheet.doubts.add(place, "{transpose} needs a number of semitones, and is not applied")
        elif len(self._transpositions) > 1:
            self._transpositions.pop()

    def play(self, line: Line) -> None:
        has_bar_lines = any(is_bar_line(word.text) for word in line.words)
        opening = [_SpelledWord("|", Word("|", Role.SIGN))] if has_bar_lines else []
        run: list[_SpelledWord] = []
        start = self.sheet.end
        signs: list[Sign] = []
        for word in with_every_bar_filled(line.words):
            if word.role == Role.SIGN and METRE.fullmatch(word.text):
                self._add([*opening, *run], line)
                self.set("time", word.text, line.place)
                run = []
            elif bar_line_signs(word.bar_line, 0):
                self._add([*opening, *run], line)
                signs += bar_line_signs(word.bar_line, self.sheet.end)
                run = []
            else:
                run.append(_SpelledWord(self._symbol(word, line.place), word))
        if run:
            self._add([*opening, *run], line)
        self.sheet.signs += with_count(signs, line.text, start, self.sheet.end)

    def _symbol(self, word: Word, place: str) -> str:
        if word.role == Role.SLIP:
            self.sheet.doubts.add(place, f"{word.text[:40]!r} is not a chord; it is read as no chord")
            return _NO_CHORD
        if word.role == Role.SIGN:
            return word.text
        name = self._last_name + word.text if word.text.startswith("/") else word.text
        self._last_name = re.sub(r"/\D[^/]*$", "", name)
        for doubt in self._speller.doubts(name, self._key):
            self.sheet.doubts.add(place, doubt)
        return self._speller.symbol(name, self._key, self._transpositions[-1])

    def _add(self, run: list[_SpelledWord], line: Line) -> None:
        done = len(self._progression.bars)
        self._progression.add([spelled.symbol for spelled in run])
        onsets: dict[int, float] = {}  # of each word's first chord
        for bar in self._progression.bars[done:]:
            for slot, onset in self._timed(bar):
                self.sheet.symbols.append(Symbol(onset, str(slot.chord), line.place))
                onsets.setdefault(slot.word, float(onset / QUARTER))
        for place, quarters in onsets.items():
            symbol, word = run[place]
            is_transposed = word.role == Role.CHORD and self._transpositions[-1] % 12 != 0
            line.strikes.append(Strike(word.text, symbol if is_transposed else "", quarters))

    def _timed(self, bar: list[Slot]) -> Iterator[tuple[Slot, Time]]:
        """Add a bar to the sheet, and yield each chord that is struck in it, with its onset."""
        sheet = self.sheet
        metre = sheet.metres[-1]
        shares = [slot.beats for slot in bar]
        if shares == [1, 1, 1] and metre.beats == 4:  # by custom, the first is the long one
            shares = [2, 1, 1]
        length = full_length((metre.beats, metre.unit))
        beat = length if shares == [1] else whole(Fraction(length, sum(shares)))
        sheet.lines.append(BarLine(sheet.end, len(sheet.lines) + 1))
        for slot, share in zip(bar, shares, strict=True):
            if not slot.is_held:
                yield slot, sheet.end
            sheet.end = whole(sheet.end + beat * share)
