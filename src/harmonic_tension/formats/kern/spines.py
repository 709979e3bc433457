"""The spines of one piece of kern, walked line by line.

A line's tokens start together, and the next line starts when the first sounding token ends. So a rhythm
error in one spine is reported, and does not shift that spine against the others for the rest of the piece.
Kern is written at sounding pitch.
"""

import html
import re
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import groupby, pairwise, product
from operator import itemgetter

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.kern.signs import Signs, direction_comments
from harmonic_tension.formats.kern.stretches import Stretch, stretch_of
from harmonic_tension.formats.kern.tokens import has_fermata, parse_token
from harmonic_tension.music.notes.bars import BarLine, Metre
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.music.notes.score import (
    Note,
    Score,
    check_length,
    check_note_count,
    note_table,
    resolution_for,
    to_ticks,
)

MAX_SPINES = 1000

_BAR_NUMBER = re.compile(r"=+([0-9]{1,9})")
_METRE = re.compile(r"\*M([0-9]{1,3}(?:\+[0-9]{1,3})*)/([0-9]{1,4})(?![0-9%])")
_TEMPO = re.compile(r"\*MM([0-9]{1,4}(?:\.[0-9]+)?)")
_TITLE = re.compile(r"^!!!OTL[^:\n]{0,8}:(.*)", re.MULTILINE)
_KERN = "**kern"
_DYNAMICS = ("**dynam", "**dyn")
_UNDECLARED = ""
_SHORTEST_STRETCH = 32  # lines, that are worth timing at once
_LOOK_AHEAD = 200  # lines, for the time that a token without a duration must take

Record = tuple[int, list[str]]  # its number and its tokens
Timed = tuple[int, list[tuple[int, int, bool, int]]]  # a token's length and its notes, in ticks


@dataclass
class _Spine:
    kind: str
    is_percussion: bool = False
    is_alternative: bool = False  # an ossia, or another edition's reading
    end: int = 0  # when its latest token stops

    def is_plain_at(self, now: int) -> bool:
        if self.kind != _KERN:
            return self.end <= now
        return self.end == now and not (self.is_percussion or self.is_alternative)


