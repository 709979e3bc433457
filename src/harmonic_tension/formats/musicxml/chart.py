"""Chord charts as iReal Pro exports them: a diamond or a slash under each chord symbol."""

from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

from harmonic_tension.formats.noteheads import is_chord_chart
from harmonic_tension.formats.staves import Bar
from harmonic_tension.music.notes.signs import Kind


def is_from_ireal(root: Element) -> bool:
    """Whether the file credits iReal Pro. A notation program that saves it again keeps the <rights>."""
    credits = [*root.findall("identification/rights"), *root.findall("identification/encoding/software")]
    return any("iReal" in (credit.text or "") for credit in credits)


def holds_only_symbols(measures: Sequence[Element]) -> bool:
    """Whether a part has chord symbols, and notes that only hold them in place."""
    if not is_chord_chart(_heads(measures)):
        return False
    return any(measure.find("harmony") is not None for measure in measures)


def mark_jump_to_coda(bars: Sequence[Bar]) -> None:
    """Make the first of two coda signs a "to coda". iReal Pro plays its bar, and writes it at the start."""
    with_codas = [bar for bar in bars if any(sign.kind == Kind.CODA for sign in bar.signs)]
    if len(with_codas) > 1:
        first = with_codas[0]
        first.signs = [
            sign._replace(kind=Kind.TO_CODA) if sign.kind == Kind.CODA else sign for sign in first.signs
        ]


def _heads(measures: Sequence[Element]) -> Iterator[tuple[str | None, str]]:
    for measure in measures:
        for note in measure.iterfind("note[pitch]"):
            yield (
                note.findtext("notehead"),
                note.findtext("pitch/step", "") + note.findtext("pitch/octave", ""),
            )
