"""The signs in bar lines, interpretations, notes, comments and **dynam spines."""

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby

from harmonic_tension.music.notes.signs import (
    DEPARTURES,
    Kind,
    Sign,
    dynamics_in,
    jumps_in,
    key_signature_signs,
    signs_in,
)

_BAR_LINE = re.compile(r"=+[0-9]*(?P<letter>[a-z]?)(?P<before>:?)(?P<line>[|!]*)(?P<after>:?)")
_HAIRPINS = {"<": Kind.CRESCENDO, ">": Kind.DIMINUENDO, "[": Kind.HAIRPIN_STOP, "]": Kind.HAIRPIN_STOP}
_REMARK = re.compile(
    r"^!(?!!!).*(?:LO:TX|[Ff]ine|FINE|[Cc]apo|[Ss]egno|D\. ?[CS]|Coda|Trio|TRIO).*", re.MULTILINE
)
_PRINTED_TEXT = re.compile(r"LO:TX.*?:t=([^:]*)")


@dataclass
class Signs:
    """Collects the signs as the spines are walked. Times are quarter notes."""

    found: list[Sign] = field(default_factory=list)
    bar_lines: list[tuple[int, int, str]] = field(default_factory=list)  # a tick, its resolution, the token

    def add_dynamics(self, token: str, time: Fraction) -> None:
        self.found += dynamics_in(token, time)
        self.found += [Sign(time, _HAIRPINS[mark]) for mark in token if mark in _HAIRPINS]

    def add_key_signature(self, token: str, time: Fraction) -> None:
        self.found += key_signature_signs(token.count("#") - token.count("-"), time)

    def add_fermata(self, time: Fraction) -> None:
        self.found.append(Sign(time, Kind.FERMATA))

    def add_label(self, token: str, time: Fraction) -> None:
        """Add a section's label, or the one list of sections that has no name, and so is the whole piece."""
        if token.startswith("*>["):
            self.found.append(Sign(0, Kind.ORDER, token[3:].rstrip("]").replace(", ", ",")))
        elif "[" not in token:
            self.found += [Sign(time, Kind.SECTION, token[2:]), *jumps_in(token[2:], time)]

    def add_remark(self, line: str, time: Fraction) -> None:
        for comment in line.split("\t"):
            if printed := _PRINTED_TEXT.search(comment):
                self.found += signs_in(printed[1], time)
            else:
                self.found += jumps_in(comment.lstrip("! "), time)

    def finished(self, end: Fraction, bar_length: Fraction) -> tuple[Sign, ...]:
        are_plain = all(token[1:].isdecimal() or token == "==" for _, _, token in self.bar_lines)
        if are_plain and not any(sign.kind in DEPARTURES for sign in self.found):
            return tuple(dict.fromkeys(self.found))
        lines = [(Fraction(tick, resolution), token) for tick, resolution, token in self.bar_lines]
        lines.append((end, "=="))
        signs = [_placed(sign, lines) if sign.kind in DEPARTURES else sign for sign in self.found]
        return tuple(dict.fromkeys([*signs, *_repeats(lines), *_endings(lines, bar_length)]))


def direction_comments(text: str, first_line: int) -> list[tuple[int, str]]:
    """The comments that may be directions to the player, with their line numbers."""
    found = []
    number = first_line
    counted = 0
    for remark in _REMARK.finditer(text) if "\n!" in text else ():
        number += text.count("\n", counted, remark.start())
        counted = remark.start()
        found.append((number, remark[0]))
    return found


def _placed(sign: Sign, lines: list[tuple[Fraction, str]]) -> Sign:
    """A sign moved to the end of its bar, unless it stands at a double bar."""
    first = min(bisect_left(lines, sign.time, key=lambda line: line[0]), len(lines) - 1)
    past = min(bisect_right(lines, sign.time, key=lambda line: line[0]), len(lines) - 1)
    is_double = bool(re.search(r"==|[|!:]{2}", lines[first][1]))
    return sign._replace(time=lines[first if is_double else past][0])


def _repeats(lines: list[tuple[Fraction, str]]) -> list[Sign]:
    signs = []
    for time, token in lines:
        found = _BAR_LINE.match(token)
        if found and found["before"]:
            signs.append(Sign(time, Kind.REPEAT_END))
        if found and found["after"]:
            signs.append(Sign(time, Kind.REPEAT_START))
    return signs


def _endings(lines: list[tuple[Fraction, str]], bar_length: Fraction) -> list[Sign]:
    """The signs for bars numbered as 8a and 8b, which are endings unless they are halves of one bar."""
    numbered = [(time, token) for time, token in lines[:-1] if token.lstrip("=")[:1].isdecimal()]
    runs = [(next(run)[0], letter) for letter, run in groupby(numbered, key=lambda line: _letter(line[1]))]
    starts = [*(start for start, _ in runs), lines[-1][0]]
    signs = []
    for place, (start, letter) in enumerate(runs[:-1]):
        if letter == "a" and runs[place + 1][1] == "b" and starts[place + 2] - start > bar_length:
            signs.append(Sign(start, Kind.ENDING, "1"))
            signs.append(Sign(starts[place + 1], Kind.ENDING, "2"))
            signs.append(Sign(starts[place + 2], Kind.ENDING_STOP))
    return signs


def _letter(token: str) -> str:
    found = _BAR_LINE.match(token)
    return found["letter"] if found else ""