@dataclass
class _Reader:
    """Walks the lines once. Time is in ticks, which are subdivided whenever a new rhythm needs it."""

    text: list[Record]
    spines: list[_Spine] = field(default_factory=list)
    now: int = 0
    resolution: int = 1
    notes: list[Note] = field(default_factory=list)
    stretches: list[Stretch] = field(default_factory=list)  # whose notes are not among those
    stretched_notes: int = 0
    lines: list[BarLine] = field(default_factory=list)
    metres: list[Metre] = field(default_factory=list)
    tempos: list[tuple[float, float]] = field(default_factory=list)
    doubts: Doubts = field(default_factory=Doubts)
    tied_from_grace: set[int] = field(default_factory=set)
    tokens: int = 0
    faults: list[str] = field(default_factory=list)
    saw_kern: bool = False
    timed: dict[str, Timed] = field(default_factory=dict)
    signs: Signs = field(default_factory=Signs)

    @property
    def quarters(self) -> Fraction:
        return Fraction(self.now, self.resolution)

    def read_lines(self, start: int, stop: int) -> None:
        if stop - start >= _SHORTEST_STRETCH and self._read_stretch(start, stop):
            return
        for index in range(start, stop):
            try:
                self._read_line(index)
            except TensionError as error:
                raise TensionError(f"line {self.text[index][0]}: {error}") from None

    def _read_stretch(self, start: int, stop: int) -> bool:
        """Read these lines at once if they are plain enough, and return whether they were."""
        if self.tied_from_grace or not all(spine.is_plain_at(self.now) for spine in self.spines):
            return False
        lines = [tokens for _, tokens in self.text[start:stop]]
        stretch = stretch_of(lines, [spine.kind == _KERN for spine in self.spines], self.resolution)
        if stretch is None:
            return False
        self._make_room_for([Fraction(1, stretch.resolution)])
        times = [self.now + time for time in stretch.times]
        check_length(times[-1], self.resolution)
        stretch.notes["onset"] += self.now
        self.stretches.append(stretch)
        self.stretched_notes += len(stretch.notes)
        check_note_count(self.stretched_notes)
        self.tokens += stretch.tokens
        for line in stretch.bar_lines:
            self._add_bar_line(lines[line][0], times[line])
        for line in stretch.fermatas:
            self.signs.add_fermata(Fraction(times[line], self.resolution))
        dynamics = [place for place, spine in enumerate(self.spines) if spine.kind in _DYNAMICS]
        for line, place in product(range(len(lines)), dynamics):
            if lines[line][place] != "." and lines[line][0][0] != "=":
                self.signs.add_dynamics(lines[line][place], Fraction(times[line], self.resolution))
        kern = [spine for spine in self.spines if spine.kind == _KERN]
        for spine, end in zip(kern, stretch.ends, strict=True):
            spine.end += end
        self.now = times[-1]
        return True

    def all_notes(self) -> np.ndarray:
        """All the notes that were read, in order of onset."""
        tables = [note_table(self.notes)]
        for stretch in self.stretches:
            notes = stretch.notes.copy()
            notes["onset"] *= self.resolution // stretch.resolution
            notes["duration"] *= self.resolution // stretch.resolution
            tables.append(notes)
        notes = np.concatenate(tables)
        return notes.take(np.argsort(notes["onset"], kind="stable"))

    def _add_bar_line(self, token: str, time: int) -> None:
        found = _BAR_NUMBER.match(token)
        self.signs.bar_lines.append((time, self.resolution, token))
        self.lines.append(BarLine(time, int(found[1]) if found else None))

    def _read_line(self, index: int) -> None:
        number, tokens = self.text[index]
        if not self.spines:
            if not all(token.startswith("**") for token in tokens):
                raise TensionError("expected a line of spine types, such as **kern")
            self.spines = [_Spine(_UNDECLARED, end=self.now) for _ in tokens]
        if len(tokens) != len(self.spines):
            raise TensionError(f"{len(tokens)} tab-separated tokens for {len(self.spines)} spines")
        kind = _kind(tokens)
        if kind:
            for spine, token in zip(self.spines, tokens, strict=True):
                if token[0] != kind and spine.kind == _KERN:
                    line = "bar lines" if kind == "=" else "interpretations"
                    self.doubts.add(f"line {number}", f"{token[:20]!r} stands among {line}, and is left out")
        if kind == "*":
            self._interpret(tokens)
        elif kind == "=":
            self._add_bar_line(next(token for token in tokens if token[0] == "="), self.now)
        else:
            self._sound(index)

    def _sound(self, index: int) -> None:
        number, tokens = self.text[index]
        takes_time = False
        for place, (spine, text) in enumerate(zip(self.spines, tokens, strict=True)):
            if text == ".":
                continue
            if spine.kind != _KERN:
                if spine.kind in _DYNAMICS:
                    self.signs.add_dynamics(text, self.quarters)
                continue
            self.tokens += 1
            length, notes = self.timed.get(text) or self._time(index, place)
            if not length:
                continue
            if spine.end != self.now:
                self.doubts.add(f"line {number}", "the spines' rhythms do not add up")
            spine.end = self.now + length
            takes_time = True
            if not (spine.is_percussion or spine.is_alternative):
                if has_fermata(text):
                    self.signs.add_fermata(self.quarters)
                for duration, pitch, tied, spelling in notes:
                    if pitch in self.tied_from_grace:
                        self.tied_from_grace.remove(pitch)
                        tied = False
                    self.notes.append((self.now, duration, pitch, tied, spelling))
        if takes_time:
            self.now = min(spine.end for spine in self.spines if spine.end > self.now)
            check_note_count(len(self.notes))

    def _time(self, index: int, place: int) -> Timed:
        number, tokens = self.text[index]
        token = parse_token(tokens[place])
        length = self._time_left(index, place) if token.length is None else token.length
        durations = [duration or length for duration, _, _, _ in token.notes]
        self._make_room_for([length, *durations])
        notes = [
            (to_ticks(duration, self.resolution), pitch, tied, spelling)
            for duration, (_, pitch, tied, spelling) in zip(durations, token.notes, strict=True)
        ]
        timed = to_ticks(length, self.resolution), notes
        self.tied_from_grace.update(token.grace_ties)
        if token.fault:
            self.faults.append(f"line {number}: {token.fault.partition(', and ')[0]}")
            self.doubts.add(f"line {number}", token.fault)
            if len(self.faults) > max(self.tokens / 2, 100):
                raise TensionError("most of the tokens so far are not kern")
        elif not token.grace_ties:
            self.timed[tokens[place]] = timed
        return timed

    def _time_left(self, index: int, place: int) -> Fraction:
        """What a token without a duration must last, for its spine to meet another, or to fill the bar."""
        ends = {
            other: Fraction(spine.end - self.now, self.resolution)
            for other, spine in enumerate(self.spines)
            if spine.kind == _KERN and other != place
        }
        later = Fraction(0)  # the spine's later tokens, so far
        for at, (_, tokens) in enumerate(self.text[index : index + _LOOK_AHEAD]):
            if (kind := _kind(tokens)) == "=" or len(tokens) != len(self.spines):
                break
            lengths = [None if kind or token == "." else parse_token(token).length for token in tokens]
            moving = [other for other in ends if lengths[other] and (at or other > place)]
            if at and lengths[place] and moving:
                return max(ends[moving[0]] - later, Fraction(0))
            later += lengths[place] or 0
            for other in moving:
                ends[other] += lengths[other] or 0
        bar = self.metres[-1] if self.metres else Metre(0, 4, 4)
        elapsed = Fraction(self.now - (self.lines[-1].start if self.lines else 0), self.resolution)
        room = max(ends.values(), default=0) or Fraction(4 * bar.beats, bar.unit) - elapsed
        return room - later if room > later else Fraction(1)

    def _make_room_for(self, durations: list[Fraction]) -> None:
        factor = resolution_for(durations, self.resolution) // self.resolution
        if factor == 1:
            return
        self.resolution *= factor
        self.now *= factor
        for spine in self.spines:
            spine.end *= factor
        self.notes = [
            (onset * factor, span * factor, pitch, tied, spelling)
            for onset, span, pitch, tied, spelling in self.notes
        ]
        self.lines = [line._replace(start=line.start * factor) for line in self.lines]
        self.metres = [metre._replace(start=metre.start * factor) for metre in self.metres]
        self.timed.clear()

    def _interpret(self, tokens: list[str]) -> None:
        strands = [
            token for token in tokens if token.startswith("*S/") and token not in ("*S/ossia", "*S/fin")
        ]
        main = "*S/sic" if "*S/sic" in strands or not strands else strands[0]
        for spine, token in zip(self.spines, tokens, strict=True):
            if token.startswith("**"):
                if " " in token:
                    raise TensionError("spines must be separated by tabs, not spaces")
                spine.kind = _KERN if token.lower() == _KERN else token
                self.saw_kern |= spine.kind == _KERN
            elif spine.kind == _UNDECLARED:
                raise TensionError("an added spine has no type, such as **kern")
            elif token.startswith(("*S/", "*S-", "*Xstrophe")):
                spine.is_alternative = token.startswith("*S/") and token not in (main, "*S/fin")
            elif token.startswith("*>"):
                self.signs.add_label(token, self.quarters)
            elif token.startswith("*k["):
                self.signs.add_key_signature(token, self.quarters)
            elif token.startswith("*clef"):
                spine.is_percussion = token.startswith("*clefX")
            elif metre := _METRE.match(token):
                beats = sum(map(int, metre[1].split("+")))
                self.metres.append(Metre(self.now, beats, int(metre[2]) or 1))
            elif tempo := _TEMPO.match(token):
                self.tempos.append((self.now / self.resolution, float(tempo[1])))
        self._follow_paths(tokens)

    def _follow_paths(self, tokens: list[str]) -> None:
        spines = self.spines.copy()
        exchanged = [index for index, token in enumerate(tokens) if token == "*x"]
        if len(exchanged) % 2:
            raise TensionError("a spine exchange (*x) has no partner")
        for left, right in zip(exchanged[::2], exchanged[1::2], strict=True):
            spines[left], spines[right] = spines[right], spines[left]
        self.spines = []
        for token, pairs in groupby(zip(tokens, spines, strict=True), key=lambda pair: pair[0]):
            run = [spine for _, spine in pairs]
            if token == "*v":
                if len(run) == 1:
                    raise TensionError("a spine merge (*v) has no neighbour to merge with")
                # A voice may still be sounding as it merges; the one that is free carries on.
                self.spines.append(min(run, key=lambda spine: (spine.end < self.now, spine.end)))
                self.spines[-1].is_alternative = all(spine.is_alternative for spine in run)
            elif token != "*-":
                for spine in run:
                    self.spines.append(spine)
                    if token == "*^":
                        self.spines.append(replace(spine))
                    elif token == "*+":
                        self.spines.append(_Spine(_UNDECLARED, end=self.now))
        if len(self.spines) > MAX_SPINES:
            raise TensionError(f"more than the limit of {MAX_SPINES:,} spines")


