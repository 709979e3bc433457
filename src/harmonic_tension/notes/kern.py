"""Humdrum **kern.

A line's tokens start together, and the next line starts when the first sounding token ends. So a rhythm
error in one spine is reported, and does not shift that spine against the others for the rest of the piece.
Kern is written at sounding pitch.
"""

import html
import re
from dataclasses import dataclass, field
from itertools import groupby

from harmonic_tension.errors import TensionError
from harmonic_tension.files.reading import decode
from harmonic_tension.notes.bars import BarLine, Metre
from harmonic_tension.notes.kern_tokens import Token, parse_token
from harmonic_tension.notes.score import MAX_NOTES, Note, Score, check_note_count, resolution_for, to_ticks

MAX_SPINES = 1000

_BAR_NUMBER = re.compile(r"=+([0-9]{1,9})")
_METRE = re.compile(r"\*M([0-9]{1,3}(?:\+[0-9]{1,3})*)/([0-9]{1,4})(?![0-9%])")
_TEMPO = re.compile(r"\*MM([0-9]{1,4}(?:\.[0-9]+)?)")
_TITLE = re.compile(r"^!!!OTL[^:\n]{0,8}:(.*)", re.MULTILINE)
_KERN = "**kern"
_UNDECLARED = ""


@dataclass
class _Spine:
    kind: str
    is_percussion: bool = False
    end: int = 0  # when its latest token stops


@dataclass
class _Reader:
    """Walks the lines once. Time is in ticks, which are subdivided whenever a new rhythm needs it."""

    spines: list[_Spine] = field(default_factory=list)
    now: int = 0
    resolution: int = 1
    notes: list[Note] = field(default_factory=list)
    lines: list[BarLine] = field(default_factory=list)
    metres: list[Metre] = field(default_factory=list)
    tempos: list[tuple[float, float]] = field(default_factory=list)
    misfits: list[int] = field(default_factory=list)
    saw_kern: bool = False
    timed: dict[str, tuple[int, list[tuple[int, int, bool]]]] = field(default_factory=dict)

    def read_line(self, number: int, line: str) -> None:
        tokens = line.split("\t")
        if " " in line or "" in tokens:
            tokens = [stripped for token in tokens if (stripped := token.strip())]
        if not self.spines:
            if not all(token.startswith("**") for token in tokens):
                raise TensionError("expected a line of spine types, such as **kern")
            self.spines = [_Spine(_UNDECLARED, end=self.now) for _ in tokens]
        if len(tokens) != len(self.spines):
            raise TensionError(f"{len(tokens)} tab-separated tokens for {len(self.spines)} spines")
        if line[0] == "*":
            self._interpret(tokens)
        elif line[0] == "=":
            if not all(t[0] == "=" for s, t in zip(self.spines, tokens, strict=True) if s.kind == _KERN):
                raise TensionError("a bar line is missing from some spines")
            found = _BAR_NUMBER.match(line)
            self.lines.append(BarLine(self.now, int(found[1]) if found else None))
        else:
            self._sound(number, tokens)

    def _sound(self, number: int, tokens: list[str]) -> None:
        takes_time = False
        for spine, text in zip(self.spines, tokens, strict=True):
            if text == "." or spine.kind != _KERN:
                continue
            length, notes = self.timed.get(text) or self._time(text)
            if not length:
                continue
            if spine.end != self.now:
                self.misfits.append(number)
            spine.end = self.now + length
            takes_time = True
            if not spine.is_percussion:
                for duration, pitch, tied in notes:
                    self.notes.append((self.now, duration, pitch, tied))
        if takes_time:
            self.now = min(spine.end for spine in self.spines if spine.end > self.now)
            check_note_count(len(self.notes))

    def _time(self, text: str) -> tuple[int, list[tuple[int, int, bool]]]:
        if text[0] in "*=!":
            raise TensionError(f"{text[:20]!r} stands on a line of notes")
        token = parse_token(text)
        self._make_room_for(token)
        notes = [(to_ticks(duration, self.resolution), pitch, tied) for duration, pitch, tied in token.notes]
        self.timed[text] = to_ticks(token.length, self.resolution), notes
        return self.timed[text]

    def _make_room_for(self, token: Token) -> None:
        durations = [token.length, *(duration for duration, _, _ in token.notes)]
        factor = resolution_for(durations, self.resolution) // self.resolution
        if factor == 1:
            return
        self.resolution *= factor
        self.now *= factor
        for spine in self.spines:
            spine.end *= factor
        self.notes = [(onset * factor, span * factor, pitch, tied) for onset, span, pitch, tied in self.notes]
        self.lines = [line._replace(start=line.start * factor) for line in self.lines]
        self.metres = [metre._replace(start=metre.start * factor) for metre in self.metres]
        self.timed.clear()

    def _interpret(self, tokens: list[str]) -> None:
        for spine, token in zip(self.spines, tokens, strict=True):
            if token[0] != "*":
                raise TensionError(f"{token[:20]!r} stands on a line of interpretations")
            if token.startswith("**"):
                if " " in token:
                    raise TensionError("spines must be separated by tabs, not spaces")
                spine.kind = _KERN if token.lower() == _KERN else token
                self.saw_kern |= spine.kind == _KERN
            elif spine.kind == _UNDECLARED:
                raise TensionError("an added spine has no type, such as **kern")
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
            elif token != "*-":
                for spine in run:
                    self.spines.append(spine)
                    if token == "*^":
                        self.spines.append(_Spine(spine.kind, spine.is_percussion, spine.end))
                    elif token == "*+":
                        self.spines.append(_Spine(_UNDECLARED, end=self.now))
        if len(self.spines) > MAX_SPINES:
            raise TensionError(f"more than the limit of {MAX_SPINES:,} spines")


def read_kern(data: bytes) -> Score:
    text = decode(data)
    if text.count("\n") > 4 * MAX_NOTES:
        raise TensionError(f"the file has more than the limit of {4 * MAX_NOTES:,} lines")
    reader = _Reader()
    last = 0
    for number, raw in enumerate(text.split("\n"), 1):
        if (line := raw.strip()) and line[0] != "!":
            last = number
            try:
                reader.read_line(number, line)
            except TensionError as error:
                raise TensionError(f"line {number}: {error}") from None
    if not reader.saw_kern:
        raise TensionError("the file has no **kern spine")
    if reader.spines:
        raise TensionError(f"line {last}: the file ends before its spines do (no *-); is it truncated?")
    title = _TITLE.search(text)
    return Score.from_ticks(
        reader.notes,
        reader.lines,
        reader.metres,
        reader.resolution,
        html.unescape(title[1]) if title else "",
        reader.tempos,
        [f"line {number}: the spines' rhythms do not add up" for number in reader.misfits[:1]],
    )
