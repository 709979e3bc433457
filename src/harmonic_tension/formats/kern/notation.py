"""Kern as the engraver needs it: tidy, with beams, clefs on their lines, and rhythms that it can draw."""

import re
from fractions import Fraction
from itertools import pairwise

from harmonic_tension.formats.kern.tokens import parse_token

_CLEF_WITHOUT_LINE = re.compile(r"(?<!\S)\*clef([GFC])[v^]*(?!\S)")
_USUAL_LINES = {"G": "2", "F": "4", "C": "3"}
_EDITORS_QUERY = re.compile(r"!LO:TX:[^\t\n]{0,200}:problem\b[^\t\n]*")  # drawn as a warning sign, as if ours
_DURATION = re.compile(r"[0-9]+\.*")
# The quartets' converter writes a note of five eighths as two false triplets, 3.. tied to 24. verovio takes
# them for the start of a tuplet, and loses the rhythm of the bar. These are the plain notes for each pair.
_PLAIN_PAIRS = {
    ("3..", "24"): ("2", "8"),
    ("6..", "48"): ("4", "16"),
    ("12..", "96"): ("8", "32"),
    ("3", "96"): ("4", "16."),
}
_MAY_HAVE_A_PAIR = re.compile(r"(?<![0-9])(?:(?:3|6|12)\.\.|96)")

Spine = dict[Fraction, str]  # its tokens by their time in quarter notes


def notation_of(text: str) -> tuple[str, str]:
    """verovio's name for the format, and the text to give it."""
    lines = ["\t".join(filter(None, map(str.strip, line.split("\t")))) for line in text.split("\n")]
    # Embedded commands could transpose or cut the score.
    lines = [line for line in lines if line and not re.match("!+(filter|verovio|SEGMENT)", line)]
    has_beams = any("L" in line for line in lines if line[0] not in "!*")
    starts = [0, *(at for at, line in enumerate(lines) if line[0] in "=*"), len(lines)]
    stretches = [_with_plain_rhythms(lines[start:stop]) for start, stop in pairwise(starts)]
    tidy = "\n".join(line for stretch in stretches for line in stretch)
    tidy = _CLEF_WITHOUT_LINE.sub(lambda clef: clef[0] + _USUAL_LINES[clef[1]], tidy)
    tidy = _EDITORS_QUERY.sub("!", tidy)
    return "humdrum", tidy + ("\n" if has_beams else "\n!!!filter: autobeam\n")


def _with_plain_rhythms(lines: list[str]) -> list[str]:
    """The lines from one bar line to the next, with false triplets rewritten as plain notes."""
    if not any(map(_MAY_HAVE_A_PAIR.search, lines)) or not lines[0].startswith(("=", "*")):
        return lines
    rows = [line.split("\t") for line in lines[1:]]
    spines = _timed_spines(rows)
    if spines is None:
        return lines
    plain = [_respelled(spine) for spine in spines]
    if plain == spines:
        return lines
    times = sorted({time for spine in plain for time in spine})
    return [lines[0], *("\t".join(spine.get(time, ".") for spine in plain) for time in times)]


def _timed_spines(rows: list[list[str]]) -> list[Spine] | None:
    """Each spine's tokens by time, or None unless all take time and the spines end together."""
    if len({len(row) for row in rows}) != 1:
        return None
    spines = []
    ends = set()
    for column in zip(*rows, strict=True):
        spine = {}
        time = Fraction(0)
        for text in column:
            if text == ".":
                continue
            token = parse_token(text)
            if token.fault or not token.length:
                return None
            spine[time] = text
            time += token.length
        spines.append(spine)
        ends.add(time)
    return spines if len(ends) == 1 else None


def _respelled(spine: Spine) -> Spine:
    """A spine with its false triplets as plain notes. No attack moves, as the second is a rest or tied."""
    plain = dict(spine)
    for (start, first), (second_start, second) in pairwise(spine.items()):
        durations = _written_duration(first), _written_duration(second)
        is_struck = any(not is_tied for _, _, is_tied, _ in parse_token(second).notes)
        if durations in _PLAIN_PAIRS and not is_struck:
            long, short = _PLAIN_PAIRS[durations]
            del plain[second_start]
            plain[start] = _DURATION.sub(long, first)
            plain[start + Fraction(4, int(long))] = _DURATION.sub(short, second)
    return plain


def _written_duration(token: str) -> str:
    found = _DURATION.search(token)
    return found[0] if found else ""
