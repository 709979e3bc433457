"""Small edits of an XML text that leave all else byte for byte, as a round trip through a tree would not."""

import re
from xml.etree.ElementTree import Element
from xml.parsers import expat

from harmonic_tension.formats.xml_files import parse_xml

_NAME = re.compile(rb"<[^\s/>]+")
_ATTRIBUTE = re.compile(rb"""\s+([^\s=]+)\s*=\s*(?:"[^"]*"|'[^']*')""")


class Splicer:
    def __init__(self, text: str) -> None:
        self.root = parse_xml(text)
        self._data = text.encode()
        self._edits: list[tuple[int, int, str]] = []  # the bytes from and to, and what takes their place

        starts: list[int] = []
        ends: list[int] = []  # where each end tag starts
        unclosed: list[int] = []

        def start(*_: object) -> None:
            unclosed.append(len(starts))
            starts.append(parser.CurrentByteIndex)
            ends.append(0)

        def end(_: str) -> None:
            ends[unclosed.pop()] = parser.CurrentByteIndex

        parser = expat.ParserCreate()
        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.Parse(self._data, True)
        self._starts = dict(zip(self.root.iter(), starts, strict=True))
        self._ends = dict(zip(self.root.iter(), ends, strict=True))

    def insert_before(self, element: Element, markup: str) -> None:
        self._edits.append((self._starts[element], self._starts[element], markup))

    def append(self, element: Element, markup: str) -> None:
        """Add markup after the children of an element that has some."""
        self._edits.append((self._ends[element], self._ends[element], markup))

    def remove(self, element: Element) -> None:
        """Remove an element that has children."""
        self._edits.append((self._starts[element], self._data.index(b">", self._ends[element]) + 1, ""))

    def set(self, element: Element, name: str, value: str) -> None:
        """Set an attribute, in place of its old value or else after the others."""
        found = _NAME.match(self._data, self._starts[element])
        assert found is not None
        start = stop = found.end()
        while found := _ATTRIBUTE.match(self._data, stop):
            stop = found.end()
            if found[1] == name.encode():
                break
            start = stop
        self._edits.append((start, stop, f' {name}="{value}"'))

    def text(self) -> str:
        pieces = []
        done = 0
        for start, stop, markup in sorted(self._edits, key=lambda edit: edit[:2]):
            pieces += [self._data[done:start], markup.encode()]
            done = stop
        return b"".join([*pieces, self._data[done:]]).decode()
