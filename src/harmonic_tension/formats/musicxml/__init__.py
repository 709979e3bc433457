"""MusicXML, partwise or timewise."""

from xml.etree.ElementTree import Element

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.musicxml.chart import holds_only_symbols, is_from_ireal, mark_jump_to_coda
from harmonic_tension.formats.musicxml.part import PartReader, Style
from harmonic_tension.formats.sheet import Sheet
from harmonic_tension.formats.staves import lay_out
from harmonic_tension.music.notes.doubts import Doubts

_DRUM_CHANNEL = "10"


def read_musicxml(root: Element) -> Sheet:
    doubts = Doubts()
    parts = read_parts(root, doubts)
    titles = (root.findtext("work/work-title", "").strip(), root.findtext("movement-title", "").strip())
    return lay_out([part.bars for part in parts], ", ".join(dict.fromkeys(filter(None, titles))), doubts)


def read_parts(root: Element, doubts: Doubts, keeps_notes: bool = False) -> list[PartReader]:
    if root.tag not in ("score-partwise", "score-timewise"):
        raise TensionError(f"not a MusicXML score (its root element is <{root.tag[:40]}>)")
    drums = _drum_kits(root)
    is_ireal = is_from_ireal(root)
    slash_heads = ("slash", "diamond") if is_ireal else ("slash",)
    parts = []
    repeated_notes = 0
    for name, measures in _measures_by_part(root):
        is_unpitched = name in drums or holds_only_symbols(measures)
        part = PartReader(Style(is_unpitched, slash_heads), doubts, repeated_notes, keeps_notes)
        part.read(measures)
        if is_ireal:
            mark_jump_to_coda(part.bars)
        repeated_notes = part.repeated_notes
        parts.append(part)
    _doubt_capos(parts, doubts)
    return parts


def _doubt_capos(parts: list[PartReader], doubts: Doubts) -> None:
    """Warn of a capo that could put one part in another key than the rest. Alone, it changes no tension."""
    pitched = [part for part in parts if part.note_count]
    for part in pitched:
        if part.capo.unclear_place and len(pitched) > 1:
            doubt = "a capo is named only in words, and is not applied; check that the pitches include it"
            doubts.add(part.capo.unclear_place, doubt)


def _measures_by_part(root: Element) -> list[tuple[str | None, list[Element]]]:
    if root.tag == "score-partwise":
        return [(part.get("id"), part.findall("measure")) for part in root.findall("part")]
    parts: dict[str | None, list[Element]] = {}
    for measure in root.findall("measure"):
        for content in measure.findall("part"):
            of_part = Element("measure", measure.attrib)
            of_part.extend(list(content))
            parts.setdefault(content.get("id"), []).append(of_part)
    return list(parts.items())


def _drum_kits(root: Element) -> set[str | None]:
    """The IDs of the drum parts. Channel 10 alone would not do: some programs give it to any tenth part."""
    kits = set()
    for part in root.iterfind("part-list/score-part"):
        players = part.findall("midi-instrument")
        if players and all(map(_is_drum, players)):
            kits.add(part.get("id"))
    return kits


def _is_drum(player: Element) -> bool:
    return player.findtext("midi-channel") == _DRUM_CHANNEL and bool(player.findtext("midi-unpitched"))
