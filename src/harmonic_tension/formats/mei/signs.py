"""The repeats, jumps, dynamics, key signatures and fermatas of a measure."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from harmonic_tension.formats.mei.staff import MeiStaff
from harmonic_tension.formats.staves import BAR_END
from harmonic_tension.music.notes.score import Time
from harmonic_tension.music.notes.signs import (
    Kind,
    Sign,
    dynamics_in,
    jumps_in,
    key_signature_signs,
    signs_in,
)

TAGS = ("dynam", "hairpin", "dir", "repeatMark", "fermata")

_BAR_LINES = {
    "rptstart": (Kind.REPEAT_START,),
    "rptend": (Kind.REPEAT_END,),
    "rptboth": (Kind.REPEAT_END, Kind.REPEAT_START),
}
_FUNCTIONS = {
    "segno": Kind.SEGNO, "dalSegno": Kind.DAL_SEGNO, "coda": Kind.CODA, "daCapo": Kind.DA_CAPO,
    "fine": Kind.FINE,
}  # fmt: skip


def bar_line_signs(measure: Element) -> list[Sign]:
    sides = {"left": 0, "right": BAR_END}
    return [
        Sign(time, kind) for side, time in sides.items() for kind in _BAR_LINES.get(measure.get(side, ""), ())
    ]


def key_signs(staves: Iterable[MeiStaff]) -> list[Sign]:
    """The key signatures of a measure's staves, each once."""
    signs = []
    for staff in staves:
        signs += key_signature_signs(int(sum(dict(staff.key).values())), 0, staff.transposition)
    return list(dict.fromkeys(signs))


def control_signs(element: Element, time: Time) -> list[Sign]:
    words = "".join(element.itertext())
    if element.tag == "hairpin":
        return [Sign(time, Kind.DIMINUENDO if element.get("form") == "dim" else Kind.CRESCENDO)]
    if element.tag == "fermata":
        return [Sign(time, Kind.FERMATA)]
    if element.tag == "dynam":
        return dynamics_in(words, time)
    if element.tag == "repeatMark" and element.get("func") in _FUNCTIONS:
        return jumps_in(words, time) or [Sign(time, _FUNCTIONS[element.attrib["func"]])]
    return signs_in(words, time)
