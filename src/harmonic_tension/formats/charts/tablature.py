"""Lines that show where the fingers go: the strings of a tablature, fingerings, tunings and strums."""

import re
from itertools import pairwise

from harmonic_tension.formats.charts.notation import System, note_place
from harmonic_tension.music.notes.pitches import class_at

_STRING = r"(?:[A-Ha-h][#b♯♭]?[0-9']?|(?i:do|re|mi|fa|sol|la|si)[#b]?|[1-7])"
_DASHES = "-–—_"
_DASH = re.compile(f"[{_DASHES}]")
# A string's name, a bar line, and then as much as could be frets and ways to play them.
_STAFF_LINE = re.compile(
    rf"(?:(?P<name>{_STRING}) *+(?=[{_DASHES}|:\[\]I]))?(?P<bar>[|:\[\]I!]*+)"
    rf"(?P<frets>[{_DASHES}0-9hpbrxXsvtoT/\\~^()<>.,*=+|:\[\] ]*+)(?P<rest>.*)"
)
_FRET_BY_DASH = re.compile(rf"[{_DASHES}][0-9xX]|[0-9xX][{_DASHES}]")
_FINGERING = re.compile(
    r"(?<![\w/#])(?:[0-9xXoO]{6}|[0-9xX]{4,8}|(?:(?:1?[0-9]|[xX])(?:[-.,] ?| +)){3,5}(?:1?[0-9]|[xX]))(?!\w)"
)
_NAMED_FRETS = re.compile(rf"(?![0-9]){_STRING}(?:\|+| +[0-3x]| *+[|:]++[ |x]*+[0-9][0-9xX |]*+)")
_STRUM = re.compile(r"(?=.*[Uu↓↑])(?=.*[Dd↓↑])[DUXdux↓↑^v| .,/_-]{3,}")
_NOTE_VALUES = re.compile(r"(?=.*[WQSTP])(?:[+]?[WHQESTP][.]*+(?: ++|$))++")  # or hammer-ons and pull-offs
_COUNTING = re.compile(r"1[ &+ea.]+2[ &+ea.]+3[ &+ea.]+4[ &+ea.1-8]*")
_HELD_NUMBERS = re.compile(r"\|?:? ?[b#<]?[1-7][^089–—]*")
_FRET = re.compile(r"(?<![\w/#])(?:[12]?[0-9]|[xXoO])(?!\w)")
_LEGEND_LABEL = re.compile(r"[|( ]*[^\W\d]{4,}:?")  # such as Chord or Strings
_NOTE = re.compile(r"([A-Ha-h][#b]?)[0-9]?")
# Semitones from each string to the next.
_STANDARD = (5, 5, 5, 4, 5)
_DROPPED = (7, 5, 5, 4, 5)
# Those of the ukulele, the bass, the mandolin, the banjo and the five-string bass.
_OTHER_INSTRUMENTS = ((5, 4, 5), (5, 5, 5), (7, 7, 7), (7, 5, 4, 3), (5, 5, 5, 5))


def is_string_line(line: str) -> bool:
    """Whether a line is one string of a tablature. It is judged alone, as a staff may have lines missing."""
    parts = _STAFF_LINE.fullmatch(line)
    assert parts is not None  # every part of the pattern is optional
    frets = parts["frets"]
    dashes = len(_DASH.findall(frets))
    if _NAMED_FRETS.fullmatch(line):
        return True
    if "_" in line and "--" not in line and _HELD_NUMBERS.fullmatch(line):  # 1___ 4___, of a Nashville chart
        return False
    is_lettered = bool(parts["name"]) and not parts["name"].isdecimal()
    is_named = is_lettered and bool(parts["bar"])
    has_run = "--" in frets or "––" in frets or "—" in frets or "__" in frets
    if _FRET_BY_DASH.search(frets):
        return has_run or is_named or (dashes > 2 and (is_lettered or "0" in frets))
    if parts["rest"]:
        return is_named and has_run and dashes > 3
    return (has_run and dashes > 3) or (is_named and dashes > 1)


def count_fingerings(line: str) -> int:
    """The number of fingerings such as x32010: with an open or muted string, or a name and six frets."""
    found = _FINGERING.findall(line)
    is_named = bool(re.match(r"\W?[A-H]", line))
    with_open = [frets for frets in found if re.search("[0xX]", frets)]
    barred = [
        frets for frets in found if len(re.findall("[1-9]", frets)) > 5 and (is_named or " " not in frets)
    ]
    return len(with_open) + len(set(barred) - set(with_open))


def without_fingerings(line: str) -> str:
    return _FINGERING.sub(" ", line)


def is_rhythm(line: str) -> bool:
    """Whether a line is a strumming pattern, the initials of note values, or the beats counted out."""
    return any(pattern.fullmatch(line) for pattern in (_STRUM, _NOTE_VALUES, _COUNTING))


def string_names(line: str) -> list[int]:
    """The pitch classes of a line of four or more bare notes. Otherwise none."""
    notes = [_NOTE.fullmatch(word) for word in re.split(r"[-–,;| ]+", line.strip("()[].| "))]
    if len(notes) < 4 or not all(notes):
        return []
    return [class_at(note_place(note[1], System.GERMAN)) for note in notes if note]


def is_usual_tuning(line: str) -> bool:
    """Whether a line names the strings in standard or dropped tuning. D A D G A D could be chords."""
    strings = string_names(line)
    if line.count("|") > len(strings) > 0 and not line.strip("| ")[-1].islower():  # a chord to a bar
        return False
    is_repeated = strings == strings[:6] * (len(strings) // 6)
    return is_repeated and _is_tuned_as(strings[:6], (_STANDARD, _DROPPED))


def count_strings(line: str) -> int:
    """The number of strings that a line could name at the head of a table of fingerings. Otherwise 0."""
    label = _LEGEND_LABEL.match(line)
    strings = string_names(line[label.end() :] if label else line)
    return len(strings) if len(strings) in (6, 7) or _is_tuned_as(strings, _OTHER_INSTRUMENTS) else 0


def count_frets(line: str) -> int:
    """The number of frets in a row of a table of fingerings, apart or run together as in x32010."""
    if "--" in line:
        return 0
    run_together = re.search(r"\b[0-9xXoO]{4,7}\b", line)
    return len(run_together[0]) if run_together else len(_FRET.findall(line))


def _is_tuned_as(strings: list[int], tunings: tuple[tuple[int, ...], ...]) -> bool:
    """Whether strings have the intervals of one of these tunings, from the lowest or from the highest."""
    for order in (strings, strings[::-1]):
        if tuple((upper - lower) % 12 for lower, upper in pairwise(order)) in tunings:
            return True
    return False
