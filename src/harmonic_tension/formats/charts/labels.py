"""What a line says about the song: a header such as `Key: G`, or a section's name such as `[Verse 2]`."""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from harmonic_tension.formats.charts import vocabulary as terms
from harmonic_tension.formats.charts.notation import Notation, names_a_chord, written_chord
from harmonic_tension.formats.charts.words import METRE, PLAYED, Role, could_be_sung, words_in


class Topic(Enum):
    NONE = auto()
    SECTION = auto()
    SETTING = auto()  # the key, the tuning and the like, whose values look like chords
    CREDIT = auto()  # the title, the tempo and the like
    CHORD_LIST = auto()
    UNKNOWN = auto()


class LineLabel(NamedTuple):
    topic: Topic
    rest: str  # of the line


def _any_case(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


SECTION_LETTER = re.compile(r"[A-H]['’1]*")

_LONGEST_HEADER = 300  # characters
_BEFORE_COLON = re.compile(r"[^\w\[(|]{0,4}([\w(][^:\uff1a|\[\]]{0,49}?) ?[:\uff1a](?!\|)")
_IN_BRACKETS = re.compile(r"\[([^\[\]]{1,60})\]:?")
_LETTERED = re.compile(
    rf"\W{{0,4}}((?i:{terms.LETTERED_SECTION}) [A-D][0-9']?(?=$| [(|]|  | ?[-–*])"
    r"|[A-D] (?i:section|part|teil)\b|[A-D][.)](?= ))"
)
_NUMBERED = _any_case(rf"\W{{0,4}}({terms.SECTION} (?:[0-9]|[IV]{{1,3}}))(?=$|  | \|)")
_SECTION = _any_case(rf"(?:.*\W)?{terms.SECTION}(?![^\W\d])")
_ONLY_SECTION = _any_case(
    rf"(?:[0-9]\w{{0,2}}\.? )?{terms.SECTION}(?: ?[0-9]+| [A-D]| [IV]+)?(?: ?[(\[].*| [x×] ?[0-9])?"
)
_TOPICS = {
    Topic.SETTING: _any_case(rf"(?:\S+ ){{0,3}}\(?{terms.SETTING}\b"),
    Topic.CHORD_LIST: _any_case(rf"(?:\S+ ){{0,2}}{terms.CHORD_LIST}\b"),
    Topic.CREDIT: _any_case(rf"(?:\S+ ){{0,2}}(?:{terms.CREDIT}|{terms.TITLE}|{terms.TEMPO}|{terms.TIME})\b"),
}
_KEY_NAME = (
    r"[\[(]?(?P<key>(?:do|r[eé]|mi|f[aá]|sol|l[aá]|si|[a-h])(?:[#b♯♭]|[ie]?s|[ -](?:flat|sharp))?"
    r"(?:[ -]?(?:m[ae][a-z]+|mi[a-z]*|moll|dur|m|-))?)[\])]?(?![\w#])"
)
_KEY = _any_case(
    rf"(?:origi\w+ )?\b{terms.KEY}(?: (?:origi\w+|change))? ?(?:[:=–-]|\bof\b|\bis\b|\bto\b| ) *"
    rf"(?:of )?{_KEY_NAME}"
)
_BARE_KEY = _any_case(rf"\W{{0,4}}(?:(?:original|song|concert|written|new|in the) )?{terms.KEY}\b")
_IN_KEY = _any_case(rf"\(?in {_KEY_NAME}\)?")
_BARE_SETTING = _any_case(
    rf"\W{{0,4}}(?:{terms.CAPO}\b|{terms.TEMPO} +[0-9]|drop(?:ped)?[ -][a-e]\b|open [a-g]$"
    rf"|(?:\S+ ){{0,4}}\(?(?:{terms.TUNING})\b|{terms.STRUMMING}(?: pattern)?$)"
)
_BARE_CHORD_LIST = _any_case(rf"\W{{0,4}}(?:the )?{terms.CHORD_LIST}(?: used| usados)?\b(?:\W{{0,4}}$|  )")
_TEMPO = _any_case(rf"\b{terms.TEMPO}\b[^0-9|]{{1,12}}([0-9]{{2,4}}(?:\.[0-9]+)?)(?!/?[0-9])")
_TIME = _any_case(rf"\b{terms.TIME} ?[:= ] *({METRE.pattern})")
_TITLE = _any_case(rf"{terms.TITLE} ?[:=] *(.*)")
_EQUALS = _any_case(rf"(?:{terms.TITLE}|{terms.TEMPO}|{terms.TIME}) ?=")


@lru_cache(maxsize=4096)
def labelled(line: str, notation: Notation) -> LineLabel:
    """The topic of a line's label, and what follows that. A header with no colon is kept whole."""
    if found := _BEFORE_COLON.match(line):
        topic = _topic_before_colon(found[1], line, notation)
        if topic != Topic.NONE:
            return LineLabel(topic, line[found.end() :].strip())
    if (found := _IN_BRACKETS.match(line)) and _is_label_in_brackets(found, notation):
        topic = _known_topic(found[1])
        rest = line[found.end() :].strip()
        return LineLabel(Topic.SECTION if topic == Topic.UNKNOWN else topic, rest)
    if found := _LETTERED.match(line) or _NUMBERED.match(line):
        return LineLabel(Topic.SECTION, line[found.end() :].strip())
    if found := _BARE_CHORD_LIST.match(line):
        return LineLabel(Topic.CHORD_LIST, line[found.end() :].strip())
    if _is_bare_header(line[:_LONGEST_HEADER], notation):
        return LineLabel(Topic.SETTING, line)
    return LineLabel(Topic.NONE, line)


def settings_in(header: str) -> list[tuple[str, str]]:
    """The settings in a header that bear on the music, by ChordPro's names. A line may have several."""
    header = header[:_LONGEST_HEADER]
    settings = []
    if key := _IN_KEY.fullmatch(header):
        settings.append(("key", key["key"]))
    for key in _KEY.finditer(header):
        is_original = "origi" in key[0].lower()
        settings.append(("original_key" if is_original else "key", key["key"]))
    for name, found in (
        ("tempo", _TEMPO.search(header)),
        ("time", _TIME.search(header)),
        ("title", _TITLE.match(header)),
    ):
        if found:
            settings.append((name, found[1]))
    return settings


def heading_in(text: str, has_no_lyrics: bool) -> str:
    """The name that a line gives its section, without any brackets or rules around it, or "" for none."""
    name = text[:_LONGEST_HEADER].strip(" []:\uff1a*=#_-–—")
    if name.startswith("(") and name.endswith(")"):
        name = name[1:-1]
    is_label = (
        text.startswith("[") or text.endswith(":") or SECTION_LETTER.match(name) or _SECTION.match(name)
    )
    return name if _ONLY_SECTION.fullmatch(name) or (has_no_lyrics and is_label) else ""


def _topic_before_colon(label: str, line: str, notation: Notation) -> Topic:
    if written_chord(line.split()[0], notation):  # C:maj7
        return Topic.NONE
    words = words_in(label, notation)
    opens_with_chord = words[0].role == Role.CHORD and not could_be_sung(words[0])
    if SECTION_LETTER.fullmatch(label) or label.isdecimal() or _LETTERED.match(label):
        return Topic.SECTION
    if opens_with_chord or _is_played(label, notation):
        return Topic.NONE
    if _KEY.fullmatch(line):  # a key change with one chord names the key, and with more is a section
        return Topic.SETTING
    return _known_topic(label)


def _known_topic(label: str) -> Topic:
    """A label's topic. A section's name outweighs the word chords, and a setting outweighs both."""
    if _TOPICS[Topic.SETTING].match(label) and not label.lower().endswith(("change", "strum")):
        return Topic.SETTING
    if _SECTION.match(label):
        return Topic.SECTION
    return next((topic for topic, pattern in _TOPICS.items() if pattern.match(label)), Topic.UNKNOWN)


def _is_label_in_brackets(found: re.Match[str], notation: Notation) -> bool:
    """Whether opening brackets hold a label. If they touch a word, only a known section's name is one."""
    if _is_played(found[1], notation) or names_a_chord(found[1]):
        return False
    touches_word = found.string[found.end() : found.end() + 1].isalpha()
    return not touches_word or bool(_SECTION.match(found[1]))


def _is_played(text: str, notation: Notation) -> bool:
    words = words_in(text, notation)
    return bool(words) and words[0].role in PLAYED and not any(word.role == Role.TEXT for word in words)


def _is_bare_header(line: str, notation: Notation) -> bool:
    """Whether a line is a header with no colon: `Capo 2`, `Standard tuning`, `My Song (key of G)`."""
    key = _KEY.search(line)
    if key and _BARE_KEY.match(line) and not line[key.end() :].strip()[:1].isalpha():
        return True
    words = words_in(line, notation)
    opens_with_chord = bool(words) and words[0].role == Role.CHORD
    if "[" in line or (opens_with_chord and len(words) > 1 and words[1].role != Role.TEXT):
        return False
    if _BARE_SETTING.match(line) or _EQUALS.match(line) or (_IN_KEY.fullmatch(line) and line[3].isupper()):
        return True
    if key is None or opens_with_chord:
        return False
    return bool(_BARE_KEY.match(line)) or not line[key.end() :].strip(" ).")
