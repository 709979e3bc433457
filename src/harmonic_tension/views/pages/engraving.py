"""The engraved score as SVG, with each note tied to its harmonic unit."""

import re
from collections import defaultdict
from xml.etree import ElementTree

from harmonic_tension.errors import TensionError
from harmonic_tension.music.notes.score import Score
from harmonic_tension.views.pages.marks import Marks
from harmonic_tension.views.pages.note_matching import match_notes
from harmonic_tension.views.pages.verovio_process import VerovioProcess

_LEAST_AGREEMENT = 0.9

# A score can carry links, pictures and colours of its own. Only drawing gets through.
_TAGS = re.compile("svg|a|g|defs|symbol|use|path|rect|ellipse|polygon|polyline|text|tspan")
_ATTRIBUTES = re.compile(
    r"viewBox|class|transform|d|points|[cdr]?[xy]|width|height|overflow|text-anchor|letter-spacing"
    r"|font-(family|size|style|weight)|stroke-(width|linecap|linejoin|dasharray|opacity)|fill-(opacity|rule)"
)


def engrave(verovio: VerovioProcess, score: Score, marks: Marks, is_whole: bool) -> list[str]:
    """The score's pages as SVG. verovio first times the notes, to place the labels, and then draws them."""
    unit_of = match_notes(verovio.bars(), score, marks.units)
    if is_whole and len(set(unit_of.values())) < _LEAST_AGREEMENT * len(marks.units):
        raise TensionError("verovio reads its rhythms differently")
    labels = _labels(unit_of, marks)
    styles: set[str | None] = set()
    pages = []
    for text in verovio.pages(labels):
        try:
            page = ElementTree.fromstring(text)
        except ElementTree.ParseError:
            raise TensionError("verovio drew a page that is not valid SVG") from None
        # verovio's own styles are at the top. Every page would carry its own copy of the text font.
        fresh = [style for style in page.findall("{*}style") if style.text not in styles]
        styles |= {style.text for style in fresh}
        # Only a note counts, whatever else a file gives the same ID.
        drawn = [element for element in page.iter() if "note" in element.get("class", "").split()]
        notes = {note: unit_of[name] for note in drawn if (name := note.get("id", "")) in unit_of}
        _clean(page, keep_id=True)
        for note, unit in notes.items():
            note.attrib |= {"class": f"note {marks.colours[unit]}", "data-unit": str(unit)}
        for style in fresh:
            ElementTree.SubElement(page, "style").text = style.text
        pages.append(ElementTree.tostring(page, encoding="unicode"))
    return pages


def _labels(unit_of: dict[str, int], marks: Marks) -> dict[str, list[tuple[str, str]]]:
    """The kind and text of each label, by the ID of the note that it stands at, in order of time."""
    note_of = {unit: name for name, unit in reversed(unit_of.items())}
    labels = defaultdict(list)
    for label in marks.labels():
        placed = [note_of[unit] for unit in range(label.first, label.past) if unit in note_of]
        if placed:
            labels[placed[0]].append((label.kind, label.text))
    return {name: labels[name] for name in sorted(labels, key=unit_of.__getitem__)}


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
