"""A score of partitura, or some of its parts."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from partitura import score as partitura
from partitura.utils import to_quarter_tempo

from harmonic_tension.formats.memory import BYTES_A_NOTE
from harmonic_tension.formats.memory.timed_notes import TimedNotes, is_written
from harmonic_tension.formats.reading import Entry
from harmonic_tension.formats.sheet import Sheet
from harmonic_tension.music.notes.bars import BarLine, Metre, regular_bar_lines
from harmonic_tension.music.notes.pitches import spelling_of
from harmonic_tension.music.notes.signs import Kind, Sign, key_signature_signs, signs_in

Quarters = Callable[[Any], Fraction]  # of a time point, from the start

_JUMPS = {
    partitura.DaCapo: Kind.DA_CAPO,
    partitura.DalSegno: Kind.DAL_SEGNO,
    partitura.Segno: Kind.SEGNO,
    partitura.Coda: Kind.CODA,
    partitura.ToCoda: Kind.TO_CODA,
    partitura.Fine: Kind.FINE,
}


def copied(music: Any) -> tuple[Sequence[Entry], int]:
    sheet = Sheet(1)
    struck = []  # with their ties joined
    for part in music.parts if isinstance(music, partitura.Score) else partitura.iter_parts(music):
        if part.first_point is None:
            continue
        quarters = _quarters_in(part)
        for note, shift in _sounding(part):
            pitch = int(note.midi_pitch + shift)
            spelling = spelling_of(note.step.upper(), int(note.alter or 0), shift)
            start = quarters(note.start)
            is_tied = note.tie_prev is not None and not isinstance(note.tie_prev, partitura.GraceNote)
            sheet.notes.append((start, quarters(note.end) - start, pitch, is_tied, spelling))
            if not is_tied:
                struck.append((start, quarters(note.end_tied), pitch))
        _add_marks(part, quarters, sheet)
    size = BYTES_A_NOTE * len(struck)

    starts, stops, pitches = np.array(struck, float).reshape(-1, 3).T
    if not is_written(starts):  # as from a MIDI file that was played
        tempos = tuple(sorted(dict(sheet.tempos).items()))
        played = TimedNotes(starts, stops, pitches.astype(np.int64), tuple(sheet.metres), tempos)
        return [Entry(played.read)], size
    sheet.lines = sheet.lines or regular_bar_lines(sheet.metres, sheet.end, 1)
    return [Entry(sheet.read)], size


def _quarters_in(part: Any) -> Quarters:
    """A map from time points to quarter notes. partitura's own rounds, and starts a pickup below 0."""
    changes = [(int(time), int(divisions)) for time, divisions in part.quarter_durations().tolist()]
    stops = [*(time for time, _ in changes[1:]), int(part.last_point.t)]

    @cache
    def at(time: int) -> Fraction:
        stretches = zip(changes, stops, strict=True)
        lengths = [
            Fraction(max(min(time, stop) - start, 0), divisions) for (start, divisions), stop in stretches
        ]
        return sum(lengths, Fraction(0))

    return lambda point: at(int(point.t))


def _sounding(part: Any) -> Iterator[tuple[Any, int]]:
    """Yield each pitched note that takes time, with the semitones from its written pitch to its sound."""
    shifts = [(mark.start.t, mark.chromatic or 0) for mark in part.iter_all(partitura.Transposition)]
    for note in part.iter_all(partitura.Note, include_subclasses=True):
        if note.end.t > note.start.t and not isinstance(note, partitura.GraceNote):
            shift = next((shift for time, shift in reversed(shifts) if time <= note.start.t), 0)
            yield note, shift


def _add_marks(part: Any, quarters: Quarters, sheet: Sheet) -> None:
    sheet.end = max(sheet.end, quarters(part.last_point))
    if not sheet.lines:
        sheet.lines = _bar_lines(part, quarters)
    for metre in part.iter_all(partitura.TimeSignature):
        sheet.metres.append(Metre(quarters(metre.start), int(metre.beats), int(metre.beat_type)))
    for tempo in part.iter_all(partitura.Tempo):
        sheet.tempos.append((float(quarters(tempo.start)), to_quarter_tempo(tempo.unit or "q", tempo.bpm)))
    if not any(mark.chromatic for mark in part.iter_all(partitura.Transposition)):
        for signature in part.iter_all(partitura.KeySignature):
            sheet.signs += key_signature_signs(int(signature.fifths or 0), quarters(signature.start))
    for mark in part.iter_all():
        sheet.signs += _signs_of(mark, quarters)
    if next(part.iter_all(partitura.ChordSymbol), None):
        sheet.has_lost_symbols = True


def _bar_lines(part: Any, quarters: Quarters) -> list[BarLine]:
    """A part's bar lines, numbered by each measure's `name`, since its `number` only counts."""
    lines = []
    for measure in part.iter_all(partitura.Measure):
        name = str(measure.name)
        lines.append(BarLine(quarters(measure.start), int(name) if name.isdecimal() else None))
    return lines


def _signs_of(mark: Any, quarters: Quarters) -> list[Sign]:
    start = quarters(mark.start)
    stop = quarters(mark.end or mark.start)
    if type(mark) in _JUMPS:
        return [Sign(start, _JUMPS[type(mark)])]
    if isinstance(mark, partitura.Repeat):
        return [Sign(start, Kind.REPEAT_START), Sign(stop, Kind.REPEAT_END)]
    if isinstance(mark, partitura.Ending):
        return [Sign(start, Kind.ENDING, str(mark.number)), Sign(stop, Kind.ENDING_STOP)]
    if isinstance(mark, partitura.Fermata) and isinstance(mark.ref, partitura.Note):
        return [Sign(start, Kind.FERMATA)]
    if getattr(mark, "wedge", False):
        kind = Kind.CRESCENDO if isinstance(mark, partitura.IncreasingLoudnessDirection) else Kind.DIMINUENDO
        return [Sign(start, kind), Sign(stop, Kind.HAIRPIN_STOP)]
    if isinstance(mark, partitura.Direction | partitura.Words):
        return signs_in(getattr(mark, "raw_text", None) or mark.text or "", start)
    return []
