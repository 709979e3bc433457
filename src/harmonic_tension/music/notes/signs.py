"""Signs in a score besides its notes: repeats, jumps, dynamics, key signatures and fermatas."""

import re
from collections.abc import Iterable
from enum import Enum, auto
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

MOST_ACCIDENTALS = 7  # in a key signature


class Kind(Enum):
    REPEAT_START = auto()
    REPEAT_END = auto()  # its text may say how many times the passage is played
    ENDING = auto()  # its text lists the passes that take it, as in 1,3 or 1-3
    ENDING_STOP = auto()
    PASSES = auto()  # words such as 3x inside a repeat. Its text is the number.
    SEGNO = auto()  # these four may have a name, where a score has several
    DAL_SEGNO = auto()
    CODA = auto()
    TO_CODA = auto()
    DA_CAPO = auto()
    AL_ENDING = auto()  # beside a da capo or dal segno. Its text is the number of the ending to take.
    FINE = auto()
    TRIO = auto()  # where a da capo ends, if nothing else says
    SECTION = auto()  # its text is its name
    ORDER = auto()  # the sections' names with commas between, repeats and all
    ORDER_OF_PARTS = auto()  # the same, where each section keeps its own repeats
    DYNAMIC = auto()  # its text is such as pp, sfz or fp
    CRESCENDO = auto()
    DIMINUENDO = auto()
    HAIRPIN_STOP = auto()
    KEY_SIGNATURE = auto()  # its text is the number of sharps, or minus the flats
    FERMATA = auto()  # at the start of its note


DYNAMICS = (Kind.DYNAMIC, Kind.CRESCENDO, Kind.DIMINUENDO, Kind.HAIRPIN_STOP)
MARKINGS = (*DYNAMICS, Kind.KEY_SIGNATURE, Kind.FERMATA)  # which have no bearing on the form
# Wherever in a bar these are printed, they act at its end, and those at its start.
DEPARTURES = (Kind.DAL_SEGNO, Kind.TO_CODA, Kind.DA_CAPO, Kind.AL_ENDING, Kind.FINE, Kind.PASSES)
ARRIVALS = (Kind.SEGNO, Kind.CODA, Kind.TRIO)


class Sign(NamedTuple):
    time: int | Fraction  # in a `Score`, quarter notes
    kind: Kind
    text: str = ""

    def placed_in(self, start: int | Fraction, stop: int | Fraction) -> "Sign":
        """This sign at the time when it acts, given the start and stop of the bar that it is printed in."""
        if self.kind in DEPARTURES:
            return self._replace(time=max(stop, self.time))
        return self._replace(time=start) if self.kind in ARRIVALS and self.time < stop else self


_LONGEST_DIRECTION = 80  # characters. More is prose.
_JUMPS = {
    Kind.DA_CAPO: r".*\b(?:d\. ?c\b|da ?capo\b).*|dc(?: al .*)?|d\.c\.al.*",
    Kind.DAL_SEGNO: r".*\b(?:d\. ?s\b|dal ?segno\b).*|ds(?: al .*)?|d\.s\.al.*",
    Kind.TO_CODA: r"(?:to|al|da) ?(?:coda|𝄌)\W*",
    Kind.FINE: r"(?:il )?fine?",
    Kind.CODA: r"(?:𝄌 ?)?coda|𝄌",
    Kind.SEGNO: r"segno|𝄋",
    Kind.TRIO: r"trio",
}
_DYNAMIC = re.compile(r"p{1,6}|f{1,6}|m[pf]|(?:s?f{1,3}z?|rfz?|rinf)p{0,2}")
_SPELLED_OUT = {"piano": "p", "pianissimo": "pp", "forte": "f", "fortissimo": "ff"}
_GROWING = ("cresc", "cres", "crescendo")
_FADING = ("dim", "dimin", "diminuendo", "decresc", "decres", "decrescendo", "smorz", "morendo", "calando")


def key_signature_signs(sharps: int, time: int | Fraction, shift: int = 0) -> list[Sign]:
    """The sign of a key signature, unless it is no key's, or its part sounds `shift` semitones away."""
    is_usable = abs(sharps) <= MOST_ACCIDENTALS and shift % 12 == 0
    return [Sign(time, Kind.KEY_SIGNATURE, str(sharps))] if is_usable else []


def key_signatures(signs: Iterable[Sign]) -> list[Sign]:
    """A score's key signatures in order, one at a time. An empty one, as of timpani, yields to another."""
    chosen: dict[int | Fraction, Sign] = {}
    for sign in signs:
        if sign.kind == Kind.KEY_SIGNATURE and chosen.setdefault(sign.time, sign).text == "0":
            chosen[sign.time] = sign
    return [chosen[time] for time in sorted(chosen)]


def jumps_in(words: str, time: int | Fraction) -> list[Sign]:
    """The sign that a direction such as "D.C. al Fine" gives, if any."""
    kind = _jump_named(words) if len(words) <= _LONGEST_DIRECTION else None
    return [Sign(time, kind)] if kind else []


@lru_cache(maxsize=4096)
def _jump_named(words: str) -> Kind | None:
    plain = " ".join(words.lower().split()).strip(".:()[] ")
    return next((kind for kind, pattern in _JUMPS.items() if re.fullmatch(pattern, plain)), None)


def dynamics_in(words: str, time: int | Fraction) -> list[Sign]:
    """The dynamic signs in a direction such as "p cresc."."""
    if len(words) > _LONGEST_DIRECTION:
        return []
    signs = []
    for word in re.findall(r"[^\W\d]++(?!:)", words):  # before a numeral, "f:" is a key
        letters = _SPELLED_OUT.get(word, word)
        if _DYNAMIC.fullmatch(letters):
            signs.append(Sign(time, Kind.DYNAMIC, letters))
        elif word.lower() in _GROWING:
            signs.append(Sign(time, Kind.CRESCENDO))
        elif word.lower() in _FADING:
            signs.append(Sign(time, Kind.DIMINUENDO))
    return signs


def signs_in(words: str, time: int | Fraction) -> list[Sign]:
    return jumps_in(words, time) + dynamics_in(words, time)
