"""Signs whose meaning depends on the words beside them, made into the plain ones of a typed progression."""

from collections.abc import Sequence

from harmonic_tension.formats.charts.notation import Notation, note_place, written_chord
from harmonic_tension.formats.charts.words import Role, Word
from harmonic_tension.music.chords.progressions import REPEATS, is_bar_line, is_beats

BEAT = Word("/", Role.SIGN)

_EDGE = Word("", Role.MARK, follows_gap=True)
_THIRDS = (4, -3)  # major and minor, in fifths


def with_plain_signs(words: Sequence[Word], notation: Notation) -> list[Word]:
    """The words with plain signs: `D / F#` is one chord, `| x |` a repeat, and `| G - - D |` has beats."""
    words = _with_basses(words, notation)
    neighbours = list(zip([_EDGE, *words], words, [*words[1:], _EDGE], strict=False))
    dashes_are_beats = any(is_bar_line(word.text) for word in words) and any(
        word.text == "-" and (after.text == "-" or is_bar_line(after.text)) for _, word, after in neighbours
    )
    plain = []
    for before, word, after in neighbours:
        if word.text == "x" and is_bar_line(before.text) and is_bar_line(after.text):
            plain.append(Word("%", Role.SIGN))
        elif word.text in ("x", "X") and (before.text.isdecimal() or after.text.isdecimal()):
            plain.append(word._replace(role=Role.MARK))
        elif word.text == "-" and dashes_are_beats:
            plain.append(BEAT)
        else:
            plain.append(word)
    return plain


def with_every_bar_filled(words: Sequence[Word]) -> list[Word]:
    """The words with a beat in each empty bar. A repeat sign fills its bar, and `%%` the next one too."""
    filled: list[Word] = []
    bars_filled = 0  # by a repeat sign, counting the bar that is open
    for word in words:
        last = filled[-1] if filled else _EDGE
        if is_bar_line(word.text):
            if _opens_bar(last.text) and _closes_bar(word.text) and not bars_filled:
                filled.append(BEAT)
            bars_filled = max(bars_filled - 1, 0)
        elif is_beats(word.text) and bars_filled:
            continue
        else:
            bars_filled = REPEATS.get(word.text, 0) if is_bar_line(last.text) else 0
        filled.append(word)
    return filled


def _opens_bar(text: str) -> bool:
    return text in ("|", "|:", "||:")


def _closes_bar(text: str) -> bool:
    return is_bar_line(text) and not text.endswith(":")


def _with_basses(words: Sequence[Word], notation: Notation) -> list[Word]:
    joined: list[Word] = []
    at = 0
    while at < len(words):
        if _is_spaced_slash_chord(words, at, notation):
            joined.append(words[at]._replace(text=f"{words[at].text}/{words[at + 2].text}"))
            at += 3
        else:
            joined.append(words[at])
            at += 1
    return joined


def _is_spaced_slash_chord(words: Sequence[Word], at: int, notation: Notation) -> bool:
    """Whether `D / F#` is one chord and no beat: the note is the chord's third, or gaps set them off."""
    if at + 2 >= len(words) or words[at].role != Role.CHORD or words[at + 1].text != "/":
        return False
    upper, slash, lower = words[at : at + 3]
    before = words[at - 1] if at else _EDGE
    after = words[at + 3] if at + 3 < len(words) else _EDGE
    chord = written_chord(f"{upper.text}/{lower.text}", notation)
    if (
        not (chord and chord.bass)
        or slash.follows_gap
        or lower.follows_gap
        or "/" in (before.text, after.text)
    ):
        return False
    interval = note_place(chord.bass, notation.system) - note_place(chord.root, notation.system)
    if interval == _THIRDS[chord.says_minor]:
        return True
    is_set_off = (upper.follows_gap or not at) and after.follows_gap and len(words) > 3
    return is_set_off and not (is_bar_line(before.text) or is_bar_line(after.text))
