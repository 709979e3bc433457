"""The repeats, jumps and dynamics in a <barline>, a <direction> or a note's <notations>."""

import re
from xml.etree.ElementTree import Element

from harmonic_tension.formats.staves import BAR_END
from harmonic_tension.music.notes.score import Time
from harmonic_tension.music.notes.signs import Kind, Sign, dynamics_in, jumps_in

_SOUNDS = {
    "segno": Kind.SEGNO, "dalsegno": Kind.DAL_SEGNO, "coda": Kind.CODA, "tocoda": Kind.TO_CODA,
    "dacapo": Kind.DA_CAPO, "fine": Kind.FINE, "forward-repeat": Kind.REPEAT_START,
}  # fmt: skip
_SYMBOLS = {"segno": Kind.SEGNO, "coda": Kind.CODA}
_WEDGES = {"crescendo": Kind.CRESCENDO, "diminuendo": Kind.DIMINUENDO, "stop": Kind.HAIRPIN_STOP}
_PASSES = re.compile(r"(?:play )?(?:[x×] ?([0-9]{1,2})|([0-9]{1,2}) ?(?:[x×]|times))")
_AL_ENDING = re.compile(r"d\.? ?[cs]\.? ?al ([1-9])(?:st|nd|rd|th)\b.*")


def bar_line_signs(line: Element, now: Time) -> list[Sign]:
    side = line.get("location")
    closing: Time = {"left": 0, "middle": now}.get(side or "", BAR_END)
    opening = now if side is None else closing  # some programs leave the side out of what opens a bar
    signs = []
    for child in line:
        if child.tag == "repeat" and child.get("direction") == "forward":
            signs.append(Sign(opening, Kind.REPEAT_START))
        elif child.tag == "repeat":
            signs.append(Sign(closing, Kind.REPEAT_END, child.get("times", "")))
        elif child.tag == "ending" and child.get("type") == "start":
            signs.append(Sign(0, Kind.ENDING, child.get("number", "").strip() or child.text or ""))
        elif child.tag == "ending":
            signs.append(Sign(closing, Kind.ENDING_STOP))
        elif child.tag in _SYMBOLS:
            signs.append(Sign(closing, _SYMBOLS[child.tag]))
    return signs


def direction_signs(direction: Element, time: Time) -> list[Sign]:
    """The signs in a direction. A jump in its <sound> is taken in place of one that is printed."""
    played = []
    printed = []
    numbered = []
    dynamics = []
    for child in direction.iter():
        if child.tag == "sound":
            stated = [name for name in _SOUNDS if child.get(name, "no") != "no"]
            played += [Sign(time, _SOUNDS[name], child.attrib[name]) for name in stated]
        elif child.tag in _SYMBOLS:
            printed.append(Sign(time, _SYMBOLS[child.tag]))
        elif child.tag in ("words", "rehearsal"):
            printed += jumps_in(child.text or "", time)
            numbered += _numbered_signs(child.text or "", time)
            if child.tag == "words":
                dynamics += dynamics_in(child.text or "", time)
        elif child.tag == "dynamics":
            for mark in child:
                letters = mark.text if mark.tag == "other-dynamics" else mark.tag
                dynamics += dynamics_in(letters or "", time)
        elif child.tag == "wedge" and child.get("type") in _WEDGES:
            dynamics.append(Sign(time, _WEDGES[child.attrib["type"]]))
    return (played or _without_pointers(printed)) + numbered + dynamics


def _numbered_signs(words: str, time: Time) -> list[Sign]:
    """The sign in words such as "3x" or "D.C. al 2nd ending", if any."""
    plain = words.lower().strip("() \n")
    if found := _PASSES.fullmatch(plain):
        return [Sign(time, Kind.PASSES, found[1] or found[2])]
    if found := _AL_ENDING.fullmatch(plain):
        return [Sign(time, Kind.AL_ENDING, found[1])]
    return []


def _without_pointers(signs: list[Sign]) -> list[Sign]:
    """The signs without a segno or coda beside "D.S." or "To Coda", which only shows what to look for."""
    departures = [sign for sign in signs if sign.kind not in _SYMBOLS.values()]
    return departures or signs
