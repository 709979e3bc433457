"""A line of a song sheet as words, each with the part that it could play in a row of chords."""

import re
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from harmonic_tension.formats.charts.notation import LONGEST_CHORD, Notation, System, written_chord
from harmonic_tension.formats.charts.vocabulary import INSTRUCTION, SECTION
from harmonic_tension.music.chords.progressions import ARROW, BAR_LINE, REPEATS, is_beats
from harmonic_tension.music.chords.symbols import is_no_chord


class Role(Enum):
    CHORD = auto()
    SLIP = auto()  # starts as a chord does, and is neither a chord nor a word
    SIGN = auto()  # a bar line, beats, a repeated bar, a metre or N.C.
    MARK = auto()  # takes no time: punctuation, x2, or anything in brackets but chords
    CUE = auto()  # a section's name, or an instruction to the player
    TEXT = auto()


class Word(NamedTuple):
    text: str
    role: Role
    follows_gap: bool = False  # of more than one space
    bar_line: str = ""  # as it was written, with its repeat sign and its ending's number


PLAYED = (Role.CHORD, Role.SLIP, Role.SIGN)
METRE = re.compile(r"(?!1/2)([1-9][0-9]?)/([1248]|16)")

_LONGEST_ASIDE = 110  # characters
_TOKEN = re.compile(
    rf"(?P<bar>{BAR_LINE.pattern})(?:[0-9]\.|\.(?![^ ]))?"  # with an ending's number, or as a last bar line
    r"|\[[^\[\]|]{0,100}\]|N\. C\."
    rf"|(?:\((?:[^()|]|\([^()|]{{0,12}}\)){{0,100}}\)|(?!{BAR_LINE.pattern})[^ ])+"
)
_NASHVILLE_METRE = re.compile(r"[234]/4|2/2|[0-9]+/8")  # the rest are chords over a bass
_TIMES = r"[xX×*] ?[0-9]{1,2}|[0-9]{1,2} ?[xX×]"
_MARK = re.compile(rf"\W*(?:{_TIMES}|[0-9]+[.)>ªº°](?!\.)|(?:[A-Z]\.){{2,}}|[0-9xX]{{4,6}})?\W*")
_CUE = re.compile(rf"\W*(?:{SECTION}|{INSTRUCTION})[0-9]*\W*", re.IGNORECASE)
_AFTER_CHORD = re.compile(
    r"(?P<beats>/+|\.\.+|_+(?![^\W_]))|[xX×][0-9]{1,2}"
    r"|\((?:[0-9]{0,2}[a-z ]{2,}|[0-9xX×]{2,}|[IVX]+)\)|[-–—_]+|[^\w#♭♯]"
)
_MOST_UNDERSCORES = 3  # that are beats beside a letter. More leave a blank in the lyrics.
_DIAMOND = re.compile(r"<([^<>]{1,30})>")  # around a chord that rings on
_LOOSE_SUFFIX = re.compile(r"m7?|7|maj7|sus[24]?|dim7?|add9|min(?:or)?|maj(?:or)?")
_LETTER_SLIP = re.compile(
    r"[A-H](?:[a-z(-]{0,5}[0-9#+°/]|b?m?(?:$|sus|maj|dim|add|[xqz][^aeiou]))"
    r"|[BCDFG][bcdfgkmnpstv][b-df-hj-np-tv-x]"  # no word starts so
)
_SLIPS = {
    System.LETTERS: _LETTER_SLIP,
    System.GERMAN: _LETTER_SLIP,
    System.LATIN: re.compile(r"(?:[A-G]|(?i:do|re|mi|fa|sol|la|si))[a-z(-]{0,5}[0-9#+°/]|[A-G][bm]?$"),
    System.NASHVILLE: re.compile(r"[b#]?[1-7](?!st|nd|rd|th)[^ ]"),
    System.ROMAN: re.compile(r"[b#]?[IViv][IVa-z]{0,5}[0-9#+°/]"),
}
_WORDLIKE = re.compile(r"[^\W\d]+|[1-7]")
_NEVER_A_WORD = re.compile(r"[BCDFGH](?:b?m?|[bm]?mi)(?<!Hm)|[AE]bm?|[CFG]ism?|.*(?:sus|maj|dim|aug)")


@lru_cache(maxsize=4096)
def words_in(line: str, notation: Notation) -> tuple[Word, ...]:
    words: list[Word] = []
    end = 0
    for token in _TOKEN.finditer(line):
        follows_gap = token.start() - end > 1
        end = token.end()
        text = token["bar"] or token[0]
        if words and not follows_gap and _completes(words[-1], text, notation):
            words[-1] = words[-1]._replace(text=words[-1].text + text)
            continue
        first, *others = _words_of_token(text, notation)
        words += [first._replace(follows_gap=follows_gap, bar_line=token[0] if token["bar"] else ""), *others]
    return tuple(words)


def count(words: Iterable[Word], role: Role) -> int:
    return sum(word.role == role for word in words)


