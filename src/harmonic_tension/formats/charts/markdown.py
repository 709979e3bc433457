"""A song sheet in Markdown as a plain one. Every line keeps its number."""

import html
import re

from harmonic_tension.formats.charts.notation import names_a_chord

_FRONT_MATTER = re.compile(r"\A(---|\+\+\+)[ \t]*\n(?:.*\n){0,100}?\1[ \t]*$", re.MULTILINE)
_SETTING = re.compile(r"""(title|key|tempo|time) ?[:=] *+["']?([^{}]{0,200}?)["']? ?""", re.IGNORECASE)
_COMMENT = re.compile(r"<!--(?:(?!<!--).){0,5000}?-->", re.DOTALL)
_FENCE = re.compile(r" *+(?:`{3,}+|~{3,}+) *+(\w*+)[^`]*")
_NOT_CHORDS = ("abc", "lilypond", "ly")  # languages of a fenced block
_HEADING = re.compile(r" {0,3}(#{1,6}) ++(\S.*)")
_LETTERED = re.compile(r"[A-H]['’]*(?: *+[(–—-].*| [xX×] ?[0-9])?")
_TABLE_RULE = re.compile(r"\|(?: ?:?-+:? ?\|)+")
_QUOTE_OR_BULLET = re.compile(r"^(?: {0,3}> ?)*(?: {0,3}[-*+] (?=\S))?")
_IMAGE_OR_ADDRESS = re.compile(
    r"!\[[^\[\]]{0,200}\]\([^()]{0,500}\)|(?<=\])\((?:\w+:/|#|[\w./%-]+\.\w)[^()]{0,500}\)"
)
# Code, bold, raised and italic text. Each has its marks in the first group, and its text in the second.
_STYLES = (
    re.compile(r"(`)([^`]{1,200})`"),
    re.compile(r"(\*\*|__)([^\s*_](?:[^*_]{0,200}[^\s*_])?)\1"),
    re.compile(r"(<sup>)([^<>]{1,30})</sup>"),
    re.compile(r"(?<![\w*\\])([*_])([^\s*_](?:[^*_]{0,200}[^\s*_\\])?)\1(?![\w*])"),
)
_LINE_BREAK = re.compile(r"(?:\\|<br ?/?>) *+$")
_ESCAPE = re.compile(r"\\([\[\]#*_|<>()])")


def plain_sheet(markdown: str) -> str:
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), markdown)
    text = _FRONT_MATTER.sub(_directives, text)
    lines: list[str] = []
    language: str | None = None  # of the fenced block that is open
    has_heading = False
    for line in text.split("\n"):
        if fence := _FENCE.fullmatch(line):
            language = fence[1].lower() if language is None else None
            lines.append("")
        elif language is not None:
            lines.append("" if language in _NOT_CHORDS else line)
        elif heading := _HEADING.fullmatch(line):
            words = _without_markup(heading[2]).removesuffix(f" {heading[1]}").strip()
            is_title = heading[1] == "#" and not has_heading
            lines.append(f"{{title: {words}}}" if is_title else _label(words))
            has_heading = True
        else:
            lines.append(_without_markup(_QUOTE_OR_BULLET.sub("", line)))
    return "\n".join(lines)


def _directives(front_matter: re.Match[str]) -> str:
    """The front matter's title, key, tempo and time as ChordPro's directives, with other lines empty."""
    settings = map(_SETTING.fullmatch, front_matter[0].split("\n"))
    return "\n".join(f"{{{found[1]}: {found[2]}}}" if found else "" for found in settings)


def _label(heading: str) -> str:
    """A heading as a plain sheet has it, in brackets or before a colon."""
    if ":" in heading or heading.startswith("["):
        return heading
    return f"[Part {heading}]" if _LETTERED.fullmatch(heading) else f"[{heading}]"


def _without_markup(line: str) -> str:
    if _TABLE_RULE.fullmatch(line.strip()):
        return "-----"
    line = _IMAGE_OR_ADDRESS.sub("", _LINE_BREAK.sub("", line))
    for style in _STYLES:
        line = style.sub(_unstyled, line)
    return _ESCAPE.sub(r"\1", html.unescape(line)).replace("\n", " ")


def _unstyled(found: re.Match[str]) -> str:
    """The text without its style. A styled chord gets ChordPro's brackets, to set it off from its lyrics."""
    text = found[2]
    is_in_brackets = found.string[found.start() - 1 : found.start()] == "["
    is_italic = found[1] in ("*", "_")
    is_chord = text[0].isupper() and names_a_chord(text)
    return f"[{text}]" if is_chord and not (is_in_brackets or is_italic) else text
