"""A <harmony> as the symbol that a chart would have."""

from xml.etree.ElementTree import Element

_SUFFIXES = {
    "major": "", "minor": "m", "augmented": "aug", "diminished": "dim", "power": "5", "pedal": "5(no5)",
    "dominant": "7", "dominant-seventh": "7", "major-seventh": "maj7", "minor-seventh": "m7",
    "diminished-seventh": "dim7", "augmented-seventh": "7#5", "half-diminished": "m7b5",
    "major-minor": "m(maj7)", "major-sixth": "6", "minor-sixth": "m6",
    "dominant-ninth": "9", "major-ninth": "maj9", "minor-ninth": "m9",
    "dominant-11th": "11", "major-11th": "maj11", "minor-11th": "m11",
    "dominant-13th": "13", "major-13th": "maj13", "minor-13th": "m13",
    "suspended-second": "sus2", "suspended-fourth": "sus4",
    "Neapolitan": "", "Italian": "7(no5)", "French": "7b5", "German": "7", "Tristan": "m7b5",
}  # fmt: skip


def symbol_text(harmony: Element) -> str:
    """What cannot be said, such as a Roman numeral, is given in words that are reported if it is sounded."""
    kind = harmony.find("kind")
    name = "" if kind is None else (kind.text or "").strip()
    if name == "none":
        return "N.C."
    if not (root := _note(harmony, "root")):
        return "numeral without a root"
    if name in _SUFFIXES or not name:
        suffix = _SUFFIXES.get(name, "")
    else:
        suffix = (kind is not None and kind.get("text")) or f" {name}"
    changes = [_change(degree, suffix) for degree in harmony.findall("degree")]
    bass = _note(harmony, "bass")
    return root + suffix + f"({','.join(changes)})" * bool(changes) + f"/{bass}" * bool(bass)


def _note(harmony: Element, tag: str) -> str:
    step = harmony.findtext(f"{tag}/{tag}-step", "").strip().upper()
    return step and step + _sign(harmony.findtext(f"{tag}/{tag}-alter", ""))


def _sign(alter: str) -> str:
    return {"-2": "bb", "-1": "b", "1": "#", "2": "##"}.get(alter.strip().lstrip("+").removesuffix(".0"), "")


def _change(degree: Element, suffix: str) -> str:
    value, sign = degree.findtext("degree-value", "").strip(), _sign(degree.findtext("degree-alter", ""))
    match degree.findtext("degree-type", "").strip():
        case "subtract":
            return f"no{value}"
        case "alter" if sign == "#" and value == "5" and ("dim" in suffix or "b5" in suffix):
            return "5"  # an alteration counts from the chord's own note
        case "alter":
            return sign + value
        case _:
            return f"add{sign}{value}"
