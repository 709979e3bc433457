"""The notes of a page: a song's own sheet, an engraving where that can be made, or else a piano roll."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, nullcontext
from typing import NamedTuple

from harmonic_tension.errors import TensionError, warn
from harmonic_tension.music.units import expand
from harmonic_tension.views.pages.engraving import engrave
from harmonic_tension.views.pages.marks import Marks, as_written
from harmonic_tension.views.pages.piano_roll import piano_roll
from harmonic_tension.views.pages.playing import Playing
from harmonic_tension.views.pages.ruler import Ruler
from harmonic_tension.views.pages.song_sheet import chord_grid, song_sheet
from harmonic_tension.views.pages.verovio_process import VerovioProcess

# Bars.
_OPENING = 24
_LONG = 2 * _OPENING


class Sheets(NamedTuple):
    drawings: list[str]  # SVG, or the HTML of a song
    drawn: list[int] | None  # for each unit that is played, where a repeat is shown only once
    is_whole: bool


def engraver_for(playing: Playing, opening_first: bool) -> AbstractContextManager[VerovioProcess | None]:
    notation = playing.entry.notation
    if notation is None or playing.written.labels:
        return nullcontext()
    is_long = len(playing.written.bars) > _LONG
    rounds = [_OPENING, None] if opening_first and is_long else [None]
    return closing(VerovioProcess(*notation(), rounds))


def sheets_of(
    verovio: VerovioProcess | None, playing: Playing, marks: Marks, ruler: Ruler
) -> Iterator[Sheets]:
    """Yield the drawings: perhaps of the opening first, and last of the whole piece."""
    if playing.written.labels:
        yield _song(playing, marks, ruler)
        return
    if verovio:
        try:
            yield from _engraved(verovio, playing, marks)
            return
        except TensionError as error:
            warn(f"{playing.file.name}: {error}, so the page has a piano roll", stacklevel=2)
    yield Sheets(piano_roll(playing.played, marks, ruler), drawn=None, is_whole=True)


def _song(playing: Playing, marks: Marks, ruler: Ruler) -> Sheets:
    if not playing.written.song:
        return Sheets([chord_grid(playing.played.labels, marks, ruler.has_bars)], drawn=None, is_whole=True)
    written_marks, places = as_written(marks, expand(playing.written))
    html, shown_by = song_sheet(playing.written.song, written_marks)
    return Sheets([html], shown_by[places].tolist(), is_whole=True)


def _engraved(verovio: VerovioProcess, playing: Playing, marks: Marks) -> Iterator[Sheets]:
    drawn = None
    if playing.played.origins is not None:
        marks, places = as_written(marks, expand(playing.written))
        drawn = places.tolist()
    for most_bars in verovio.rounds:
        is_whole = most_bars is None
        yield Sheets(engrave(verovio, playing.written, marks, is_whole), drawn, is_whole)
