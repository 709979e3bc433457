"""The ways to name a chord's root: letters, German, Latin, Nashville numbers and Roman numerals.

A note is its place on the line of fifths, as in `chords/names.py`. A degree's place counts from the tonic.
"""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from harmonic_tension.music.chords.names import sharps_in
from harmonic_tension.music.chords.symbols import is_chord, plain_symbol
from harmonic_tension.music.notes.pitches import place_of

LONGEST_CHORD = 30  # characters


class System(Enum):
    LETTERS = auto()
    GERMAN = auto()
    LATIN = auto()
    NASHVILLE = auto()
    ROMAN = auto()


class Notation(NamedTuple):
    system: System
    has_lower_case: bool = False  # for a plain chord, as in `a` or `sol`. Any sheet may have `am`.

    @property
    def needs_key(self) -> bool:
        return self.system in (System.NASHVILLE, System.ROMAN)


# Where two read a sheet equally well, the earlier is taken.
NOTATIONS = [
    *(Notation(system) for system in System),
    *(Notation(system, True) for system in (System.LETTERS, System.GERMAN, System.LATIN)),
]


class Written(NamedTuple):
    """A chord's parts, as the sheet has them."""

    root: str
    suffix: str
    bass: str = ""

    @property
    def is_lower_case(self) -> bool:
        return self.root.islower() and not self.root.strip("b#").isdecimal()

    @property
    def says_minor(self) -> bool:
        """Whether the suffix makes the chord minor or diminished."""
        return bool(_MINOR.match(self.suffix))

    @property
    def looks_minor(self) -> bool:
        """Whether its suffix or its lower case would make it minor."""
        return self.says_minor or self.is_lower_case


_LETTER = r"[A-Ga-g](?:bb?|##?)?"
_GERMAN = r"[A-Ha-h]is|[BCDGHbcdgh]es|[AEae]s(?![uU][sS])|[A-Ha-h](?:bb?|##?)?"
_LATIN = (
    r"(?:D[OÓ]|R[EÉ]|MI|F[AÁ]|SOL|L[AÁ]|SI)[#bB]?"
    r"|(?:[Dd][oó]|[Rr][eé]|[Mm]i|[Ff][aá]|[Ss]ol|[Ll][aá]|[Ss]i)[#b]?"
)
_NUMBER = r"[b#][1-7]|[1-7](?:[b#](?![0-9]))?"
_NUMERAL = r"[b#]?(?:VII|VI|V|IV|III|II|I|vii|vi|v|iv|iii|ii|i)"
_ROOTS_AND_BASSES = {
    System.LETTERS: (_LETTER, _LETTER),
    System.GERMAN: (_GERMAN, _GERMAN),
    System.LATIN: (_LATIN, _LATIN),
    System.NASHVILLE: (_NUMBER, _NUMBER),
    System.ROMAN: (_NUMERAL, f"{_NUMERAL}|{_NUMBER}"),
}
_CHORDS = {
    system: re.compile(rf"((?>{root}))(.*?)(?:/({bass}))?")
    for system, (root, bass) in _ROOTS_AND_BASSES.items()
}
_MINOR = re.compile(r"m(?!a)|madd|M[Ii]|-(?!5|[Dd]ur)|(?i:dim)|[°ø0]|o(?!mit)|:(?:min|h?dim)")
# Suffixes that would turn a word or a number into a chord: Solo, Fama, Do0, 10, 1-4.
_NEVER_AFTER = {
    System.LATIN: re.compile(r"(?i:o|ma|mi|dom)$|0"),
    System.NASHVILLE: re.compile(r"0|.*-[b#]?[1-6](?![13])|[45]$|\^"),
    System.ROMAN: re.compile(r"(?i:ma|mi)$|0"),
}
_CYRILLIC_TWINS = str.maketrans("АВСЕН", "ABCEH")  # noqa: RUF001
_SYLLABLES = {"d": "C", "r": "D", "m": "E", "f": "F", "so": "G", "l": "A", "si": "B"}
_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii")


@lru_cache(maxsize=65536)
def written_chord(word: str, notation: Notation) -> Written | None:
    system = notation.system
    if len(word) > LONGEST_CHORD:
        return None
    found = _CHORDS[system].fullmatch(plain_symbol(word).translate(_CYRILLIC_TWINS))
    if found is None:
        return None
    chord = Written(found[1], found[2], found[3] or "")
    if system == System.LATIN and chord.suffix == "7-":
        chord = chord._replace(suffix="-7")
    if system in _NEVER_AFTER and _NEVER_AFTER[system].match(chord.suffix):
        return None
    if chord.is_lower_case and not (notation.has_lower_case or notation.needs_key or chord.says_minor):
        return None
    # Which root it has makes no difference to a suffix.
    return chord if "," not in chord.suffix.partition("(")[0] and is_chord(f"C{chord.suffix}") else None


def names_a_chord(word: str) -> bool:
    """Whether a word is a chord in any notation that needs no key."""
    return any(written_chord(word, notation) for notation in NOTATIONS if not notation.needs_key)


def note_place(name: str, system: System) -> int:
    """A note's place on the line of fifths. B is B natural: whether it is flat depends on the whole file."""
    if system in (System.NASHVILLE, System.ROMAN):
        return place_of("CDEFGAB"[degree_named(name) - 1], sharps_in(name))
    if system == System.LATIN:
        name = name.lower()
        letter = _SYLLABLES.get(name[0]) or _SYLLABLES[name[:2]]
        return place_of(letter, sharps_in(name))
    letter = name[0].upper().replace("H", "B")
    sign = name[1:]
    return place_of(letter, {"is": 1, "es": -1, "s": -1}.get(sign, sharps_in(sign)))


def degree_named(name: str) -> int:
    """The scale degree of a number or a numeral, from 1."""
    bare = name.strip("b#").lower()
    return int(bare) if bare.isdecimal() else _NUMERALS.index(bare) + 1
