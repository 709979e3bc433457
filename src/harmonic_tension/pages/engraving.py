"""The engraved score as SVG, with each note tied to its harmonic unit."""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.files.reading import decode, read_bytes
from harmonic_tension.notes import FORMATS
from harmonic_tension.notes.score import Score
from harmonic_tension.notes.xml_files import xml_text
from harmonic_tension.pages.alignment import align
from harmonic_tension.units import Units

ENGRAVABLE = ("kern", "xml", "abc")

_SECONDS = 300
_LEAST_AGREEMENT = 0.9

# A score can carry links, pictures and colours of its own. Only drawing gets through.
_TAGS = re.compile("svg|a|g|defs|symbol|use|path|rect|ellipse|polygon|polyline|text|tspan")
_ATTRIBUTES = re.compile(
    r"viewBox|class|transform|d|points|[cdr]?[xy]|width|height|overflow|text-anchor|letter-spacing"
    r"|font-(family|size|style|weight)|stroke-(width|linecap|linejoin|dasharray|opacity)|fill-(opacity|rule)"
)


def engrave(path: Path, score: Score, units: Units, levels: np.ndarray) -> list[str]:
    """The pages. `levels` is each unit's colour class."""
    engraved = _run_verovio(*_source(path))
    unit_of = align(engraved["bars"], score, units)
    if len(set(unit_of.values())) < _LEAST_AGREEMENT * len(units):
        raise TensionError("verovio reads its rhythms differently")
    styles: set[str | None] = set()
    pages = []
    for text in engraved["pages"]:
        try:
            page = ElementTree.fromstring(text)
        except ElementTree.ParseError:
            raise TensionError("verovio drew a page that is not valid SVG") from None
        # verovio's own styles are at the top. Every page would carry its own copy of the text font.
        fresh = [style for style in page.findall("{*}style") if style.text not in styles]
        styles |= {style.text for style in fresh}
        notes = {note: unit_of[name] for note in page.iter() if (name := note.get("id")) in unit_of}
        _clean(page, keep_id=True)
        for note, unit in notes.items():
            note.attrib |= {"class": f"note {levels[unit]}", "data-unit": str(unit)}
        for style in fresh:
            ElementTree.SubElement(page, "style").text = style.text
        pages.append(ElementTree.tostring(page, encoding="unicode"))
    return pages


def _source(path: Path) -> tuple[str, str]:
    """verovio's name for the format, and the text as tidy as it needs."""
    data = read_bytes(path)
    match FORMATS[path.suffix.lower()]:
        case "kern":
            return "humdrum", _tidy_kern(decode(data))
        case "xml":
            text = re.sub(r"^<\?xml[^>]*>", "", xml_text(data))
            return "mei" if re.search(r"<mei[\s>]", text) else "musicxml", text
        case _:
            return "abc", decode(data)


def _tidy_kern(text: str) -> str:
    lines = ["\t".join(filter(None, map(str.strip, line.split("\t")))) for line in text.split("\n")]
    # Embedded commands could transpose or cut the score.
    lines = [line for line in lines if line and not re.match("!+(filter|verovio)", line)]
    has_beams = any("L" in line for line in lines if line[0] not in "!*")
    return "\n".join([*lines, "" if has_beams else "!!!filter: autobeam\n"])


def _run_verovio(format_name: str, text: str) -> Any:
    command = [sys.executable, "-P", str(Path(__file__).with_name("engraver.py")), format_name]
    try:
        done = subprocess.run(command, input=text.encode(), capture_output=True, timeout=_SECONDS, check=True)
        return json.loads(done.stdout.splitlines()[-1])
    except (subprocess.SubprocessError, ValueError, IndexError):
        raise TensionError("verovio cannot engrave it") from None


def _clean(element: ElementTree.Element, keep_id: bool) -> None:
    tag = element.tag.rpartition("}")[2]
    element.tag = "g" if tag == "a" else tag
    element.attrib = {
        name: value
        for name, value in element.items()
        if _ATTRIBUTES.fullmatch(name)
        or (name, value) == ("fill", "none")
        or (name == "href" and value.startswith("#"))
        or (name == "id" and keep_id)
    }
    for child in list(element):
        if _TAGS.fullmatch(child.tag.rpartition("}")[2]):
            _clean(child, keep_id=tag == "defs")
        else:
            element.remove(child)
