"""A song's text as lines, with ChordPro's directives and other sites' markup taken out of it.

A line that a directive or its block gives a kind has it from here. `kinds.py` decides the others.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.charts.lines import Line, LineKind
from harmonic_tension.music.chords.symbols import is_chord

LONGEST_LINE = 100_000  # characters
MAX_WORDS = 200_000

_INSTRUMENT = "guitar"  # what selectors choose by, as in ChordPro's own program
_LABEL = re.compile(r"""label=(["'])(.*?)\1""")
_BRACED = re.compile(r"\{([^{}]*+(?:\{[^{}]*+\}[^{}]*+){0,9})\}")
_DIRECTIVE = re.compile(
    r"\s*(?P<name>\w+)(?:-(?P<not_before>!?)(?P<selector>\w+)(?P<not_after>!?))?[:\s]*(?P<value>.*)"
)
_SHORT_NAMES = {
    "t": "title", "c": "comment", "ci": "comment", "cb": "comment",
    "soc": "start_of_chorus", "eoc": "end_of_chorus", "sov": "start_of_verse", "eov": "end_of_verse",
    "sob": "start_of_bridge", "eob": "end_of_bridge", "sot": "start_of_tab", "eot": "end_of_tab",
    "sog": "start_of_grid", "eog": "end_of_grid",
}  # fmt: skip
_COMMENTS = ("comment", "comment_italic", "comment_box", "highlight")
_SETTINGS = ("title", "key", "time", "tempo", "transpose")
# The directives that a page shows, and what it writes before each.
_SHOWN = {
    "subtitle": "", "st": "", "artist": "", "composer": "Music: ", "lyricist": "Words: ", "copyright": "© ",
    "key": "Key: ", "capo": "Capo: ", "time": "Time: ", "tempo": "Tempo: ",
}  # fmt: skip
_BLOCKS = {"tab": LineKind.TABLATURE, "grid": LineKind.GRID, "grille": LineKind.GRID}
_NOT_MUSIC = ("textblock", "abc", "ly", "svg", "strum")
_TAGGED_IN_WORD = re.compile(r"\[ch\]([^\[\]]{1,30})\[/ch\](?=[^\W\d])", re.IGNORECASE)
_TAG = re.compile(r"\[/?(?:ch|tab)\]|</?(?:b|i|u|pre|span|sup)(?: [^<>]{0,80})?>|[\u200b-\u200f\u2060\ufeff]")
_IN_ROUND_BRACKETS = re.compile(r"\(([A-H][^\s()]{0,12})\)")
_ROUND_BEFORE_SYLLABLE = re.compile(rf"{_IN_ROUND_BRACKETS.pattern} ?[^\W\d]{{2}}")
_WORD = re.compile(r"[\w#]+|[|{]")
_OTHER_SPACE = re.compile(r"[^\S ]")
_WIDE_SPACE = re.compile(r"[\t\u3000]")


@dataclass
class _Block:
    name: str
    start: Line
    kind: LineKind
    is_quiet: bool = False  # said to hold no chords


def song_lines(song: str, first_number: int) -> list[Line]:
    if len(_WORD.findall(song)) > MAX_WORDS:
        raise TensionError(f"the song has more than the limit of {MAX_WORDS:,} words and chords")
    if not re.search(r"\[[A-H][#bm7]*\]", song) and _has_round_chords(song):
        song = _IN_ROUND_BRACKETS.sub(_squared, song)
    reader = _Reader()
    lines: list[Line] = []
    for number, text in enumerate(song.split("\n"), first_number):
        if len(text) > LONGEST_LINE:
            raise TensionError(
                f"line {number}: the line is longer than the limit of {LONGEST_LINE:,} characters"
            )
        if text or not lines or lines[-1].kind != LineKind.BLANK:
            found = list(reader.read(number, _plain(text)))
            if _WIDE_SPACE.search(text) and "{" not in text and found[0].text:
                found[0].typed = _plain(_without_tags(text).replace("\u3000", "  ").expandtabs())
            lines += found
    if reader.block and reader.block.kind != LineKind.GRID:
        reader.block.start.doubts.append("the block is never ended, so all that follows is passed over")
    return lines


def _plain(text: str) -> str:
    return _OTHER_SPACE.sub(" ", _WIDE_SPACE.sub("    ", _without_tags(text))).rstrip()


def _without_tags(text: str) -> str:
    return _TAG.sub("", _TAGGED_IN_WORD.sub(r"[\1]", text))


def _has_round_chords(song: str) -> bool:
    """Whether chords stand in round brackets, as in (G)so. One or two may be a row's optional chords."""
    before_syllables = [name for name in _ROUND_BEFORE_SYLLABLE.findall(song) if is_chord(name)]
    return len(before_syllables) > 2 and 2 * len(before_syllables) > len(_IN_ROUND_BRACKETS.findall(song))


def _squared(found: re.Match[str]) -> str:
    return f"[{found[1]}]" if is_chord(found[1]) else found[0]


class _Reader:
    def __init__(self) -> None:
        self.block: _Block | None = None  # one that is not lyrics
        self.stated: set[str] = {_INSTRUMENT}  # what a selector can match

    def read(self, number: int, text: str) -> Iterator[Line]:
        """Yield a line for each directive in this text, and one for any other text."""
        if text.lstrip().startswith("#") and not re.match(r" *#[1-7IV]", text):
            yield Line(number, "", LineKind.REMARK)
            return
        rest = ""
        has_directive = False
        for at, part in enumerate(_BRACED.split(text)):
            if at % 2 == 0:
                rest += part
            elif part[:1].isupper() and len(part) < 12 and is_chord(part):
                rest += f"[{part}]"
            else:
                if rest.strip():
                    yield self._text(number, rest)
                yield self._directive(number, part)
                rest = ""
                has_directive = True
        if rest.strip() or not has_directive:
            yield self._text(number, rest)

    def _text(self, number: int, text: str) -> Line:
        line = Line(number, text.strip(), indent=len(text) - len(text.lstrip()), typed=text)
        if not line.text:
            line.kind = LineKind.BLANK
        elif self.block:
            line.kind = self.block.kind
            if self.block.is_quiet:
                line.text = ""
                line.typed = text if self.block.name == "textblock" else ""
        return line

    def _directive(self, number: int, text: str) -> Line:
        line = Line(number, "", LineKind.REMARK)
        found = _DIRECTIVE.fullmatch(text)
        if not found:
            return line
        name = found["name"].lower()
        name = _SHORT_NAMES.get(name, name)
        value = found["value"].strip()
        is_negated = bool(found["not_before"] or found["not_after"])
        is_selected = not found["selector"] or (found["selector"].lower() in self.stated) != is_negated
        if self.block and name == f"end_of_{self.block.name}":
            self.block = None
        elif self.block and self.block.kind != LineKind.GRID:
            pass
        elif name.startswith("start_of_"):
            section = name.removeprefix("start_of_")
            line.kind = LineKind.HEADING
            line.typed = _section_name(section, value) if is_selected else ""
            self.block = _block(section, line, is_selected)
        elif is_selected and name in _COMMENTS:
            line.text = value
            line.typed = value
        elif is_selected and name == "chorus":
            line.typed = _section_name(name, value)
            line.ends_section = True
        elif name.startswith("end_of_"):
            line.ends_section = True
        elif is_selected:
            self._state(line, name, value)
        return line

    def _state(self, line: Line, name: str, value: str) -> None:
        if name == "meta":
            name, _, value = value.partition(" ")
            name = name.lower().rstrip(":")
            value = value.strip()
        if value.lower() not in ("", "0", "false", "null"):
            self.stated.add(name)
        if name in _SHOWN and value:
            line.typed = _SHOWN[name] + value
        if name in _SETTINGS:
            line.kind = LineKind.HEADER
            line.settings.append((name, value))


def _section_name(section: str, value: str) -> str:
    """A section's label, or else its kind. A grid's value is its shape."""
    if found := _LABEL.search(value):
        return found[2]
    if section in _BLOCKS or section in _NOT_MUSIC:
        return value if section == "tab" else ""
    return value or section.replace("_", " ").capitalize()


def _block(name: str, start: Line, is_selected: bool) -> _Block | None:
    """The block that a directive opens, or None for a section of lyrics, which any unknown name is."""
    if name in _NOT_MUSIC:
        return _Block(name, start, LineKind.REMARK, is_quiet=True)
    if not is_selected:
        return _Block(name, start, LineKind.REMARK)
    return _Block(name, start, _BLOCKS[name]) if name in _BLOCKS else None
