"""MusicXML and MEI, told apart by their root element, whatever the file is called."""

import re
from collections.abc import Iterator

from harmonic_tension.formats.reading import Entry
from harmonic_tension.formats.xml_files import parse_xml, xml_text


def entries(data: bytes, _: str) -> Iterator[Entry]:
    text = xml_text(data)
    root = parse_xml(text)
    if root.tag in ("mei", "meiCorpus", "music"):
        from harmonic_tension.formats.mei import movements

        yield from movements(root)
    else:
        from harmonic_tension.formats.musicxml import read_musicxml

        yield Entry(
            lambda reading: read_musicxml(root).score(reading.symbols),
            lambda: ("musicxml", re.sub(r"^<\?xml[^>]*>", "", text)),
        )
