"""A song sheet as its author laid it out: the headings, the lyrics, and each chord in its place."""

from enum import StrEnum
from typing import NamedTuple


class LineStyle(StrEnum):
    HEADING = "heading"  # with no text, it ends a section and names no other
    LYRICS = "lyrics"  # with any chords above the words
    CHORDS = "chords"  # a row with no lyrics
    REMARK = "remark"
    TABLATURE = "tablature"
    BLANK = "blank"


class SongSegment(NamedTuple):
    """A chord, or anything else that is written among chords, and the words from there to the next."""

    sign: str
    words: str = ""
    onset: float | None = None  # in quarter notes, if the sign strikes a chord or stops one


class SongLine(NamedTuple):
    style: LineStyle
    segments: tuple[SongSegment, ...] = ()

    @classmethod
    def of(cls, style: LineStyle, text: str) -> "SongLine":
        return cls(style, (SongSegment("", text),))

    @property
    def words(self) -> str:
        return "".join(segment.words for segment in self.segments)

    @property
    def onsets(self) -> list[float]:
        return [segment.onset for segment in self.segments if segment.onset is not None]


class Stanza(NamedTuple):
    """Lines with chords, between one blank line or heading and the next."""

    section: str  # the heading that it is under
    opens_section: bool
    line_onsets: list[float]


def stanzas_of(song: tuple[SongLine, ...]) -> list[Stanza]:
    stanzas: list[Stanza] = []
    section = ""
    is_new_section = True
    is_new_stanza = True
    for line in song:
        if line.style == LineStyle.HEADING:
            section = line.words
            is_new_section = True
        if line.style in (LineStyle.HEADING, LineStyle.BLANK):
            is_new_stanza = True
        elif onsets := line.onsets:
            if is_new_stanza:
                stanzas.append(Stanza(section, is_new_section, []))
            stanzas[-1].line_onsets.append(onsets[0])
            is_new_section = False
            is_new_stanza = False
    return stanzas
