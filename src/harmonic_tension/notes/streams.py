"""music21 streams, and the text formats that music21 alone reads."""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import accumulate

from music21 import chord, converter, harmony, instrument, meter, note, percussion, spanner, stream, tempo

from harmonic_tension.errors import TensionError, first_line
from harmonic_tension.notes.bars import BarLine, Metre
from harmonic_tension.notes.score import Note, Score

MICROTONES = "microtones are rounded to the nearest semitone"
TOO_MANY_BEATS = "a metre has more than the limit of 99 beats"  # music21 would spend minutes on it
MAX_TEXT = 500_000  # characters. These formats are terse, and music21 reads them slowly.

_ABC_WORDS = re.compile(r'^[A-KN-Za-z]:.*|%.*|"[^"]*"')
_HUGE_ABC_LENGTH = re.compile(r"([ML]:[ (+0-9]{0,40}|[A-Ga-gzx\]][,']{0,9})[1-9][0-9]{2}")


@contextmanager
def music21_errors(format_name: str) -> Iterator[None]:
    """music21 meets bad input with errors of every type."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except TensionError:
        raise
    except Exception as error:
        raise TensionError(f"cannot be read as {format_name} ({first_line(error)})") from error


def read_with_music21(text: str, format_name: str) -> Score:
    if format_name != "mei" and len(text) > MAX_TEXT:
        raise TensionError(f"the file is larger than the limit of {MAX_TEXT // 1000} kB for {format_name}")
    if format_name == "mei" and re.search(r"""count=["'][0-9]{3}""", text):
        raise TensionError(TOO_MANY_BEATS)
    if format_name == "abc":
        text = _checked_abc(text)
    with music21_errors(format_name):
        parsed = converter.parseData(text, format=format_name)
    return read_stream(parsed)


def _checked_abc(text: str) -> str:
    """music21 would spend minutes on a bar of a thousand beats, or a note of a thousand bars."""
    for number, line in enumerate(text.split("\n"), 1):
        if _HUGE_ABC_LENGTH.search(_ABC_WORDS.sub("", line)):
            raise TensionError(f"line {number}: a metre or a length is over the limit of 99 units")
    # Under the older standard, music21 forgets an accidental before the bar ends.
    return text if text.startswith("%abc-2") else f"%abc-2.1\n{text}"


def read_stream(
    music: stream.Stream, title: str = "", rounding: Fraction = Fraction(0), doubts: Sequence[str] = ()
) -> Score:
    """`rounding` is the step, in quarter notes, to which the source rounded its times."""
    if not isinstance(music, stream.Stream):
        raise TensionError(f"expected a path or a music21 stream, not {type(music).__name__}")
    if isinstance(music, stream.Opus):
        if len(music.scores) != 1:
            raise TensionError(f"holds {len(music.scores)} pieces; give them one at a time")
        music = music.scores[0]
    if music[spanner.Ottava] or any(player.transposition for player in music[instrument.Instrument]):
        with music21_errors("a score at sounding pitch"):
            music = music.toSoundingPitch()

    notes: list[Note] = []
    lines, metres, tempos = [], [], []
    has_microtones = False
    for start, section in _sections(music, rounding):
        if isinstance(section, stream.Measure):
            lines.append(BarLine(start, _bar_number(section)))
        for offset, element in _elements(section, Fraction(0)):
            onset = start + _unrounded(offset, rounding)
            if isinstance(element, meter.TimeSignature):
                metres.append(Metre(onset, element.numerator, element.denominator))
            elif isinstance(element, tempo.MetronomeMark) and (speed := element.getQuarterBPM()):
                tempos.append((float(onset), float(speed)))
            elif isinstance(element, stream.Measure):
                lines.append(BarLine(onset, _bar_number(element)))
            elif isinstance(element, note.NotRest) and element.quarterLength:
                stop = start + _unrounded(offset + Fraction(element.quarterLength), rounding)
                for member in _pitched_members(element) if stop > onset else ():
                    is_tied = member.tie is not None and member.tie.type in ("stop", "continue")
                    notes.append((onset, stop - onset, math.floor(member.pitch.ps + 0.5), is_tied))
                    has_microtones |= member.pitch.ps % 1 != 0
    if not any(line.number for line in lines):
        lines = [BarLine(line.start, None) for line in lines]
    title = title or (music.metadata and music.metadata.bestTitle) or ""
    return Score.from_quarters(notes, lines, metres, title, tempos, [*doubts] + [MICROTONES] * has_microtones)


def _sections(music: stream.Stream, rounding: Fraction) -> Iterator[tuple[Fraction, stream.Stream]]:
    """The score's measures and their starts, or the whole stream if it is not laid out so.

    music21 times each part by itself, so one short bar would shift a part to the end of the piece.
    """
    parts = list(music.getElementsByClass(stream.Part))
    measures = [list(part.getElementsByClass(stream.Measure)) for part in parts]
    has_loose_notes = any(holder.notes for holder in (music, *parts))
    if has_loose_notes or len({len(own) for own in measures}) != 1 or not measures[0]:
        yield Fraction(0), music
        return
    offsets = [[Fraction(bar.offset) for bar in own] for own in measures]
    if any(part.offset for part in parts) or (not rounding and all(own == offsets[0] for own in offsets)):
        yield Fraction(0), music
        return
    columns = list(zip(*measures, strict=True))
    lengths = [_unrounded(_column_length(column), rounding) for column in columns]
    for start, column in zip(accumulate(lengths, initial=Fraction(0)), columns, strict=False):
        for measure in column:
            yield start, measure


def _column_length(column: Sequence[stream.Measure]) -> Fraction:
    """A silent part often has a full bar's rest beside a pickup, so parts with notes decide."""
    deciding = [measure for measure in column if measure.recurse().notes] or column
    return max(Fraction(measure.highestTime) for measure in deciding)


def _elements(holder: stream.Stream, start: Fraction) -> Iterator[tuple[Fraction, object]]:
    for element in holder.elements:
        offset = start + Fraction(holder.elementOffset(element))
        yield offset, element
        if isinstance(element, stream.Stream):
            yield from _elements(element, offset)


def _pitched_members(element: note.NotRest) -> list[note.Note]:
    if isinstance(element, harmony.Harmony):
        return []
    members = element.notes if isinstance(element, chord.Chord | percussion.PercussionChord) else [element]
    return [member for member in members if isinstance(member, note.Note)]


def _bar_number(measure: stream.Measure) -> int | None:
    """Notation programs number the uncounted half of a split bar X1, X2..."""
    return None if "X" in (measure.numberSuffix or "") else measure.number


def _unrounded(time: Fraction, rounding: Fraction) -> Fraction:
    """The simplest fraction that a few roundings could have turned into `time`."""
    if rounding:
        for parts in (1, 2, 4, 3, 8, 6, 12, 16, 5, 10, 24, 7, 9, 20, 14, 32):
            simple = Fraction(round(time * parts), parts)
            if abs(simple - time) <= min(3 * rounding, Fraction(1, 80)):
                return simple
    return time