def _kind(tokens: list[str]) -> str:
    """The mark of a line that is mostly interpretations or bar lines, or else nothing."""
    first = tokens[0][0]
    if first not in "*=" and tokens[-1][0] not in "*=":
        return ""
    marks = [token[0] for token in tokens]
    for mark in "*=":
        share = marks.count(mark) / len(marks)
        if share > 0.5 or (share == 0.5 and first == mark):
            return mark
    return ""


def _lines(text: str, first_line: int) -> list[Record]:
    stripped = enumerate(map(str.strip, text.split("\n")), first_line)
    lines = [(number, line) for number, line in stripped if line and line[0] != "!"]
    music = "\n".join([line for _, line in lines])
    if music.isascii() and not any(padding in music for padding in ("\t\t", " \t", "\t ")):
        return [(number, line.split("\t")) for number, line in lines]
    return [(number, list(filter(None, map(str.strip, line.split("\t"))))) for number, line in lines]


def title_of(text: str) -> str:
    found = _TITLE.search(text)
    return html.unescape(found[1]) if found else ""


def read_spines(text: str, first_line: int) -> Score:
    reader = _Reader(_lines(text, first_line))
    remarks_before = defaultdict(list)  # each line
    for number, remark in direction_comments(text, first_line):
        remarks_before[bisect_right(reader.text, number, key=itemgetter(0))].append(remark)
    interpretations = [index for index, (_, tokens) in enumerate(reader.text) if tokens[0][0] == "*"]
    cuts = {0, len(reader.text), *remarks_before, *interpretations, *(index + 1 for index in interpretations)}
    for start, stop in pairwise(sorted(cuts)):
        for remark in remarks_before[start]:
            reader.signs.add_remark(remark, reader.quarters)
        reader.read_lines(start, stop)
    if not reader.saw_kern:
        raise TensionError("the file has no **kern spine")
    if reader.spines:
        last = reader.text[-1][0]
        raise TensionError(f"line {last}: the file ends before its spines do (no *-); is it truncated?")
    if 2 * len(reader.faults) > reader.tokens:
        raise TensionError(f"{reader.faults[0]}, and most of the tokens are not kern")
    score = Score.from_ticks(
        reader.all_notes(),
        reader.lines,
        reader.metres,
        reader.resolution,
        title_of(text),
        reader.tempos,
        reader.doubts,
    )

    longest_bar = max((Fraction(4 * metre.beats, metre.unit) for metre in reader.metres), default=Fraction(4))
    return replace(score, signs=reader.signs.finished(reader.quarters, longest_bar))
