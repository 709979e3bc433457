"""A song sheet's repeats: signs at its bar lines, and a count such as x2 at the end of a row."""

import re

from harmonic_tension.music.notes.score import Time
from harmonic_tension.music.notes.signs import Kind, Sign

_COUNT = re.compile(r"(?:^|[ |(\[])(?:[xX×] ?([2-9])|([2-9]) ?[xX×])[)\] ]*$")


def bar_line_signs(written: str, time: Time) -> list[Sign]:
    signs = []
    if written.startswith((":", "𝄇")):
        signs.append(Sign(time, Kind.REPEAT_END))
    if written.endswith((":", "𝄆")):
        signs.append(Sign(time, Kind.REPEAT_START))
    if ending := re.search("[0-9]", written):
        signs.append(Sign(time, Kind.ENDING, ending[0]))
    return signs


def with_count(signs: list[Sign], row: str, start: Time, stop: Time) -> list[Sign]:
    """A row's signs with any count such as x2, which is that of a repeat sign or else of the whole row."""
    found = _COUNT.search(row[-20:])
    if not found or stop == start:
        return signs
    counted = Sign(stop, Kind.REPEAT_END, found[1] or found[2])
    uncounted = Sign(stop, Kind.REPEAT_END)
    if uncounted in signs:
        return [counted if sign == uncounted else sign for sign in signs]
    return [Sign(start, Kind.REPEAT_START), *signs, counted]
