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
        parser = expat.ParserCreate()
        parser.StartElementHandler = lambda *_: starts.append(parser.CurrentByteIndex)
        parser.Parse(self._data, True)
        self._starts = dict(zip(self.root.iter(), starts, strict=True))

    def insert_before(self, element: Element, markup: str) -> None:
        self._edits.append((self._starts[element], self._starts[element], markup))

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
        for start, stop, markup in sorted(self._edits, key=lambda edit: edit[0]):
            pieces += [self._data[done:start], markup.encode()]
            done = stop
        return b"".join([*pieces, self._data[done:]]).decode()
