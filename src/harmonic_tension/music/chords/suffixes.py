"""What follows the root in a chord symbol: m7b5, maj9(#11), 6/9, sus4, 7M(9)."""

import re
from dataclasses import dataclass, field

from harmonic_tension.errors import TensionError

_DEGREES = {1: 0, 2: 2, 3: 4, 4: 5, 5: 7, 6: 9, 7: 10, 9: 2, 11: 5, 13: 9}
_SIGNS = {"b": -1, "-": -1, "#": 1, "+": 1, "": 0}

_MAJOR = r"(?i:major|maj)|[Mm]a(?!dd)|MA(?!DD)|M(?![Ii])|[Δ△∆^]"
# The ways of other countries and programs, each as the pattern below reads it. They apply in order.
_RESPELLINGS = [
    (re.compile(pattern), spelling)
    for pattern, spelling in (
        (r"^-?(?i:dur)", ""),
        (r"^-?(?i:moll)", "m"),
        (r"(?i:aum)", "aug"),
        (r"7M9", "maj9"),
        (r"(7|9|13)(?:(?i:maj)|M)(?! ?7|[Aa][Jj7]|[Ii])", r"maj\1"),  # 7M
        (r"^(m?)j(?=7|9)", r"\1maj"),
        (r"^h(?=7|9|11)", "ø"),
        (r"^0(?![0-689])", "dim"),
        (r"^7dim$", "dim7"),
        (r"^5aug", "aug"),
        (r"5dim", "b5"),
        (r"^sus([24]?)(7|9|13)", r"\2sus\1"),
        (r"sus(?=6|7|9|13)", "sus4,"),
        (r"sus24", "sus2sus4"),
        (r"(?<![b#+-])5([b#+-])(?![0-9])", r"\g<1>5"),  # 5+
        (r"(?<=[(/, ])(?<!^6/)([4679]|11|13)([b#+-])(?![0-9])", r"\2\1"),  # 7(9-). C9+ is an augmented chord.
        (r"^9([b#-])$", r"7\g<1>9"),
        (r"(?<=3)rd|(?<=[579])th", ""),
    )
]
_HEAD = re.compile(
    r"(?:(?P<half>[øØ∅])|(?P<dim>(?i:dim)|[°º˚]|o(?!mit))|(?P<aug>(?i:aug)|\+)|(?i:dom)"
    rf"|(?!{_MAJOR})(?P<minor>(?i:minor|min|mi)|m|-))?"
    rf"(?:[(/]?(?P<major>{_MAJOR}))?"
    r"(?P<size>6/?9|13|11|[245679])?"
)
_MODIFIER = re.compile(
    r"[(), ]+|/(?=[b#+-]?(?:[2469]|11|13)|[b#+-]5|\+?7|add|maj|sus)"  # 7/3 could only mean a bass
    r"|(?i:sus)(?P<sus>2|4|)|(?i:no|omit)(?P<omit>13|11|[13579])"
    r"|(?P<add>(?i:add))?(?P<sign>[b#+-]?)(?P<degree>13|11|[2345679])"
    rf"|(?P<seventh>(?:{_MAJOR}) ?7)|(?P<alt>(?i:alt))|(?P<aug>(?i:aug)|\+)"
)


@dataclass
class _Chord:
    degrees: dict[int, int]  # each degree's semitones above the root
    added: set[int] = field(default_factory=set)


def intervals_of(suffix: str) -> set[int]:
    """The semitones above the root that a suffix names. A 13th chord has no 11th unless it is minor."""
    for pattern, spelling in _RESPELLINGS:
        suffix = pattern.sub(spelling, suffix)
    head = _HEAD.match(suffix)
    assert head is not None  # every part of the pattern is optional
    chord = _stack_thirds(head)
    at = head.end()
    while at < len(suffix):
        modifier = _MODIFIER.match(suffix, at)
        # A bare number may follow only a bracket, comma or slash: C77 is a slip, C7(13) a chord.
        if modifier is None or (modifier[0].isdigit() and suffix[at - 1 : at] not in tuple("(,/ ")):
            raise TensionError(f"cannot read {suffix[at:]!r}")
        _modify(chord, modifier)
        at = modifier.end()
    if suffix.count("(") != suffix.count(")"):
        raise TensionError("its brackets do not match")
    return {semitones % 12 for semitones in (*chord.degrees.values(), *chord.added)}


def _stack_thirds(head: re.Match[str]) -> _Chord:
    is_minor = bool(head["minor"] or head["dim"] or head["half"])
    degrees = {1: 0, 3: 3 if is_minor else 4, 5: _fifth(head)}
    implies_seventh = head["half"] or head["major"] in tuple("Δ△∆^") or (head["major"] and is_minor)
    size = head["size"] or ("7" if implies_seventh or head[0].lower() == "dom" else "")
    if size in ("7", "9", "11", "13"):
        degrees[7] = _seventh(head)
        for degree in range(9, int(size) + 1, 2):
            if not (degree == 11 and size == "13" and not is_minor):
                degrees[degree] = _DEGREES[degree]
    elif size == "5":
        if head[0] == "5":
            del degrees[3]
        elif head["minor"] == "-":
            degrees |= {3: 4, 5: 6}  # C-5 is a flat fifth
    elif size == "4" and not is_minor:
        degrees[3] = 5
    else:
        degrees |= {int(digit): _DEGREES[int(digit)] for digit in size.replace("/", "")}
    return _Chord(degrees)


def _fifth(head: re.Match[str]) -> int:
    if head["dim"] or head["half"]:
        return 6
    return 8 if head["aug"] else 7


def _seventh(head: re.Match[str]) -> int:
    if head["major"]:
        return 11
    return 9 if head["dim"] else 10


def _modify(chord: _Chord, modifier: re.Match[str]) -> None:
    if modifier["sus"] is not None:
        chord.degrees.pop(3, None)
        chord.added.add(2 if modifier["sus"] == "2" else 5)
    elif modifier["omit"]:
        chord.degrees.pop(int(modifier["omit"]), None)
    elif modifier[0] == "4" and chord.degrees.get(3) == 4:  # 7/4 is suspended, as a lone 4 is
        chord.degrees[3] = 5
    elif modifier["degree"]:
        degree = int(modifier["degree"])
        if not modifier["add"]:
            chord.degrees.pop(degree, None)
        # A flat seventh is the plain minor one, and a sharp seventh the major.
        sharps = _SIGNS[modifier["sign"]]
        chord.added.add(_DEGREES[degree] + (max(sharps, 0) if degree == 7 else sharps))
    elif modifier["seventh"]:
        chord.degrees[7] = 11
    elif modifier["alt"]:
        chord.degrees = {1: 0, 3: 4, 7: 10}
        chord.added |= {1, 3, 6, 8}
    elif modifier["aug"]:
        chord.degrees[5] = 8
