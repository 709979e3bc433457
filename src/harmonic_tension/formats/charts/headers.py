"""Headers that only their place gives away, and lists of the chords that a song uses."""

import re
from collections import Counter
from collections.abc import Iterator

from harmonic_tension.formats.charts import tablature, vocabulary
from harmonic_tension.formats.charts.brackets import is_among_syllables
from harmonic_tension.formats.charts.labels import Topic, settings_in
from harmonic_tension.formats.charts.lines import LineKind
from harmonic_tension.formats.charts.looks import Look
from harmonic_tension.formats.charts.song import SongLines

_TUNING = re.compile(vocabulary.TUNING, re.IGNORECASE)
_STRUMMING = re.compile(vocabulary.STRUMMING, re.IGNORECASE)


def find_headers(song: SongLines) -> None:
    has_begun = False
    for at, look in enumerate(song.looks):
        line = look.line
        is_among_headers = LineKind.HEADER in (song.at(at - 1).line.kind, song.at(at + 1).line.kind)
        if line.kind == LineKind.HEADER:
            if _may_hide_music(look, has_begun):
                line.pass_over(line.text)
        elif _is_value_of(song.at(at - 1), look):
            line.kind = LineKind.HEADER
        elif not has_begun and _is_unknown_header(look, is_among_headers):
            line.kind = LineKind.HEADER
            if not is_among_headers:
                line.pass_over(line.text)
        elif line.kind in (LineKind.CHORDS, LineKind.GRID) or look.topic == Topic.SECTION:
            has_begun = True


def find_chord_lists(song: SongLines) -> None:
    """Mark the rows after `Chords:` as a header, if the song goes on to play those chords."""
    lists = list(_rows_after_list_labels(song))
    rows = [look for look in song.looks if look.line.kind == LineKind.CHORDS]
    heard = Counter(word.text for look in rows for word in look.row.chords)
    heard -= Counter(word.text for look in lists for word in look.row.chords)
    for look in lists:
        names = [word.text for word in look.row.chords]
        if len(set(names)) == len(names) and 2 * sum(name in heard for name in names) >= len(names):
            look.line.kind = LineKind.HEADER


def _may_hide_music(header: Look, has_begun: bool) -> bool:
    """Whether a header may hold chords, as `Song: G D` and `Rhythm: G D Em` may, or a singer called Tom."""
    chords = header.row.chords
    if len(chords) < 2:
        return False
    if header.is_bracketed and header.row.has_text:
        return has_begun
    if header.topic == Topic.CREDIT:
        return not header.row.has_text
    is_more_than_letters = any(len(word.text) > 1 for word in chords)
    return len(chords) > 2 and is_more_than_letters and not _TUNING.search(header.line.text)


def _is_value_of(header: Look, look: Look) -> bool:
    """Whether a row is the strings' names under `Tuning:`, or a strum that is all down under `Strumming:`."""
    label = header.line.text
    if not (header.line.kind == LineKind.HEADER and label.endswith(":") and look.is_bare_row):
        return False
    if _TUNING.search(label):
        return len(tablature.string_names(look.line.text)) in (4, 6)
    return bool(_STRUMMING.search(label)) and {word.text for word in look.row.chords} == {"D"}


def _is_unknown_header(look: Look, is_among_headers: bool) -> bool:
    """Whether a line is a header with one chord, as in `Choir: D` or `Her key [C]`."""
    text = look.line.text
    if len(look.row.chords) != 1 or look.row.has_bars:
        return False
    if look.is_bracketed and look.row.has_text:
        is_labelled = look.topic == Topic.UNKNOWN or bool(settings_in(text))
        return is_labelled and is_among_headers and not is_among_syllables(text)
    return look.topic == Topic.UNKNOWN


def _rows_after_list_labels(song: SongLines) -> Iterator[Look]:
    is_listing = False
    for at, look in enumerate(song.looks):
        is_row = look.line.kind == LineKind.CHORDS and not (look.row.has_bars or look.row.has_text)
        if look.topic == Topic.CHORD_LIST:
            is_listing = not look.row.chords
            if is_row:
                yield look
        elif is_listing and is_row and look.topic == Topic.NONE and not song.at(at + 1).is_text:
            yield look
        elif not (look.line.kind == LineKind.BLANK and song.at(at - 1).topic == Topic.CHORD_LIST):
            is_listing = False
