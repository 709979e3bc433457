"""What a part's <attributes> say of each of its staves: its clef, its transposition and its slashes.

Pitches are written at sounding octave, so only <transpose> moves them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.musicxml.repeats import RepeatSigns
from harmonic_tension.formats.musicxml.values import number_in, sum_in
from harmonic_tension.music.notes.score import Note

MAX_STAVES = 100  # in a part

_MIDDLE_LINES = {"G": "B4", "F": "D3", "C": "C4"}


@dataclass
class XmlStaff:
    shifts: tuple[int, ...] = (0,)  # semitones from a written note to each that it sounds
    clef: str = "G"
    has_slashes: bool = False
    repeats: RepeatSigns = field(default_factory=RepeatSigns)
    notes: list[Note] = field(default_factory=list)  # written in the bar that is being read

    def is_placeholder(self, children: dict[str, Element]) -> bool:
        """Whether the slash with these children only marks a rhythm."""
        pitch = children["pitch"]
        name = pitch.findtext("step", "") + pitch.findtext("octave", "")
        is_stemless = "stem" in children and children["stem"].text == "none"
        return is_stemless or name in ("B4", _MIDDLE_LINES.get(self.clef))


class Staves:
    def __init__(self) -> None:
        self._by_name = {"1": XmlStaff()}
        self._shifts: tuple[int, ...] = (0,)  # of the whole part, for a staff that is named later

    def __iter__(self) -> Iterator[XmlStaff]:
        return iter(self._by_name.values())

    def named(self, name: str) -> XmlStaff:
        if name not in self._by_name:
            if len(self._by_name) >= MAX_STAVES:
                raise TensionError(f"a part has more than the limit of {MAX_STAVES} staves")
            self._by_name[name] = XmlStaff(self._shifts)
        return self._by_name[name]

    def apply(self, attribute: Element) -> None:
        match attribute.tag:
            case "staves":
                for number in range(1, int(number_in(attribute.text, "staves")) + 1):
                    self.named(str(number))
            case "clef":
                self.named(attribute.get("number", "1")).clef = attribute.findtext("sign", "G").strip()
            case "transpose":
                self._transpose(attribute)
            case "measure-style":
                self._style(attribute)

    def _meant_by(self, attribute: Element) -> list[XmlStaff]:
        name = attribute.get("number")
        return [self.named(name)] if name else list(self)

    def _transpose(self, transpose: Element) -> None:
        shifts = _shifts(transpose)
        if not transpose.get("number"):
            self._shifts = shifts
        for staff in self._meant_by(transpose):
            staff.shifts = shifts

    def _style(self, style: Element) -> None:
        for sign in style:
            starts = sign.get("type") == "start"
            for staff in self._meant_by(style):
                if sign.tag == "measure-repeat":
                    staff.repeats.bars_back = (sum_in(sign) or 1) if starts else 0
                elif sign.tag == "beat-repeat":
                    staff.repeats.of_beats = starts
                elif sign.tag == "slash":
                    staff.has_slashes = starts


def _shifts(transpose: Element) -> tuple[int, ...]:
    semitones = number_in(transpose.findtext("chromatic") or "0", "chromatic")
    octaves = number_in(transpose.findtext("octave-change") or "0", "octave-change")
    shift = round(semitones + 12 * octaves)
    double = transpose.find("double")
    if double is None:
        return (shift,)
    return shift, shift + (12 if double.get("above") == "yes" else -12)