def could_be_sung(word: Word) -> bool:
    """Whether a chord is also a word of some language, as A, Em, Go and La are."""
    return bool(_WORDLIKE.fullmatch(word.text)) and not _NEVER_A_WORD.fullmatch(word.text)


def is_more_often_sung(word: Word, notation: Notation) -> bool:
    """Whether a word is a rare chord and a common word, as Go, Ama and am are."""
    chord = written_chord(word.text, notation)
    if chord is None or not could_be_sung(word):
        return False
    is_out_of_case = chord.is_lower_case and not (notation.has_lower_case or notation.needs_key)
    return is_out_of_case or chord.suffix not in ("", "m", "mi", "min", "M")


def _completes(last: Word, text: str, notation: Notation) -> bool:
    """Whether text is the detached suffix of the last chord, as in `La m`."""
    if last.role != Role.CHORD or notation.needs_key or not _LOOSE_SUFFIX.fullmatch(text):
        return False
    return written_chord(last.text + text, notation) is not None


@lru_cache(maxsize=65536)
def _words_of_token(token: str, notation: Notation) -> tuple[Word, ...]:
    if _is_sign(token, notation):
        return (Word(token, Role.SIGN),)
    if not token.strip("_") and (notation.needs_key or len(token) <= _MOST_UNDERSCORES):
        return (_beats(token),)
    if written_chord(token, notation):
        return (Word(token, Role.CHORD),)
    if _DIAMOND.search(token) and (held := _joined_chords(_DIAMOND.sub(r"\1,", token), notation)):
        return held
    if token.startswith("/") and (bass := written_chord(token[1:], notation)) and not bass.suffix:
        return (Word(token, Role.CHORD),)  # the last chord, over this bass
    if _is_bracketed(token):
        inside = words_in(token[1:-1], notation)
        is_music = any(word.role in (Role.CHORD, Role.SIGN) for word in inside)
        if is_music and all(word.role in (Role.CHORD, Role.SIGN, Role.MARK) for word in inside):
            return inside
        return (Word(token, Role.MARK),)
    is_short = len(token) <= _LONGEST_ASIDE
    if is_short and _MARK.fullmatch(token):
        return (Word(token, Role.MARK),)
    if joined := _joined_chords(token, notation):
        return joined
    if is_short and _CUE.fullmatch(token):
        return (Word(token, Role.CUE),)
    bare = token.strip("()*,.;:!?")
    if bare.isdecimal() and not notation.needs_key:
        return (Word(token, Role.MARK),)
    return (Word(token, Role.SLIP if _SLIPS[notation.system].match(bare) else Role.TEXT),)


def _beats(marks: str) -> Word:
    return Word(marks.replace("_", "/"), Role.SIGN)


def _is_bracketed(token: str) -> bool:
    """Whether a token is bracketed as a whole, which (C)(G) is not."""
    return token[0] + token[-1] in ("()", "[]") and ")(" not in token and len(token) <= _LONGEST_ASIDE


def _is_sign(token: str, notation: Notation) -> bool:
    if METRE.fullmatch(token):
        return notation.system != System.NASHVILLE or bool(_NASHVILLE_METRE.fullmatch(token))
    return token in REPEATS or is_beats(token) or is_no_chord(token) or bool(BAR_LINE.fullmatch(token))


def _joined_chords(token: str, notation: Notation) -> tuple[Word, ...]:
    """The chords of G///, D-A-Bm, G/D/Em or (Am), or none unless chords and signs make up the token."""
    parts = token.split("/")
    if len(parts) > 1 and all(written_chord(part, notation) for part in parts):
        if len(parts) == 2:  # D/F#m may be one chord or two
            return (Word(token, Role.SLIP),)
        return tuple(Word(part, Role.CHORD) for part in parts)
    token = ARROW.sub(",", token)
    if notation.system == System.LATIN and token.endswith("-"):  # SI-MI- is two minor chords
        token = token.replace("-", "-,")
    words: list[Word] = []
    at = 0
    while at < len(token):
        if chord := _longest_chord(token, at, notation):
            words.append(Word(chord, Role.CHORD))
            at += len(chord)
        elif between := _AFTER_CHORD.match(token, at):
            if between["beats"] and words:
                words.append(_beats(between[0]))
            at = between.end()
        else:
            return ()
    return tuple(words)


def _longest_chord(token: str, start: int, notation: Notation) -> str:
    if not (token[start].isalnum() or token[start] in "#♭♯"):
        return ""
    is_hyphenated = token[start - 1 : start] == "-" and notation.system in (System.LETTERS, System.GERMAN)
    for stop in range(min(start + LONGEST_CHORD, len(token)), start, -1):
        text = token[start:stop]
        if stop < len(token) and not _AFTER_CHORD.match(token, stop):
            continue
        # The dash of G--D or of D-A- parts chords, and does not make one minor.
        if text[-1] in ",*" or (text[-1] in "-–" and (is_hyphenated or token.startswith(("-", "–"), stop))):
            continue
        if written_chord(text, notation):
            return text
    return ""
