"""What <scoreDef> and <staffDef> set, whether in attributes or in elements."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from xml.etree.ElementTree import Element

from harmonic_tension.formats.mei.markup import Markup, number
from harmonic_tension.formats.staves import Signature, signature
from harmonic_tension.music.notes.pitches import LETTER_SEMITONES, key_accidentals, midi_number

_HALF = Fraction(1, 2)
ACCIDENTALS: dict[str, Fraction | int] = {
    "n": 0, "s": 1, "f": -1, "ss": 2, "x": 2, "ff": -2, "xs": 3, "sx": 3, "ts": 3, "tf": -3, "nf": -1,
    "ns": 1, "su": 1 + _HALF, "sd": _HALF, "fu": -_HALF, "fd": -1 - _HALF, "nu": _HALF, "nd": -_HALF,
    "1qs": _HALF, "3qs": 1 + _HALF, "1qf": -_HALF, "3qf": -1 - _HALF,
}  # fmt: skip
_GUITAR = tuple(enumerate((64, 59, 55, 50, 45, 40), 1))


@dataclass(frozen=True)
class MeiStaff:
    metre: Signature | None = None
    key: tuple[tuple[str, Fraction | int], ...] = ()  # each letter's sharps
    transposition: int = 0
    is_percussion: bool = False
    duration: str = ""  # for notes that give none
    octave: int | None = None
    ppq: Fraction | int = 0
    strings: tuple[tuple[int, int], ...] = ()  # each one's number and open pitch, in tablature


def defined(staff: MeiStaff, element: Element, markup: Markup) -> MeiStaff:
    """The staff after a definition, or after a lone <keySig>, <meterSig> or <clef>."""
    if element.tag in ("meterSig", "meterSigGrp"):
        members = list(markup.children(element)) or [element]
        is_mixed = element.get("func") == "mixed"  # otherwise they are alternatives, or take turns
        terms = [_metre(member, "") for member in (members if is_mixed else members[:1])]
        return replace(staff, metre=signature([term for term in terms if term]))
    if element.tag == "keySig":
        signs = {
            sign.get("pname", "").upper(): ACCIDENTALS.get(sign.get("accid", ""), 0)
            for sign in markup.children(element)
        }
        return replace(staff, key=tuple((_key(element.get("sig", "")) | signs).items()))
    if element.tag == "clef":
        return replace(staff, is_percussion=element.get("shape") == "perc")
    if element.tag == "tuning":
        return replace(staff, strings=_tuning(element) or staff.strings)
    if element.tag not in ("scoreDef", "staffDef"):
        return staff

    if (metre := _metre(element, "meter.")) or element.get("meter.sym"):
        staff = replace(staff, metre=signature([metre] if metre else []))
    if sharps := element.get("keysig") or element.get("key.sig"):
        staff = replace(staff, key=tuple(_key(sharps).items()))
    if shape := element.get("clef.shape"):
        staff = replace(staff, is_percussion=shape == "perc")
    if element.get("oct.default") or element.get("octave.default"):
        staff = replace(
            staff, octave=int(number(element, "oct.default") or number(element, "octave.default"))
        )
    # MEI 3 and 4 list a tablature's strings an octave above their sound.
    written = re.findall(r"([a-g])([sf]?)([0-9])", element.get("tab.strings", ""))
    strings = [
        (place, _pitch(letter, sign, int(octave) - 1))
        for place, (letter, sign, octave) in enumerate(written, 1)
    ]
    staff = replace(
        staff,
        transposition=round(number(element, "trans.semi", staff.transposition)),
        duration=element.get("dur.default", staff.duration),
        ppq=number(element, "ppq") or staff.ppq,
        strings=tuple(strings) or staff.strings,
    )
    for child in markup.children(element):
        if child.tag != "staffDef":
            staff = defined(staff, child, markup)
    return staff


def _metre(element: Element, prefix: str) -> Signature | None:
    counts = re.findall("[0-9]{1,9}", element.get(f"{prefix}count", ""))
    unit = number(element, f"{prefix}unit")
    if counts and unit:
        return sum(map(int, counts)), int(unit)
    return {"common": (4, 4), "cut": (2, 2)}.get(element.get(f"{prefix}sym", ""))


def _key(text: str) -> dict[str, Fraction | int]:
    found = re.match(r"\s*([0-9]{1,2})([sf])", text)
    if not found:
        return {}
    count = int(found[1])
    return dict(key_accidentals(count if found[2] == "s" else -count))


def _tuning(tuning: Element) -> tuple[tuple[int, int], ...]:
    courses = [
        course for course in tuning.findall("course") if course.get("pname", "").upper() in LETTER_SEMITONES
    ]
    stated = tuple(
        (
            int(number(course, "n")),
            _pitch(course.attrib["pname"], course.get("accid", ""), int(number(course, "oct"))),
        )
        for course in courses
    )
    return stated or (_GUITAR if tuning.get("tuning.standard") == "guitar.standard" else ())


def _pitch(letter: str, accidental: str, octave: int) -> int:
    return midi_number(letter.upper(), octave, int(ACCIDENTALS.get(accidental, 0)))
