"""MEI 3, 4 and 5, in common notation. Each movement is a piece."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.mei.markup import ID, Markup
from harmonic_tension.formats.mei.movement import read_movement
from harmonic_tension.formats.reading import Entry, Reading
from harmonic_tension.music.notes.score import Score

NAMESPACE = "http://www.music-encoding.org/ns/mei"


def movements(root: Element) -> Iterator[Entry]:
    names = {name: element for element in root.iter() if (name := element.get(ID))}
    title = root.find(".//titleStmt/title")
    work = "" if title is None else title.text or ""
    # verovio says so in the header. What it makes of ABC leaves accidentals implied.
    remarks = " ".join(remark.text or "" for remark in root.iterfind("meiHead/encodingDesc//p"))
    markup = partial(Markup, names, bool(re.search("Transcoded from (MusicXML|Humdrum)", remarks)))
    divisions = []
    for division in root.iter("mdiv"):
        if contents := division.findall("score") or division.findall("parts"):
            divisions.append((division.get("label", ""), contents[0]))
    with_music = [(label, content) for label, content in divisions if content.find(".//staff") is not None]
    found = with_music or divisions[:1]
    if not found:
        raise TensionError("the MEI file holds no score")
    for label, content in found:
        titles = [work.strip(), label] if len(found) > 1 else [work.strip()]
        name = ", ".join(filter(None, titles))
        notation = partial(_notation, content, root.get("meiversion", "5.0"))
        yield Entry(partial(_read, content, markup, name), notation, name)


def _read(content: Element, markup: Callable[[], Markup], title: str, reading: Reading) -> Score:
    try:
        return read_movement(content, markup(), title).score(reading.symbols)
    except RecursionError:
        raise TensionError("its elements are nested too deeply, or one is a copy of itself") from None


def _notation(content: Element, version: str) -> tuple[str, str]:
    root = inner = Element("mei", xmlns=NAMESPACE, meiversion=version)
    for tag in ("music", "body", "mdiv"):
        inner = ElementTree.SubElement(inner, tag)
    inner.append(content)
    return "mei", ElementTree.tostring(root, encoding="unicode")
