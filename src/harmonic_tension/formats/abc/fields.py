"""The values of the ABC fields that bear on pitch and time."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.staves import Signature, signature
from harmonic_tension.music.notes.pitches import key_accidentals, place_of

ACCIDENTALS = {"^^": 2, "^": 1, "=": 0, "_": -1, "__": -2}

_MODES = {
    "": 0, "maj": 0, "ion": 0, "lyd": 1, "mix": -1, "dor": -2, "m": -3, "min": -3, "aeo": -3, "phr": -4,
    "loc": -5,
}  # fmt: skip
_TONIC = re.compile(r"([A-G])([#b♯♭]?)\s*((?i:maj|ion|mix|dor|min|aeo|phr|loc|lyd)[A-Za-z]*|[mM](?![a-z=]))?")
_EXPLICIT = re.compile(r"(\^\^|__|[\^_=])([A-Ga-g])")
_OPTION = re.compile(r'([\w-]+)\s*=\s*("[^"]*"|[^\s"]*)|"[^"]*"|(\S+)')
_CLEF = re.compile(
    r"(treble|alto|tenor|bass|baritone|soprano|mezzo|perc|none|[GCFP](?=\d|[+^_-]|$))[a-z]*\d?(?:([+^_-])(8|15))?"
)
_FRACTION = r"([0-9]{1,4})\s*/\s*([1-9][0-9]{0,3})"
_SHARPS = {"#": 1, "♯": 1, "": 0, "b": -1, "♭": -1}
_PIPE_SHARPS = 2  # of the Highland pipes' keys, HP and Hp
_UNFOLLOWED_OPTIONS = ("shift", "sound", "instrument", "transpose", "octave")
_LAYOUT_WORDS = ("merge", "up", "down")


@dataclass(frozen=True)
class AbcStaff:
    """The key, clef and transposition that K: and V: fields set."""

    key: tuple[tuple[str, int], ...] = ()  # each letter's sharps
    transpose: int = 0
    octave: int = 0
    clef_octave: int = 0
    is_percussion: bool = False

    @property
    def shift(self) -> int:
        return self.transpose + 12 * (self.octave + self.clef_octave)


def with_key(staff: AbcStaff, value: str) -> tuple[AbcStaff, list[str]]:
    """The staff after a K: field, and the words that were not understood."""
    key = dict(staff.key)
    if found := re.match(r"(?i:none)|H[Pp]|$", value):
        key = key_accidentals(_PIPE_SHARPS if found[0].startswith("H") else 0)
        value = value[found.end() :]
    elif found := _TONIC.match(value):
        mode = (found[3] or "")[:3].lower() if found[3] != "M" else ""
        key = key_accidentals(place_of(found[1], _SHARPS[found[2]]) + _MODES[mode])
        value = value[found.end() :]
    others = []
    for word in value.split():
        if word.lower() == "exp":
            key = {}
        elif not _EXPLICIT.sub("", word):
            key |= {letter.upper(): ACCIDENTALS[sign] for sign, letter in _EXPLICIT.findall(word)}
        else:
            others.append(word)
    return with_options(replace(staff, key=tuple(key.items())), " ".join(others))


def with_options(staff: AbcStaff, text: str) -> tuple[AbcStaff, list[str]]:
    strays = []
    for name, value, bare in _OPTION.findall(text):
        if name in ("transpose", "t", "octave") and re.fullmatch(r"[+-]?[0-9]{1,3}", value):
            if name == "octave":
                staff = replace(staff, octave=int(value))
            else:
                staff = replace(staff, transpose=int(value))
        elif (name in ("clef", "cl") or bare) and (clef := _CLEF.fullmatch(value or bare)):
            # ^8 and _8 only draw the figure.
            way = {"+": 1, "-": -1}.get(clef[2], 0)
            octaves = 2 * way if clef[3] == "15" else way
            staff = replace(staff, clef_octave=octaves, is_percussion=clef[1] in ("perc", "P"))
        elif bare in ("+8", "-8", "+8va", "-8va"):
            staff = replace(staff, clef_octave=int(bare[:2]) // 8)
        elif name in _UNFOLLOWED_OPTIONS or (bare and bare not in _LAYOUT_WORDS):
            strays.append(bare or f"{name}={value}")
    return staff, strays


def metre_of(value: str) -> Signature | None:
    if value in ("C", "C|"):
        return (4, 4) if value == "C" else (2, 2)
    terms = re.findall(r"\(?([0-9][0-9+ ]{0,40})\)?\s*/\s*([0-9]{1,4})", value.split("=")[0])
    if not terms and value.lower() not in ("", "none"):
        raise TensionError(f"{value[:20]!r} is not a metre")
    return signature([(sum(map(int, re.findall("[0-9]+", beats))), int(unit)) for beats, unit in terms])


def length_of(value: str) -> Fraction:
    """The unit length of an L: field, in whole notes."""
    found = re.fullmatch(rf"{_FRACTION}|([1-9])", value)
    if not found or not int(found[1] or found[3]):
        raise TensionError(f"{value[:20]!r} is not a note length")
    return Fraction(int(found[1] or found[3]), int(found[2] or 1))


def default_length(metre: Signature | None) -> Fraction:
    """The unit length where there is no L: field, which depends on the metre."""
    is_short = metre is not None and Fraction(*metre) < Fraction(3, 4)
    return Fraction(1, 16) if is_short else Fraction(1, 8)


def tempo_of(value: str, unit: Fraction) -> float:
    """A Q: field's quarter notes a minute, or 0 for words alone. An older form counts unit lengths."""
    beat, _, count = re.sub(r'"[^"]*"', "", value).rpartition("=")
    if not (found := re.match(r"\s*([0-9]{1,5}(\.[0-9]+)?)(?![0-9/])", count)):
        return 0
    units = re.fullmatch(r"\s*[CL]([0-9]{1,2})\s*", beat)
    length = sum(Fraction(int(top), int(bottom)) for top, bottom in re.findall(_FRACTION, beat))
    if not length:
        length = unit * int(units[1]) if units else unit
    return float(found[1]) * 4 * float(length)
