"""Clefs that suit the notes, for a score in MEI whose own are missing or absurd.

A step is a note's place on the staff: seven to the octave, with middle C at 28.
"""

from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple
from xml.etree.ElementTree import Element

_LETTERS = "cdefgab"
_SIGN_STEPS = {"G": 32, "F": 24, "C": 28}
_OCTAVES = {"8": 1, "15": 2, "22": 3}
_ATTRIBUTES = ("shape", "line", "dis", "dis.place")
_STAND_IN = "stand-in"  # the type of a <clef> where the score has none

# Ledger lines to a note, on average.
_ABSURD = 2.0  # that another clef would save, over all that a clef governs
_ABSURD_IF_TYPED = 0.6
_ALTO_HANDICAP = 0.4  # or a low second violin would get the viola's clef
_BENEFIT_OF_DOUBT = 0.25  # to the written clef
_ABSURD_BAR = 3.0
_EASY_BAR = 1.5
# In all, so that a few far notes under an editor's clef stay as they are.
_LEAST_SAVING = 8


class Clef(NamedTuple):
    shape: str
    line: str
    dis: str = ""  # its octaves, as 8 or 15
    side: str = ""

    @property
    def is_pitched(self) -> bool:
        """Whether the clef shows pitch, unlike those of percussion and tablature."""
        return self.shape in _SIGN_STEPS and self.line in ("1", "2", "3", "4", "5")

    def attributes(self) -> dict[str, str]:
        return {name: value for name, value in zip(_ATTRIBUTES, self, strict=True) if value}

    def ledger_lines(self, steps: list[int]) -> float:
        """The mean number of ledger lines that these notes need under this clef."""
        octaves = _OCTAVES.get(self.dis, 0) * (1 if self.side == "above" else -1)
        middle_line = _SIGN_STEPS[self.shape] + 2 * (3 - int(self.line)) + 7 * octaves
        return fmean(max(abs(step - middle_line) // 2 - 2, 0) for step in steps)


_TREBLE = Clef("G", "2")
_BASS = Clef("F", "4")
_ALTO = Clef("C", "3")


class _Bar(NamedTuple):
    layer: Element  # the staff's first
    steps: list[int]


@dataclass(eq=False)
class _Stretch:
    """The notes and bars that one <clef> governs."""

    element: Element
    staff: str | None
    is_opening: bool  # the first of its staff
    steps: list[int] = field(default_factory=list)
    bars: list[_Bar] = field(default_factory=list)  # those that hold no clef of their own

    @property
    def clef(self) -> Clef:
        return Clef(*(self.element.get(name, "") for name in _ATTRIBUTES))

    @property
    def is_missing(self) -> bool:
        return self.element.get("type") == _STAND_IN


def fit_clefs(root: Element, are_typed: bool) -> None:
    """Supply or replace each clef that is missing or absurd, and change clef for bars far from a good one.

    Clefs that `are_typed`, as kern's are, were perhaps never seen on a page, and are trusted less. One absurd
    clef at the start casts doubt on the others there, as they are then often in the wrong order.
    """
    stretches = [stretch for stretch in _stretches(root) if stretch.steps and stretch.clef.is_pitched]
    choices = [_TREBLE, _BASS]
    if any(stretch.clef.shape == "C" for stretch in stretches):
        choices.append(_ALTO)
    limit = _ABSURD_IF_TYPED if are_typed else _ABSURD
    # A guitar or a clarinet keeps its clef, however low it goes.
    transposing = {staff.get("n") for staff in root.iter("staffDef") if staff.get("trans.semi", "0") != "0"}
    stretches = [
        stretch
        for stretch in stretches
        if stretch.is_missing or not (stretch.clef.dis or stretch.staff in transposing)
    ]
    absurd = {stretch for stretch in stretches if _is_absurd(stretch, choices, limit)}
    is_opening_doubted = any(stretch.is_opening for stretch in absurd)
    for stretch in stretches:
        if stretch.is_missing or stretch in absurd or (stretch.is_opening and is_opening_doubted):
            _choose_by_range(stretch, choices)
        _change_for_far_bars(stretch.clef, stretch.bars)


def _stretches(root: Element) -> list[_Stretch]:
    found: list[_Stretch] = []
    current: dict[str | None, _Stretch] = {}  # by staff
    for holder in root.iter():
        if holder.tag not in ("staffDef", "staff"):
            continue
        name = holder.get("n")
        if holder.tag == "staffDef":
            _give_clef_element(holder, is_first=name not in current)
        steps = []
        for element in holder.iter():
            if element.tag == "clef" and "sameas" not in element.attrib:
                current[name] = _Stretch(element, name, is_opening=name not in current)
                found.append(current[name])
            elif name in current and (step := _step(element, name)) is not None:
                current[name].steps.append(step)
                steps.append(step)
        layer = holder.find("layer")
        if name in current and layer is not None and holder.find(".//clef") is None:
            current[name].bars.append(_Bar(layer, steps))
    return found


def _give_clef_element(staff: Element, is_first: bool) -> None:
    """Give a <staffDef> a <clef> element, if it has its clef in attributes or has none at all."""
    stated = {name: staff.attrib.pop(f"clef.{name}") for name in _ATTRIBUTES if staff.get(f"clef.{name}")}
    if staff.find("clef") is not None:
        return
    if stated:
        staff.append(Element("clef", stated))
    elif is_first:
        staff.append(Element("clef", _TREBLE.attributes(), type=_STAND_IN))


def _step(element: Element, staff: str | None) -> int | None:
    """A note's step on the staff, or None for anything but a pitched note drawn on this staff."""
    letter = element.get("pname", "?")
    octave = element.get("oct", "")
    if element.tag != "note" or element.get("staff", staff) != staff:
        return None
    return 7 * int(octave) + _LETTERS.index(letter) if letter in _LETTERS and octave.isdecimal() else None


def _is_absurd(stretch: _Stretch, choices: list[Clef], limit: float) -> bool:
    fewest = min(clef.ledger_lines(stretch.steps) for clef in choices)
    saving = stretch.clef.ledger_lines(stretch.steps) - fewest
    return saving >= limit and saving * len(stretch.steps) >= _LEAST_SAVING


def _choose_by_range(stretch: _Stretch, choices: list[Clef]) -> None:
    written = stretch.clef
    costs = {clef: clef.ledger_lines(stretch.steps) for clef in (written, *choices)}
    costs[written] -= _BENEFIT_OF_DOUBT
    if _ALTO in costs and written != _ALTO:
        costs[_ALTO] += _ALTO_HANDICAP
    best = min(costs, key=costs.__getitem__)
    for name in _ATTRIBUTES:
        stretch.element.attrib.pop(name, None)
    stretch.element.attrib |= best.attributes()


def _change_for_far_bars(home: Clef, bars: list[_Bar]) -> None:
    """Change clef for bars far off the staff, as for a cello's high solo, while that is easier to read."""
    clef = home
    for place, bar in enumerate(bars):
        if not bar.steps:
            continue
        costs = {other: other.ledger_lines(bar.steps) for other in (home, _TREBLE, _BASS)}
        best = min(costs, key=costs.__getitem__)
        is_absurd = costs[clef] > _ABSURD_BAR and costs[best] <= _EASY_BAR
        if is_absurd or costs[home] < costs[clef]:
            clef = best if is_absurd else home
            sign = Element("clef", clef.attributes())
            if place:
                bars[place - 1].layer.append(sign)
            else:
                bar.layer.insert(0, sign)
    if clef != home:  # for any notes before the score's next clef
        bars[-1].layer.append(Element("clef", home.attributes()))
