"""A <harmony> as the symbol that a chart would have."""

import re
from contextlib import suppress
from typing import NamedTuple
from xml.etree.ElementTree import Element

from harmonic_tension.errors import TensionError
from harmonic_tension.music.chords.harte import major_interval
from harmonic_tension.music.chords.names import sharps_in, signs_for, spelled, transposed
from harmonic_tension.music.chords.suffixes import intervals_of
from harmonic_tension.music.notes.pitches import class_at, place_of

# Each kind's suffix, and its degrees above the root as in a major scale.
_KINDS = {
    "major": ("", "3 5"), "minor": ("m", "b3 5"), "augmented": ("aug", "3 #5"),
    "diminished": ("dim", "b3 b5"), "power": ("5", "5"), "pedal": ("5(no5)", ""),
    "dominant": ("7", "3 5 b7"), "dominant-seventh": ("7", "3 5 b7"), "major-seventh": ("maj7", "3 5 7"),
    "minor-seventh": ("m7", "b3 5 b7"), "diminished-seventh": ("dim7", "b3 b5 bb7"),
    "augmented-seventh": ("7#5", "3 #5 b7"), "half-diminished": ("m7b5", "b3 b5 b7"),
    "major-minor": ("m(maj7)", "b3 5 7"), "major-sixth": ("6", "3 5 6"), "minor-sixth": ("m6", "b3 5 6"),
    "dominant-ninth": ("9", "3 5 b7 9"), "major-ninth": ("maj9", "3 5 7 9"),
    "minor-ninth": ("m9", "b3 5 b7 9"), "dominant-11th": ("11", "3 5 b7 9 11"),
    "major-11th": ("maj11", "3 5 7 9 11"), "minor-11th": ("m11", "b3 5 b7 9 11"),
    "dominant-13th": ("13", "3 5 b7 9 13"), "major-13th": ("maj13", "3 5 7 9 13"),
    "minor-13th": ("m13", "b3 5 b7 9 11 13"),
    "suspended-second": ("sus2", "2 5"), "suspended-fourth": ("sus4", "4 5"),
    "Neapolitan": ("", "3 5"), "Italian": ("7(no5)", "3 b7"), "French": ("7b5", "3 b5 b7"),
    "German": ("7", "3 5 b7"), "Tristan": ("m7b5", "b3 b5 b7"),
}  # fmt: skip
_MINOR_SEVENTH = 10  # semitones
_DEGREE_NAMES = ("1", "b2", "2", "b3", "3", "4", "b5", "5", "b6", "6", "b7", "7")  # by semitones

Tones = list[tuple[int, int]]  # each one's degree, and its semitones above the root


class _Change(NamedTuple):
    action: str  # add, alter or subtract
    degree: int
    alter: int


def symbol_text(harmony: Element) -> str:
    """A <harmony> as a chord symbol, or else as words that are reported if it is sounded."""
    kind = harmony.findtext("kind", "").strip() or "major"
    if kind == "none":
        return "N.C."
    root = _note(harmony, "root")
    if root is None:
        return "numeral without a root"
    changes = [_change(degree) for degree in harmony.findall("degree")[:20]]
    suffix, tones = _base(harmony, kind, changes)
    if tones is None:
        return spelled(root) + suffix
    tones, words = _changed(tones, changes)
    bass = _note(harmony, "bass")
    if bass is None:
        bass = _inverted_bass(root, tones, _whole_number(harmony.findtext("inversion")))

    intervals = {semitones % 12 for _, semitones in tones}
    if words:
        suffix += f"({','.join(words)})"
    if _intervals(suffix) == intervals:
        return spelled(root) + suffix + ("" if bass is None else f"/{spelled(bass)}")
    # Harte's syntax can list any notes.
    names = [_DEGREE_NAMES[semitones] for semitones in sorted(intervals - {0})]
    if 0 not in intervals:
        names.append("*1")
    slash = "" if bass is None else f"/{_DEGREE_NAMES[class_at(bass - root)]}"
    return f"{spelled(root)}:({','.join(names or ['1'])}){slash}"


def _base(harmony: Element, kind: str, changes: list[_Change]) -> tuple[str, Tones | None]:
    """The suffix and the tones before any changes. No tones, if they cannot be known."""
    if kind in _KINDS:
        suffix, degrees = _KINDS[kind]
        return suffix, [(1, 0), *map(_tone, degrees.split())]
    # The kind "other" is made of its added degrees, but some programs leave the chord to its printed text.
    added = {change.degree for change in changes if change.action == "add"}
    printed = harmony.find("kind[@text]")
    text = "" if printed is None else printed.attrib["text"].strip()
    if text and not added >= {3, 5} and (intervals := _intervals(text)):
        return text, [_tone(_DEGREE_NAMES[semitones]) for semitones in sorted(intervals)]
    if kind == "other" and added:
        return _KINDS["pedal"][0], [(1, 0)]
    return text or f" {kind[:40]}", None


def _changed(tones: Tones, changes: list[_Change]) -> tuple[Tones, list[str]]:
    """The tones with the changes applied, and the changes as a symbol writes them.

    An alteration counts from the chord's own note, and an addition from a dominant chord's.
    """
    words = []
    for action, degree, alter in changes:
        plain = _MINOR_SEVENTH if degree == 7 else major_interval(degree)
        held = [semitones for other, semitones in tones if other == degree]
        if action != "add":
            tones = [tone for tone in tones if tone[0] != degree]
        if action == "subtract":
            words.append(f"no{degree}")
            continue
        semitones = alter + (held[0] if held and action == "alter" else plain)
        tones = [*tones, (degree, semitones)]
        sign = signs_for(semitones - plain)
        words.append(f"add{sign}{degree}" if action == "add" else f"{sign}{degree}")
    return tones, words


def _inverted_bass(root: int, tones: Tones, inversion: int) -> int | None:
    if not 0 < inversion < len(tones):
        return None
    _, semitones = sorted(tones)[inversion]
    return transposed(root, semitones)


def _intervals(suffix: str) -> set[int] | None:
    with suppress(TensionError):
        return intervals_of(suffix[:100])
    return None


def _tone(name: str) -> tuple[int, int]:
    degree = int(name.lstrip("b#"))
    return degree, major_interval(degree) + sharps_in(name)


def _note(harmony: Element, tag: str) -> int | None:
    """The root's or the bass's place on the line of fifths, or None if it has no step."""
    step = harmony.findtext(f"{tag}/{tag}-step", "").strip().upper()
    if not re.fullmatch("[A-G]", step):
        return None
    return place_of(step, _whole_number(harmony.findtext(f"{tag}/{tag}-alter")))


def _change(degree: Element) -> _Change:
    action = degree.findtext("degree-type", "").strip()
    value = _whole_number(degree.findtext("degree-value"))
    return _Change(action or "add", value, _whole_number(degree.findtext("degree-alter")))


def _whole_number(text: str | None) -> int:
    found = re.fullmatch(r"\s*([+-]?[0-9]{1,2})(?:\.0*)?\s*", text or "")
    return int(found[1]) if found else 0
