"""The repeats, jumps, dynamics and fermatas in bar lines, decorations and P: fields."""

import re

from harmonic_tension.music.notes.form import MAX_PASSAGES
from harmonic_tension.music.notes.score import Time
from harmonic_tension.music.notes.signs import Kind, Sign, signs_in

_DECORATIONS = {
    "S": Kind.SEGNO, "O": Kind.CODA, "dacoda": Kind.TO_CODA,
    **dict.fromkeys(("H", "fermata", "invertedfermata"), Kind.FERMATA),
    "<(": Kind.CRESCENDO, "crescendo(": Kind.CRESCENDO, ">(": Kind.DIMINUENDO, "diminuendo(": Kind.DIMINUENDO,
    **dict.fromkeys(("<)", "crescendo)", ">)", "diminuendo)"), Kind.HAIRPIN_STOP),
}  # fmt: skip
_BAR_LINE = re.compile(r"(?P<before>:*)(?P<line>[\[\]|]*?)(?P<after>:*)(?:\[?(?P<ending>[0-9][0-9,-]*))?")
_ORDER = re.compile(r"[A-Z()0-9. ]{1,200}")


def bar_line_signs(text: str) -> list[Sign]:
    """The signs in a bar line, timed at the start of the bar that it opens."""
    found = _BAR_LINE.fullmatch(text)
    if not found:
        return []
    signs = []
    if found["before"]:
        times = len(found["before"]) + 1 if found["line"] else 2  # ::| is played three times
        signs.append(Sign(0, Kind.REPEAT_END, str(times)))
    if found["before"] or found["line"] not in ("|", "[|]", ""):
        signs.append(Sign(0, Kind.ENDING_STOP))
    if found["after"] or (found["before"] and not found["line"]):
        signs.append(Sign(0, Kind.REPEAT_START))
    if found["ending"]:
        signs.append(Sign(0, Kind.ENDING, found["ending"]))
    return signs


def decoration_signs(text: str, time: Time) -> list[Sign]:
    name = text.strip("!+")
    if name in _DECORATIONS:
        return [Sign(time, _DECORATIONS[name])]
    return signs_in(name, time) if name != text else []


def order_of_parts(text: str) -> list[Sign]:
    """The order of parts that a header's P: field gives, such as A(BC)2."""
    if not _ORDER.fullmatch(text):
        return []
    groups: list[str] = [""]
    last = ""
    for token in re.findall(r"[A-Z()]|[0-9]{1,3}", text):
        if token == "(":
            groups.append("")
        elif token.isdecimal():
            groups[-1] += last * (int(token) - 1)
        elif token != ")" or len(groups) > 1:
            last = groups.pop() if token == ")" else token
            groups[-1] += last
        groups[-1] = groups[-1][: MAX_PASSAGES + 1]  # enough to be refused, if it is ever unfolded
    return [Sign(0, Kind.ORDER_OF_PARTS, ",".join("".join(groups)))]
