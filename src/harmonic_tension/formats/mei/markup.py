"""One reading of an edition: editorial choices made, and copies filled in."""

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from xml.etree.ElementTree import Element

from harmonic_tension.errors import TensionError

ID = "{http://www.w3.org/XML/1998/namespace}id"

_MOST_COPIES = 200_000
_TRANSPARENT = {
    "abbr", "add", "corr", "damage", "expan", "lem", "orig", "rdg", "reg", "restore", "sic", "subst",
    "supplied", "unclear", "rdgGrp",
}  # fmt: skip
_PREFERRED = {"app": ("lem",), "choice": ("corr", "reg", "expan"), "rdgGrp": ("lem",)}


class Markup:
    def __init__(self, names: dict[str, Element], is_transcoded: bool) -> None:
        """Index a file by `names`. One that `is_transcoded` states each note's true pitch and length."""
        self.is_transcoded = is_transcoded
        self._names = names
        self._copied = 0
        # What signs have added so far, in all the parts.
        self.repeated_notes = 0
        self.rested_bars = 0

    def children(self, element: Element) -> Iterator[Element]:
        """Yield an element's children in the editor's text: a lemma or a correction before other readings."""
        for child in element:
            if child.tag in _PREFERRED:
                options = [option for option in child if option.tag != "annot"]
                preferred = [option for option in options if option.tag in _PREFERRED[child.tag]]
                holder = Element("rdg")
                holder.extend(preferred[:1] or options[:1])
                yield from self.children(holder)
            elif child.tag in _TRANSPARENT or (child.tag == "del" and element.tag == "restore"):
                yield from self.children(child)
            elif child.tag != "del":
                yield self._filled(child) if "copyof" in child.attrib or "sameas" in child.attrib else child

    def tagged(self, element: Element, tag: str) -> list[Element]:
        return [child for child in self.children(element) if child.tag == tag]

    def count_copies(self, count: int) -> None:
        self._copied += count
        if self._copied > _MOST_COPIES:
            raise TensionError(f"the file copies more than the limit of {_MOST_COPIES:,} elements")

    def _filled(self, element: Element) -> Element:
        name = (element.get("copyof") or element.get("sameas") or "").strip().lstrip("#")
        if (original := self._names.get(name)) is None:
            if element.get("copyof") and not len(element):
                element = Element("gap", reason=f"a copy of {name[:20]!r}, which the file lacks,")
            return element
        original = self._filled(original) if original.get("copyof") else original
        self.count_copies(sum(1 for _ in original.iter()))
        copy = Element(element.tag, original.attrib | {ID: ""} | element.attrib)
        copy.extend(list(element if len(element) else original))
        return copy


def references(text: str | None) -> list[str]:
    return [name.lstrip("#") for name in (text or "").split()]


def number(element: Element, name: str, default: int = 0) -> Fraction | int:
    text = element.get(name)
    if text is None or not text.strip():
        return default
    if (value := _decimal(text)) is None:
        raise TensionError(f"<{element.tag}> has {name}={text[:20]!r}, which is not a number")
    return value


@lru_cache(maxsize=4096)
def _decimal(text: str) -> Fraction | int | None:
    text = text.strip()
    if not re.fullmatch(r"[+-]?[0-9]{1,9}(\.[0-9]{0,20})?", text):
        return None
    return Fraction(text) if "." in text else int(text)
