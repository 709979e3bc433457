"""The repeats, jumps, dynamics, key signatures and fermatas of a music21 stream."""

from collections.abc import Sequence
from fractions import Fraction

from music21 import bar, dynamics, expressions, key, note, repeat, spanner, stream

from harmonic_tension.music.notes.signs import (
    Kind,
    Sign,
    dynamics_in,
    jumps_in,
    key_signature_signs,
    signs_in,
)

_SYMBOLS = {repeat.Segno: Kind.SEGNO, repeat.Coda: Kind.CODA}


def stream_signs(music: stream.Stream, timed: Sequence[tuple[Fraction, object]]) -> list[Sign]:
    """A stream's signs. `timed` is every element with its onset, a measure before what it holds."""
    onsets = {id(element): onset for onset, element in timed}
    signs = []
    bar_start = bar_stop = Fraction(0)
    for onset, element in timed:
        if isinstance(element, stream.Measure):
            bar_start = onset
            bar_stop = onset + Fraction(element.highestTime)
        signs += [sign.placed_in(bar_start, bar_stop) for sign in _signs_of(element, onset)]
    for line in music[spanner.Spanner]:
        first = line.getFirst()
        last = line.getLast()
        if id(first) in onsets and id(last) in onsets:
            signs += _signs_at_ends(line, onsets[id(first)], onsets[id(last)] + Fraction(last.quarterLength))
    return signs


def _signs_of(element: object, onset: Fraction) -> list[Sign]:
    if isinstance(element, bar.Repeat):
        kind = Kind.REPEAT_START if element.direction == "start" else Kind.REPEAT_END
        return [Sign(onset, kind, str(element.times or ""))]
    if isinstance(element, repeat.RepeatExpression):
        symbols = [Sign(onset, kind) for symbol, kind in _SYMBOLS.items() if isinstance(element, symbol)]
        return jumps_in(element.getText() or "", onset) or symbols
    if isinstance(element, dynamics.Dynamic):
        return dynamics_in(str(element.value), onset)
    if isinstance(element, expressions.TextExpression):
        return signs_in(str(element.content), onset)
    if isinstance(element, key.KeySignature) and element.sharps is not None:
        return key_signature_signs(element.sharps, onset)
    if isinstance(element, note.NotRest):
        return [
            Sign(onset, Kind.FERMATA) for mark in element.expressions if isinstance(mark, expressions.Fermata)
        ]
    return []


def _signs_at_ends(line: spanner.Spanner, start: Fraction, stop: Fraction) -> list[Sign]:
    if isinstance(line, spanner.RepeatBracket):
        passes = ",".join(map(str, line.numberRange))
        return [Sign(start, Kind.ENDING, passes), Sign(stop, Kind.ENDING_STOP)]
    if isinstance(line, dynamics.DynamicWedge):
        kind = Kind.DIMINUENDO if isinstance(line, dynamics.Diminuendo) else Kind.CRESCENDO
        return [Sign(start, kind), Sign(stop, Kind.HAIRPIN_STOP)]
    return []
