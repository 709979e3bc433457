"""Numerals as they are printed, in plain Unicode: vii°⁶₅/V, ♭VI, f♯: iiø⁷."""

import re

from harmonic_tension.music.analysis.degrees import for_display

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_STACKED = re.compile("(?<![0-9])(?:6/?[345]|5/?3|4/?[23])(?![0-9])")
_FLAT = re.compile("b(?=b*[0-9IViv])")
_DIMINISHED = re.compile("(?<=[IViv])o")


def typeset_numeral(numeral: str) -> str:
    """A numeral with real signs, and of two figures the first raised and the second lowered."""
    text = for_display(numeral).replace("/o", "ø").replace("%", "ø").replace("#", "♯")
    text = _DIMINISHED.sub("°", _FLAT.sub("♭", text))
    text = _STACKED.sub(lambda pair: pair[0][0] + pair[0][-1].translate(_LOWERED), text)
    return text.translate(_RAISED)


def typeset_key(tonic: str) -> str:
    """A tonic such as bb or F#, with real signs."""
    return tonic[0] + tonic[1:].replace("b", "♭").replace("#", "♯")
