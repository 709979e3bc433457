"""The app's answers for a typed progression, or a pasted song sheet."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.formats import entries
from harmonic_tension.formats.midi.writing import progression_midi
from harmonic_tension.formats.reading import Reading
from harmonic_tension.music.chords.progressions import place_of_fault, typed_units, words_of
from harmonic_tension.music.notes.score import Score
from harmonic_tension.music.notes.song import LineStyle
from harmonic_tension.music.units import Units, expand
from harmonic_tension.tension.model import Model, curve_of
from harmonic_tension.views.app.columns import colours_of, columns_of, render_app, render_curve
from harmonic_tension.views.pages.marks import marks_of
from harmonic_tension.views.pages.playback import sounds
from harmonic_tension.views.pages.song_sheet import song_sheet

MAX_CHORDS = 500
MAX_TARGETS = 8

_MAX_TEXT = 10_000  # characters
_ANSWERS = 3


def curve(model: Model, asked: Mapping[str, Any]) -> dict[str, object]:
    """The HTML of a progression's curve and next chords, or the fault and the word that has it."""
    text = _text(asked)
    try:
        units, _ = typed_units(text)
    except TensionError as error:
        if song := _pasted_song(text):
            return _song_answer(model, song)
        start, stop = place_of_fault(text)
        return {"fault": str(error), "before": text[:start], "word": text[start:stop]}
    _check_length(units)
    columns = columns_of(model.score_chords(text), is_analysed=True)
    likely = model.next_chords(text)
    colours = colours_of(np.array([chord.percentile for chord in likely]))
    return {
        "curve": render_curve(columns),
        "next": render_app("next.html", chords=zip(likely, colours, strict=True), opening=_opening(text)),
    }


def _pasted_song(text: str) -> Score | None:
    """Text as a song sheet, if it has a heading or lyrics. Rows alone are a progression with a slip."""
    try:
        score = entries(text.encode(errors="replace"), ".txt")[0].read(Reading())
    except TensionError:
        return None
    has_heading = any(line.style == LineStyle.HEADING for line in score.song)
    lyrics = " ".join(line.words for line in score.song if line.style == LineStyle.LYRICS)
    return score if has_heading or len(lyrics.split()) > 1 else None


def _song_answer(model: Model, song: Score) -> dict[str, object]:
    _check_length(expand(song))
    scored = curve_of(model, "sheet", song)
    marks = marks_of(scored, scored.by("harmony"))
    sheet, shown_by = song_sheet(song.song, marks._replace(colours=np.array(colours_of(scored.percentile))))
    return {
        "curve": render_curve(columns_of(scored, is_analysed=True)),
        "sheet": sheet,
        "drawn": shown_by.tolist(),
        "warnings": song.doubts,
    }


def suggestions(model: Model, asked: Mapping[str, Any]) -> dict[str, object]:
    text = _text(asked)
    units, _ = typed_units(text)
    _check_length(units)
    target = asked.get("target")
    if not isinstance(target, list) or len(target) > MAX_TARGETS:
        raise TensionError(f"the target is a list of at most {MAX_TARGETS} percentiles")
    curves = model.suggest(text, target, count=_ANSWERS)
    answers = [columns_of(answer, is_analysed=False, latest=len(target)) for answer in curves]
    return {"suggestions": render_app("suggestions.html", answers=answers, opening=_opening(text))}


def midi(asked: Mapping[str, Any]) -> bytes:
    units = _units(_text(asked))
    _check_length(units, MAX_CHORDS + MAX_TARGETS)
    return progression_midi(units)


def notes_to_play(_: Model, asked: Mapping[str, Any]) -> dict[str, object]:
    """The notes of the progression's MIDI file, so that what is heard is what is saved."""
    [entry] = entries(midi(asked), ".mid")
    return {"sounds": sounds(entry.read(Reading()))}


def _text(asked: Mapping[str, Any]) -> str:
    text = asked.get("text")
    if not isinstance(text, str):
        raise TensionError("the chords must be text")
    if len(text) > _MAX_TEXT:
        raise TensionError(f"that is more than the limit of {_MAX_TEXT:,} characters; open it as a piece")
    return text


def _units(text: str) -> Units:
    try:
        return typed_units(text)[0]
    except TensionError:
        if song := _pasted_song(text):
            return expand(song)
        raise


def _check_length(units: Units, limit: int = MAX_CHORDS) -> None:
    if len(units) > limit:
        raise TensionError(f"that is more than the limit of {limit} chords; open it as a piece")


def _opening(text: str) -> str:
    """The text in a form that more chords can be added to. 60 64 67 is one chord only when alone."""
    words = words_of(text)
    return words[0] if len(words) == 1 else text.rstrip()
