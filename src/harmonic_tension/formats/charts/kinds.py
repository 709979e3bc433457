"""Classifying a song's lines, by the lines around each where its own look leaves doubt."""

from collections.abc import Sequence
from itertools import pairwise

from harmonic_tension.formats.charts import tablature
from harmonic_tension.formats.charts.headers import find_chord_lists, find_headers
from harmonic_tension.formats.charts.labels import Topic
from harmonic_tension.formats.charts.lines import Line, LineKind
from harmonic_tension.formats.charts.looks import Look, look_at
from harmonic_tension.formats.charts.notation import Notation, System
from harmonic_tension.formats.charts.rows import ChordRow
from harmonic_tension.formats.charts.section_letters import find_section_letters
from harmonic_tension.formats.charts.song import EDGE, SongLines
from harmonic_tension.formats.charts.words import METRE, could_be_sung, is_more_often_sung
from harmonic_tension.music.chords.progressions import REPEATS, is_bar_line, is_beats
from harmonic_tension.music.chords.symbols import is_no_chord


def give_kinds(lines: Sequence[Line], notation: Notation) -> None:
    """Give each line its kind, and each line of chords its words."""
    looks = [look_at(line, notation) for line in lines]
    _find_diagrams(looks)
    _find_tables_of_fingerings(looks)
    song = SongLines(looks, notation)
    find_section_letters(song)
    find_headers(song)
    _settle_the_rest(song)
    find_chord_lists(song)
    for look in song.looks:
        if look.line.kind == LineKind.CHORDS:
            look.line.words = look.row.words
            for text in look.row.left_out:
                look.line.pass_over(text)


def _find_diagrams(looks: Sequence[Look]) -> None:
    """Mark chord diagrams as tablature: names that each stand over a fingering, with no lyrics below."""
    for names, under, after in zip(looks, looks[1:], [*looks[2:], EDGE], strict=False):
        if names.is_bare_row and under.line.kind == LineKind.TABLATURE and not after.is_text:
            frets = under.line.text
            is_frets_alone = not tablature.without_fingerings(frets).strip(" ()[]|")
            if is_frets_alone and tablature.count_fingerings(frets) == len(names.row.chords):
                names.line.kind = LineKind.TABLATURE


def _find_tables_of_fingerings(looks: Sequence[Look]) -> None:
    """Mark tables of fingerings as tablature: the strings' names, and then rows with a fret for each."""
    written = [look for look in looks if any(map(str.isalnum, look.line.text))]
    strings = 0  # of the table that is open
    for before, look in pairwise(written):
        frets = tablature.count_frets(look.line.text) if len(look.row.chords) <= 1 else 0
        if frets and frets == tablature.count_strings(before.line.text):
            strings = frets
            _take_for_tablature(before)
        if frets and frets == strings:
            _take_for_tablature(look)
        else:
            strings = 0


def _take_for_tablature(look: Look) -> None:
    look.line.kind = LineKind.TABLATURE
    look.line.doubts.clear()


def _settle_the_rest(song: SongLines) -> None:
    last_played: ChordRow | None = None
    for at, look in enumerate(song.looks):
        line = look.line
        if line.kind is None and not look.row.chords:
            line.kind = _kind_of_signs(look, last_played)
        elif line.kind is None and look.row.has_text:
            line.kind = _kind_of_chords_with_text(song, at)
        elif line.kind is None:
            line.kind = _kind_of_wordlike_chords(song, at)
        if line.kind == LineKind.CHORDS:
            last_played = look.row


def _kind_of_wordlike_chords(song: SongLines, at: int) -> LineKind:
    """The kind of a line whose chords are also words, such as `Am`, `Go` or `La Mi`."""
    look = song.at(at)
    is_under_row = _is_under_row(song, at)
    if look.topic == Topic.SECTION or not (song.has_lyrics or song.is_inline):
        return LineKind.CHORDS
    new = [word for word in look.row.chords if word.text not in song.played]
    if any(is_more_often_sung(word, song.notation) for word in new):
        is_over_a_syllable = look.line.indent > song.at(at + 1).line.indent and song.at(at + 1).is_text
        return _doubted(look) if is_over_a_syllable and not is_under_row else LineKind.LYRICS
    if look.topic == Topic.UNKNOWN:  # as in `She said: La`
        return LineKind.LYRICS if is_under_row else LineKind.CHORDS
    if song.is_inline and song.at(at - 1).line.kind != LineKind.HEADING:
        return _doubted(look)
    if not is_under_row or look.line.indent:
        return LineKind.CHORDS
    names = [word.text for word in look.row.chords]
    if song.notation.system == System.LATIN and len(names) > 1 and len(set(names)) == 1:  # La La La
        return LineKind.LYRICS
    return _doubted(look) if _has_the_turn_of_lyrics(song, at) else LineKind.CHORDS


def _kind_of_chords_with_text(song: SongLines, at: int) -> LineKind:
    """The kind of a line of chords and text, such as `Am   very gently`, `A   long time ago` or `Plan B`."""
    look = song.at(at)
    row = look.row
    has_letter = not all(map(could_be_sung, row.chords))
    has_gap = "  " in look.line.text
    if _is_under_row(song, at):
        return _doubted(look) if has_letter and len(row.chords) > 1 else LineKind.LYRICS
    if row.starts_with_text and len(row.chords) == 1:
        is_played = song.has_chords_in_margin and has_gap
    elif row.starts_with_text:
        is_played = has_letter or len({word.text for word in row.chords}) > 1
    else:
        is_known = row.chords[0].text in song.played - {"A", "E"}
        is_played = has_letter or (song.at(at + 1).is_text and (is_known or has_gap))
    if is_played and not song.is_inline:
        return LineKind.CHORDS
    return _doubted(look) if has_letter else LineKind.LYRICS


def _kind_of_signs(look: Look, last_played: ChordRow | None) -> LineKind:
    """The kind of a line of signs alone. It may carry the music on, but more often draws a rule."""
    signs = [word.text for word in look.row.words]
    if any(len(sign) > 1 and is_no_chord(sign) for sign in signs):
        return LineKind.CHORDS
    if len(signs) == 1 and METRE.fullmatch(signs[0]):
        look.line.settings.append(("time", signs[0]))
        return LineKind.HEADER
    if last_played is None:
        return LineKind.REMARK
    if any(sign in REPEATS for sign in signs):
        return LineKind.CHORDS
    holds_chord = any(map(is_beats, signs)) or "|   " in look.line.text
    is_barred = last_played.has_bars and sum(map(is_bar_line, signs)) > 1
    return LineKind.CHORDS if holds_chord and is_barred else LineKind.REMARK


def _is_under_row(song: SongLines, at: int) -> bool:
    """Whether a line is under a row that may have lyrics, as one with bars or a label seldom does."""
    before = song.at(at - 1)
    return before.is_bare_row and not before.row.has_bars and before.topic == Topic.NONE


def _has_the_turn_of_lyrics(song: SongLines, at: int) -> bool:
    """Whether rows and lyrics take turns around a line that is under a row."""
    opens_turns = song.at(at - 2).line.kind in (LineKind.LYRICS, LineKind.BLANK, LineKind.HEADING)
    is_spread = any(word.follows_gap for word in song.at(at).row.words)
    return opens_turns and song.at(at + 1).is_bare_row and song.at(at + 2).is_text and not is_spread


def _doubted(look: Look) -> LineKind:
    look.line.pass_over(look.line.text)
    return LineKind.LYRICS
